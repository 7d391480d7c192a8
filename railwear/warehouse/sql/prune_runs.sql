-- Keep the latest runs, and the last run of each of the latest months.
DELETE FROM run_bundles
WHERE run_id NOT IN (
    (SELECT run_id FROM runs WHERE status = 'published' ORDER BY run_id DESC LIMIT $runs)
    UNION
    (
        SELECT max(run_id) AS run_id FROM runs WHERE status = 'published'
        GROUP BY date_trunc('month', as_of) ORDER BY 1 DESC LIMIT $months
    )
);
