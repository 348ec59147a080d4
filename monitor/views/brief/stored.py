"""What the daemon's database holds for the brief of a watched series."""

import sqlite3
from dataclasses import replace

from feeds.errors import InputError
from feeds.series import Series
from monitor.analysis.basket import TOTAL
from monitor.analysis.brief.brief import Material
from monitor.analysis.brief.outlook import Ahead
from monitor.analysis.forecasts.inputs import LONGEST_HISTORY
from monitor.store import briefs, events, queries
from monitor.store.inputs import Recipe, history, recipe_of
from monitor.store.observations import catalogue, load
from monitor.store.queries import WatchRow

# A basket's measures are averaged over a year.
_BASKET_PERIODS = 12


def stored_material(conn: sqlite3.Connection, watch: WatchRow) -> Material:
    """Raises InputError for a joint series, and for one that has no value yet."""
    recipe = recipe_of(conn, watch.name)
    if len(recipe.series) > 1:
        raise InputError(f"{watch.name}: a brief is of one series, not of several watched jointly")
    if watch.error or watch.period is None:
        raise InputError(f"{watch.name}: {watch.error or 'there is no value yet'}")
    # An anomaly is measured against the first years.
    last = None if watch.transform == "anomaly" else LONGEST_HISTORY
    # Differences from neighbours are not kept as they were before a revision.
    before = None if recipe.networks else briefs.before_latest(conn, recipe.feed, recipe.series[0])
    source = Material(
        history(conn, watch.name, last)[0],
        watch,
        [stored.event for stored in events.events(conn, series=watch.name)],
        watch.monitor,
        recipe.season,
        recipe.warmup,
        previous=None if before is None else history(conn, watch.name, last, before)[0],
        basket=_basket(conn, recipe, watch.period),
        expected=briefs.expected(conn, watch.name, watch.period),
    )
    if not (stored := briefs.forecast(conn, watch.name)):
        return replace(source, model=None)
    forecast, model, band = stored
    # While a refit is due, the stored forecast is that of the period before.
    ahead = Ahead(forecast.path, forecast.response, model)
    return replace(source, target=band, ahead=ahead if forecast.origin == watch.period else None)


def _basket(conn: sqlite3.Connection, recipe: Recipe, period: int) -> list[Series]:
    if recipe.series != (TOTAL,) or queries.feeds(conn, recipe.feed)[0].type != "basket":
        return []
    rows = catalogue(conn, recipe.feed).values()
    return [load(conn, row, period - _BASKET_PERIODS) for row in rows if not row.retired]
