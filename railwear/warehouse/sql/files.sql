-- What became of each version. `is_latest` is among the file's loaded versions.
WITH retracted AS (
    SELECT file_id, max(version_id) AS up_to FROM retractions
    WHERE scope = 'file' AND undone_at IS NULL GROUP BY ALL
)
SELECT
    name AS file,
    feed,
    version_id = max(version_id) FILTER (is_loaded) OVER own AS is_latest,
    CASE
        WHEN version_id <= up_to THEN 'retracted'
        WHEN NOT is_loaded THEN if(feed IS NULL, 'unclaimed', 'refused')
        WHEN NOT is_latest THEN 'superseded'
        -- A retracted file that was only moved.
        WHEN up_to IS NOT NULL AND rows_stored > 0 AND rows_stored = rows_duplicate
            AND min(sha256) FILTER (version_id >= up_to) OVER own
                = max(sha256) FILTER (version_id >= up_to) OVER own THEN 'retracted'
        ELSE 'loaded'
    END AS status,
    rows_stored + rows_rejected AS rows_read,
    rows_stored - coalesce(rows_duplicate, 0) AS rows_accepted,
    coalesce(rows_duplicate, 0) AS rows_duplicate,
    rows_rejected,
    refusal,
    notes,
    version_id AS version,
    version_id = max(version_id) OVER own AND inbox.name IS NOT NULL AS in_inbox,
    seen_in_run,
    read_in_run AS loaded_in_run,
    sha256,
    bytes
FROM versions
LEFT JOIN retracted USING (file_id)
LEFT JOIN inbox USING (name, sha256)
WINDOW own AS (PARTITION BY file_id)
ORDER BY file, version;
