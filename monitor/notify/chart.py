"""The picture that goes with a message."""

from pathlib import Path

from monitor.model.notice import BRIEF, Notice
from monitor.store import events, queries
from monitor.store.database import reading

# How much is shown before the onset: this many periods, or several times the new regime's length.
_PERIODS_BEFORE = 120
_LENGTHS_BEFORE = 3


def event_chart(database: Path, notice: Notice) -> bytes | None:
    """A PNG of the event's series as it is now; None if that is no longer watched."""
    from monitor.views.history import judged_column, watched_columns
    from monitor.views.plots.events import events_png
    from monitor.views.watched import quotes_adjusted

    if notice.kind == BRIEF:
        return _brief_chart(database, notice)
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
        shown = next((one for one in columns if one.series.name in event.columns), columns[0])
        if quotes_adjusted([event]):
            shown = judged_column(connection, watch, shown)[1] or shown
    return events_png(shown, [e for e in known.values() if e.onset >= shown.series.periods[0]])


def _brief_chart(database: Path, notice: Notice) -> bytes | None:
    """None once a later period has come, since the picture would contradict the text."""
    from monitor.analysis.brief.brief import make_brief
    from monitor.views.brief.document import chart_png
    from monitor.views.brief.stored import stored_material

    with reading(database) as connection:
        sources = [
            stored_material(connection, w) for w in queries.watches(connection, notice.series)
        ]
    brief = make_brief(sources[0]) if sources else None
    return chart_png(brief) if brief and brief.record()["time"] == notice.record["time"] else None
