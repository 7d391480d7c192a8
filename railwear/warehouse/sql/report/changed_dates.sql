-- Parts that are or were due within 90 days, and whose date has moved by two weeks or more.
-- `part_id` joins only the views of one run, so parts are matched by their place and serial.
WITH before AS (
    SELECT component, vehicle_class, vehicle, position, part, min(due_p10) AS was
    FROM history.forecasts
    WHERE run_id = $run
    GROUP BY ALL
)
SELECT d.component, d.vehicle_class, d.vehicle, d.position, d.part, d.due_p10, was,
    d.due_p10 - was AS days, count(*) OVER () AS total
FROM due AS d
JOIN before AS b
    ON b.component = d.component AND b.vehicle_class = d.vehicle_class
    AND b.vehicle IS NOT DISTINCT FROM d.vehicle
    AND b.position IS NOT DISTINCT FROM d.position
    AND b.part IS NOT DISTINCT FROM d.part
WHERE abs(d.due_p10 - was) >= 14
    AND least(d.due_p10, was) <= $as_of::DATE + 90
    AND greatest(d.due_p10, was) > $as_of::DATE
ORDER BY days > 0, d.due_p10, d.vehicle, d.position, d.part, d.component
LIMIT $most
