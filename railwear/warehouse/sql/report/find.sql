-- The parts whose vehicle or serial has a name, in any case; failing that, a few that contain it.
SELECT page_of(vehicle, component, vehicle_class, part) AS page,
    component, vehicle_class, vehicle, position, part, part_id, in_service,
    coalesce(lower(vehicle) = lower($name), false) AS is_vehicle,
    CASE
        WHEN $name IN (vehicle, part) THEN 0
        WHEN lower($name) IN (lower(vehicle), lower(part)) THEN 1
        ELSE 2
    END AS distance
FROM parts
WHERE contains(lower(vehicle), lower($name)) OR contains(lower(part), lower($name))
ORDER BY distance, vehicle, in_service DESC, component, position, part
LIMIT 10000
