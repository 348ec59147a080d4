"""Where each watched series stands, and what is wrong, as of the time of asking."""

import sqlite3
from collections import defaultdict

from feeds.periods import DAY_SECONDS, YEAR_SECONDS
from monitor.model.event import REGIME_KINDS, Event
from monitor.store import events, queries
from monitor.store.deliveries import active_mutes, receiver_health
from monitor.store.export import moment
from monitor.store.queries import FeedRow, WatchRow

# As long as a poll may take by default.
_LEAST_GRACE_SECONDS = 900


def status_records(conn: sqlite3.Connection, now: float) -> list[dict[str, object]]:
    """One record for each watched series, as `status --json` prints it."""
    current = defaultdict(list)
    for stored in events.events(conn, open=True):
        current[stored.monitor, stored.event.series].append(stored.event)
    feeds, missing = {feed.name: feed for feed in queries.feeds(conn)}, queries.missing_series(conn)
    return [
        _record(row, current[row.monitor, row.name], feeds[row.feed], row.name in missing, now)
        for row in queries.watches(conn)
    ]


def problems(conn: sqlite3.Connection, now: float) -> list[str]:
    """A sentence on everything that keeps an alert from being raised or delivered."""
    feeds, watches = {feed.name: feed for feed in queries.feeds(conn)}, queries.watches(conn)
    kinds: dict[str, list] = {
        "Feed": list(feeds.values()),
        "Monitor": queries.monitors(conn),
        "Series": watches,
    }
    found = [f"{kind} {r.name}: {r.error}" for kind, rows in kinds.items() for r in rows if r.error]
    found += [
        f"Feed {name} was last polled at {moment(feeds[name].polled_at)}; is the daemon running?"
        for name in sorted({w.feed for w in watches if _is_unpolled(w, feeds[w.feed], now)})
    ]
    found += [
        f"Series {name}: its feed no longer has {', '.join(map(repr, sources))}"
        for name, sources in queries.missing_series(conn).items()
    ]
    found += [
        f"Receiver {receiver.name}: {receiver.pending} waiting; {receiver.last_error}"
        for receiver in receiver_health(conn, now)
        if receiver.failing_since
    ]
    mutes = active_mutes(conn, now).items()
    return found + [f"Monitor {name} is muted until {moment(m.until)}" for name, m in mutes]


def _is_unpolled(row: WatchRow, feed: FeedRow, now: float) -> bool:
    """Whether the next poll is a whole period late, so that a value may have gone unseen."""
    planned, per_year = feed.next_poll or feed.polled_at, row.frequency.per_year
    grace = max(YEAR_SECONDS / per_year if per_year else DAY_SECONDS, _LEAST_GRACE_SECONDS)
    return planned is not None and now > planned + min(grace, 31 * DAY_SECONDS)


def _record(
    row: WatchRow, current: list[Event], feed: FeedRow, is_missing: bool, now: float
) -> dict[str, object]:
    def period(number: int | None) -> str | None:
        return None if number is None else row.frequency.format(number)

    shifts = {event.status for event in current if event.kind in REGIME_KINDS}
    kinds = {event.kind for event in current}
    is_stale = row.stale or (row.stale_at is not None and row.stale_at < now)
    states = {
        "error": row.error,
        "not polled": _is_unpolled(row, feed, now),
        "missing": is_missing,
        "stale": is_stale,
        "bad value": "quality" in kinds,
        "outside band": "band" in kinds,
        "warning": "warning" in shifts,
        "shifted": "confirmed" in shifts,
        "rising": (row.slope or 0) > 0,
        "falling": (row.slope or 0) < 0,
        "warming up": row.warming_up,
    }
    return {
        "series": row.name,
        "monitor": row.monitor,
        "feed": row.feed,
        "state": ", ".join(name for name, holds in states.items() if holds) or "steady",
        "frequency": row.frequency.name,
        "newest": period(row.newest),
        "updated": moment(row.updated_at),
        "polled": moment(feed.polled_at),
        "stale": is_stale,
        "stale_at": moment(row.stale_at),
        "transform": row.transform,
        "warming_up": row.warming_up,
        "observations": row.observations,
        "gaps": row.gaps,
        "value": row.value,
        "level": row.level,
        "level_lo80": row.level_lo80,
        "level_hi80": row.level_hi80,
        "pressure": row.pressure,
        "slope": row.slope,
        "regime": row.regime,
        "regime_since": period(row.regime_since),
        "mean": row.mean,
        "sd": row.sd,
        "error": row.error,
    }
