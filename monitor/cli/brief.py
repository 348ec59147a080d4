"""`regimewatch brief`: where each series stands."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from feeds.errors import InputError
from feeds.files import ReadOptions
from monitor.analysis.context import Context
from monitor.analysis.selection import Data, Selection
from monitor.cli.detection_options import (
    budget_option,
    holidays_option,
    min_shift_option,
    season_option,
    timezone_option,
)
from monitor.cli.executor_options import executor_options
from monitor.cli.file_options import DataFile, file_options
from monitor.cli.output import TERMINAL, json_option, note, print_json, print_table
from monitor.cli.replay import as_of_option, run_replay
from monitor.daemon.executor import Executor
from monitor.model.forecast_settings import Band

if TYPE_CHECKING:
    from monitor.analysis.brief.brief import Brief, Material

COLUMNS = (
    *("series", "time", "value", "expected", "level", "level_lo80", "level_hi80"),
    *("since", "pressure", "p_below", "p_above"),
)
# More series than this are printed as a table, a line each.
FEW = 5


def _target(context: click.Context, option: click.Parameter, text: str | None) -> Band | None:
    if text is None:
        return None
    try:
        low, high = (float(p.strip("% ")) if p.strip() else None for p in text.split(","))
        return Band(low=low, high=high)
    except ValueError:
        raise click.BadParameter(
            f"{text!r} is no band; write the lower limit first, like 1,3 or, with one limit, ,3"
        ) from None


@click.command()
@click.option(
    "--target",
    callback=_target,
    metavar="LOW,HIGH",
    help="Give the chances of missing this band over the coming year. One limit may be left out."
    " Default: a monitor's band.",
)
@click.option(
    "--judge",
    type=click.Choice(["mean", "last"]),
    help="Hold the coming year's mean to the target, or its last period. Default: mean;"
    " for an index, always its annual rate a year from now.",
)
@click.option("--previous", type=DataFile(), help="The edition before, to show the revisions.")
@click.option("--items", type=DataFile(), help="The price indices of the first series' basket.")
@click.option("--weights", type=DataFile(), help="The items' yearly weights.")
@click.option("--title", help="What to call a single series.")
@click.option("--unit", help="The unit of the published values, such as % or mm.")
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path, dir_okay=False),
    metavar="OUT.html|OUT.xlsx",
    help="Also write one self-contained page, or a workbook.",
)
@budget_option
@min_shift_option
@season_option
@timezone_option
@holidays_option
@as_of_option
@json_option
@executor_options
@file_options
def brief(
    selection: Selection,
    plot: Path | None,
    output: Path | None,
    as_json: bool,
    workers: int | None,
    cluster: str | None,
    **options: Any,
) -> None:
    """Say where each series of FILE stands: the new figure, the level, and the year ahead.

    FILE holds data, or is a configuration (.yaml), whose series are given as the daemon last saw
    them.
    """
    from monitor.views.brief.files import save_briefs
    from monitor.views.brief.words import Words

    with Executor(workers, cluster) as executor:
        briefs = run_brief(selection, replace(TERMINAL, workers=executor.map), **options)
    if output:
        save_briefs(briefs, output)
    records = [one.record() for one in briefs]
    if as_json:
        print_json(records)
    elif len(briefs) > FEW:
        print_table(records, [key for key in COLUMNS if any(key in row for row in records)])
    else:
        click.echo("\n\n\n".join(Words(one).text() for one in briefs))
    if as_json or len(briefs) > FEW:
        TERMINAL.note_by_series((b.source.raw.name, text) for b in briefs for text in b.notes)
    if plot:
        from monitor.views.plots.brief import briefs_figure

        briefs_figure(briefs, note).save(plot)


def run_brief(
    selection: Selection,
    context: Context,
    target: Band | None,
    judge: str | None,
    previous: Data | None,
    items: Data | None,
    weights: Data | None,
    title: str | None,
    unit: str | None,
    **settings: Any,
) -> list["Brief"]:
    """The briefs of a file or a configuration, for this command and for the library."""
    from monitor.analysis.brief import file

    if (items is None) != (weights is None):
        raise InputError("A basket needs both --items and --weights.")
    basket = file.basket_of(items, weights, context) if items and weights else []
    if items and (items is selection.file or (items.path and items.path == selection.file.path)):
        selection = replace(selection, file=file.total_of(basket, items))
    sources = _materials(selection, context, settings, {"label": title, "unit": unit})
    if title and len(sources) > 1:
        raise InputError(f"--title is for one series, not {len(sources)}; choose with --series.")
    if previous:
        sources = file.with_previous(sources, previous, selection, context)
    for at, source in enumerate(sources):
        if band := target or source.target:
            band = band.model_copy(update={"judge": judge or band.judge})
        elif judge:
            raise InputError("--judge needs --target.")
        raw = replace(source.raw, title=title or source.raw.title, unit=unit or source.raw.unit)
        parts = basket if basket and at == 0 else source.basket
        sources[at] = replace(source, raw=raw, target=band, basket=parts)
    return file.make_briefs(sources, context)


def _materials(
    selection: Selection, context: Context, settings: dict[str, Any], names: dict[str, Any]
) -> list["Material"]:
    from monitor.analysis.brief.file import materials_of

    if not (selection.file.is_config and selection.file.path):
        return materials_of(run_replay(selection, context, **settings, **names), context)
    from monitor.config.load import load_config
    from monitor.daemon.stored_briefs import as_configured, stored_materials

    config, sources = load_config(selection.file.path), []
    # An option asks for something other than what the daemon has worked out.
    plain = replace(selection, patterns=(), options=ReadOptions()) == Selection(selection.file)
    plain &= not selection.options.model_dump(exclude_defaults=True)
    if plain and all(value is None for value in settings.values()):
        sources = stored_materials(config, selection.patterns, context)
    sources = sources or materials_of(run_replay(selection, context, **settings, **names), context)
    return [as_configured(source, config) for source in sources]
