"""A table in memory as data for the commands.

It is written as CSV and read by the reader of files, so that a table and its file cannot differ
in their calendar, order, duplicates or missing values.
"""

import os
import sys
from datetime import date, datetime, time
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

from feeds.errors import InputError
from feeds.files import ReadOptions, read_bytes
from feeds.series import Reading
from monitor.analysis.selection import Data
from regimewatch._results import SeriesResult

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

Source: TypeAlias = "str | os.PathLike[str] | pd.Series | pd.DataFrame | SeriesResult | ArrayLike"

_TIME_NAMES = {"year", "date", "time", "period", "timestamp"}
# By the first letter of a pandas period's frequency.
_FREQUENCIES = {"Y": "annual", "A": "annual", "Q": "quarterly", "M": "monthly", "W": "weekly"}


def is_table(given: Any) -> bool:
    return isinstance(given, SeriesResult) or hasattr(given, "ndim")


def as_data(given: Any) -> Any:
    """A path as it is, and anything else as `Data`."""
    if isinstance(given, str | os.PathLike):
        return given
    if isinstance(given, SeriesResult):
        return Data("the data", lambda options: Reading(list(given.series)))
    return Data("the data", partial(_read_table, given))


def time_text(value: Any) -> str:
    """A date or a pandas period as the commands take it. Anything else is only made text."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(value, pandas.Period):
        code = value.freqstr
        # The name of a fiscal quarter or of a week is no calendar date.
        if code in ("Y-DEC", "A-DEC", "Q-DEC", "M"):
            return str(value)
        value = value.end_time.date() if code[0] == "W" else value.start_time
    if isinstance(value, datetime) and value.tzinfo is None and value.time() == time():
        value = value.date()
    return value.isoformat() if isinstance(value, date) else str(value)


def _read_table(given: Any, options: ReadOptions) -> Reading:
    frame, known = _with_times(_as_frame(given), options)
    known |= {"delimiter": ",", "decimal": "point", "header_row": 1, "encoding": "utf-8"}
    options = options.model_copy(update=known | options.model_dump(exclude_defaults=True))
    return read_bytes(frame.to_csv(index=False).encode(), "the data", options)


def _as_frame(given: Any) -> "pd.DataFrame":
    import numpy as np
    import pandas as pd

    if hasattr(given, "to_pandas"):  # xarray, polars and pyarrow
        given = given.to_pandas()
    if not isinstance(given, pd.Series | pd.DataFrame):
        try:
            values = np.ma.filled(np.ma.asarray(given, dtype=np.float64), np.nan)
        except (TypeError, ValueError):
            values = np.empty(())
        if values.ndim not in (1, 2):
            raise InputError(
                "the data must be a path, a pandas Series or DataFrame, or an array of numbers"
                " in one or two dimensions"
            )
        given = pd.Series(values) if values.ndim == 1 else pd.DataFrame(values)
    if isinstance(given, pd.Series):
        given = given.to_frame("value" if given.name is None else given.name)
    if isinstance(given.columns, pd.DatetimeIndex | pd.PeriodIndex):
        given = given.T
    if given.empty:
        raise InputError("the data: there are no values")
    names = [".".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in given.columns]
    frame = given.set_axis([name.strip() for name in names], axis="columns")
    narrow = {name: float for name, kind in frame.dtypes.items() if kind.kind == "b"}
    return frame.astype(narrow) if narrow else frame


def _level_names(index: "pd.MultiIndex") -> list[Any]:
    """Grouping by year and month leaves the levels unnamed, and the reader goes by names."""
    if index.nlevels == 2 and not any(index.names):
        first, second = (set(level) for level in index.remove_unused_levels().levels)
        if first <= set(range(1000, 3000)) and second in (set(range(1, 5)), set(range(1, 13))):
            return ["year", "quarter" if len(second) == 4 else "month"]
    return list(index.names)


def _with_times(frame: "pd.DataFrame", options: ReadOptions) -> tuple["pd.DataFrame", dict]:
    """The table with its times in a column, and the reading options that pandas has settled."""
    import pandas as pd

    index, columns = frame.index, tuple(frame.columns)
    numeric = all(kind.kind in "fiu" for kind in frame.dtypes)
    if isinstance(index, pd.MultiIndex):
        return frame.rename_axis(_level_names(index)).reset_index(allow_duplicates=True), {}
    counted = index.name is None and index.dtype.kind in "iu"
    dated_within = not numeric or _TIME_NAMES & {name.lower() for name in columns}
    if counted and (options.time_column or (dated_within and len(columns) > 1)):
        return frame, {}
    if index.hasnans:
        raise InputError(f"the data: row {index.isna().argmax() + 1} has no time")

    name = "time" if index.name is None else str(index.name).strip()
    while name in columns:
        name += "_"
    known: dict[str, Any] = {"time_column": (name,)}
    dated = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)
    if len(columns) == 1 or (numeric and (dated or counted) and len(set(columns)) == len(columns)):
        known["value_column"] = columns
    if isinstance(index, pd.PeriodIndex):
        if frequency := _FREQUENCIES.get(index.freqstr[0]):
            known["frequency"] = frequency
        index = index.end_time.normalize() if frequency == "weekly" else index.start_time
    elif isinstance(index, pd.RangeIndex) and counted and index.start == 0:
        known["frequency"] = "numbered"
    elif isinstance(index, pd.DatetimeIndex) and index.tz and index.is_normalized:
        index = index.tz_localize(None)
    table = frame.reset_index(drop=True)
    table.insert(0, name, index)
    return table, known
