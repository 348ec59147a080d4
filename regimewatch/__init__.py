"""Regime shifts, change points and forecasts, for files, pandas objects and arrays.

Each function is the command of its name: keywords mirror the flags, and the results are equal.
`Monitor` is live detection in a program of your own. Bad input raises `InputError`.
"""

from feeds.errors import InputError
from regimewatch._basket import basket
from regimewatch._brief import BriefResult, brief
from regimewatch._detection import replay, scan
from regimewatch._forecasts import backtest, forecast
from regimewatch._homogenise import Homogenised, homogenise
from regimewatch._monitor import Event, Monitor, Present
from regimewatch._reading import read
from regimewatch._results import Result, SeriesResult

__all__ = [
    "BriefResult",
    "Event",
    "Homogenised",
    "InputError",
    "Monitor",
    "Present",
    "Result",
    "SeriesResult",
    "backtest",
    "basket",
    "brief",
    "forecast",
    "homogenise",
    "read",
    "replay",
    "scan",
]
