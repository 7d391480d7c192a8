-- About `most` plain readings of each parameter, and as many flagged ones.
SELECT component, vehicle_class, parameter, age, value, is_gross_error, is_doubtful,
    CASE WHEN is_gross_error OR is_doubtful THEN concat_ws(' ', vehicle, position, part) END AS place
FROM readings JOIN reading_counts USING (component, vehicle_class, parameter)
WHERE age IS NOT NULL
    AND hash(part_id, age, value)
        % (CASE WHEN is_gross_error OR is_doubtful THEN flagged ELSE aged - flagged END)::UBIGINT
        < $most
ORDER BY ALL
