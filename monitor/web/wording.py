"""Numbers, times and events in the words of the page."""

import math
import time

from detectors.online import DETECTORS
from feeds.periods import Frequency
from monitor.derive import describe, unit_after
from monitor.step.event import Event
from monitor.store.queries import WatchRow

_PERIOD_NOUNS = {
    "annual": "year",
    "half-yearly": "half-year",
    "quarterly": "quarter",
    "monthly": "month",
    "weekly": "week",
    "daily": "day",
    "business-daily": "business day",
    "hourly": "hour",
    "numbered": "row",
}
_SECONDS = {"year": 31_556_952, "month": 2_629_746, "day": 86_400, "hour": 3600, "minute": 60}
_HEADLINES = {
    ("level", "up"): "Level rose",
    ("level", "down"): "Level fell",
    ("volatility", "up"): "Volatility rose",
    ("volatility", "down"): "Volatility fell",
    ("trend", "up"): "Trend turned up",
    ("trend", "down"): "Trend turned down",
    ("band", "up"): "Forecast above its band",
    ("band", "down"): "Forecast below its band",
}
# What `before` and `after` measure, for each kind of shift.
MEASURES = {
    "level": "Mean",
    "volatility": "Standard deviation",
    "trend": "Slope",
    "distribution": "Mean",
    "joint": "Mean",
}
_KINDS = {"joint": "Series shifted together", "stale": "Data overdue", "feed": "Feed failing"}


def number(value: float | None) -> str:
    """Three significant digits or two decimals, whichever says more."""
    if value is None or not math.isfinite(value):
        return "\N{EN DASH}"
    size = abs(value)
    if size and not 1e-5 <= size < 1e12:
        text = f"{value:.3g}"
    elif size >= 10_000:
        text = f"{value:,.0f}"
    else:
        text = f"{value:,.{max(2, 2 - math.floor(math.log10(size or 1)))}f}"
    return text.replace("-", "\N{MINUS SIGN}")


def count(amount: int, noun: str) -> str:
    """`1 regime`, `2,000 regimes`."""
    return f"{amount:,} {noun}{'' if amount == 1 or noun.endswith('s') else 's'}"


def periods(amount: int, frequency: Frequency) -> str:
    """`3 months`."""
    return count(amount, _PERIOD_NOUNS.get(frequency.name, "period"))


def duration(seconds: float) -> str:
    """A length of time in its largest unit, roughly."""
    noun = next((noun for noun, size in _SECONDS.items() if seconds >= 1.95 * size), "minute")
    return count(round(seconds / _SECONDS[noun]), noun)


def ago(moment: float) -> str:
    """`5 minutes ago`, or `in 5 minutes`."""
    age = time.time() - moment
    if abs(age) < 60:
        return "just now" if age >= 0 else "in a moment"
    return f"{duration(age)} ago" if age > 0 else f"in {duration(-age)}"


def headline(event: Event) -> str:
    """What kind of thing happened, in a few words."""
    general = _KINDS.get(event.kind, f"{event.kind.capitalize()} changed")
    return _HEADLINES.get((event.kind, event.direction or ""), general)


def measure(watch: WatchRow) -> str:
    """What the numbers of a series are."""
    transform = watch.transform or "none"
    words, unit = describe(transform, watch.frequency), unit_after(transform, watch.unit)
    return words if unit in ("", "%") and words.endswith(unit) else f"{words}, {unit}"


def evidence(event: Event) -> tuple[dict[str, float], dict[str, str]]:
    """The detectors' scores, and the rest of the evidence in words."""
    scores = {name: score for name, score in event.evidence.items() if name in DETECTORS}
    return scores, {k: number(v) for k, v in event.evidence.items() if k not in scores}
