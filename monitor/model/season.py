"""The length of a seasonal cycle: a number of periods, or a duration such as `1w`."""

from feeds.durations import parse_span
from feeds.errors import InputError
from feeds.periods import Frequency

Season = float | str

_MOST_PERIODS = 1_000_000


def parse_season(value: object) -> Season:
    """A number of periods, or a duration that waits for a calendar. Raises ValueError."""
    text = str(value).strip()
    try:
        periods = float(text)
    except ValueError:
        try:
            parse_span(text)
        except ValueError:
            raise ValueError(
                f"{text!r} is no season; write a number of periods, like 12, or a duration, like 1w"
            ) from None
        return text
    if not 1 <= periods <= _MOST_PERIODS:
        raise ValueError(f"{text} is not a number of periods from 1 to {_MOST_PERIODS:,}")
    return periods


def season_periods(season: Season | None, frequency: Frequency, name: str) -> float | None:
    """The season on the calendar of the series `name`. Raises InputError if it does not fit."""
    if not isinstance(season, str):
        return season
    try:
        periods = parse_span(season).periods(frequency)
    except ValueError:
        raise InputError(
            f"{name}: its rows have no times, so give the season as a number of rows, not {season}"
        ) from None
    # Durations go through the length of a year, which leaves a rounding error.
    if abs(periods - round(periods)) < 1e-6:
        periods = float(round(periods))
    if not 2 <= periods <= _MOST_PERIODS:
        raise InputError(
            f"{name}: a season of {season} is {periods:.3g} periods of this {frequency.name} "
            f"series, and must be from 2 to {_MOST_PERIODS:,} (months are written mo, minutes m)"
        )
    return periods
