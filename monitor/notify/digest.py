"""Notices, worded for people: one title, and a line for each event."""

from collections import Counter
from collections.abc import Sequence

from monitor.model.notice import BRIEF, Notice
from monitor.model.text import one_line

_STATUS_ORDER = ("confirmed", "warning", "retracted", "resolved", BRIEF)
_SHIFTS = {"distribution": "distribution changed", "jump": "a jump", "joint": "joint shift"}
_FAULTS = {
    "spike": "a spike",
    "stuck": "a stuck value",
    "range": "a value out of range",
    "unit": "a change of unit",
    "future": "a value dated in the future",
}


def latest_news(notices: Sequence[Notice]) -> list[Notice]:
    """Each event's latest status, with what matters most first."""
    latest = {notice.event_id: notice for notice in notices}.values()
    return sorted(
        latest, key=lambda notice: (_STATUS_ORDER.index(notice.status), bool(notice.ends))
    )


def title(news: Sequence[Notice]) -> str:
    """The subject of a mail. It names the series."""
    if news[0].kind == "test":
        return tally(news)
    if len(news) == 1:
        return f"{tag(news[0])}: {one_line(news[0].series, 80)}, {_summary(news[0])}"
    names = list(dict.fromkeys(one_line(notice.series, 30) for notice in news))
    others = f" and {len(names) - 3} more" if len(names) > 3 else ""
    return f"{tally(news)}: {', '.join(names[:3])}{others}"


def tally(news: Sequence[Notice]) -> str:
    """Such as `3 events (1 confirmed, 2 warnings)`. It holds none of the user's text."""
    if len(news) == 1:
        return f"{tag(news[0])}: {_summary(news[0])}"
    counts = ", ".join(
        f"{count} {word}{'s' if count > 1 and not word.endswith('ed') else ''}"
        for word, count in Counter(tag(notice).lower() for notice in news).items()
    )
    only_briefs = all(notice.kind == BRIEF for notice in news)
    return counts if only_briefs else f"{len(news)} events ({counts})"


def tag(notice: Notice) -> str:
    """The status in a word. An outage or a bad value is a fact, not an early sign."""
    if notice.kind == "test":
        return "Test"
    if notice.ended_event:
        return "Ended"
    if notice.kind == "quality" and not notice.is_closing:
        return "Bad value"
    return "Outage" if notice.is_outage and not notice.is_closing else notice.status.capitalize()


def _summary(notice: Notice) -> str:
    if notice.kind == "test":
        return "this receiver works"
    if notice.kind == BRIEF:
        return f"the figure for {notice.record['time']}"
    if notice.kind == "stale":
        return "data is arriving again" if notice.is_closing else "data is overdue"
    if notice.kind == "feed":
        return "the feed works again" if notice.is_closing else "the feed is failing"
    if notice.kind == "band":
        return f"the forecast is {'back inside' if notice.is_closing else 'outside'} its band"
    if notice.kind == "quality":
        fault = f"{_FAULTS.get(notice.check or '', 'a doubtful value')} at {notice.record['onset']}"
        return f"{fault} is settled" if notice.is_closing else fault
    if notice.is_closing:
        return "no lasting shift"
    if notice.ends and notice.record["direction"]:
        return f"{notice.kind} back {notice.record['direction']} since {notice.record['onset']}"
    shift = _SHIFTS.get(notice.kind) or f"{notice.kind} {notice.record['direction'] or 'changed'}"
    return f"{shift} since {notice.record['onset']}"
