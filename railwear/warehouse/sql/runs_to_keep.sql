-- The runs to keep once run $current is published: the latest ones, and the last of each of the
-- latest months.
WITH published AS (SELECT * FROM runs WHERE status = 'published' OR run_id = $current)
(SELECT run_id FROM published ORDER BY run_id DESC LIMIT $runs)
UNION
(
    SELECT max(run_id) AS run_id FROM published
    GROUP BY date_trunc('month', as_of) ORDER BY 1 DESC LIMIT $months
);
