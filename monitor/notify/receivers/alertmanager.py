"""Alertmanager's API v2."""

import json
from collections.abc import Sequence
from typing import ClassVar, NamedTuple, Self
from urllib.parse import urlsplit

from pydantic import PrivateAttr, model_validator

from monitor.model.labels import prometheus_labels
from monitor.model.notice import BRIEF, Notice
from monitor.model.text import rfc3339
from monitor.model.values import Duration
from monitor.notify.receivers.base import Context
from monitor.notify.receivers.http import HttpReceiver
from monitor.store.outbox import Entry

# Alertmanager asks to be told of an alert's end for this long.
REPEAT_ENDING_SECONDS = 300.0

_PATH = "/api/v2/alerts"
_ALERT_NAMES = {
    "band": "ForecastOutsideBand",
    "quality": "BadValue",
    "stale": "SeriesStale",
    "feed": "FeedFailing",
    "test": "RegimewatchTest",
}
# The label set is an alert's identity, so what may be refined later is an annotation.
_LABELS = ("series", "kind", "direction", "status")
_ANNOTATIONS = ("onset", "detected", "before", "after")
_TOLERATED_SKEW_SECONDS = 60.0
_TEST_SECONDS = 300.0


class _Alert(NamedTuple):
    notice: Notice
    starts_at: float
    ends_at: float


class Alertmanager(HttpReceiver):
    """Posts each event as an alert, again and again for as long as it fires."""

    type: ClassVar[str] = "alertmanager"
    batch_size: ClassVar[int] = 500

    hold: Duration = 86_400.0
    resend_every: Duration = 60.0

    # How far Alertmanager's clock is ahead of ours. It silently drops an alert that has already
    # ended by that clock.
    _skew: float = PrivateAttr(0.0)

    @model_validator(mode="after")
    def _alerts_only(self) -> Self:
        if self.briefs or BRIEF in self.match.kind:
            raise ValueError("a brief is no alert; send briefs by webhook, email or apprise")
        return self

    def send(self, notices: Sequence[Notice], context: Context) -> None:
        """Raise short alerts that nothing renews, as `notify-test` does."""
        self._post([_Alert(n, context.now, context.now + _TEST_SECONDS) for n in notices], context)

    def update(self, entries: Sequence[Entry], context: Context) -> list[int]:
        """Post when each entry's alert starts and ends. Returns the ids of those that end now.

        A shift may never end, so it fires for at most `hold`. Any other alert fires until it is
        resolved, and its end is kept `hold` ahead, so that it outlasts our own restart.
        """
        alerts, ending, now = [], [], context.now
        for entry in entries:
            notice = entry.notice
            fires = not (notice.is_closing or notice.ends)
            starts_at = now if entry.sent is None else min(entry.sent, now)
            ends_at = (starts_at if notice.is_shift else now) + self.hold
            if entry.ended is not None:
                ends_at = min(entry.ended, now)
            elif entry.outdated or not fires or ends_at <= now:
                ends_at = min(ends_at, now)
                ending.append(entry.id)
            if fires:
                alerts.append(_Alert(notice, min(starts_at, ends_at), ends_at))
        if alerts:
            self._post(alerts, context)
        return ending

    def _post(self, alerts: Sequence[_Alert], context: Context) -> None:
        its_time = self._request(alerts, context)
        if its_time and abs(its_time - context.now - self._skew) > _TOLERATED_SKEW_SECONDS:
            self._skew = its_time - context.now
            self._request(alerts, context)

    def _request(self, alerts: Sequence[_Alert], context: Context) -> float | None:
        """Returns the time by Alertmanager's clock."""
        from feeds.net.transport import header_time

        parts = urlsplit(self.url.get_secret_value())
        url = parts._replace(path=parts.path.rstrip("/").removesuffix(_PATH) + _PATH).geturl()
        body = json.dumps([_as_json(alert, context, self._skew) for alert in alerts])
        return header_time(self.post_json(url, body.encode(), {}).headers, "date")


def _as_json(alert: _Alert, context: Context, skew: float) -> dict[str, object]:
    notice = alert.notice
    ours = {
        "alertname": _ALERT_NAMES.get(notice.kind, "RegimeShift"),
        "event_id": notice.event_id,
        "monitor": notice.monitor,
        **{key: notice.record.get(key) for key in _LABELS},
        **({"check": notice.check} if notice.check else {}),
    }
    link = context.link(notice)
    annotations = {"summary": notice.message, **{k: notice.record.get(k) for k in _ANNOTATIONS}}
    return {
        "labels": prometheus_labels(ours, notice.labels),
        "annotations": {
            key: f"{value:.6g}" if isinstance(value, float) else str(value)
            for key, value in annotations.items()
            if value not in (None, "")
        },
        "startsAt": rfc3339(alert.starts_at + skew),
        "endsAt": rfc3339(alert.ends_at + skew),
        **({"generatorURL": link} if link else {}),
    }
