"""Whether a feed's `retention` keeps enough values."""

from collections.abc import Iterator

from feeds.periods import DAILY, HOURLY, MONTHLY, YEAR_SECONDS, Frequency
from monitor.config.settings import Config

# With fewer, a changed monitor has little more than its warm-up to learn from.
ENOUGH_VALUES = 200
_USUAL = (HOURLY, DAILY, Frequency("day", 7), MONTHLY)


def values_kept(retention: float, frequency: Frequency) -> int | None:
    """How many periods a retention of so many seconds spans; None for numbered rows."""
    return round(retention / YEAR_SECONDS * frequency.per_year) if frequency.per_year else None


def too_short(feed: str, retention: float, frequency: Frequency) -> str | None:
    """A warning, if the retention is too short for series of this frequency."""
    kept = values_kept(retention, frequency)
    if kept is None or kept >= ENOUGH_VALUES:
        return None
    return (
        f"feed {feed}: `retention` is too short for {frequency.name} series: it keeps {kept} "
        f"values, where {ENOUGH_VALUES} are needed to evaluate an older correction or a changed "
        "monitor. Lengthen or remove it if the feed has such series."
    )


def retention_warnings(config: Config) -> Iterator[str]:
    """What can be said without reading the feeds, few of which state their frequency."""
    for name, feed in config.feeds.items():
        if retention := feed.polling.retention:
            step = getattr(feed.source, "step", None)
            possible = [Frequency("second", int(step))] if step else _USUAL
            warnings = (too_short(name, retention, frequency) for frequency in possible)
            if warning := next(filter(None, warnings), None):
                yield warning
