-- An axle is held up if the lathe has no room for it by its cautious date, or now if that is past.
SELECT count(*) AS axles,
    count(*) FILTER (week IS NULL OR (week > due AND week > $as_of::DATE)) AS held_up
FROM lathe_plan
