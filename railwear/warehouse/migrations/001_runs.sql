CREATE TABLE migrations (version INTEGER PRIMARY KEY, applied_by VARCHAR NOT NULL);

CREATE TABLE runs (
    run_id BIGINT PRIMARY KEY,
    as_of DATE NOT NULL,
    status VARCHAR NOT NULL,
    started_at TIMESTAMP NOT NULL,
    finished_at TIMESTAMP,
    version VARCHAR NOT NULL,
    settings VARCHAR NOT NULL,
    message VARCHAR
);

-- The folders under results/ that hold each kept run's results.
CREATE TABLE run_bundles (run_id BIGINT NOT NULL, place INTEGER NOT NULL, bundle VARCHAR NOT NULL);
