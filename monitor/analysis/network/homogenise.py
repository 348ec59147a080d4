"""`homogenise` over the selected series of some files."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from detectors.arrays import Array, Indices
from detectors.network import homogenise as numerics
from detectors.network import ratios
from detectors.network.hindsight import LEAST_CORRELATION, LEAST_NEIGHBOURS, LEAST_SHARED_YEARS
from detectors.stats import harmonics
from feeds.errors import InputError
from feeds.periods import MONTHLY
from feeds.series import Series
from monitor.analysis.aggregation import aggregated
from monitor.analysis.context import Context
from monitor.analysis.derive import transformed
from monitor.analysis.network import stations
from monitor.analysis.network.moves import Move, dates_by_series, given_moves
from monitor.analysis.selection import Selection
from monitor.model.watch import LEAST_DAYS_A_YEAR

Record = dict[str, object]

_LEAST_YEARS_FOR_TREND = 10
_TOO_FEW = (
    f"too few neighbours, so nothing is adjusted. It takes {LEAST_NEIGHBOURS} that share over "
    f"{LEAST_SHARED_YEARS} years with it and correlate at {LEAST_CORRELATION} or more."
)


@dataclass(frozen=True)
class Adjusted:
    """One station. Days are judged by their months, so only `series` stays daily."""

    series: Series
    judged: Series
    by_ratio: bool
    neighbours: list[str]
    # What was added to the station. This and `difference` are in its unit, or by ratio in per cent.
    adjustment: Series
    # The published values less the adjusted neighbours'; 0 on average since the last break.
    difference: Series
    # Their onsets and intervals are periods.
    breaks: list[numerics.Break]
    outliers: Indices

    def break_records(self) -> list[Record]:
        form = self.judged.frequency.format
        return [
            {
                "series": self.series.name,
                "onset": form(found.onset),
                "interval": [form(period) for period in found.interval],
                "size": self._size(found.sizes.mean()),
                "unit": self.difference.unit,
                "by_season": [self._size(size) for size in found.sizes],
                "known": found.known,
            }
            for found in self.breaks
        ]

    def outlier_records(self) -> list[Record]:
        def at(series: Series, period: int) -> float:
            return float(series.dense(period, period)[0])

        return [
            {
                "series": self.series.name,
                "time": self.judged.frequency.format(period),
                "value": at(self.judged, period),
                "size": self._size(at(self.difference, period) + at(self.adjustment, period)),
                "unit": self.difference.unit,
            }
            for period in self.outliers.tolist()
        ]

    def trend_record(self) -> Record:
        before, after = self.trends
        return {
            "series": self.series.name,
            "breaks": len(self.breaks),
            "trend_before": before,
            "trend_after": after,
            "unit": f"{self.series.unit} a century".strip(),
            "neighbours": self.neighbours,
        }

    @cached_property
    def judged_after(self) -> Series:
        return _adjusted(self.judged, self.adjustment, self.by_ratio)

    @cached_property
    def trends(self) -> tuple[float | None, float | None]:
        return _trend(self.judged), _trend(self.judged_after)

    def _size(self, size: float) -> float:
        return float(f"{100 * (ratios.as_factor(size) - 1) if self.by_ratio else size:.4g}")


def homogenise_files(
    selection: Selection,
    context: Context,
    neighbours: int | None = None,
    ratio: bool | None = None,
    move: Sequence[str] = (),
    moves: Path | None = None,
    drop_outliers: bool = False,
) -> list[Adjusted]:
    """Each element's stations are a network of their own. The order of the series is kept."""
    if selection.joint:
        raise InputError("--joint has no meaning here: the stations are always fitted together")
    everything = selection.everything(context)
    known = dates_by_series(given_moves(move, moves), everything)
    chosen = selection.narrow(everything, context, "show")
    networks = defaultdict(list)
    for series, element in zip(chosen, stations.elements([s.name for s in chosen]), strict=True):
        networks[element, series.frequency].append(series)
    found: dict[str, Adjusted] = {}
    with context.progress("Homogenising") as progress:
        for members in networks.values():
            results = _homogenise(members, neighbours or numerics.DEFAULT_NEIGHBOURS, ratio, known)
            found |= {result.series.name: result for result in results}
            progress(len(found) / len(chosen))
    results = [found[series.name] for series in chosen]
    context.note_by_series([(r.series.name, _TOO_FEW) for r in results if not r.neighbours])
    for result in results:
        moved = {move.date for move in known.get(result.series.name, ())}
        if result.neighbours and sum(found.known for found in result.breaks) < len(moved):
            context.note(f"{result.series.name}: a known move lacks values on one side of it.")
    return [_finished(result, selection.transform, drop_outliers) for result in results]


