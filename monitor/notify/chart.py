"""The picture that goes with a message."""

from pathlib import Path

from monitor.model.notice import Notice
from monitor.store import events, queries
from monitor.store.database import reading

# How much is shown before the onset: this many periods, or several times the new regime's length.
_PERIODS_BEFORE = 120
_LENGTHS_BEFORE = 3


def event_chart(database: Path, notice: Notice) -> bytes | None:
    """A PNG of the event's series as it is now; None if that is no longer watched."""
    from monitor.views.history import watched_columns
    from monitor.views.plots.events import events_png

    with reading(database) as connection:
        watches = queries.watches(connection, notice.series)
        known = {s.event.id: s.event for s in events.events(connection, series=notice.series)}
        if not (watches and (event := known.get(notice.event_id))):
            return None
        watch = watches[0]
        length = max(watch.newest or event.detected, event.onset) - event.onset + 1
        last = length + max(_PERIODS_BEFORE, _LENGTHS_BEFORE * length)
        columns = watched_columns(connection, watch, last)
    if not columns:
        return None
    series = next((column for column in columns if column.name in event.columns), columns[0])
    return events_png(series, [e for e in known.values() if e.onset >= series.periods[0]])
