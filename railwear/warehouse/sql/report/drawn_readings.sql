SELECT chunk, id, parameter, cycle, date, stage, usage, value, is_gross_error, is_doubtful,
    file, line
FROM readings JOIN drawn USING (component, vehicle_class, part_id)
LEFT JOIN (FROM series WHERE share IS NOT NULL) USING (component, vehicle_class, part_id, parameter)
WHERE share IS NULL OR usage >= recent_from OR hash(date, usage, value) / 2 ** 64 < share
    OR is_gross_error OR is_doubtful OR stage IS NOT NULL
ORDER BY id, usage, cycle, measured_at, stage DESC, line
