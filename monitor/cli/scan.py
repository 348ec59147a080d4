"""`regimewatch scan`: a file's regimes, in hindsight."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import click

from detectors.windowed import METHODS, ScanOptions
from feeds.errors import InputError
from feeds.series import Series
from monitor.analysis.scan import Prepared, Regimes, find_regimes, prepare
from monitor.cli.file_options import Selection, file_options
from monitor.cli.output import json_option, note, print_json, print_table, progress_bar
from monitor.cli.remarks import note_by_series

DEFAULTS = ScanOptions()
COLUMNS = (
    "series",
    "onset",
    "interval",
    "end",
    "kind",
    "direction",
    "before",
    "after",
    "p_value",
    "columns",
)
METHOD_LIST = "\b\nMethods:\n" + "\n".join(f"  {n:15}{m.summary}" for n, m in METHODS.items())


def _penalty(context: click.Context, parameter: click.Parameter, text: str | None) -> object:
    if text is None or text.lower() in ("bic", "mbic", "aic"):
        return text
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise click.BadParameter(f"{text!r} is neither bic, mbic, aic nor a number of 0 or more.")


@click.command(epilog=METHOD_LIST)
@click.option(
    "--method", type=click.Choice(list(METHODS)), default="auto", metavar="METHOD",
    help="One of those listed below. Default: auto.",
)  # fmt: skip
@click.option(
    "--alpha", type=click.FloatRange(0, 1, min_open=True, max_open=True), metavar="LEVEL",
    help=f"The chance of a finding where nothing changed. Default: {DEFAULTS.alpha}.",
)  # fmt: skip
@click.option("--classical", is_flag=True, help="Make no allowance for autocorrelation.")
@click.option("--min-size", type=click.IntRange(1), help="The fewest values in a regime.")
@click.option(
    "--cost", type=click.Choice(["l2", "mean", "variance", "normal", "meanvar", "linear", "trend"]),
    help="PELT: what may change. Default: l2, the mean.",
)  # fmt: skip
@click.option(
    "--penalty", callback=_penalty, metavar="bic|mbic|aic|NUMBER",
    help="PELT: the price of a change. Default: mbic, scaled to the noise.",
)  # fmt: skip
@click.option(
    "--model", type=click.Choice(["one", "two", "three", "smooth", "trend"]),
    help=f"lombard: the kind of change to test for. Default: {DEFAULTS.model}.",
)  # fmt: skip
@click.option(
    "--standardise", is_flag=True, default=None,
    help="ks-volatility: divide the residuals by their fitted conditional deviation.",
)  # fmt: skip
@click.option(
    "--classifier", type=click.Choice(["kcde", "forest"]),
    help=f"three-step: the classifier. Default: {DEFAULTS.classifier}.",
)  # fmt: skip
@click.option(
    "--smoothing", is_flag=True, default=None, help="three-step: smooth the series first."
)
@click.option(
    "--seed", type=click.IntRange(0, 2**32 - 1), help="For forests and resampling. Default: 0."
)
@json_option
@file_options
def scan(selection: Selection, method: str, as_json: bool, classical: bool, **flags: Any) -> None:
    """Find the regimes of each series in FILE, in hindsight."""
    options = _options(method, classical, flags)
    prepared = _prepare_all(selection.load(), selection, method)
    groups = [prepared] if selection.joint else [[member] for member in prepared]
    with progress_bar(f"Scanning with {method}") as report:
        results = list(_scan_all(groups, method, options, report))
    note_by_series([(result.name, text) for result in results for text in result.scan.notes])

    records = [record for result in results for record in result.records()]
    if as_json:
        print_json(records)
    elif records:
        rows = [record | {"interval": _range(record.get("interval"))} for record in records]
        print_table(rows, [key for key in COLUMNS if any(row.get(key) is not None for row in rows)])
    # Without a statistic nothing was scanned, and a note has said why.
    quiet = [r for r in results if not r.scan.changes and r.scan.statistic is not None]
    note_by_series([(result.name, "No change found.") for result in quiet])
    if selection.plot:
        from monitor.views.plots.scan import plot_regimes

        if left_out := plot_regimes(results, selection.plot):
            note(f"Note: the plot leaves out {left_out} series; choose others with --series.")


def _options(method: str, classical: bool, flags: dict[str, Any]) -> ScanOptions:
    given = {key: value for key, value in flags.items() if value is not None}
    for key in given:
        users = [name for name, entry in METHODS.items() if key in entry.options]
        if users and method not in users:
            note(f"Note: --{key} has no effect on {method}; it is for {', '.join(users)}.")
    try:
        return ScanOptions(autocorrelation=not classical, **given)
    except ValueError as error:
        raise InputError(str(error)) from None


def _prepare_all(chosen: Sequence[Series], selection: Selection, method: str) -> list[Prepared]:
    """One series that does not suit the transform leaves the others to be scanned."""
    prepared, refusals = [], []
    for series in chosen:
        try:
            prepared.append(prepare(series, selection.transform, method, selection.file.name))
        except InputError as error:
            refusals.append(error)
    if refusals and (selection.joint or not prepared):
        raise InputError(f"{selection.file}: {refusals[0]}")
    for refusal in refusals:
        note(f"Skipped: {refusal}")
    note_by_series([(member.series.name, member.remark) for member in prepared if member.remark])
    return prepared


def _scan_all(
    groups: Sequence[Sequence[Prepared]],
    method: str,
    options: ScanOptions,
    report: Callable[[float], None],
) -> Iterator[Regimes]:
    for done, group in enumerate(groups):

        def progress(share: float, done: int = done) -> None:
            report((done + share) / len(groups))

        yield find_regimes(group, method, replace(options, progress=progress))
        progress(1.0)


def _range(interval: object) -> str | None:
    return " to ".join(dict.fromkeys(interval)) if isinstance(interval, list) else None
