"""`basket` over a file of items and a file of weights."""

from collections.abc import Sequence
from dataclasses import replace

from feeds.errors import InputError
from feeds.series import Reading, Series
from monitor.analysis.basket.measures import basket
from monitor.analysis.context import Context
from monitor.analysis.read import read
from monitor.analysis.selection import Data, Selection


def basket_file(
    selection: Selection,
    context: Context,
    weights: Data,
    include: Sequence[str],
    exclude: Sequence[str],
    breadth_above: float,
) -> list[Series]:
    """The basket's series. The selection applies to them, so a chain keeps its early links."""
    if selection.joint or selection.aggregate:
        raise InputError("--joint and --aggregate do not apply to a basket")
    items, yearly = selection.everything(context), weights.series(context)
    try:
        made = basket(items, yearly, include=include, exclude=exclude, breadth_above=breadth_above)
    except InputError as error:
        raise InputError(f"{selection.file} with {weights}: {error}") from None
    notes = [f"{note}." for note in made.notes]
    result = Data("the basket", lambda _: Reading(made.series, notes))
    return read(replace(selection, file=result), context)
