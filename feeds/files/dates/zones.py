"""Clock times and time zones."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from feeds.files.cells import Ints
from feeds.files.dates.times import NO_ZONE, Times
from feeds.files.source import Source
from feeds.periods import DAY_SECONDS

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# Within what `datetime` can hold, whatever the offset.
_SAFE_SECONDS = (-62_000_000_000, 253_000_000_000)


def on_the_wall(times: Times, source: Source) -> Ints:
    """What a clock showed: in the zone that the options name, or else as the file has it."""
    zoned = times.offsets != NO_ZONE
    if not source.options.data_timezone or not zoned.any():
        return times.local
    zone = ZoneInfo(source.options.data_timezone)
    utc = times.local - times.offsets * zoned
    return np.where(zoned, utc + _offsets(utc, lambda moment: moment.astimezone(zone)), times.local)


def in_utc(times: Times, source: Source) -> Ints:
    """Unix seconds. A clock time that comes twice in autumn is taken in the order of the rows."""
    zoned = times.offsets != NO_ZONE
    utc = times.local - times.offsets * zoned
    if zoned.all() or not source.options.data_timezone:
        return utc
    zone = ZoneInfo(source.options.data_timezone)
    early = _offsets(utc, lambda moment: moment.replace(tzinfo=zone)) * ~zoned
    late = _offsets(utc, lambda moment: moment.replace(tzinfo=zone, fold=1)) * ~zoned
    if (early < late).any():
        cause = f"this time does not exist in {zone.key}, where the clocks went forward"
        raise source.error(cause, int(times.lines[(early < late).argmax()]))
    twice = np.flatnonzero(early > late)[:: -1 if utc[0] > utc[-1] else 1]
    second = np.delete(twice, np.unique(utc[twice], return_index=True)[1])
    early[second] = late[second]
    return utc - early


def _offsets(seconds: Ints, into_zone: Callable[[datetime], datetime]) -> Ints:
    """The offset at each time, looked up one by one only on the days when it changes."""

    def at(points: Ints) -> Ints:
        moments = (_EPOCH + timedelta(seconds=s) for s in points.clip(*_SAFE_SECONDS).tolist())
        found = [
            (into_zone(moment).utcoffset() or timedelta()).total_seconds() for moment in moments
        ]
        return np.array(found, np.int64)

    days, day_of = np.unique(seconds // DAY_SECONDS * DAY_SECONDS, return_inverse=True)
    offsets, changing = at(days)[day_of], (at(days - 1) != at(days + DAY_SECONDS))[day_of]
    offsets[changing] = at(seconds[changing])
    return offsets
