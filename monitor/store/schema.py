"""The database format. Times are Unix seconds; periods are those of `feeds.periods`."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlite_utils import Database, Migrations

# SQLite's header fields for "whose file is this" and "which format".
APPLICATION_ID = int.from_bytes(b"RgWt")
FORMAT = 2

_FORMAT_1 = (
    """CREATE TABLE feeds (
        name TEXT PRIMARY KEY,
        type TEXT NOT NULL,
        fingerprint TEXT,                   -- of the settings that the cursor belongs to
        cursor TEXT NOT NULL DEFAULT '{}',
        up INTEGER,                         -- null before the first poll
        polled_at REAL,
        succeeded_at REAL,
        failures INTEGER NOT NULL DEFAULT 0,  -- in a row
        error TEXT,
        polls INTEGER NOT NULL DEFAULT 0,
        errors INTEGER NOT NULL DEFAULT 0,
        seconds REAL                        -- that the last poll took
    )""",
    """CREATE TABLE monitors (
        name TEXT PRIMARY KEY,
        feed TEXT NOT NULL,
        labels TEXT NOT NULL,
        error TEXT
    )""",
    """CREATE TABLE series (
        id INTEGER PRIMARY KEY,
        feed TEXT NOT NULL,
        name TEXT NOT NULL,
        frequency TEXT NOT NULL,
        unit TEXT NOT NULL,
        title TEXT NOT NULL,
        transform_code INTEGER,
        first INTEGER NOT NULL,
        last INTEGER NOT NULL,
        digest BLOB,                        -- of the last reading, to skip what it already said
        advanced_at REAL,                   -- when a newer period last came, after the first load
        delays TEXT NOT NULL DEFAULT '[]',  -- seconds from recent periods' ends to their arrival
        pruned INTEGER NOT NULL DEFAULT 0,
        retired INTEGER NOT NULL DEFAULT 0, -- its feed was changed and no longer has it
        UNIQUE (feed, name)
    )""",
    """CREATE TABLE observations (
        series_id INTEGER NOT NULL,
        period INTEGER NOT NULL,
        revision INTEGER NOT NULL,          -- from 0; the highest is in force
        value REAL,                         -- null: withdrawn
        arrived REAL NOT NULL,
        published REAL,                     -- the source's own date, where it gives one
        linked INTEGER NOT NULL DEFAULT 0,  -- rescaled by us to a new base of the index
        PRIMARY KEY (series_id, period, revision)
    ) WITHOUT ROWID""",
    """CREATE TABLE watches (
        name TEXT PRIMARY KEY,
        monitor TEXT NOT NULL,
        feed TEXT NOT NULL,
        source TEXT NOT NULL,               -- the feed's name for the series; empty if joint
        recipe TEXT NOT NULL,               -- how its input is made from stored series
        fingerprint TEXT NOT NULL,
        title TEXT NOT NULL,
        unit TEXT NOT NULL,
        frequency TEXT NOT NULL,
        due INTEGER,                        -- earliest changed period that detection has not seen
        error TEXT,
        created_at REAL NOT NULL DEFAULT 0,
        updated_at REAL,
        newest INTEGER,
        stale_at REAL,
        stale INTEGER NOT NULL DEFAULT 0,
        transform TEXT,
        warming_up INTEGER NOT NULL DEFAULT 1,
        observations INTEGER NOT NULL DEFAULT 0,
        gaps INTEGER NOT NULL DEFAULT 0,
        period INTEGER,
        value REAL,
        regime INTEGER NOT NULL DEFAULT 0,
        regime_since INTEGER,
        mean REAL,
        sd REAL,
        scores TEXT NOT NULL DEFAULT '{}'
    )""",
    "CREATE INDEX watches_feed ON watches (feed)",
    "CREATE INDEX watches_monitor ON watches (monitor)",
    "CREATE INDEX watches_due ON watches (name) WHERE due IS NOT NULL AND error IS NULL",
    """CREATE TABLE states (
        name TEXT PRIMARY KEY REFERENCES watches ON DELETE CASCADE,
        fingerprint TEXT NOT NULL,
        period INTEGER,
        checkpoint_period INTEGER,
        behind INTEGER NOT NULL,            -- observations since the checkpoint
        state BLOB NOT NULL,
        checkpoint BLOB                     -- an earlier state, from which revisions are re-run
    )""",
    """CREATE TABLE events (
        id TEXT PRIMARY KEY,
        monitor TEXT NOT NULL,
        series TEXT NOT NULL,
        step_id TEXT,                       -- what the present state calls it
        kind TEXT NOT NULL,
        direction TEXT,
        status TEXT NOT NULL,
        open INTEGER NOT NULL,
        frequency TEXT NOT NULL,
        onset INTEGER NOT NULL,
        detected INTEGER NOT NULL,
        decided INTEGER NOT NULL,
        before REAL,
        after REAL,
        detectors TEXT NOT NULL,
        message TEXT NOT NULL,
        columns TEXT NOT NULL,
        evidence TEXT NOT NULL,
        opened_at REAL NOT NULL,
        updated_at REAL NOT NULL,           -- when its status last changed
        sent TEXT NOT NULL                  -- the statuses handed to the outbox
    )""",
    "CREATE INDEX events_series ON events (series, detected)",
    "CREATE INDEX events_open ON events (series) WHERE open",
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
    """CREATE TABLE forecasts (
        series TEXT NOT NULL,
        period INTEGER NOT NULL,
        horizon INTEGER NOT NULL,           -- the origin is period - horizon
        model TEXT NOT NULL,
        value REAL NOT NULL,
        lo80 REAL NOT NULL,
        hi80 REAL NOT NULL,
        lo95 REAL NOT NULL,
        hi95 REAL NOT NULL,
        outcome REAL,                       -- as first published
        made REAL NOT NULL,
        PRIMARY KEY (series, period, horizon)
    ) WITHOUT ROWID""",
    """CREATE TABLE forecast_state (
        series TEXT PRIMARY KEY,
        version INTEGER NOT NULL DEFAULT 0, -- counts changes of the data, to notice a late refit
        seen INTEGER,                       -- the latest period with a value
        next_fit REAL,                      -- null: only once something changes
        settings TEXT,                      -- fingerprint of those of the last refit
        digest TEXT,                        -- of the data of the last refit
        units TEXT,                         -- frequency and transform of the forecasts
        fitted REAL,
        model TEXT,
        fallback TEXT,
        origin INTEGER,
        path BLOB,                          -- float64 rows of value, lo80, hi80, lo95, hi95
        reserve BLOB,                       -- float64: what rolling the path forward needs
        outside_band INTEGER,
        alerts INTEGER NOT NULL DEFAULT 0,  -- band alerts raised so far
        alert TEXT,                         -- the open one
        scored INTEGER NOT NULL DEFAULT 0,  -- this and the next three sum over one-step forecasts
        squared_error REAL NOT NULL DEFAULT 0,
        covered80 INTEGER NOT NULL DEFAULT 0,
        covered95 INTEGER NOT NULL DEFAULT 0
    )""",
)

_FORMAT_2 = (
    "ALTER TABLE events ADD COLUMN ends TEXT",
    "ALTER TABLE events ADD COLUMN interval TEXT",
    'ALTER TABLE events ADD COLUMN "check" TEXT',
    "ALTER TABLE watches ADD COLUMN level REAL",
    "ALTER TABLE watches ADD COLUMN level_lo80 REAL",
    "ALTER TABLE watches ADD COLUMN level_hi80 REAL",
    "ALTER TABLE watches ADD COLUMN pressure REAL",
    "ALTER TABLE watches ADD COLUMN slope REAL",
    # The id of the event that reported the return from this shift.
    "ALTER TABLE events ADD COLUMN ended_by TEXT",
    "CREATE INDEX events_ended_by ON events (ended_by) WHERE ended_by IS NOT NULL",
    "ALTER TABLE forecast_state ADD COLUMN band TEXT",
    # What the ids of its events are made from, if not its monitor's present name.
    "ALTER TABLE watches ADD COLUMN id_salt TEXT",
    "ALTER TABLE feeds ADD COLUMN next_poll REAL",
    # These four are explained in `SeriesRow`.
    "ALTER TABLE series ADD COLUMN held INTEGER NOT NULL DEFAULT 0",
    "ALTER TABLE series ADD COLUMN unchecked INTEGER NOT NULL DEFAULT 0",
    "ALTER TABLE series ADD COLUMN missing INTEGER NOT NULL DEFAULT 0",
    "ALTER TABLE series ADD COLUMN expired INTEGER NOT NULL DEFAULT 0",
    # Latitude, longitude and elevation, as JSON.
    "ALTER TABLE series ADD COLUMN location TEXT",
    "CREATE TABLE networks (key TEXT PRIMARY KEY, members TEXT NOT NULL)",
    """CREATE TABLE differences (
        network TEXT NOT NULL REFERENCES networks ON DELETE CASCADE,
        series_id INTEGER NOT NULL,
        last INTEGER NOT NULL,              -- the block's last period
        layers BLOB NOT NULL,               -- float64; see `monitor.store.differences`
        neighbours TEXT NOT NULL,
        PRIMARY KEY (network, series_id, last)
    )""",
    # Format 1 held no date back, so each series is reviewed once.
    "UPDATE series SET held = 1",
    # The source's labels. An event keeps its own copy, since the series may be gone when it ends.
    "ALTER TABLE series ADD COLUMN labels TEXT NOT NULL DEFAULT '{}'",
    "ALTER TABLE events ADD COLUMN labels TEXT NOT NULL DEFAULT '{}'",
    # The id of the event whose end this notice confirms.
    "ALTER TABLE notices ADD COLUMN ends TEXT",
    "CREATE INDEX notices_ends ON notices (ends) WHERE ends IS NOT NULL",
    # Apart from the state, so that a new value does not write it again.
    """CREATE TABLE checkpoints (
        name TEXT PRIMARY KEY REFERENCES states ON DELETE CASCADE,
        state BLOB
    )""",
    # No state of format 1 can be continued, so none is carried over.
    "UPDATE states SET checkpoint = NULL, checkpoint_period = NULL",
    "ALTER TABLE states DROP COLUMN checkpoint",
    # Its shifts were found by another detector.
    "ALTER TABLE events ADD COLUMN inherited INTEGER NOT NULL DEFAULT 0",
    """UPDATE events SET inherited = 1, step_id = NULL
       WHERE kind NOT IN ('stale', 'feed', 'band')""",
)


def migrations() -> "Migrations":
    """The steps to the present format. A new step also raises `FORMAT`."""
    from sqlite_utils import Migrations

    steps = Migrations("regimewatch")

    @steps()
    def format_1(db: "Database") -> None:
        for statement in _FORMAT_1:
            db.execute(statement)
        db.execute("PRAGMA user_version = 1")

    @steps()
    def format_2(db: "Database") -> None:
        for statement in _FORMAT_2:
            db.execute(statement)
        db.execute("PRAGMA user_version = 2")

    return steps
