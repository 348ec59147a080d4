"""What a station's page shows beside the series that is watched."""

import sqlite3
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from feeds.errors import InputError
from monitor.model.event import Event
from monitor.store import differences
from monitor.store.inputs import history, recipe_of
from monitor.store.observations import catalogue
from monitor.store.queries import WatchRow
from monitor.views.anomalies import NORMAL_YEARS, anomalies_if_seasonal
from monitor.views.chart import Chart, chart
from monitor.views.watched import Watched


class Beside(NamedTuple):
    # The series' own anomalies, where a seasonal cycle would hide a step in it.
    anomalies: Chart | None
    # Weightiest first.
    neighbours: list[str]


def beside(
    conn: sqlite3.Connection, watch: WatchRow, events: list[Event], first: int, last: int
) -> Beside:
    """For the periods from `first` to `last`."""
    recipe = recipe_of(conn, watch.name)
    neighbours, found = [], None
    if recipe.networks and len(recipe.series) == 1:
        (row,) = catalogue(conn, recipe.feed, recipe.series[0]).values()
        neighbours = differences.latest_neighbours(conn, recipe.networks[0], row.id)
    is_yearly = watch.frequency.unit != "second" and watch.frequency.season > 1
    if is_yearly and len(recipe.series) < 2 and (neighbours or watch.transform == "none"):
        # The cycle is that of the years shown, or of a normal's if those are more.
        needed = max((watch.newest or 0) - first + 1, round(NORMAL_YEARS * watch.frequency.season))
        with suppress(InputError):
            (own,) = history(conn, watch.name, needed, own=bool(neighbours))
            found = anomalies_if_seasonal(replace(own, title=own.name))
    shown = found.between(first, last) if found is not None else None
    if not shown:
        return Beside(None, neighbours)
    if not neighbours:
        return Beside(chart(Watched(shown), events, None), neighbours)
    # A difference's shifts and regimes are not those of the station's own values.
    return Beside(replace(chart(Watched(shown), [], None), levels=[]), neighbours)
