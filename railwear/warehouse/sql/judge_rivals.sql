-- Decide among the records that share a key, for one share of the keys (variables: share, shares).

CREATE OR REPLACE TEMP TABLE sharing AS
SELECT record_id, key_hash, file_id, since, is_countable, key, content
FROM identified
JOIN (
    FROM rivals WHERE key_hash % getvariable('shares') = getvariable('share')
) USING (record_id);

-- Most often all rows of a key say the same, and the earliest stands.
CREATE OR REPLACE TEMP TABLE grouped AS
WITH
sayings AS MATERIALIZED (
    SELECT key, any_value(key_hash) AS key_hash, bool_or(is_countable) AS is_countable,
        list(record_id) AS members,
        arg_min(record_id, since::HUGEINT << 64 | record_id) AS earliest
    FROM sharing GROUP BY key, content
),
keys AS (
    SELECT key, min(earliest) AS key_id, count(*) = 1 AND NOT bool_or(is_countable) AS is_plain
    FROM sayings GROUP BY key
)
SELECT unnest(members) AS record_id, key_id, key_hash, is_plain
FROM sayings JOIN keys ON sayings.key IS NOT DISTINCT FROM keys.key;

INSERT INTO verdicts
SELECT record_id, 'duplicate', key_id, key_hash FROM grouped
WHERE is_plain AND record_id <> key_id;
