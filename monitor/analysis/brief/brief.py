"""The brief of one series, from its values and what detection made of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from detectors.arrays import Array
from feeds.errors import InputError
from feeds.series import Series
from monitor.analysis.brief.components import Components, components
from monitor.analysis.brief.outlook import CHANGES, Ahead, Outlook, horizon_of, outlook
from monitor.analysis.brief.rates import Index, Rate, averages, index_rates
from monitor.analysis.derive import transformed
from monitor.model.event import Event
from monitor.model.forecast_settings import Band
from monitor.model.summary import Summary

# A smaller relative difference is the noise of floating point, not a revision.
_SAME = 1e-9
_HORIZONS_SHOWN = 6
_FEWEST_SHOWN = 30


class Revision(NamedTuple):
    period: int
    old: float
    new: float


@dataclass(frozen=True)
class Material:
    """What a brief is made from."""

    # As published, before the transform.
    raw: Series
    summary: Summary
    events: Sequence[Event]
    monitor: str = ""
    season: float | None = None
    warmup: int | None = None
    target: Band | None = None
    # The published values as they stood before the latest period came, if that is known.
    previous: Series | None = None
    basket: Sequence[Series] = ()
    # The daemon's present forecast.
    ahead: Ahead | None = None
    # The daemon's forecast of the latest value, made a period before it.
    expected: Array | None = None
    # The model for whichever of those two is absent; None to go without.
    model: str | None = "auto"


@dataclass(frozen=True)
class Brief:
    source: Material
    transform: str
    # The watched values, and what the chart shows: for an index, its annual rate.
    watched: Series
    shown: Series
    is_index: bool
    # The forecast of the latest value: value, lo80, hi80, lo95, hi95.
    expected: Array | None
    # None if no earlier edition is known.
    revisions: list[Revision] | None
    rates: list[Rate]
    outlook: Outlook | None
    components: Components | None
    notes: list[str] = field(default_factory=list)

    @property
    def period(self) -> int:
        return int(self.watched.periods[-1])

    @property
    def value(self) -> float:
        return float(self.watched.values[-1])

    def recent(self, series: Series) -> Series:
        """The part of a series that a chart sets before the outlook."""
        length = max(_HORIZONS_SHOWN * horizon_of(series.frequency), _FEWEST_SHOWN)
        return series.between(self.period - length, self.period)

    def record(self) -> dict[str, object]:
        """The public form, as `brief --json` prints it."""
        source, summary, time = self.source, self.source.summary, self.watched.frequency.format
        expected = [None] * 3 if self.expected is None else self.expected[:3].tolist()
        record: dict[str, object] = {
            "series": source.raw.name,
            **({"monitor": source.monitor} if source.monitor else {}),
            "time": time(self.period),
            "value": self.value,
            **dict(zip(("expected", "expected_lo80", "expected_hi80"), expected, strict=True)),
            "level": summary.level,
            "level_lo80": summary.level_lo80,
            "level_hi80": summary.level_hi80,
            "since": None if summary.regime_since is None else time(summary.regime_since),
            "pressure": summary.pressure,
            "transform": self.transform,
            "rates": [rate._asdict() for rate in self.rates],
        }
        if self.outlook and np.isfinite(self.outlook.outcome).all():
            names = ("outlook", "outlook_lo80", "outlook_hi80")
            record |= zip(names, self.outlook.outcome[:3].tolist(), strict=True)
            record["outlook_time"] = time(self.period + len(self.outlook.path))
        if source.target:
            record["p_below"] = self.outlook and self.outlook.p_below
            record["p_above"] = self.outlook and self.outlook.p_above
        if self.revisions is not None:
            record["revisions"] = [
                {"time": time(period), "old": old, "new": new}
                for period, old, new in self.revisions
            ]
        if self.components:
            record |= {name: measure.latest for name, measure in self.components.measures.items()}
            record["contributions"] = {c.item: c.points for c in self.components.contributions}
        return record


def make_brief(source: Material) -> Brief:
    """Raises InputError if the series has no value after its transform."""
    raw, transform = source.raw.known(), source.summary.transform or "none"
    watched = transformed(raw, transform, source.warmup, source.season)[0]
    if not len(watched):
        raise InputError(f"{raw.name}: there is no value after the transform {transform}")
    frequency, period, notes = raw.frequency, int(watched.periods[-1]), []
    if period < raw.periods[-1]:
        notes.append(
            f"The value of {as_published(raw.values[-1])} for"
            f" {frequency.format(int(raw.periods[-1]))} follows a gap or a change of base, so the"
            f" brief is of {frequency.format(period)}."
        )
        raw = raw.between(last=period)

    index, seasonal = None, source.season != 1
    if transform in ("mom", "yoy") and frequency.unit == "month" and 12 % frequency.step == 0:
        index = Index.of(raw, watched if transform == "mom" else transformed(raw, "mom")[0])
    rates = index_rates(index, frequency, seasonal) if index else averages(watched, seasonal)

    ahead, expected, horizon = source.ahead, source.expected, horizon_of(frequency)
    published = None
    if ahead is None and source.model:
        try:
            ahead = _forecast(source, raw, transform, period + horizon)
            if transform in CHANGES:
                published = _forecast(source, raw, "none", period + horizon).path
        except InputError as error:
            notes.append(f"There is no forecast: {str(error).removeprefix(f'{raw.name}: ')}.")
    if expected is None and ahead and source.model:
        expected = _expected(source, raw, transform, period)
    coming = None
    if ahead:
        ahead = ahead._replace(path=ahead.path[:horizon])
        coming = outlook(ahead, transform, index, source.target, raw.values[-1], published)

    parts = components(source.basket, period)
    if source.basket and not parts:
        notes.append(f"The basket has nothing for {frequency.format(period)}.")
    shown = index.annual(watched) if index else watched
    revisions = None if source.previous is None else _revisions(source.previous, raw)
    return Brief(
        source,
        transform,
        watched,
        shown,
        bool(index),
        expected,
        revisions,
        rates,
        coming,
        parts,
        notes,
    )


def as_published(value: float) -> str:
    """With the digits that its publisher gives."""
    return f"{value:,.7g}" if abs(value) < 1e7 else f"{value:,.0f}"


def _forecast(source: Material, raw: Series, transform: str, last: int) -> Ahead:
    """From the end of `raw` up to the period `last`."""
    from detectors.forecast.models import LONGEST_HORIZON
    from detectors.forecast.predict import forecast_history
    from monitor.analysis.forecasts.inputs import build_inputs

    inputs = build_inputs(raw, transform, (), source.season, source.warmup)
    if last - inputs.origin > LONGEST_HORIZON:
        raise InputError("the gap is too long")
    try:
        made = forecast_history(inputs.history, last - inputs.origin, source.model or "auto")
    except ValueError as error:
        raise InputError(str(error)) from None
    return Ahead(made.table(), made.response, made.model)


def _expected(source: Material, raw: Series, transform: str, period: int) -> Array | None:
    """What was forecast for the period, from the earlier edition if it ends just before."""
    previous = source.previous and source.previous.known()
    if previous and previous.frequency == raw.frequency and previous.periods[-1] == period - 1:
        raw = previous
    try:
        return _forecast(source, raw.between(last=period - 1), transform, period).path[-1]
    except InputError:
        return None


def _revisions(previous: Series, now: Series) -> list[Revision]:
    if previous.frequency != now.frequency:
        return []
    old = previous.known()
    periods, before, after = np.intersect1d(old.periods, now.periods, return_indices=True)
    rows = zip(
        periods.tolist(), old.values[before].tolist(), now.values[after].tolist(), strict=True
    )
    return [Revision(*row) for row in rows if abs(row[2] - row[1]) > _SAME * abs(row[1])]
