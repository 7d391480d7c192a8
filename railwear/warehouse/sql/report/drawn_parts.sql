SELECT chunk, id, page, component, vehicle_class, part_id,
    p.depot, p.vehicle, p.position, p.part, p.in_service, p.date, p.age, p.age_since_restored,
    p.turning, p.unit, drawn.readings,
    d.state, d.parameter, d.last_value, d.limit_value, d.value_unit, d.remaining_p10,
    d.remaining_p50, d.due_p10, d.due_p50, d.action, d.status, d.due_status,
    w.turnings_left, cut(w.whole_life_p10) AS whole_life_p10,
    cut(w.whole_life_p50) AS whole_life_p50, w.whole_life_status,
    c.chance, c.horizon, c.status AS chance_status
FROM drawn
JOIN parts AS p USING (component, vehicle_class, part_id)
LEFT JOIN due AS d USING (component, vehicle_class, part_id)
LEFT JOIN parts_due AS w USING (component, vehicle_class, part_id)
LEFT JOIN (
    SELECT component AS kind, vehicle_class AS class, vehicle, position, part, chance, horizon, status
    FROM failure_chances
) AS c
    ON c.kind = p.component AND c.class = p.vehicle_class
    AND c.vehicle IS NOT DISTINCT FROM p.vehicle
    AND c.position IS NOT DISTINCT FROM p.position
    AND c.part IS NOT DISTINCT FROM p.part
QUALIFY row_number() OVER (PARTITION BY id ORDER BY c.chance DESC) = 1
ORDER BY id
