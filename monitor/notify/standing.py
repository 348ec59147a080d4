"""For how long each alert is in force, for a receiver that keeps such a list."""

from collections.abc import Sequence

from monitor.notify.receivers.base import Standing
from monitor.store.outbox import Entry

# Alertmanager asks to be told of an ending for this long.
REPEAT_ENDING_SECONDS = 300.0


def standing_alerts(
    entries: Sequence[Entry], now: float, hold: float
) -> tuple[list[Standing], list[int]]:
    """The alerts to state, and the ids of the entries that end with this statement.

    A shift has no natural end, so it stands for `hold`. A condition stands until it is resolved,
    and is always vouched for `hold` ahead, so that it outlasts our own restart.
    """
    alerts, ending = [], []
    for entry in entries:
        since = now if entry.sent is None else min(entry.sent, now)
        until = (since if entry.notice.is_shift else now) + hold
        if entry.ended is not None:
            until = min(entry.ended, now)
        elif entry.outdated or entry.notice.is_closing or until <= now:
            until = min(until, now)
            ending.append(entry.id)
        if not entry.notice.is_closing:
            alerts.append(Standing(entry.notice, min(since, until), until))
    return alerts, ending
