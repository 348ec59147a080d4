"""`regimewatch scan`: a file's regimes, in hindsight."""

import math
from pathlib import Path
from typing import Any

import click

from detectors.windowed import METHODS, ScanOptions
from monitor.analysis.scan_file import scan_file
from monitor.analysis.selection import Selection
from monitor.cli.file_options import file_options
from monitor.cli.network_options import reference_options
from monitor.cli.output import TERMINAL, json_option, note, print_json, print_table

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
    help="PELT: what a change must save. Default: mbic, scaled to the noise.",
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
@reference_options
@json_option
@file_options
def scan(selection: Selection, plot: Path | None, as_json: bool, **options: Any) -> None:
    """Find the regimes of each series in FILE, in hindsight."""
    results = scan_file(selection, TERMINAL, **options)
    if as_json:
        print_json([record for result in results for record in result.records()])
    elif listed := [row for result in results for row in result.rows()]:
        rows = [row | {"interval": _range(row.get("interval"))} for row in listed]
        print_table(rows, [key for key in COLUMNS if any(row.get(key) is not None for row in rows)])
    if plot:
        from monitor.views.plots.scan import regimes_figure

        regimes_figure(results, note).save(plot)


def _range(interval: object) -> str | None:
    return " to ".join(dict.fromkeys(interval)) if isinstance(interval, list) else None
