-- The parts of the vehicles that most need work now.
WITH urgent AS (
    SELECT *, page_of(vehicle, component, vehicle_class, part) AS page FROM due WHERE state <= $now
),
pages AS (
    SELECT page, min(state) AS worst, count(*) AS parts, count(*) OVER () AS pages
    FROM urgent
    GROUP BY page
    ORDER BY worst, parts DESC, page
    LIMIT $most
)
SELECT urgent.*, pages.pages,
    (SELECT count(vehicle) = count(*) FROM urgent) AS are_on_vehicles
FROM urgent JOIN pages USING (page)
ORDER BY worst, parts DESC, page, state, component, position