def _homogenise(
    members: list[Series], count: int, ratio: bool | None, known: dict[str, list[Move]]
) -> list[Adjusted]:
    judged = [_by_month_or_longer(series) for series in members]
    cycle = round(judged[0].frequency.season)
    by_ratio = stations.by_ratio(members, ratio)
    first, values = stations.side_by_side(judged, cycle)
    columns = {
        row: [_period(move, series) - first for move in known.get(series.name, ())]
        for row, series in enumerate(judged)
    }
    scaled = ratios.as_percent(values, values) if by_ratio else values
    found = numerics.homogenise(scaled, cycle, stations.coordinates(members), count, columns)
    periods = first + np.arange(values.shape[1])

    def station(row: int) -> Adjusted:
        def as_series(rows: Array) -> Series:
            unit = "%" if by_ratio else judged[row].unit
            return replace(judged[row], periods=periods, values=rows[row], unit=unit)

        adjustment = as_series(found.adjustments)
        return Adjusted(
            series=_adjusted(members[row], adjustment, by_ratio),
            judged=judged[row],
            by_ratio=by_ratio,
            neighbours=[members[other].name for other in found.neighbours[row]],
            adjustment=adjustment,
            difference=as_series(differences).known(),
            breaks=[
                b._replace(
                    onset=first + b.onset, interval=(first + b.interval[0], first + b.interval[1])
                )
                for b in found.breaks[row]
            ],
            outliers=periods[found.outliers[row]],
        )

    differences = found.residuals - found.adjustments
    return [station(row) for row in range(len(members))]


def _by_month_or_longer(series: Series) -> Series:
    frequency = series.frequency
    if frequency.unit in ("month", "index"):
        return series
    if (frequency.per_year or 0) < LEAST_DAYS_A_YEAR:
        raise InputError(
            f"{series.name} is {frequency.name}; homogenise takes days, months, quarters or years"
        )
    return aggregated(series, "mean")


def _period(move: Move, series: Series) -> int:
    try:
        return series.frequency.span(move.date)[0]
    except (ValueError, OverflowError):
        raise InputError(
            f"{move.place}: {move.date!r} is no period; write 1998 or 1998-04"
        ) from None


def _judged_periods(series: Series, judged: Series) -> Indices:
    if series.frequency == judged.frequency:
        return series.periods
    return MONTHLY.periods_of(series.frequency.starts(series.periods))


def _adjusted(series: Series, adjustment: Series, by_ratio: bool) -> Series:
    """Values that need no adjustment stay exactly as published."""
    # Days of a month in progress lie past the last month, and are in the latest state.
    places = _judged_periods(series, adjustment) - adjustment.periods[0]
    sizes = np.append(adjustment.values, 0)[places.clip(0, len(adjustment))]
    if not sizes.any():
        return series
    values = series.values * ratios.as_factor(sizes) if by_ratio else series.values + sizes
    # Round to four digits of the standard deviation, which is finer than any adjustment's error.
    decimals = 3 - int(np.floor(np.log10(np.nanstd(series.values) or 1)))
    return replace(series, values=np.where(sizes == 0, series.values, values.round(decimals)))


def _finished(result: Adjusted, transform: str, drop_outliers: bool) -> Adjusted:
    series = result.series
    if drop_outliers:
        dropped = np.isin(_judged_periods(series, result.judged), result.outliers)
        series = replace(series, values=np.where(dropped, np.nan, series.values))
    if transform != "none":
        series = transformed(series, transform)[0]
    return replace(result, series=series)


def _trend(series: Series) -> float | None:
    """By least squares, beside the seasonal cycle."""
    known, per_year = series.known(), series.frequency.per_year
    if not per_year or len(known) < _LEAST_YEARS_FOR_TREND * per_year:
        return None
    waves, _ = harmonics.waves(known.periods, round(per_year), round(per_year))
    centuries = (known.periods - known.periods.mean()) / per_year / 100
    return float(f"{harmonics.fit(known.values, np.vstack([centuries, waves]))[0]:.4g}")
