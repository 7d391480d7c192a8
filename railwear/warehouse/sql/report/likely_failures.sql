-- The ten parts of each component and class that are most likely to fail.
SELECT part.*
FROM (
    SELECT unnest(max_by(c, (chance, age, vehicle, position, c.part), 10)) AS part
    FROM failure_chances AS c
    WHERE chance IS NOT NULL AND law <> 'exponential'
    GROUP BY component, vehicle_class
)
