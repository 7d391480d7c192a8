-- List the standing records that may share their key with another. Hashes only narrow the search.

DELETE FROM verdicts;
DELETE FROM completions;

INSERT INTO verdicts
SELECT record_id, 'undeclared', NULL FROM records
ANTI JOIN declared
    ON records.component = declared.component
    AND coalesce(records.parameter, -1) = coalesce(declared.parameter, -1)
WHERE records.component IS NOT NULL AND stands(sequel, retraction_id);

CREATE OR REPLACE TEMP VIEW standing AS
FROM keyed WHERE stands(sequel, retraction_id) AND NOT is_keyless;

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
        SELECT component FROM placed GROUP BY ALL HAVING count(part) BETWEEN 1 AND count(*) - 1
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
WITH hashed AS MATERIALIZED (SELECT record_id, hash(key) AS key_hash FROM identified)
FROM hashed
SEMI JOIN (SELECT key_hash FROM hashed GROUP BY ALL HAVING count(*) > 1) USING (key_hash)
ANTI JOIN verdicts USING (record_id);
