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


def retention_warnings(config: Config) -> Iterator[str]:
    """What can be said without reading the feeds, few of which state their frequency."""
    for name, feed in config.feeds.items():
        if retention := feed.polling.retention:
            step = getattr(feed.source, "step", None)
            possible = [Frequency("second", int(step))] if step else _USUAL
            for frequency in possible:
                if (kept := values_kept(retention, frequency) or 0) < ENOUGH_VALUES:
                    yield (
                        f"feed {name}: `retention` is too short for series that are "
                        f"{frequency.name} or slower. It keeps {kept} such values, and evaluating "
                        f"an older correction or a changed monitor takes {ENOUGH_VALUES}."
                    )
                    break
