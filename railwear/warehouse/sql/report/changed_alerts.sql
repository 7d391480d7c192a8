WITH before AS (
    SELECT alert_id, severity AS was FROM history.alerts WHERE run_id = $run AND state <> 'resolved'
),
changed AS (
    SELECT alerts.*,
        CASE
            WHEN state = 'resolved' THEN CASE WHEN was IS NOT NULL THEN 'resolved' END
            WHEN is_superseded THEN NULL
            WHEN was IS NULL THEN 'new'
            WHEN was = 'warning' AND severity = 'critical' THEN 'graver'
        END AS change
    FROM alerts LEFT JOIN before USING (alert_id)
)
SELECT *, count(*) OVER (PARTITION BY change) AS total
FROM changed
WHERE change IS NOT NULL
QUALIFY row_number() OVER (PARTITION BY change ORDER BY urgency, message) <= $most
ORDER BY urgency, message
