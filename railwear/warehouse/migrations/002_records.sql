-- What is on record: versions, records, rejections, names and retractions. All else in this file
-- is worked out from them, and is worked out again whenever they or the settings change.

-- The inbox at the last run. A file with the same stamp (size, times, inode) is not opened again.
CREATE TABLE inbox (name VARCHAR NOT NULL, stamp VARCHAR, sha256 VARCHAR NOT NULL);

-- Each content that a file has had. Its bytes lie in originals/, under their digest.
CREATE TABLE versions (
    version_id INTEGER PRIMARY KEY,
    file_id INTEGER NOT NULL,      -- shared by the versions of one file, also after a move
    name VARCHAR NOT NULL,
    sha256 VARCHAR NOT NULL,
    bytes BIGINT NOT NULL,
    seen_in_run BIGINT NOT NULL,   -- decides which of two records is the correction
    reading_key VARCHAR,           -- digest of the settings it was last tried with
    read_in_run BIGINT,
    feed VARCHAR,
    is_loaded BOOLEAN NOT NULL DEFAULT false,
    refusal VARCHAR,               -- beside is_loaded: the rows are from earlier settings
    notes VARCHAR NOT NULL DEFAULT '[]',
    replaces BOOLEAN NOT NULL DEFAULT false,
    rows_stored BIGINT NOT NULL DEFAULT 0,
    rows_rejected BIGINT NOT NULL DEFAULT 0,
    rows_duplicate BIGINT,         -- NULL until the records are next resolved
    is_linked BOOLEAN NOT NULL DEFAULT false
);

-- Identifiers, once for all their spellings. `kind` is the feeds' column.
CREATE TABLE names (
    name_id INTEGER NOT NULL,
    kind VARCHAR NOT NULL,
    folded VARCHAR NOT NULL,
    shown VARCHAR NOT NULL,
    seen_in_run BIGINT NOT NULL
);

-- How often the files of the run that brought a name spelled it each way.
CREATE TABLE spellings (
    version_id INTEGER NOT NULL,
    name_id INTEGER NOT NULL,
    spelling VARCHAR NOT NULL,
    times BIGINT NOT NULL
);

-- Every valid row of every version of every feed. Integer columns of the feeds hold a name_id.
CREATE TABLE records (
    record_id BIGINT NOT NULL,     -- version_id * 2^32 + the row's number
    version_id INTEGER NOT NULL,
    file_id INTEGER NOT NULL,
    line INTEGER NOT NULL,
    sheet INTEGER,
    feed VARCHAR NOT NULL,
    component INTEGER,
    parameter INTEGER,
    vehicle INTEGER,
    position INTEGER,
    part INTEGER,
    date TIMESTAMP,
    stage VARCHAR,
    event VARCHAR,
    status VARCHAR,
    value DOUBLE,
    odometer DOUBLE,
    hours DOUBLE,
    age DOUBLE,
    entry_age DOUBLE,
    last_good_age DOUBLE,
    count BIGINT,
    mode INTEGER,
    vehicle_class INTEGER,
    depot INTEGER,
    in_service TIMESTAMP,
    withdrawn TIMESTAMP,
    -- The last three are worked out from the versions of the row's own file.
    since INTEGER NOT NULL,        -- the run since which the file has said this
    sequel VARCHAR,                -- in a later version: carried, corrected, replaced or vanished
    retraction_id INTEGER
);

CREATE TABLE rejections (
    version_id INTEGER NOT NULL,
    line BIGINT NOT NULL,
    sheet VARCHAR,
    cause VARCHAR NOT NULL,
    reason VARCHAR NOT NULL,
    raw VARCHAR
);

CREATE TABLE retractions (
    retraction_id INTEGER PRIMARY KEY,
    file_id INTEGER NOT NULL,
    version_id INTEGER NOT NULL,   -- the file's latest at the time
    scope VARCHAR NOT NULL,        -- file, line or vanished
    line INTEGER,
    sheet INTEGER,
    made_at TIMESTAMP NOT NULL,
    undone_at TIMESTAMP
);

-- Records that yield to another: duplicate, corrected, conflict, or completed (see completions).
-- Those of a component or parameter that the settings lack are undeclared.
CREATE TABLE verdicts (
    record_id BIGINT NOT NULL,
    verdict VARCHAR NOT NULL,
    by_record BIGINT,
    key_hash UBIGINT
);

-- The keys that several records share. While a key's checksum holds, so do its verdicts.
CREATE TABLE shared_keys (key_hash UBIGINT NOT NULL, checksum UBIGINT NOT NULL);

-- Records with their blanks filled from other files' rows for the same record.
CREATE TABLE completions AS FROM records LIMIT 0;

-- The settings that the verdicts rest on. A component has a row without a parameter too.
CREATE TABLE declared (component INTEGER NOT NULL, parameter INTEGER, direction INTEGER);
CREATE TABLE declared_positions (component VARCHAR NOT NULL, position VARCHAR NOT NULL);

-- A checksum of each day's current records; undated ones have no day. A day without one is open:
-- its records are still to be judged.
CREATE TABLE record_days (day DATE, checksum VARCHAR NOT NULL);

-- Two digests: of the settings, and of all, that the tables above were last worked out from.
CREATE TABLE resolved (state VARCHAR NOT NULL);
