-- List the standing records that share a key which has not been judged as it now is.
-- Variable: rules, a number that changes with all that verdicts rest on besides the records.

DELETE FROM record_days WHERE day IS NULL OR checksum = 'vehicles';

CREATE OR REPLACE TEMP TABLE open_days AS
SELECT day FROM (SELECT DISTINCT date::DATE AS day FROM records) ANTI JOIN record_days USING (day);

CREATE OR REPLACE TEMP VIEW opened AS
FROM keyed SEMI JOIN open_days ON date::DATE IS NOT DISTINCT FROM day
WHERE stands(sequel, retraction_id);

CREATE OR REPLACE TEMP TABLE settled AS
SELECT record_id, key_hash FROM verdicts JOIN records USING (record_id)
ANTI JOIN open_days ON date::DATE IS NOT DISTINCT FROM day;

DELETE FROM verdicts WHERE key_hash IS NULL AND record_id NOT IN (SELECT record_id FROM settled);

CREATE OR REPLACE TEMP TABLE undeclared AS
SELECT record_id FROM opened
ANTI JOIN declared
    ON opened.component = declared.component
    AND coalesce(opened.parameter, -1) = coalesce(declared.parameter, -1)
WHERE opened.component IS NOT NULL;

CREATE OR REPLACE TEMP VIEW standing AS FROM opened WHERE NOT is_keyless;

-- A reading without a serial is the same record as one with, at the same place and moment.
CREATE OR REPLACE TEMP TABLE serials AS
WITH
placed AS NOT MATERIALIZED (
    SELECT record_id, part, component, vehicle, position, parameter, date, key_age, stage
    FROM standing
    WHERE feed = 'inspections' AND vehicle IS NOT NULL AND position IS NOT NULL
),
mixed AS (
    SELECT component, vehicle, position, date FROM placed
    WHERE component IN (
        SELECT component FROM records WHERE feed = 'inspections'
        GROUP BY ALL HAVING count(part) BETWEEN 1 AND count(*) - 1
    )
    GROUP BY ALL HAVING count(part) BETWEEN 1 AND count(*) - 1
)
SELECT record_id, min(part) OVER place AS serial
FROM placed SEMI JOIN mixed
    ON placed.component = mixed.component AND placed.vehicle = mixed.vehicle
    AND placed.position = mixed.position AND placed.date IS NOT DISTINCT FROM mixed.date
WINDOW place AS (PARTITION BY component, vehicle, position, parameter, date, key_age, stage)
QUALIFY part IS NULL AND min(part) OVER place = max(part) OVER place;

CREATE OR REPLACE TEMP VIEW identified AS
SELECT
    standing.* EXCLUDE (key),
    {
        feed: feed, component: component, parameter: parameter, part: coalesce(key_part, serial),
        vehicle: CASE WHEN serial IS NULL THEN key_vehicle END,
        position: CASE WHEN serial IS NULL THEN key_position END, date: date, key_age: key_age,
        stage: stage, event: event
    } AS key
FROM standing LEFT JOIN serials USING (record_id);

CREATE OR REPLACE TEMP TABLE rivals AS
WITH hashed AS NOT MATERIALIZED (
    SELECT record_id, version_id, since, sequel, hash(key) AS key_hash
    FROM identified ANTI JOIN undeclared USING (record_id)
)
SELECT record_id, key_hash, hash(record_id, since, sequel, read_in_run) AS checksum
FROM hashed
SEMI JOIN (SELECT key_hash FROM hashed GROUP BY ALL HAVING count(*) > 1) USING (key_hash)
JOIN (SELECT version_id, read_in_run FROM versions) USING (version_id);

CREATE OR REPLACE TEMP TABLE shared_now AS
SELECT key_hash, hash(sum(checksum), getvariable('rules')) AS checksum FROM rivals GROUP BY key_hash;

DELETE FROM shared_keys WHERE NOT EXISTS (
    FROM shared_now now
    WHERE now.key_hash = shared_keys.key_hash AND now.checksum = shared_keys.checksum
) AND NOT EXISTS (FROM settled WHERE settled.key_hash = shared_keys.key_hash);
DELETE FROM verdicts WHERE key_hash NOT IN (SELECT key_hash FROM shared_keys);
DELETE FROM completions WHERE record_id NOT IN (
    SELECT record_id FROM verdicts WHERE verdict = 'completed'
);

CREATE OR REPLACE TEMP TABLE rivals AS
SELECT record_id, key_hash FROM rivals ANTI JOIN shared_keys USING (key_hash);

INSERT INTO shared_keys FROM shared_now ANTI JOIN shared_keys USING (key_hash);
INSERT INTO verdicts SELECT record_id, 'undeclared', NULL, NULL FROM undeclared;

DROP TABLE shared_now;
DROP TABLE undeclared;
DROP TABLE settled;
