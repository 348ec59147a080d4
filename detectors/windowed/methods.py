"""Running a method by name. Gaps and degenerate input are dealt with here, once for all."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import wraps
from inspect import signature
from types import ModuleType
from typing import ParamSpec

import numpy as np
from numpy.typing import ArrayLike, NDArray

from detectors.arrays import Array
from detectors.windowed.change import Change, Scan, ScanOptions
from detectors.windowed.homogeneity.verdict import FEWEST_VALUES
from detectors.windowed.independence import dependence_notes
from detectors.windowed.table import METHODS, Method

# Values that differ by less than this share of their size differ by rounding error.
_LEAST_VARIATION = 1e-15

_Arguments = ParamSpec("_Arguments")


def ignoring_other_options(function: Callable[_Arguments, Scan]) -> Callable[_Arguments, Scan]:
    """Let a method's function be given any field of `ScanOptions`, so one set suits them all."""
    others = {field.name for field in fields(ScanOptions)} - set(signature(function).parameters)

    @wraps(function)
    def tolerant(*args: _Arguments.args, **keywords: _Arguments.kwargs) -> Scan:
        for name in others:
            keywords.pop(name, None)
        return function(*args, **keywords)

    return tolerant


def scan(method: str, values: ArrayLike, options: ScanOptions | None = None) -> Scan:
    """Every change that the method finds in `values`, which has one row a period and NaN in gaps.

    Raises ValueError for an unknown method, a bad option or an infinite value.
    """
    entry, options = _entry(method), options or ScanOptions()
    usable = _Usable.of(values)
    if usable.shape[1] > 1 and not entry.joint:
        joint = ", ".join(name for name, other in METHODS.items() if other.joint)
        raise ValueError(f"{method} takes one series at a time; these take several: {joint}")
    if options.positions is not None and len(options.positions) != usable.shape[0]:
        raise ValueError(f"there are {usable.shape[0]} rows but {len(options.positions)} positions")
    if obstacle := usable.obstacle(max(FEWEST_VALUES, 2 * (options.min_size or 0))):
        return Scan([], notes=[obstacle])
    positions = usable.rows if options.positions is None else options.positions[usable.rows]
    found: Scan = entry.load().scan(usable.values, replace(options, positions=positions))
    notes = usable.notes() + found.notes
    if not options.autocorrelation:
        notes += dependence_notes(usable.values, found.changes)
    return replace(
        found,
        changes=[usable.restore(change) for change in found.changes],
        statistic=usable.spread(found.statistic),
        fitted=usable.spread(found.fitted),
        notes=notes,
    )


def check(method: str, values: ArrayLike, alpha: float, seed: int = 0) -> Change | None:
    """The strongest single change, returned on independent noise with probability <= `alpha`."""
    entry, usable = _entry(method), _Usable.of(values)
    if usable.obstacle(FEWEST_VALUES):
        return None
    if entry.joint or usable.values.ndim == 1:
        change = entry.load().check(usable.values, alpha, seed)
    else:
        change = _check_columns(entry.load(), usable.values, alpha, seed)
    return change and usable.restore(change)


def check_onset(method: str, values: ArrayLike, alpha: float, seed: int = 0) -> int | None:
    """The onset of the change that `check` returns. Some methods find it far sooner on its own."""
    column = np.asarray(values, dtype=np.float64)
    module = _entry(method).load()
    if hasattr(module, "check_onset") and _usable_as_it_is(column):
        onset: int | None = module.check_onset(column, alpha, seed)
        return onset
    change = check(method, column, alpha, seed)
    return change.onset if change else None


def _usable_as_it_is(column: Array) -> bool:
    if column.ndim != 1 or len(column) < FEWEST_VALUES:
        return False
    lowest, highest = float(column.min()), float(column.max())
    return _LEAST_VARIATION * abs(highest) < highest - lowest < math.inf


def _entry(method: str) -> Method:
    if method not in METHODS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    return METHODS[method]


def _check_columns(module: ModuleType, values: Array, alpha: float, seed: int) -> Change | None:
    share = alpha / values.shape[1]
    found = [
        replace(change, columns=(number,))
        for number, column in enumerate(values.T)
        if (change := module.check(np.ascontiguousarray(column), share, seed))
    ]
    return min(found, key=lambda change: change.p_value or 0.0, default=None)


@dataclass(frozen=True, eq=False)
class _Usable:
    """The complete rows of the columns that vary, and the way back to the caller's positions."""

    values: Array
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    shape: tuple[int, int]
    partial_rows: int

    @classmethod
    def of(cls, values: ArrayLike) -> "_Usable":
        table = np.asarray(values, dtype=np.float64)
        if table.ndim not in (1, 2):
            raise ValueError("values must be one column or a table with one row a period")
        if np.isinf(table).any():
            raise ValueError(
                f"the value at position {np.argwhere(np.isinf(table))[0, 0]} is infinite"
            )
        table = table[:, None] if table.ndim == 1 else table
        columns = np.flatnonzero(_varies(table))
        missing = np.isnan(table[:, columns] if len(columns) else table)
        rows = np.flatnonzero(~missing.any(axis=1))
        columns = columns[_varies(table[np.ix_(rows, columns)])]
        kept = table[np.ix_(rows, columns)]
        return cls(
            values=kept[:, 0] if len(columns) == 1 else kept,
            rows=rows,
            columns=columns,
            shape=(table.shape[0], table.shape[1]),
            partial_rows=int((~missing.all(axis=1)).sum()) - len(rows),
        )

    def obstacle(self, least: int) -> str:
        """Why there is nothing to scan, if so."""
        if len(self.rows) < least:
            what = "values" if self.shape[1] == 1 else "complete rows"
            return f"Too short to scan: it takes {least} {what}, and has {len(self.rows)}."
        return "" if len(self.columns) else "The values never change."

    def notes(self) -> list[str]:
        if self.partial_rows <= 0:
            return []
        return [
            f"Periods left out because only some of the series have a value: {self.partial_rows}."
        ]

    def restore(self, change: Change) -> Change:
        def place(row: int) -> int:
            return int(self.rows[min(row, len(self.rows) - 1)])

        moved = change.columns or ((0,) if len(self.columns) == 1 else ())
        return replace(
            change,
            onset=place(change.onset),
            interval=change.interval and (place(change.interval[0]), place(change.interval[1])),
            end=None if change.end is None else place(change.end),
            columns=tuple(int(self.columns[c]) for c in moved) if self.shape[1] > 1 else (),
        )

    def spread(self, by_row: Array | None) -> Array | None:
        """One value for each of the caller's rows, and for a table each of its columns."""
        if by_row is None:
            return None
        if by_row.ndim == 1:
            whole = np.full(self.shape[0], np.nan)
            whole[self.rows] = by_row
        else:
            whole = np.full(self.shape, np.nan)
            whole[np.ix_(self.rows, self.columns)] = by_row
        return whole


def _varies(table: Array) -> NDArray[np.bool_]:
    """Whether each column holds more than one value, rounding error aside."""
    highest = np.fmax.reduce(table, axis=0, initial=-np.inf)
    lowest = np.fmin.reduce(table, axis=0, initial=np.inf)
    return highest - lowest > _LEAST_VARIATION * np.abs(highest)
