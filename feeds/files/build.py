"""Times and values into a series: one grain, one calendar, one value for each period."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from feeds.directions import full_turn, mean_directions
from feeds.files.cells import Floats, Ints, Mask
from feeds.files.dates.frequency import calendar_advice, calendar_of, named_frequency
from feeds.files.dates.spellings import MONTHS_IN, Grain
from feeds.files.dates.strays import stray_rows
from feeds.files.dates.texts import parse_times
from feeds.files.dates.times import LAST_YEAR, Times, weekdays
from feeds.files.dates.zones import on_the_wall
from feeds.files.grid import typed_cells
from feeds.files.limits import MAX_SPAN
from feeds.files.missing_codes import judge_codes
from feeds.files.numbers import parse_numbers
from feeds.files.options import ReadOptions, hint
from feeds.files.source import Source
from feeds.periods import BUSINESS_DAILY, DAILY, DAY_SECONDS, MONTHLY, Frequency
from feeds.series import Series

_GRAIN_NAMES = dict(
    zip(
        Grain,
        ["annual", "half-yearly", "quarterly", "monthly", "weekly", "daily", "numbered"],
        strict=True,
    )
)
# Fewer values than this cannot show that a column has a slower calendar than its table.
_ENOUGH_VALUES = 8


def build_series(
    name: str,
    times: Sequence[Any] | np.ndarray,
    values: Sequence[Any] | np.ndarray,
    options: ReadOptions | None = None,
    *,
    unit: str = "",
    title: str = "",
    notes: list[str] | None = None,
) -> Series:
    """A series from period texts or datetime64 values, and numbers or their texts.

    What was inferred is appended to `notes`. Raises InputError for what cannot be read.
    """
    source = Source(name, options or ReadOptions(), "observation")
    if len(times) != len(values):
        raise source.error(f"there are {len(times)} times but {len(values)} values")
    if not len(times):
        frequency = named_frequency(source.options.frequency or MONTHLY.name)
        return Series(name, frequency, np.empty(0, np.int64), np.empty(0), unit, title)
    lines = np.arange(1, len(times) + 1)
    if isinstance(times, np.ndarray) and times.dtype.kind == "M":
        seconds = times.astype("datetime64[s]").astype(np.int64)
        parsed = Times.of(seconds, Grain.DAY, lines, np.zeros(1, np.int32))
    else:
        parsed = parse_times(typed_cells(times), lines, source, "time")
    # A service's dash is a missing value, and needs no note.
    source.options = source.options.model_copy(update={"missing": (*source.options.missing, "-")})
    numbers = parse_numbers(typed_cells(values)[:, None], lines, [name], source)[:, 0]
    series = Builder(source, suspicious=False).series(name, parsed, numbers, unit=unit, title=title)
    if notes is not None:
        notes.extend(text for text in source.notes if text not in notes)
    return series


class _Plan(NamedTuple):
    frequency: Frequency
    # The order that sorts the rows, the distinct periods, and the first sorted row of each.
    order: Ints
    periods: Ints
    firsts: Ints
    note: str
    # The rows that are dated far from the others.
    strays: Mask


@dataclass
class Builder:
    """Builds the series of one table. Series that share their times share the work on them."""

    source: Source
    # Whether to look for codes such as -9999, and for slips in the dates.
    suspicious: bool = True
    _plans: dict[bytes, _Plan] = field(default_factory=dict)
    # The numbers that the file itself calls missing.
    declared_codes: Sequence[float] = ()

    def series(self, name: str, times: Times, values: Floats, **described: Any) -> Series:
        """The series of these rows. `described` gives its unit, title and transform code."""
        if self.suspicious and "none" not in self.source.options.missing:
            values = self._without_codes(name, values)
        if times.mixes_grains:
            times, values = self._one_grain(name, times, values)
        if self.source.options.frequency in (BUSINESS_DAILY.name, BUSINESS_DAILY.code):
            times, values = self._on_weekdays(name, times, values)
        plan = self._plan(times)
        if plan.strays.any():
            keep = self._account_for_strays(name, times, plan)
            times, values = times[keep], values[keep]
            plan = self._plan(times)
        known = ~np.isnan(values)
        if not known.all() and (slower := self._without_filler(plan, times, known)):
            self.source.note(f"read as {slower.frequency.name}; the other rows are empty.", name)
            plan, times, values = slower, times[known], values[known]
        if plan.note:
            self.source.note(plan.note, name)
        if plan.periods[-1] - plan.periods[0] > MAX_SPAN:
            advice = calendar_advice(on_the_wall(times, self.source), self.source.options)
            raise self.source.error(f"{name} spans more than {MAX_SPAN:,} periods; {advice}")
        values = values[plan.order]
        if len(plan.periods) < len(values):
            values = self._settle_duplicates(name, plan, values, times.lines[plan.order])
        return Series(name, plan.frequency, plan.periods.astype(np.int64), values, **described)

    def _without_codes(self, name: str, values: Floats) -> Floats:
        believed, doubted = judge_codes(values, self.declared_codes)
        for code in believed:
            values = np.where(values == code, np.nan, values)
            self.source.note(f"{code:.10g} is read as a missing value.", name)
        for code in doubted:
            self.source.note(f"{code:g} is kept; if it means no value, see --missing.", name)
        return values

    def _plan(self, times: Times) -> _Plan:
        key = times.key
        if key not in self._plans:
            strays = stray_rows(times) if self.suspicious else np.zeros(len(times), bool)
            frequency, periods, note = calendar_of(
                times[~strays] if strays.any() else times, self.source
            )
            if strays.any():
                usual = periods
                periods = frequency.periods_of(times.local.astype("datetime64[s]"))
                periods[~strays] = usual
            order = np.argsort(periods, kind="stable")
            firsts = np.flatnonzero(np.diff(periods[order], prepend=periods.min() - 1))
            self._plans[key] = _Plan(frequency, order, periods[order[firsts]], firsts, note, strays)
        return self._plans[key]

    def _account_for_strays(self, name: str, times: Times, plan: _Plan) -> Mask:
        """Name each stray row, and say which rows stay. A late one may be a true projection."""
        usual = times.local[~plan.strays]
        late = (times.local > usual.max()) & (times.years < LAST_YEAR)
        keep = ~plan.strays | (late & (np.ptp(plan.periods) <= MAX_SPAN))
        for row in np.flatnonzero(plan.strays):
            moments = [times.local[row], times.local[row].clip(usual.min(), usual.max())]
            date, end = np.array(moments, "datetime64[s]").astype("datetime64[D]")
            fate = "check its year" if keep[row] else "it is left out"
            where = self.source.lines([int(times.lines[row])])
            text = f"{where} is dated {date}, far from the nearest other row ({end}); {fate}."
            self.source.note(text, name)
        return keep

    def _one_grain(self, name: str, times: Times, values: Floats) -> tuple[Times, Floats]:
        """The rows of the frequency asked for, or else of the finest that has values."""
        dated = times.local[times.grains == Grain.DAY].astype("datetime64[s]")
        if (dated.astype("datetime64[M]") == dated).all() and Grain.MONTH in times.grains:
            # A spreadsheet turned some of the months into dates.
            times = replace(
                times, grains=np.where(times.grains == Grain.DAY, Grain.MONTH, times.grains)
            )
        present = [Grain(grain) for grain in np.unique(times.grains[~np.isnan(values)])]
        chosen = max(present, default=Grain(times.grains.max()))
        if self.source.options.frequency:
            asked = named_frequency(self.source.options.frequency)
            chosen = next(
                (g for g in present if asked == Frequency("month", MONTHS_IN.get(g, 0))), chosen
            )
        if others := " and ".join(_GRAIN_NAMES[grain] for grain in present if grain != chosen):
            text = f"the {_GRAIN_NAMES[chosen]} values are read and the {others} ones left out"
            self.source.note(f"{text}; see --frequency.", name)
        keep = times.grains == chosen
        return times[keep], values[keep]

    def _on_weekdays(self, name: str, times: Times, values: Floats) -> tuple[Times, Floats]:
        """For business days: without the empty rows of weekends. A value there is refused."""
        weekend = weekdays(on_the_wall(times, self.source) // DAY_SECONDS) >= 5
        if (refused := weekend & ~np.isnan(values)).any() or weekend.all():
            cause = f"{name} is to be business-daily but this is a Saturday or Sunday"
            raise self.source.error(cause, int(times.lines[refused.argmax()]))
        return times[~weekend], values[~weekend]

    def _without_filler(self, plan: _Plan, times: Times, known: Mask) -> _Plan | None:
        """The calendar of a column that is empty at weekends, between quarters or at events."""
        if self.source.options.frequency or plan.frequency.unit == "index":
            return None
        in_order = known[plan.order]
        sparse = not (in_order[1:] & in_order[:-1]).any()
        # A logger's rows of events fall between its readings.
        sparse |= bool(plan.note or 2 * len(plan.periods) < np.ptp(plan.periods))
        if plan.frequency == DAILY:
            sparse |= bool((weekdays(times.local[known] // DAY_SECONDS) < 5).all())
        if not sparse or known.sum() < _ENOUGH_VALUES:
            return None
        slower = self._plan(times[known])
        dense = len(slower.periods) > 0.8 * (np.ptp(slower.periods) + 1)
        no_worse = bool(plan.note) or not slower.note
        return slower if dense and no_worse and slower.frequency != plan.frequency else None

    def _settle_duplicates(self, name: str, plan: _Plan, values: Floats, lines: Ints) -> Floats:
        """One value for each period, from values that are sorted by period and then by line."""
        rule, firsts, known = self.source.options.duplicates, plan.firsts, ~np.isnan(values)
        low, high = np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)
        conflicts = low < high
        if rule == "refuse" and conflicts.any():
            at = int(conflicts.argmax())
            rows = slice(firsts[at], np.append(firsts, len(values))[at + 1])
            where = lines[rows][[np.nanargmin(values[rows]), np.nanargmax(values[rows])]]
            period = plan.frequency.format(int(plan.periods[at]))
            raise self.source.error(
                f"{name} has both {low[at]:.15g} and {high[at]:.15g} for "
                f"{period} ({self.source.lines(where.tolist())}); "
                f"choose with {hint('duplicates', 'first', 'last', 'mean', 'sum')}, "
                f"or name what tells them apart with {hint('series_column', 'NAME')}"
            )
        if rule == "refuse" or (rule != "sum" and not conflicts.any()):
            self.source.note("rows that repeat a period and its value count once.", name)
            return low
        self.source.note(f"of a period's several values, the {rule} is taken.", name)
        if rule == "mean" and (turn := full_turn(name)):
            return mean_directions(values, firsts, turn)
        if rule in ("mean", "sum"):
            total, count = (
                np.add.reduceat(np.where(known, values, 0), firsts),
                np.add.reduceat(known, firsts, dtype=np.int64),
            )
            return np.where(
                count, total / np.maximum(count, 1) if rule == "mean" else total, np.nan
            )
        positions = np.where(known, np.arange(len(values)), np.nan)
        chosen = (np.fmin if rule == "first" else np.fmax).reduceat(positions, firsts)
        return np.where(np.isnan(chosen), np.nan, values[np.nan_to_num(chosen).astype(np.int64)])
