-- The parts to draw: whole pages, the most urgent first, while their readings fit the budget.
-- A part's own rows weigh about as much as ten readings.
CREATE TEMP TABLE drawn AS
WITH counted AS (
    SELECT component, vehicle_class, part_id, sum(readings)::BIGINT AS readings,
        sum(drawn_readings) AS drawn_readings
    FROM series
    GROUP BY ALL
),
placed AS MATERIALIZED (
    SELECT component, vehicle_class, part_id, urgency_of(state) AS state, due_p10,
        page_of(p.vehicle, component, vehicle_class, p.part) AS page,
        coalesce(readings, 0) AS readings, 10 + coalesce(drawn_readings, 0) AS weight
    FROM parts AS p
    LEFT JOIN counted USING (component, vehicle_class, part_id)
    LEFT JOIN due USING (component, vehicle_class, part_id)
),
pages AS (
    SELECT page, sum(sum(weight)) OVER (ORDER BY min(state), min(due_p10), page) AS so_far
    FROM placed
    GROUP BY page
    HAVING sum(weight) <= $budget
)
SELECT component, vehicle_class, part_id, page, readings, (so_far // $per_file)::INTEGER AS chunk,
    row_number() OVER (ORDER BY so_far, component, vehicle_class, part_id) AS id
FROM placed JOIN pages USING (page)
WHERE so_far <= $budget
