-- The parts to draw for one page.
CREATE TEMP TABLE drawn AS
SELECT component, vehicle_class, part_id, $page AS page, NULL::BIGINT AS readings, 0 AS chunk,
    row_number() OVER (ORDER BY component, vehicle_class, part_id) AS id
FROM parts
WHERE page_of(vehicle, component, vehicle_class, part) = $page
