-- The most urgent alerts that stand, of parts and of everything else.
SELECT *, count(*) OVER (PARTITION BY is_of_part) AS total
FROM (
    SELECT *, rule <> 'difference' AND coalesce(vehicle, part) IS NOT NULL AS is_of_part
    FROM alerts
    WHERE state <> 'resolved' AND NOT is_superseded
)
QUALIFY row_number() OVER (PARTITION BY is_of_part, component IS NULL ORDER BY urgency) <= $most
ORDER BY urgency
