"""Alertmanager's API v2."""

import json
from collections.abc import Mapping, Sequence
from typing import ClassVar
from urllib.parse import urlsplit

from pydantic import PrivateAttr

from monitor.model.text import rfc3339
from monitor.notify.receivers.base import Context, Standing, StandingReceiver
from monitor.notify.receivers.http import HttpReceiver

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


class Alertmanager(HttpReceiver, StandingReceiver):
    """Posts each event as an alert, for as long as it is in force."""

    type: ClassVar[str] = "alertmanager"

    # How far its clock is ahead of ours. It accepts an alert whose end is past by its own
    # clock, and then tells no one.
    _skew: float = PrivateAttr(0.0)

    def post(self, alerts: Sequence[Standing], context: Context) -> None:
        if not alerts:
            return
        its_time = self._post(alerts, context)
        if its_time and abs(its_time - context.now - self._skew) > _TOLERATED_SKEW_SECONDS:
            self._skew = its_time - context.now
            self._post(alerts, context)

    def _post(self, alerts: Sequence[Standing], context: Context) -> float | None:
        """Returns the time by Alertmanager's clock."""
        from feeds.net.transport import header_time

        parts = urlsplit(self.url.get_secret_value())
        url = parts._replace(path=parts.path.rstrip("/").removesuffix(_PATH) + _PATH).geturl()
        body = [_alert(alert, context, self._skew) for alert in alerts]
        return header_time(self.post_json(url, json.dumps(body).encode(), {}).headers, "date")


def _alert(alert: Standing, context: Context, skew: float) -> dict[str, object]:
    notice = alert.notice
    labels = {
        **notice.labels,
        "alertname": _ALERT_NAMES.get(notice.kind, "RegimeShift"),
        "event_id": notice.event_id,
        "monitor": notice.monitor,
        **{key: notice.record.get(key) for key in _LABELS},
    }
    link = context.link(notice)
    annotations = {"summary": notice.message, **{k: notice.record.get(k) for k in _ANNOTATIONS}}
    return {
        "labels": _as_text(labels),
        "annotations": _as_text(annotations),
        "startsAt": rfc3339(alert.since + skew),
        "endsAt": rfc3339(alert.until + skew),
        **({"generatorURL": link} if link else {}),
    }


def _as_text(fields: Mapping[str, object]) -> dict[str, str]:
    return {
        key: f"{value:.6g}" if isinstance(value, float) else str(value)
        for key, value in fields.items()
        if value not in (None, "")
    }
