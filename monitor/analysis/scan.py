"""Series through a windowed method, and its findings by period."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from detectors import windowed
from detectors.arrays import Array, Indices, Mask
from feeds.errors import InputError
from feeds.periods import Frequency
from monitor.analysis.jobs import aligned, joint_frequency
from monitor.analysis.scan_transform import Prepared

# A drift of less than this share of the fit's range cannot be seen on the plot.
LEAST_DRIFT = 0.02
# A compounded fall can round to -100%, which has no logarithm.
LEAST_GROWTH = 1e-16


@dataclass(frozen=True, eq=False)
class Regimes:
    """What a method found in one series, or in several taken together."""

    members: Sequence[Prepared]
    method: str
    periods: Indices
    # One row for each of `periods`, one column for each member.
    table: Array
    scan: windowed.Scan

    @property
    def name(self) -> str:
        return "+".join(member.series.name for member in self.members)

    @property
    def frequency(self) -> Frequency:
        return self.members[0].series.frequency

    def records(self) -> Iterator[dict[str, object]]:
        """One for each change, as `scan --json` prints it."""
        for change in self.scan.changes:
            moved = [self.members[column] for column in change.columns]
            optional = {
                "p_value": change.p_value,
                "interval": change.interval and [self._period(row) for row in change.interval],
                "end": None if change.end is None else self._period(change.end),
                "columns": [member.series.name for member in moved] or None,
            }
            yield {
                "series": self.name,
                "onset": self._period(change.onset),
                "kind": change.kind,
                "direction": change.direction,
                "before": change.before,
                "after": change.after,
                "method": self.method,
                **{key: value for key, value in optional.items() if value is not None},
                "transform": (moved or self.members)[0].transform,
            }

    def drifts(self) -> Iterator[dict[str, object]]:
        """One for each stretch over which the fit rises or falls with no change to mark it."""
        # A gradual change, which has an end, is listed already.
        if self.scan.fitted is None or any(change.end for change in self.scan.changes):
            return
        onsets = [change.onset for change in self.scan.changes if change.kind != "volatility"]
        for member, fitted in zip(self.members, self.scan.fitted.T, strict=True):
            known = np.flatnonzero(np.isfinite(fitted))
            least = LEAST_DRIFT * np.ptp(fitted[known]) if len(known) else 0.0
            for rows in np.split(known, np.searchsorted(known, onsets)):
                for first, last in _monotone(fitted, rows):
                    before, after = float(fitted[first]), float(fitted[last])
                    if abs(after - before) > max(least, 1e-9 * abs(before)):
                        yield {
                            "series": self.name,
                            "onset": self._period(first),
                            "end": self._period(last),
                            "kind": "drift",
                            "direction": "up" if after > before else "down",
                            "before": before,
                            "after": after,
                            "columns": [member.series.name] if len(self.members) > 1 else None,
                        }

    def rows(self) -> list[dict[str, object]]:
        """The changes and the drifts in order of time: all that the plot draws."""
        order = {text: row for row, text in enumerate(self.frequency.format_all(self.periods))}
        return sorted([*self.records(), *self.drifts()], key=lambda row: order[str(row["onset"])])

    def _period(self, row: int) -> str:
        return self.frequency.format(int(self.periods[row]))


def _monotone(fitted: Array, rows: Indices) -> Iterator[tuple[int, int]]:
    """The first and last of these rows in each run over which the fit keeps its direction."""
    if len(rows) > 1:
        turns = np.flatnonzero(np.diff(np.diff(fitted[rows]) > 0)) + 1
        yield from pairwise(rows[[0, *turns, -1]].tolist())


def find_regimes(
    members: Sequence[Prepared], method: str, options: windowed.ScanOptions
) -> Regimes:
    """Scan the members together. Raises InputError if they, or the options, do not suit."""
    columns = [member.series for member in members]
    frequency = joint_frequency(columns)
    periods, table = aligned(columns, joint=True)
    season = None if frequency.unit == "index" else frequency.season
    # Compounded rates do not average to what the index did, but their logarithms do.
    rates = np.array([member.transform == "mom" for member in members])
    scanned = table.copy()
    scanned[:, rates] = 100 * np.log(np.maximum(1 + table[:, rates] / 100, LEAST_GROWTH))
    yearly = bool(rates.all()) and season == frequency.per_year
    options = replace(options, season=season, positions=periods, rate=yearly)
    try:
        scan = windowed.scan(method, scanned, options)
    except ValueError as error:
        raise InputError(str(error)) from None
    return Regimes(members, method, periods, table, _compounded(scan, scanned, periods, rates))


def _compounded(
    scan: windowed.Scan, scanned: Array, periods: Indices, rates: Mask
) -> windowed.Scan:
    """The scan with a fit for every method, and with the levels of `rates` in percent again."""

    def percent(logged: Array | float) -> Array:
        return 100 * np.expm1(np.asarray(logged) / 100)

    changes = [
        replace(change, before=float(percent(change.before)), after=float(percent(change.after)))
        if rates[(change.columns or (0,))[0]] and change.kind not in ("trend", "volatility")
        else change
        for change in scan.changes
    ]
    if scan.statistic is None:
        return scan
    fitted = scan.fitted
    if fitted is None:
        fitted = np.column_stack([plain_fit(periods, column, scan.changes) for column in scanned.T])
    fitted[:, rates] = percent(fitted[:, rates])
    return replace(scan, changes=changes, fitted=fitted)


def plain_fit(periods: Indices, values: Array, changes: Sequence[windowed.Change]) -> Array:
    """Each regime's mean; its line beside a change of trend; a ramp during a gradual change."""
    fitted = np.full(len(values), np.nan)
    changes = [change for change in changes if change.kind != "volatility"]
    for opening, closing in pairwise([None, *changes, None]):
        start = 0 if opening is None else opening.end or opening.onset
        stop = len(values) if closing is None else closing.onset
        rows = start + np.flatnonzero(np.isfinite(values[start:stop]))
        if len(rows) > 1 and any(
            c and c.kind == "trend" and (c.after if c is opening else c.before)
            for c in (opening, closing)
        ):
            fitted[rows] = np.polynomial.Polynomial.fit(periods[rows], values[rows], 1)(
                periods[rows]
            )
        elif len(rows):
            fitted[rows] = values[rows].mean()
    known = np.flatnonzero(np.isfinite(fitted))
    return np.interp(periods, periods[known], fitted[known]) if len(known) else fitted
