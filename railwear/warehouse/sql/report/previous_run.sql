-- The run that was published before this one, and whether its results are still kept.
SELECT run_id, as_of,
    run_id IN (
        SELECT run_id FROM history.files UNION SELECT run_id FROM history.parameters
        UNION SELECT run_id FROM history.studies
    ) AS is_kept
FROM runs
WHERE status = 'published' AND run_id < $run
ORDER BY run_id DESC
LIMIT 1
