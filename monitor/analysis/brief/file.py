"""`brief` over replayed series."""

from collections.abc import Sequence
from dataclasses import replace

from feeds.errors import InputError
from feeds.series import Reading, Series
from monitor.analysis.basket import TOTAL
from monitor.analysis.basket.measures import basket
from monitor.analysis.brief.brief import Brief, Material, make_brief
from monitor.analysis.context import Context
from monitor.analysis.forecasts.request import skipping_unfit
from monitor.analysis.replay import Replayed
from monitor.analysis.screening import screened
from monitor.analysis.selection import Data, Selection

_SECONDS_EACH = 0.05
# In points. Rounded item indices and weights put a basket's annual rate off by less.
_MOST_BASKET_GAP = 0.2


def materials_of(results: Sequence[Replayed], context: Context) -> list[Material]:
    return skipping_unfit(_material, results, "there is no single series to report on", context)


def _material(result: Replayed) -> Material:
    watch, column = result.subject.watch, result.subject.columns[0]
    if watch.columns:
        raise InputError(f"{watch.name}: a brief is of one series, not of several watched jointly")
    if watch.quality:
        column = screened(column, watch.valid)[0]
    return Material(
        column, result.summary, result.events, result.subject.monitor, watch.season, watch.warmup
    )


def with_previous(
    sources: Sequence[Material], previous: Data, selection: Selection, context: Context
) -> list[Material]:
    """Each series with its namesake in the earlier edition, which is read in the same way."""
    earlier = replace(selection.unnamed(), file=previous).load(
        replace(context, note=lambda _: None)
    )
    by_name = {series.name: series for series in earlier}
    if len(sources) == len(earlier) == 1:
        by_name = {sources[0].raw.name: earlier[0]}
    if not any(source.raw.name in by_name for source in sources):
        raise InputError(f"{previous}: there is no series {sources[0].raw.name!r} to compare with")
    return [replace(source, previous=by_name.get(source.raw.name)) for source in sources]


def basket_of(items: Data, weights: Data, context: Context) -> list[Series]:
    try:
        made = basket(items.series(context), weights.series(context))
    except InputError as error:
        raise InputError(f"the basket: {error}") from None
    for text in made.notes:
        context.note(f"Note: {text}")
    return made.series


def total_of(made: Sequence[Series], items: Data) -> Data:
    """A basket's chained total, to stand in for a published one."""
    return Data(items.name, lambda options: Reading([s for s in made if s.name == TOTAL]))


def make_briefs(sources: Sequence[Material], context: Context) -> list[Brief]:
    """Among several, a series that cannot have one is noted and skipped."""
    made = context.map("Forecasting", _attempt, sources, _SECONDS_EACH * len(sources))

    def checked(brief: Brief | str) -> Brief:
        if isinstance(brief, str):
            raise InputError(brief)
        return _against_basket(brief)

    return skipping_unfit(checked, made, "none of the series has a value to report", context)


def _attempt(source: Material) -> Brief | str:
    try:
        return make_brief(source)
    except InputError as error:
        return str(error)


def _against_basket(brief: Brief) -> Brief:
    """Say so if the items do not add up to this series."""
    if not (brief.is_index and brief.components and brief.components.contributions):
        return brief
    total = sum(contribution.points for contribution in brief.components.contributions)
    annual = brief.shown.dense(brief.period, brief.period)[0]
    if not abs(total - annual) > _MOST_BASKET_GAP:
        return brief
    note = f"The items add up to {total:.1f}%, but this series' annual rate is {annual:.1f}%."
    return replace(brief, notes=[*brief.notes, note])
