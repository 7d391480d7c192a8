-- About `most` plain readings of each parameter, and as many flagged ones.
WITH candidates AS (
    -- Most readings are ruled out here, which is far cheaper than after the join.
    SELECT *, is_gross_error OR is_doubtful AS is_flagged, hash(part_id, age, value) / 2 ** 64 AS draw
    FROM readings
    WHERE age IS NOT NULL
        AND (is_flagged OR draw <= (SELECT max($most / nullif(aged - flagged, 0)) FROM reading_counts))
)
SELECT component, vehicle_class, parameter, age, value, is_gross_error, is_doubtful,
    CASE WHEN is_flagged THEN concat_ws(' ', vehicle, position, part) END AS place
FROM candidates JOIN reading_counts USING (component, vehicle_class, parameter)
WHERE draw * CASE WHEN is_flagged THEN flagged ELSE aged - flagged END <= $most
ORDER BY ALL
