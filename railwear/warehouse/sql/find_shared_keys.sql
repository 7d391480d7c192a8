-- List the candidates: the active rows that share a key, and have not been judged as they now are.
-- Variable: rules, a number that changes with all that verdicts rest on besides the records.

-- A day is open, and is judged again, while it has no checksum. Undated rows always are.
DELETE FROM record_days WHERE day IS NULL OR checksum = 'vehicles';

CREATE OR REPLACE TEMP TABLE open_days AS
SELECT day FROM (SELECT DISTINCT date::DATE AS day FROM records) ANTI JOIN record_days USING (day);

CREATE OR REPLACE TEMP VIEW open_rows AS
FROM keyed SEMI JOIN open_days ON date::DATE IS NOT DISTINCT FROM day
WHERE is_active(sequel, retraction_id);

-- The verdicts on the other days stay as they are.
CREATE OR REPLACE TEMP TABLE kept_verdicts AS
SELECT record_id, key_hash FROM verdicts JOIN records USING (record_id)
ANTI JOIN open_days ON date::DATE IS NOT DISTINCT FROM day;

DELETE FROM verdicts
WHERE key_hash IS NULL AND record_id NOT IN (SELECT record_id FROM kept_verdicts);

-- Rows of a component or parameter that the settings no longer name.
CREATE OR REPLACE TEMP TABLE undeclared AS
SELECT record_id FROM open_rows
ANTI JOIN declared
    ON open_rows.component = declared.component
    AND coalesce(open_rows.parameter, -1) = coalesce(declared.parameter, -1)
WHERE open_rows.component IS NOT NULL;

CREATE OR REPLACE TEMP VIEW active AS FROM open_rows WHERE NOT is_keyless;

-- A reading without a serial is the same record as one with, at the same place and moment, so it
-- borrows that serial. The variable and `mixed` only narrow the search, to the components and the
-- places that have both kinds.
SET VARIABLE partly_numbered = (
    SELECT list(component) FROM (
        SELECT component FROM records WHERE feed = 'inspections'
        GROUP BY ALL HAVING count(part) BETWEEN 1 AND count(*) - 1
    )
);

CREATE OR REPLACE TEMP TABLE serials AS
WITH
placed AS NOT MATERIALIZED (
    SELECT record_id, part, vehicle, position, key_age, $keys
    FROM active
    WHERE feed = 'inspections' AND vehicle IS NOT NULL AND position IS NOT NULL
        AND list_contains(getvariable('partly_numbered'), component)
),
mixed AS (
    SELECT component, vehicle, position, date FROM placed
    GROUP BY ALL HAVING count(part) BETWEEN 1 AND count(*) - 1
)
SELECT record_id, min(part) OVER place AS serial
FROM placed SEMI JOIN mixed
    ON placed.component = mixed.component AND placed.vehicle = mixed.vehicle
    AND placed.position = mixed.position AND placed.date IS NOT DISTINCT FROM mixed.date
WINDOW place AS (PARTITION BY vehicle, position, key_age, $keys)
QUALIFY part IS NULL AND min(part) OVER place = max(part) OVER place;

CREATE OR REPLACE TEMP VIEW with_serials AS
SELECT
    active.* EXCLUDE (subject, key),
    {
        feed: feed, part: coalesce(key_part, serial),
        vehicle: CASE WHEN serial IS NULL THEN key_vehicle END,
        position: CASE WHEN serial IS NULL THEN key_position END, age: key_age, $key_fields
    } AS subject
FROM active LEFT JOIN serials USING (record_id);

-- A reading that names no instrument is the same record as one that does, if their values are
-- equal: it was exported once with the column and once without. It borrows that instrument, and so
-- do its subject's other unnamed readings, which it may have corrected.
CREATE OR REPLACE TEMP TABLE instruments AS
WITH
readings AS NOT MATERIALIZED (
    SELECT record_id, subject, value, instrument FROM with_serials
    SEMI JOIN (
        SELECT parameter, date FROM open_rows WHERE feed = 'inspections'
        GROUP BY ALL HAVING count(instrument) BETWEEN 1 AND count(*) - 1
    ) mixed
        ON with_serials.parameter = mixed.parameter
        AND with_serials.date IS NOT DISTINCT FROM mixed.date
),
matched AS (
    SELECT unnamed.record_id, unnamed.subject, min(named.instrument) AS own
    FROM (FROM readings WHERE instrument IS NULL) unnamed
    LEFT JOIN (FROM readings WHERE instrument IS NOT NULL) named
        ON unnamed.subject IS NOT DISTINCT FROM named.subject AND unnamed.value = named.value
    GROUP BY ALL
)
SELECT record_id, coalesce(own, min(own) OVER (PARTITION BY subject)) AS borrowed
FROM matched QUALIFY borrowed IS NOT NULL;

CREATE OR REPLACE TEMP VIEW identified AS
SELECT with_serials.*, {subject: subject, instrument: coalesce(instrument, borrowed)} AS key
FROM with_serials LEFT JOIN instruments USING (record_id);

CREATE OR REPLACE TEMP TABLE candidates AS
WITH hashed AS NOT MATERIALIZED (
    SELECT record_id, version_id, since, sequel, hash(key) AS key_hash
    FROM identified ANTI JOIN undeclared USING (record_id)
)
SELECT record_id, key_hash, hash(record_id, since, sequel, read_in_run) AS checksum
FROM hashed
SEMI JOIN (SELECT key_hash FROM hashed GROUP BY ALL HAVING count(*) > 1) USING (key_hash)
JOIN (SELECT version_id, read_in_run FROM versions) USING (version_id);

-- A key whose rows have the same checksum as last time keeps its verdicts. The others lose theirs,
-- and their rows are the candidates.
CREATE OR REPLACE TEMP TABLE shared_now AS
SELECT key_hash, hash(sum(checksum), getvariable('rules')) AS checksum
FROM candidates GROUP BY key_hash;

DELETE FROM shared_keys WHERE NOT EXISTS (
    FROM shared_now now
    WHERE now.key_hash = shared_keys.key_hash AND now.checksum = shared_keys.checksum
) AND NOT EXISTS (FROM kept_verdicts WHERE kept_verdicts.key_hash = shared_keys.key_hash);
DELETE FROM verdicts WHERE key_hash NOT IN (SELECT key_hash FROM shared_keys);
DELETE FROM completions WHERE record_id NOT IN (
    SELECT record_id FROM verdicts WHERE verdict = 'completed'
);

CREATE OR REPLACE TEMP TABLE candidates AS
SELECT record_id, key_hash FROM candidates ANTI JOIN shared_keys USING (key_hash);

INSERT INTO shared_keys FROM shared_now ANTI JOIN shared_keys USING (key_hash);
INSERT INTO verdicts SELECT record_id, 'undeclared', NULL, NULL FROM undeclared;

DROP TABLE shared_now;
DROP TABLE undeclared;
DROP TABLE kept_verdicts;
