"""The page's map: a dot for each station, in the state of its gravest series."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from feeds.series import Location
from monitor.analysis.network.stations import station_of
from monitor.store.stations import STATES, Located
from monitor.views.geography import Sheet

WIDTH, HEIGHT = 900, 560
WORDS = {
    "confirmed": "Confirmed shift",
    "warning": "Warning",
    "failing": "Failing",
    "stale": "Overdue",
    "warming_up": "Warming up",
    "quiet": "Quiet",
}
# From this many stations on, the dots are drawn small.
_CROWD = 150
_MOST_NAMED = 15


class Dot(NamedTuple):
    x: float
    y: float
    station: str
    series: Located
    named: bool


class StationMap(NamedTuple):
    outlines: str
    # The gravest last, so that they are drawn on top.
    dots: list[Dot]
    radius: float
    # Each state that occurs, with its words and its number of stations.
    legend: list[tuple[str, str, int]]
    scale_width: float
    scale_words: str
    width: int = WIDTH
    height: int = HEIGHT


def station_map(found: Sequence[Located]) -> StationMap | None:
    """None unless there are two places to show."""
    gravest: dict[Location, Located] = {}
    for series in sorted(found, key=lambda one: -one.severity):
        gravest.setdefault(series.location, series)
    if len(gravest) < 2:
        return None
    places = list(gravest)
    sheet = Sheet.around(places, WIDTH / HEIGHT)
    positions = (sheet.positions(places) * (WIDTH, HEIGHT)).round(1).tolist()
    dots = []
    for number, ((x, y), series) in enumerate(zip(positions, gravest.values(), strict=True)):
        named = number < _MOST_NAMED and (series.state != "quiet" or len(places) <= _MOST_NAMED)
        dots.append(Dot(x, y, station_of(series.source), series, named))
    states = [series.state for series in gravest.values()]
    legend = [(state, WORDS[state], states.count(state)) for state in STATES if state in states]
    share, words = sheet.scale_bar()
    radius = 6 if len(dots) < _CROWD else 3.5
    return StationMap(_outlines(sheet), dots[::-1], radius, legend, round(share * WIDTH, 1), words)


@lru_cache(maxsize=4)
def _outlines(sheet: Sheet) -> str:
    return "".join(
        "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in (line * (WIDTH, HEIGHT)).tolist())
        for line in sheet.outlines()
    )
