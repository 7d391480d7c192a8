-- The part that falls due first, on each of the next vehicles that need no work now.
WITH soonest AS (
    SELECT unnest(arg_min(
        {due_p10: due_p10, vehicle: vehicle, component: component, vehicle_class: vehicle_class,
            position: position, part: part},
        (due_p10, component, position)
    ))
    FROM due
    WHERE due_p10 IS NOT NULL OR state <= $now
    GROUP BY page_of(vehicle, component, vehicle_class, part)
    HAVING min(state) > $now
)
FROM soonest ORDER BY ALL LIMIT $most
