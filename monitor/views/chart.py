"""The geometry of the page's charts, which the templates draw as SVG.

Everything is placed in percentages, so a chart fits any width and its text keeps its size.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from detectors.arrays import Array
from feeds.series import Series
from monitor.analysis.brief.brief import Brief
from monitor.analysis.expected import Expected
from monitor.model.event import REGIME_KINDS, Event
from monitor.model.forecast_settings import Band
from monitor.store.forecasts import Latest
from monitor.views import wording
from monitor.views.axes import Scale, Tick, time_scale, time_ticks, value_scale, value_ticks
from monitor.views.regimes import Regime, regimes
from monitor.views.thinning import thinned
from monitor.views.watched import Watched

_CHART_POINTS = 1500
_DENSE_POINTS = 400
_SPARKLINE_POINTS = 120
_MOST_MARKS = 60


class Mark(NamedTuple):
    """Where an event began and where it was noticed; None if that is out of view."""

    event: Event
    onset: float | None
    detected: float | None

    @property
    def standing(self) -> str:
        return wording.standing(self.event)


class Level(NamedTuple):
    """A regime's mean or trend, and the band one standard deviation around it."""

    line: str
    band: str
    tentative: bool


class Fan(NamedTuple):
    """A forecast, and its 80% and 95% intervals."""

    line: str
    inner: str
    outer: str


@dataclass(frozen=True)
class Chart:
    """All that the template draws for one column."""

    name: str
    summary: str
    line: str
    dense: bool
    # The last value's place.
    tip: tuple[float, float]
    levels: list[Level]
    marks: list[Mark]
    # Where each bad value would have been, and its alert.
    bad_values: list[tuple[float, Event]]
    fan: Fan | None
    time_ticks: list[Tick]
    value_ticks: list[Tick]
    # For the pointer: each point's place, time and words.
    readings: list[tuple[float, float, str, str]]
    # The outlines of the expected band and of the target; empty if there is none.
    expected: str = ""
    target: str = ""


class Sparkline(NamedTuple):
    """The small line beside a series in the overview."""

    before: str
    # The part since the onset of the open event.
    after: str
    tip: tuple[float, float]


def chart(column: Watched, events: Sequence[Event], forecast: Latest | None) -> Chart:
    """The chart of the values in view, of which there is at least one."""
    path = forecast.path if forecast else np.empty((0, 5))
    origin = forecast.origin if forecast else int(column.series.periods[-1])
    return _chart(column, events, origin, path, None)


def outlook_chart(brief: Brief) -> Chart | None:
    """The brief's fan and target, where they differ from the series' own chart."""
    shown = brief.recent(brief.shown)
    if not (brief.outlook and len(shown) and (brief.is_index or brief.source.target)):
        return None
    path = brief.outlook.path
    if not np.isfinite(path).all():
        return None
    return replace(_chart(Watched(shown), [], brief.period, path, brief.source.target), levels=[])


