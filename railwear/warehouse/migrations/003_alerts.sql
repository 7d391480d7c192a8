-- Every alert there has been. The view `alerts` describes the columns that it shares.
CREATE TABLE alerts (
    alert_id VARCHAR NOT NULL,
    rule VARCHAR NOT NULL,
    topic VARCHAR NOT NULL,  -- what it is about; one alert stands for each rule and topic
    terms VARCHAR NOT NULL,  -- a digest of the rule's conditions when it was last judged
    state VARCHAR NOT NULL,
    severity VARCHAR NOT NULL,
    level BIGINT NOT NULL,  -- the gravest it has been; people are told when this rises
    closeness DOUBLE,  -- orders alerts of one level: the least is the most urgent
    component VARCHAR,
    vehicle_class VARCHAR,
    parameter VARCHAR,
    depot VARCHAR,
    vehicle VARCHAR,
    position VARCHAR,
    part VARCHAR,
    message VARCHAR NOT NULL,
    is_doubtful BOOLEAN NOT NULL,
    value DOUBLE,
    limit_value DOUBLE,
    remaining DOUBLE,
    unit VARCHAR,
    due DATE,
    -- These three tell a later run whether the part has been renewed since.
    read_on DATE,
    renewed_on DATE,
    cycle BIGINT,
    opened_on DATE NOT NULL,
    acknowledged_on DATE,
    resolved_on DATE,
    resolution VARCHAR
);

-- What each destination has been told of each alert that stands, and what it is owed.
CREATE TABLE outbox (
    alert_id VARCHAR NOT NULL,
    destination VARCHAR NOT NULL,  -- a digest of the URL as the settings write it
    level BIGINT NOT NULL,  -- 0 for word that the alert is resolved
    status VARCHAR NOT NULL,  -- pending, delivered, or covered by another alert or a person
    was_sent BOOLEAN NOT NULL  -- delivered at some level, so its resolution is news there
);
