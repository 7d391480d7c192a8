SELECT state, component, count(*) AS parts, count(due_p10) AS dated
FROM due
GROUP BY ALL
ORDER BY ALL
