"""`read`."""

from typing import Unpack

from monitor.analysis import read as reading
from regimewatch._data import Source
from regimewatch._keywords import FileKeywords, calling, spelt_out
from regimewatch._results import SeriesResult


@spelt_out
def read(data: Source, **shared: Unpack[FileKeywords]) -> SeriesResult:
    """The series of a file or table, as they were understood.

    `data` is a path, a pandas Series or DataFrame, or an array. Raises InputError for bad input.

    >>> import pandas as pd, regimewatch
    >>> cpi = pd.Series([102.0, 101.0, 100.0], ["2024-03", "2024-02", "2024-01"], name="cpi")
    >>> regimewatch.read(cpi, transform="diff").to_frame()
      series     time  value
    0    cpi  2024-02    1.0
    1    cpi  2024-03    1.0
    """
    with calling("read", locals(), transform="none") as call:
        found = reading.read(call.selection, call.context)
    return SeriesResult(found, [*call.notes, reading.extent(found)])
