-- Decide among the records that judge_rivals.sql found not to be plain repeats.

-- A voice is what one file says of a key: all its readings or repairs, or one row of another kind.
-- `item` matches a row with its like in another voice. `rank` orders rows by what they say, in
-- text and never by name_id, which depends on the order of the files.
CREATE OR REPLACE TEMP TABLE contested AS
WITH ranked AS (
    SELECT
        record_id, key_id, file_id, since, is_countable, content,
        CASE WHEN is_countable OR content.feed = 'inspections' THEN -file_id ELSE record_id END
            AS voice,
        dense_rank() OVER (
            PARTITION BY key_id
            ORDER BY content.value * direction DESC, content.status, content.odometer DESC,
                content.hours DESC, content.age DESC, content.withdrawn DESC NULLS FIRST,
                content.in_service, content.last_good_age, content.entry_age, modes.folded,
                parts.folded, classes.folded, depots.folded, vehicles.folded, positions.folded
        ) AS rank
    FROM sharing
    JOIN (SELECT record_id, key_id FROM grouped WHERE NOT is_plain) USING (record_id)
    LEFT JOIN declared
        ON declared.component = content.component AND declared.parameter = content.parameter
    LEFT JOIN names modes ON modes.name_id = content.mode
    LEFT JOIN names parts ON parts.name_id = content.part
    LEFT JOIN names classes ON classes.name_id = content.vehicle_class
    LEFT JOIN names depots ON depots.name_id = content.depot
    LEFT JOIN names vehicles ON vehicles.name_id = content.vehicle
    LEFT JOIN names positions ON positions.name_id = content.position
)
SELECT *, struct_pack(
    value := coalesce(content.value, 0),
    nth := dense_rank() OVER (
        PARTITION BY key_id, voice, content.value
        ORDER BY rank, CASE WHEN is_countable THEN record_id END
    )
) AS item
FROM ranked;

-- The latest voice wins. One that only repeats a part of another's items seconds it.
CREATE OR REPLACE TEMP TABLE winners AS
WITH
voices AS MATERIALIZED (
    SELECT key_id, voice, max(since) AS since, list(DISTINCT item) AS items,
        list_sort(list(DISTINCT rank)) AS ranks
    FROM contested GROUP BY ALL
),
seconded AS (
    SELECT whole.key_id, whole.voice, max(piece.since) AS since
    FROM (FROM voices WHERE len(items) > 1) whole JOIN voices piece USING (key_id)
    WHERE len(piece.items) < len(whole.items) AND list_has_all(whole.items, piece.items)
    GROUP BY ALL
),
best AS (
    SELECT key_id, voice, greatest(voices.since, seconded.since) AS won_in
    FROM voices LEFT JOIN seconded USING (key_id, voice)
    QUALIFY row_number() OVER (
        PARTITION BY key_id
        ORDER BY won_in DESC, seconded.since IS NULL, ranks[1], len(items) DESC, ranks, voice
    ) = 1
)
SELECT key_id, item, won_in, min(record_id) AS winner, min(rank) AS rank,
    any_value(content) AS content
FROM contested JOIN best USING (key_id, voice) GROUP BY key_id, item, won_in;

-- Each row faces the winner with its item, or else the first winner.
CREATE OR REPLACE TEMP TABLE facing AS
SELECT contested.*, winner, won_in, winners.content AS winning
FROM contested JOIN winners USING (key_id)
QUALIFY row_number() OVER (
    PARTITION BY record_id ORDER BY contested.item <> winners.item, winners.rank, winner
) = 1;

-- A blank is no correction: the latest row that has a value fills it. A life is taken whole.
CREATE OR REPLACE TEMP TABLE merged AS
WITH donors AS (
    SELECT winner, content.*,
        row_number() OVER (
            PARTITION BY winner ORDER BY record_id <> winner, since DESC, rank
        ) AS turn
    FROM facing WHERE content.feed <> 'lives' OR NOT clash(content, winning)
)
SELECT winner, arg_min(COLUMNS(* EXCLUDE (winner, turn)), turn) FROM donors GROUP BY winner;

UPDATE merged SET withdrawn = NULL WHERE withdrawn < in_service;

-- Of the rows that agree with the result, the earliest since the last dissent stands for it.
CREATE OR REPLACE TEMP TABLE judged AS
WITH
compared AS (
    SELECT record_id, winner, since, won_in, record_id <> winner AND clash(content, merged)
        AS dissents
    FROM facing JOIN merged USING (winner)
),
dated AS (
    SELECT *, max(CASE WHEN dissents THEN since ELSE 0 END) OVER (PARTITION BY winner)
        AS last_dissent
    FROM compared
)
SELECT *, first(record_id) OVER (
    PARTITION BY winner
    ORDER BY dissents, since < won_in AND since <= last_dissent, since, record_id
) AS keeper
FROM dated;

INSERT INTO verdicts
SELECT record_id, CASE
    WHEN record_id = keeper THEN 'completed'
    WHEN NOT dissents THEN 'duplicate'
    WHEN since < won_in THEN 'corrected'
    ELSE 'conflict'
END, keeper, key_hash
FROM judged JOIN grouped USING (record_id);

INSERT INTO completions BY NAME
SELECT merged.* EXCLUDE (winner), record_id, version_id, file_id, line, sheet, records.since, sequel
FROM records
JOIN (FROM judged WHERE record_id = keeper) USING (record_id)
JOIN merged USING (winner);

DROP TABLE contested;
DROP TABLE winners;
DROP TABLE facing;
DROP TABLE merged;
DROP TABLE judged;
