-- What is left is cut to three digits, never rounded up.
CREATE TEMP MACRO cut(x) AS CASE
    WHEN x >= 100 THEN floor(x / 10 ** floor(log10(x) - 2)) * 10 ** floor(log10(x) - 2)
    WHEN x > 0 THEN floor(x * 10 ** ceil(2 - log10(x))) / 10 ** ceil(2 - log10(x))
    ELSE x
END;

-- What one page draws: a vehicle, or a part that is on none.
CREATE TEMP MACRO page_of(vehicle, component, vehicle_class, part) AS
    coalesce('v' || vehicle, concat_ws(chr(31), 'p', component, vehicle_class, part));

-- The share of the way from `new` to a limit that a value has yet to go.
CREATE TEMP MACRO share_left(value, new, limit_value) AS (value - limit_value) / (new - limit_value);

-- Parts within limits and those whose outlook is uncertain are ranked together, by their dates.
CREATE TEMP MACRO urgency_of(state) AS CASE WHEN state = 9 THEN 8 ELSE state END;

-- Each part's readings of each parameter, once `count_series` has run. None is thinned until then.
CREATE TEMP TABLE series (
    component VARCHAR, vehicle_class VARCHAR, part_id BIGINT, parameter VARCHAR, readings BIGINT,
    drawn_readings BIGINT, recent_from DOUBLE, share DOUBLE
);

-- Each measured part in service, with its state: a number of `railwear.report.states.STATES`.
-- A reading past the limit is shown even if it is suspect, and another parameter is due first.
-- A part with no forecast shows the reading that is nearest to its limit.
CREATE TEMP TABLE due AS
WITH past AS (
    SELECT DISTINCT ON (component, vehicle_class, part_id)
        component, vehicle_class, part_id, parameter, value, limit_value, limit_name, is_doubtful
    FROM latest_readings
    WHERE is_over_limit
    ORDER BY is_doubtful, parameter
),
nearest AS (
    SELECT DISTINCT ON (component, vehicle_class, part_id)
        component, vehicle_class, part_id, parameter, value, r.limit_value, r.limit_name
    FROM latest_readings AS r
    JOIN parameters AS p USING (component, parameter)
    LEFT JOIN part_limits AS own USING (component, vehicle_class, part_id, parameter)
    SEMI JOIN (FROM parts_due WHERE parameter IS NULL) USING (component, vehicle_class, part_id)
    ORDER BY share_left(r.value, coalesce(own.new, p.new), r.limit_value), parameter
),
alerted AS (
    SELECT component, vehicle_class, vehicle, position, part,
        bool_or(severity = 'critical') AS is_critical
    FROM alerts
    WHERE state <> 'resolved' AND rule <> 'difference' AND coalesce(vehicle, part) IS NOT NULL
    GROUP BY ALL
),
today AS (SELECT arg_max(as_of, run_id) AS as_of FROM runs)
SELECT
    CASE
        WHEN NOT past.is_doubtful OR d.status = 'over_limit' THEN 0
        WHEN past.is_doubtful THEN 1
        WHEN d.status = 'likely_over_limit' THEN 2
        WHEN d.due_p10 <= as_of OR d.remaining_p10 = 0 THEN 3
        WHEN a.is_critical THEN 4
        WHEN d.due_p10 <= as_of + 30 THEN 5
        WHEN a.is_critical IS NOT NULL THEN 6
        WHEN d.due_p10 IS NULL AND share_left(
            coalesce(d.value, nearest.value),
            coalesce(own.new, p.new),
            coalesce(d.limit_value, nearest.limit_value)
        ) < 0.1 THEN 6
        WHEN d.due_p10 <= as_of + 90 THEN 7
        WHEN d.remaining_p10 IS NOT NULL AND d.status = 'ok' THEN 8
        WHEN d.remaining_p10 IS NOT NULL THEN 9
        ELSE 10
    END AS state,
    d.component, d.vehicle_class, d.depot, d.vehicle, d.position, d.part, d.part_id,
    p.parameter, coalesce(past.value, d.last_value, nearest.value) AS last_value,
    r.date AS read_on,
    coalesce(past.limit_value, d.limit_value, nearest.limit_value) AS limit_value, p.value_unit,
    cut(d.remaining_p10) AS remaining_p10,
    cut(d.remaining_p50) AS remaining_p50,
    cut(d.remaining_p90) AS remaining_p90,
    d.unit, d.date, d.due_p10, d.due_p50, d.due_p90,
    CASE
        WHEN past.is_doubtful AND d.status <> 'over_limit' THEN 'measure'
        WHEN p.renewed_by = 'replacement' THEN 'replace'
        ELSE d.action
    END AS action,
    d.status, d.due_status,
    coalesce(past.limit_name, d.limit_name, nearest.limit_name) AS limit_name
FROM parts_due AS d
CROSS JOIN today
LEFT JOIN past USING (component, vehicle_class, part_id)
LEFT JOIN nearest USING (component, vehicle_class, part_id)
LEFT JOIN parameters AS p
    ON p.component = d.component
    AND p.parameter = coalesce(past.parameter, d.parameter, nearest.parameter)
LEFT JOIN latest_readings AS r
    ON r.component = d.component AND r.vehicle_class = d.vehicle_class AND r.part_id = d.part_id
    AND r.parameter = p.parameter
LEFT JOIN part_limits AS own
    ON own.component = d.component AND own.vehicle_class = d.vehicle_class
    AND own.part_id = d.part_id AND own.parameter = p.parameter
LEFT JOIN alerted AS a
    ON a.component = d.component AND a.vehicle_class = d.vehicle_class
    AND a.vehicle IS NOT DISTINCT FROM d.vehicle
    AND a.position IS NOT DISTINCT FROM d.position
    AND a.part IS NOT DISTINCT FROM d.part;
