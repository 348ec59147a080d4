"""Monitors with a `reference`: their differences are worked out before their watches step."""

from collections.abc import Iterable
from functools import partial

from monitor.analysis.jobs import JobResult
from monitor.analysis.network.sentences import Standing, explained
from monitor.daemon.transaction import Transaction
from monitor.model.event import Event
from monitor.model.watch import Watch
from monitor.store import differences, networks
from monitor.store.differences import AGREEING, PRESENT, REGION
from monitor.store.inputs import Recipe

# The earliest changed period of each changed series, by its feed or network and its name.
Since = dict[tuple[str, str], int]


def with_differences(tx: Transaction, monitors: Iterable[str], since: Since) -> Since:
    """Update these monitors' networks, and add what that changed to the feeds' changes."""
    by_id = {
        row.id: period
        for (feed, name), period in since.items()
        if (row := tx.selector.stored(feed).get(name))
    }
    settings = [tx.config.monitors[monitor] for monitor in monitors]
    # Monitors that differ only in how they detect share a network.
    distinct = {n.key: n for one in settings if one.reference for n in tx.selector.networks(one)[0]}
    since = dict(since)
    for key, network in distinct.items():
        names = {row.id: row.name for row in network.group.members}
        names[REGION] = network.group.region or ""
        for series, period in networks.update(tx.conn, network, by_id).items():
            since[key, names[series]] = period
    return since


def with_causes(tx: Transaction, recipe_text: str, watch: Watch, outcome: JobResult) -> list[Event]:
    """A step's events, those on a difference from neighbours in an analyst's words."""
    if not outcome.events or not (recipe := Recipe.from_json(recipe_text)).compared:
        return outcome.events
    series = REGION if recipe.region else tx.selector.stored(recipe.feed)[recipe.series[0]].id
    standing = partial(_standing, tx, recipe, series)
    return explained(outcome.events, watch, outcome.summary.transform, standing)


def _standing(tx: Transaction, recipe: Recipe, series: int, period: int) -> Standing:
    periods, layers = differences.blocks(tx.conn, recipe.networks[0], series, period)
    present, agreeing = layers[[PRESENT, AGREEING]][:, periods == period].sum(axis=1)
    return Standing(int(present), int(agreeing), recipe.compared == "ratio", series == REGION)
