-- The first rows of each cause of rejection, kind of warning and reason to set a record aside.
WITH flaws AS (
    SELECT 'rejected' AS family, cause AS kind, file, sheet, line, reason AS message, raw, version
    FROM rejected_rows
    UNION ALL BY NAME
    SELECT 'warning' AS family, kind, file, line, message FROM warnings
    UNION ALL BY NAME
    SELECT 'set_aside' AS family, why AS kind, file, sheet, line, version,
        value, by_file, by_line, by_value
    FROM set_aside_records
)
SELECT family, kind, total, example.*
FROM (
    SELECT family, kind, count(*) AS total,
        unnest(min_by(
            {file: file, sheet: sheet, line: line, message: message, raw: raw, value: value,
                by_file: by_file, by_line: by_line, by_value: by_value},
            (-version, file, sheet, line, message),
            $most
        )) AS example
    FROM flaws
    GROUP BY family, kind
)
ORDER BY family, total DESC, kind, example
