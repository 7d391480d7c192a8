-- The vocabulary of the other queries on records. Temporary, so that a store holds no logic.

-- `key` identifies a record, and `content` is all that it says. Identical rows of a countable
-- record are separate happenings; other identical rows are one.
CREATE OR REPLACE TEMP VIEW keyed AS
SELECT
    *,
    feed = 'lives' AND part IS NULL AS is_keyless,
    is_keyless OR event IS NOT DISTINCT FROM 'repaired' AS is_countable,
    CASE WHEN feed <> 'events' THEN part END AS key_part,
    CASE WHEN key_part IS NULL THEN vehicle END AS key_vehicle,
    CASE WHEN key_part IS NULL THEN position END AS key_position,
    CASE WHEN feed = 'inspections' AND date IS NULL THEN age END AS key_age,
    {
        feed: feed, component: component, parameter: parameter, key_part: key_part,
        key_vehicle: key_vehicle, key_position: key_position, date: date, key_age: key_age,
        stage: stage, event: event
    } AS key,
    {
        feed: feed, component: component, parameter: parameter, vehicle: vehicle,
        position: position, part: part, date: date, stage: stage, event: event, status: status,
        value: value, odometer: odometer, hours: hours, age: age, entry_age: entry_age,
        last_good_age: last_good_age, count: count, mode: mode, vehicle_class: vehicle_class,
        depot: depot, in_service: in_service, withdrawn: withdrawn
    } AS content
FROM records;

-- What its own file still stands by.
CREATE OR REPLACE TEMP MACRO stands(sequel, retraction_id) AS
    (sequel IS NULL OR sequel = 'vanished') AND retraction_id IS NULL;

CREATE OR REPLACE TEMP VIEW current_records AS
FROM records ANTI JOIN verdicts USING (record_id) WHERE stands(sequel, retraction_id)
UNION ALL
FROM completions;

CREATE OR REPLACE TEMP MACRO clash(a, b) AS coalesce(
    a.vehicle <> b.vehicle OR a.position <> b.position OR a.part <> b.part
    OR a.status <> b.status OR a.value <> b.value OR a.odometer <> b.odometer
    OR a.hours <> b.hours OR a.age <> b.age OR a.entry_age <> b.entry_age
    OR a.last_good_age <> b.last_good_age OR a.mode <> b.mode
    OR a.vehicle_class <> b.vehicle_class OR a.depot <> b.depot
    OR a.in_service <> b.in_service OR a.withdrawn <> b.withdrawn,
    false
);
