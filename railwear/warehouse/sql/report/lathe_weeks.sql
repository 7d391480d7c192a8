-- The orders of the earliest weeks, until `most` axles are shown. A lathe's week is whole, unless
-- it alone has more.
WITH weeks AS (
    SELECT depot, component, week, count(*) AS week_axles,
        sum(least(count(*), $most)) OVER (ORDER BY week NULLS LAST, depot, component)
            - least(count(*), $most) AS shown_before
    FROM lathe_plan
    GROUP BY depot, component, week
),
-- Fewer than `most` axles come before the last week that is shown, so these hold all that are.
earliest AS (
    FROM lathe_plan
    ORDER BY week NULLS LAST, depot, component, vehicle, axle, positions
    LIMIT 2 * $most
)
SELECT p.* REPLACE (round(value, 2) AS value), week_axles
FROM earliest AS p
JOIN weeks AS w
    ON w.depot IS NOT DISTINCT FROM p.depot AND w.component = p.component
    AND w.week IS NOT DISTINCT FROM p.week
WHERE shown_before < $most
QUALIFY row_number() OVER (
    PARTITION BY p.depot, p.component, p.week ORDER BY vehicle, axle, positions
) <= $most
ORDER BY p.depot, p.week NULLS LAST, p.component, vehicle, axle, positions
