"""`scan` over the selected series of a file."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from detectors.windowed import METHODS, ScanOptions
from feeds.errors import InputError
from feeds.series import Series
from monitor.analysis.context import Context
from monitor.analysis.network.reference import differences_of_file
from monitor.analysis.scan import Regimes, find_regimes
from monitor.analysis.scan_transform import Prepared, prepare
from monitor.analysis.selection import Selection


def scan_file(
    selection: Selection,
    context: Context,
    method: str,
    classical: bool,
    reference: Sequence[str] = (),
    neighbours: int | None = None,
    ratio: bool | None = None,
    **flags: Any,
) -> list[Regimes]:
    """The regimes of each series, or of all together. `flags` are ScanOptions, or None."""
    options = _options(method, classical, flags, context)
    if reference or neighbours or ratio is not None:
        chosen = differences_of_file(selection, context, reference, neighbours, ratio)
    else:
        chosen = selection.load(context, "scan")
    prepared = _prepare_all(chosen, selection, method, context)
    groups = [prepared] if selection.joint else [[member] for member in prepared]
    with context.progress(f"Scanning with {method}") as report:
        results = list(_scan_all(groups, method, options, report))
    context.note_by_series([(r.name, text) for r in results for text in r.scan.notes])
    # Without a statistic nothing was scanned, and a note has said why.
    quiet = [r for r in results if not r.scan.changes and r.scan.statistic is not None]
    context.note_by_series([(result.name, "No change found.") for result in quiet])
    return results


def _options(method: str, classical: bool, flags: dict[str, Any], context: Context) -> ScanOptions:
    given = {key: value for key, value in flags.items() if value is not None}
    for key in given:
        users = [name for name, entry in METHODS.items() if key in entry.options]
        if users and method not in users:
            context.note(f"Note: --{key} has no effect on {method}; it is for {', '.join(users)}.")
    try:
        return ScanOptions(autocorrelation=not classical, **given)
    except ValueError as error:
        raise InputError(str(error)) from None


def _prepare_all(
    chosen: Sequence[Series], selection: Selection, method: str, context: Context
) -> list[Prepared]:
    """One series that does not suit the transform leaves the others to be scanned."""
    file_name = selection.file.path.name if selection.file.path else ""
    prepared, refusals = [], []
    for series in chosen:
        try:
            prepared.append(prepare(series, selection.transform, method, file_name))
        except InputError as error:
            refusals.append(error)
    if refusals and (selection.joint or not prepared):
        raise InputError(f"{selection.file}: {refusals[0]}")
    for refusal in refusals:
        context.note(f"Skipped: {refusal}")
    context.note_by_series(
        [(member.series.name, member.remark) for member in prepared if member.remark]
    )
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
