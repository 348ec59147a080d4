"""The picture that goes with a message."""

from contextlib import closing
from pathlib import Path

from monitor.notify.notice import Notice
from monitor.store.database import connect, snapshot

# How much is shown before the onset: this many periods, or several times the new regime's length.
_PERIODS_BEFORE = 120
_LENGTHS_BEFORE = 3


def event_chart(database: Path, notice: Notice) -> bytes | None:
    """A PNG of the event's series as it is now; None if that is no longer watched."""
    from monitor.derive import transformed
    from monitor.plots.events import events_png
    from monitor.store import events, inputs, queries

    with closing(connect(database)) as connection, snapshot(connection):
        watched = queries.watches(connection, notice.series)
        columns = inputs.history(connection, notice.series)
        known = {s.event.id: s.event for s in events.events(connection, series=notice.series)}
    if not (watched and columns and (event := known.get(notice.event_id))):
        return None
    # A joint event is shown by the first of the columns that moved.
    column = next((c for name in event.columns for c in columns if c.name == name), columns[0])
    series, _ = transformed(column, "auto" if len(columns) > 1 else watched[0].transform or "auto")
    length = int(series.periods[-1]) - event.onset
    first = event.onset - max(_PERIODS_BEFORE, _LENGTHS_BEFORE * length)
    return events_png(series.between(first), [e for e in known.values() if e.onset >= first])