def _chart(
    column: Watched, events: Sequence[Event], origin: int, path: Array, target: Band | None
) -> Chart:
    series, expected = column.series, column.expected.thinned(_CHART_POINTS // 2)
    first, last = int(series.periods[0]), int(series.periods[-1])
    ahead = origin + np.arange(1, len(path) + 1)
    limits = [limit for limit in (target.low, target.high) if limit is not None] if target else []
    stretches = regimes(series, events, tentative=True, compounded=column.compounded)[
        -_CHART_POINTS:
    ]
    drawn = np.concatenate([series.values, path.ravel(), limits])
    x = time_scale(first, int(ahead.max(initial=last)))
    y = value_scale(drawn.min(), drawn.max())
    shown = thinned(series, _CHART_POINTS)
    return Chart(
        name=series.title or series.name,
        summary=_summary(series, len(stretches), len(path)),
        line=_line(x(shown.periods), y(shown.values)),
        dense=len(shown) > _DENSE_POINTS,
        tip=(x(last), y(series.values[-1])),
        levels=[_level(series, regime, x, y) for regime in stretches],
        marks=_marks(events, x),
        bad_values=_bad_values(series, events, x),
        fan=_fan(x(ahead), y(path), x(ahead[0] - 0.5)) if len(path) else None,
        time_ticks=time_ticks(x, series.frequency),
        value_ticks=value_ticks(y),
        readings=_readings(shown.known(), ahead, path, x, y),
        expected=_expected(expected, x, y),
        target=_target(target, y) if target else "",
    )


def sparkline(series: Series, onset: int | None) -> Sparkline:
    """A small line of the recent values, of which there is at least one."""
    x = time_scale(series.periods[0], series.periods[-1])
    y = value_scale(series.values.min(), series.values.max())
    shown = thinned(series, _SPARKLINE_POINTS)
    xs, ys = x(shown.periods), y(shown.values)
    if onset is None:
        return Sparkline(_line(xs, ys), "", (xs[-1], ys[-1]))
    cut = int(np.searchsorted(shown.periods, onset))
    joint = max(cut - 1, 0)
    return Sparkline(_line(xs[:cut], ys[:cut]), _line(xs[joint:], ys[joint:]), (xs[-1], ys[-1]))


def _line(xs: Array, ys: Array) -> str:
    """A path that breaks at each NaN. A point between two gaps shows as a dot."""
    steps, drawing = [], False
    for x, y in zip(xs.tolist(), ys.tolist(), strict=True):
        if present := y == y:
            steps.append(f"L{x} {y}" if drawing else f"M{x} {y}h0")
        drawing = present
    return "".join(steps)


def _level(series: Series, regime: Regime, x: Scale, y: Scale) -> Level:
    ends = np.array([regime.first - 0.5, regime.last + 0.5])
    middle, sd = regime.line(series, ends)
    tentative = regime.event is not None and regime.event.status == "warning"
    return Level(
        _line(x(ends), y(middle)), _band(x(ends), y(middle - sd), y(middle + sd)), tentative
    )


def _band(xs: Array, low: Array, high: Array) -> str:
    return _line(np.concatenate([xs, xs[::-1]]), np.concatenate([low, high[::-1]])) + "Z"


def _expected(expected: Expected, x: Scale, y: Scale) -> str:
    """The band, broken at gaps. It may be cut off by the chart's edge."""
    steps = np.diff(expected.periods)
    cuts = np.flatnonzero(steps > 2 * (np.median(steps) if len(steps) else 1)) + 1
    pieces = zip(np.split(expected.periods, cuts), np.split(expected.rows, cuts), strict=True)
    return "".join(_band(x(at), y(rows[:, 1]), y(rows[:, 2])) for at, rows in pieces if len(at))


def _target(band: Band, y: Scale) -> str:
    bottom = 100 if band.low is None else y(band.low)
    top = 0 if band.high is None else y(band.high)
    return f"M0 {top}H100V{bottom}H0Z"


def _marks(events: Sequence[Event], x: Scale) -> list[Mark]:
    """The marks of the first events that are in view."""
    marks = []
    for event in events:
        onset, detected = (p if x.shows(p) else None for p in (event.onset - 0.5, event.detected))
        if event.kind in REGIME_KINDS and (onset is not None or detected is not None):
            marks.append(Mark(event, *(None if p is None else x(p) for p in (onset, detected))))
    return marks[:_MOST_MARKS]


def _bad_values(series: Series, events: Sequence[Event], x: Scale) -> list[tuple[float, Event]]:
    """An alert may be about a day of a monthly series. A spike that is resolved was corrected."""
    places = [
        (series.frequency.period_at(event.frequency.timestamp(event.onset)), event)
        for event in events
        if event.kind == "quality" and (event.status == "warning" or event.check == "stuck")
    ]
    return [(x(period), event) for period, event in places if x.shows(period)][:_MOST_MARKS]


def _fan(xs: Array, path: Array, start: float) -> Fan:
    # The first and last step stretch to the edges of their periods, so even one step has width.
    xs = np.concatenate([[start], xs, [100]])
    value, lo80, hi80, lo95, hi95 = np.pad(path, ((1, 1), (0, 0)), mode="edge").T
    return Fan(_line(xs, value), _band(xs, lo80, hi80), _band(xs, lo95, hi95))


def _readings(
    series: Series, ahead: NDArray[np.int64], path: Array, x: Scale, y: Scale
) -> list[tuple[float, float, str, str]]:
    periods = np.concatenate([series.periods, ahead])
    values = np.concatenate([series.values, path[:, 0]])
    number = wording.number
    texts = [number(value) for value in series.values.tolist()] + [
        f"forecast {number(value)} (95%: {number(low)} to {number(high)})"
        for value, _, _, low, high in path.tolist()
    ]
    times = series.frequency.format_all(periods)
    return sorted(zip(x(periods).tolist(), y(values).tolist(), times, texts, strict=True))


def _summary(series: Series, stretches: int, steps: int) -> str:
    """The chart in a sentence, for those who cannot see it."""
    first, last = series.frequency.format_all(series.periods[[0, -1]])
    low, high = wording.number(series.values.min()), wording.number(series.values.max())
    forecast = f", and a forecast for {wording.periods(steps, series.frequency)}" if steps else ""
    return (
        f"{series.title or series.name} from {first} to {last}: values between {low} and {high} "
        f"in {wording.count(stretches, 'regime')}{forecast}."
    )
