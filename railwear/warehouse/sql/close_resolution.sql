DROP TABLE rivals;
DROP TABLE serials;
DROP TABLE IF EXISTS sharing;
DROP TABLE IF EXISTS grouped;

-- A version's counts tell what it brought when it was read, so they are set once.
UPDATE versions SET rows_duplicate = repeats.n
FROM (
    SELECT version_id, count(*) FILTER (since < seen_in_run OR verdict = 'duplicate') AS n
    FROM (FROM versions WHERE rows_duplicate IS NULL)
    LEFT JOIN (
        FROM records LEFT JOIN verdicts USING (record_id)
        WHERE version_id >= (SELECT min(version_id) FROM versions WHERE rows_duplicate IS NULL)
    ) USING (version_id)
    GROUP BY ALL
) repeats
WHERE versions.version_id = repeats.version_id;

-- A name is shown as the run that brought it most often spelled it.
UPDATE names SET shown = usual.spelling
FROM (
    SELECT name_id, spelling FROM spellings GROUP BY name_id, spelling
    QUALIFY row_number() OVER (PARTITION BY name_id ORDER BY sum(times) DESC, spelling) = 1
) usual
WHERE names.name_id = usual.name_id AND shown <> usual.spelling;

INSERT INTO record_days
SELECT date::DATE, sum(hash(
    version_id, line, component, parameter, vehicle, position, part, date, stage, event, status,
    value, odometer, hours, age, entry_age, last_good_age, count, mode, vehicle_class, depot,
    in_service, withdrawn
))::VARCHAR
FROM current_records SEMI JOIN open_days ON date::DATE IS NOT DISTINCT FROM day
GROUP BY ALL;

DROP TABLE open_days;

INSERT INTO record_days
SELECT DISTINCT unnest([in_service, withdrawn])::DATE, 'vehicles'
FROM current_records WHERE feed = 'vehicles';

INSERT INTO record_days
SELECT NULL, coalesce(sum(hash(name_id, shown)), 0)::VARCHAR FROM names
UNION ALL
SELECT NULL, coalesce(sum(hash(component, position)), 0)::VARCHAR FROM declared_positions;
