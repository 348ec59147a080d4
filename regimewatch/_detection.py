"""`replay` and `scan`."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, Unpack

from regimewatch._data import Source
from regimewatch._keywords import FileKeywords, Names, Time, calling, spelt_out
from regimewatch._results import Result

if TYPE_CHECKING:
    from monitor.views.plots.canvas import Plot


@spelt_out
def replay(
    data: Source,
    *,
    false_alarm_every: str | None = None,
    min_shift: float | str | None = None,
    direction: Literal["both", "up", "down"] | None = None,
    detectors: Names | None = None,
    checks: Names | None = None,
    warmup: int | None = None,
    season: float | str | None = None,
    timezone: str | None = None,
    holidays: Names | None = None,
    reference: Names | None = None,
    neighbours: int | None = None,
    ratio: bool | None = None,
    as_of: Time | None = None,
    workers: int = 1,
    cluster: str | None = None,
    **shared: Unpack[FileKeywords],
) -> Result:
    """What the daemon would have said, and when: one record for each event.

    `data` is a path, a configuration's path, a pandas Series or DataFrame, or an array. Raises
    InputError for bad input.

    >>> import numpy as np, pandas as pd, regimewatch
    >>> months = pd.period_range("2010-01", "2021-12", freq="M")
    >>> noise = np.random.default_rng(0).normal(size=len(months))
    >>> rate = pd.Series(noise + 8 * (months.year >= 2020), months, name="rate")
    >>> events = regimewatch.replay(rate, false_alarm_every="500y").to_frame()
    >>> events[["series", "onset", "direction", "status"]]
      series    onset direction     status
    0   rate  2020-01        up  confirmed
    """
    with calling("replay", locals()) as call:
        from monitor.cli.replay import run_replay
        from monitor.views.replay import COLUMNS, last_lines, summarise

        results = run_replay(call.selection, call.context, **call.arguments)
        call.notes.extend(last_lines(results))
        summarise(results, call.context)

    def draw(note: Callable[[str], None]) -> "Plot":
        from monitor.views.plots.events import replay_figure

        return replay_figure(results, note)

    records = [record for result in results for record in result.records()]
    fields = ("id", "detectors", "message")
    return Result(records, COLUMNS, call.notes, draw, fields)


@spelt_out
def scan(
    data: Source,
    *,
    method: str = "auto",
    alpha: float | None = None,
    classical: bool = False,
    min_size: int | None = None,
    cost: str | None = None,
    penalty: float | Literal["bic", "mbic", "aic"] | None = None,
    model: Literal["one", "two", "three", "smooth", "trend"] | None = None,
    standardise: bool | None = None,
    classifier: Literal["kcde", "forest"] | None = None,
    smoothing: bool | None = None,
    seed: int | None = None,
    reference: Names | None = None,
    neighbours: int | None = None,
    ratio: bool | None = None,
    **shared: Unpack[FileKeywords],
) -> Result:
    """The regimes in hindsight: one record for each change.

    `data` is a path, a pandas Series or DataFrame, or an array. Raises InputError for bad input.

    >>> import numpy as np, regimewatch
    >>> values = np.random.default_rng(0).normal(size=100) - 8 * (np.arange(100) >= 60)
    >>> (change,) = regimewatch.scan(values, method="pelt")
    >>> change["onset"], change["kind"], change["direction"]
    ('60', 'level', 'down')
    """
    with calling("scan", locals()) as call:
        from monitor.analysis.scan_file import scan_file
        from monitor.cli.scan import COLUMNS

        results = scan_file(call.selection, call.context, **call.arguments)

    def draw(note: Callable[[str], None]) -> "Plot":
        from monitor.views.plots.scan import regimes_figure

        return regimes_figure(results, note)

    records = [record for result in results for record in result.records()]
    return Result(records, COLUMNS, call.notes, draw, ("method", "transform"))
