"""The tables of the outbox. Times are Unix seconds."""

SCHEMA = (
    # One row for each status of an event that was to be told.
    """CREATE TABLE notices (
        id INTEGER PRIMARY KEY,
        event_id TEXT NOT NULL,
        status TEXT NOT NULL,
        monitor TEXT NOT NULL,
        labels TEXT NOT NULL,
        record TEXT NOT NULL,
        created REAL NOT NULL,
        UNIQUE (event_id, status)
    )""",
    # `address` is a hash. A receiver that left the configuration keeps its row and its queue.
    """CREATE TABLE receivers (
        id INTEGER PRIMARY KEY,
        name TEXT NOT NULL,
        named INTEGER NOT NULL,
        type TEXT NOT NULL,
        address TEXT NOT NULL,
        active INTEGER NOT NULL,
        sent INTEGER NOT NULL DEFAULT 0,
        failures INTEGER NOT NULL DEFAULT 0,
        failing_since REAL,
        last_success REAL,
        last_error TEXT
    )""",
    # `state` is pending or sent. `ended` is when a standing alert was withdrawn.
    """CREATE TABLE outbox (
        receiver INTEGER NOT NULL REFERENCES receivers,
        notice INTEGER NOT NULL REFERENCES notices,
        state TEXT NOT NULL DEFAULT 'pending',
        sent REAL,
        ended REAL,
        PRIMARY KEY (receiver, notice)
    ) WITHOUT ROWID""",
    "CREATE INDEX outbox_by_state ON outbox (receiver, state, ended)",
    """CREATE TABLE mutes (
        monitor TEXT PRIMARY KEY,
        until REAL NOT NULL,
        reason TEXT NOT NULL
    )""",
    """CREATE TABLE acks (
        event_id TEXT NOT NULL,
        status TEXT NOT NULL,
        at REAL NOT NULL,
        note TEXT NOT NULL,
        PRIMARY KEY (event_id, status)
    )""",
)
