-- Of a series with more than `most` readings, the report draws about so many: the `latest`, which
-- lie past the usage `recent_from`, and a `share` of the others.
INSERT INTO series BY NAME
SELECT component, vehicle_class, part_id, parameter, count(*) AS readings,
    least(count(*), $most) AS drawn_readings,
    max(usage) - (max(usage) - min(usage)) * $latest / count(*) AS recent_from,
    CASE WHEN count(*) > $most THEN ($most - $latest) / (count(*) - $latest) END AS share
FROM readings
GROUP BY component, vehicle_class, part_id, parameter
