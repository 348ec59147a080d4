"""Numbers, times and events in the words of the page."""

import math
import time
from collections.abc import Sequence

from detectors.online import CHECKS
from feeds.periods import Frequency
from monitor.analysis.derive import describe, unit_after
from monitor.analysis.network import reference
from monitor.model.event import REGIME_KINDS, Event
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
    ("jump", "up"): "Jumped up",
    ("jump", "down"): "Jumped down",
    ("band", "up"): "Forecast above its band",
    ("band", "down"): "Forecast below its band",
}
# What `before` and `after` measure, for each kind of shift.
_MEASURES = {
    "level": "Average",
    "volatility": "Standard deviation",
    "trend": "Trend per {period}",
    "distribution": "Median",
    "jump": "Rate",
}
_CHECK_WORDS = {
    "pelt": "Exact segmentation",
    "ks": "Kolmogorov-Smirnov test",
    "ks-volatility": "Kolmogorov-Smirnov test of volatility",
    "pettitt": "Pettitt's rank test",
    "lombard": "Lombard's rank test",
    "snht": "Standard normal homogeneity test",
    "three-step": "Forest classifier",
}
_KINDS = {
    "joint": "Series shifted together",
    "quality": "Bad value",
    "stale": "Data overdue",
    "feed": "Feed failing",
}


def number(value: float | None, like: float | None = None) -> str:
    """At least three significant digits, or as many decimals as the number `like` would get."""
    if value is None or not math.isfinite(value):
        return "\N{EN DASH}"
    size = abs(like or value)
    if size and not 1e-5 <= size < 1e12:
        text = f"{value:.3g}"
    elif size >= 10_000:
        text = f"{value:z,.0f}"
    elif size >= 1000:
        text = f"{value:z,.1f}"
    else:
        text = f"{value:z,.{max(2, 2 - math.floor(math.log10(size or 1)))}f}"
    return text.replace("-", "\N{MINUS SIGN}")


def count(amount: int, noun: str) -> str:
    """`1 regime`, `2,000 regimes`."""
    return f"{amount:,} {noun}{'' if amount == 1 or noun.endswith('s') else 's'}"


def periods(amount: int, frequency: Frequency) -> str:
    """`3 months`."""
    return count(amount, _PERIOD_NOUNS.get(frequency.name, "period"))


def span(amount: int, frequency: Frequency) -> str:
    """`3 months`; `1 day` for 288 periods of five minutes."""
    if frequency.unit == "second":
        seconds = amount * frequency.step
        for noun in ("day", "hour", "minute"):
            if seconds % _SECONDS[noun] == 0:
                return count(seconds // _SECONDS[noun], noun)
    return periods(amount, frequency)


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
    if event.ends:
        what = ("Fall", "Rise") if event.kind != "volatility" else ("Calm spell", "Volatile spell")
        return f"{what[event.direction == 'down']} ended"
    general = _KINDS.get(event.kind, f"{event.kind.capitalize()} changed")
    return _HEADLINES.get((event.kind, event.direction or ""), general)


def standing(event: Event) -> str:
    """Its status, or `ended` for the confirmed return from a shift."""
    return "ended" if event.ends and event.status == "confirmed" else event.status


def caption(watch: WatchRow, columns: Sequence[str]) -> str:
    """What the numbers of a series are, to go under its title."""
    transform = watch.transform or "none"
    parts = [] if watch.name in (watch.title or watch.name) else [watch.name]
    if len(columns) > 1:
        parts.append(f"{columns[0]} and {len(columns) - 1} more, jointly")
    if watch.transform is None and not watch.observations:
        parts.append("not evaluated")
    else:
        unit = unit_after(transform, watch.unit)
        parts.append(measure(watch.title, transform, watch.frequency, unit))
    return " · ".join(parts)


def measure(title: str, transform: str, frequency: Frequency, unit: str) -> str:
    """What was done to the published values, and the unit of the result."""
    words = describe(transform, frequency)
    if transform == "none" and title.endswith(reference.AGAINST):
        words = "difference"
    elif transform == "none" and title.endswith(reference.OF_REGION):
        words = "at the level of its oldest stations"
    return words if words.endswith(unit) else f"{words}, {unit}"


def pace(slope: float, frequency: Frequency, unit: str) -> str:
    """A slope per period as `rising by 12.0 MB a day`."""
    noun, length = ("year", frequency.per_year) if frequency.per_year else ("row", 1.0)
    if frequency.unit == "second":
        noun, length = "day", _SECONDS["day"] / frequency.step
    size = number(float(f"{abs(slope) * length:.3g}")).removesuffix(".00").removesuffix(".0")
    amount = f"{size} {'points' if unit == '%' else unit}".rstrip()
    return f"{'rising' if slope > 0 else 'falling'} by {amount} a {noun}"


def trend(watch: WatchRow) -> str:
    """`Rising by 12.0 MB a day`, for a series that has a slope."""
    text = pace(watch.slope or 0.0, watch.frequency, unit_after(watch.transform or "", watch.unit))
    return text[0].upper() + text[1:]


def freshness(watch: WatchRow) -> str:
    """Whether the data is on time. Nothing is claimed where no time is set."""
    if watch.stale_at is None:
        return "No due date"
    return "Overdue" if watch.stale or watch.stale_at < time.time() else "Up to date"


def is_shift(event: Event) -> bool:
    """Whether the event is about the regime, and not the data's health or the forecast."""
    return event.kind in REGIME_KINDS


def change(event: Event) -> tuple[str, str, str] | None:
    """What changed, from what, to what. A joint event's sentence says it for each column."""
    if event.kind not in _MEASURES or event.before is None or event.after is None:
        return None
    what = _MEASURES[event.kind].format(period=_PERIOD_NOUNS.get(event.frequency.name, "period"))
    return what, number(event.before), number(event.after)


def evidence(event: Event) -> tuple[dict[str, float], dict[str, str]]:
    """The scores of the detectors that fired, and a line on each check that agreed."""
    scores = {name: score for name, score in event.evidence.items() if name not in CHECKS}
    checks = [name for name in event.evidence if name in CHECKS]
    return scores, {name: _CHECK_WORDS.get(name, "Segmentation") for name in checks}
