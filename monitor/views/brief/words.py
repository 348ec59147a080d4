"""The sentences and figures of a brief."""

import math
import textwrap
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from feeds.series import Series
from monitor.analysis.basket import BREADTH, MEDIAN, TRIMMED_MEAN
from monitor.analysis.brief.brief import Brief, as_published
from monitor.analysis.brief.outlook import CHANGES
from monitor.analysis.brief.rates import usual_spans
from monitor.analysis.network.reference import AGAINST
from monitor.model.event import REGIME_KINDS
from monitor.model.forecast_settings import Band
from monitor.model.spoken import spoken
from monitor.model.text import printable
from monitor.views import wording
from monitor.views.anomalies import NORMAL_YEARS, anomalies_if_seasonal

_ITEMS_SHOWN = 5
# Quiet series spend most of their time below this pressure.
_NOTABLE_PRESSURE = 0.5
_VALUES_FOR_DIGITS = 60
_WIDTH = 96
_MEASURES = {MEDIAN: "Median", TRIMMED_MEAN: "Trimmed mean", BREADTH: "Breadth"}


class Fact(NamedTuple):
    label: str
    value: str
    note: str = ""


class Words:
    """One brief, worded."""

    def __init__(self, brief: Brief) -> None:
        self.brief, self.summary = brief, brief.source.summary
        self.frequency, self.unit = brief.watched.frequency, brief.watched.unit
        raw = brief.source.raw
        self.title, station = raw.title or raw.name, raw.labels.get("station", "")
        if station and not raw.title and "." not in raw.name and station not in raw.name:
            self.title = f"{station} {raw.name}"
        self.when = self._spoken(brief.period)
        self._noun = wording.periods(1, self.frequency).removeprefix("1 ")
        self.anomalies = None
        if brief.transform == "none":
            first = brief.period - round(NORMAL_YEARS * self.frequency.season) + 1
            self.anomalies = anomalies_if_seasonal(brief.watched.between(first))
        # Log returns are read as percentages.
        self._scale = 1
        if brief.transform == "log_return":
            self._scale, self.unit = 100, "%"
        # One digit finer than the series usually moves.
        moves = np.abs(np.diff(brief.watched.values[-_VALUES_FOR_DIGITS:]))
        usual = float(np.median(moves[moves > 0])) if moves.any() else abs(brief.value) or 1.0
        self._decimals = max(1 - math.floor(math.log10(2 * usual * self._scale)), 0)
        if brief.is_index or brief.transform == "log_return":
            self._decimals = 1 if brief.is_index else max(self._decimals, 2)

    @property
    def caption(self) -> str:
        """What the numbers are."""
        if self.brief.is_index:
            return f"Rates are in percent a year, except the change on the {self._noun} before."
        words = wording.measure(self.title, self.brief.transform, self.frequency, self.unit)
        return f"{words[:1].upper()}{words[1:]}."

    @property
    def headline(self) -> str:
        return " ".join(self.sentences())

    def sentences(self) -> list[str]:
        """The brief in a few sentences."""
        surprise = f", {self._surprise()}" if self.brief.expected is not None else ""
        sentences = [f"{self._figure()}{surprise}."]
        if (annual := self._annual()) is not None and self._is_monthly_change():
            sentences.append(f"The annual rate is {self.amount(annual)}.")
        if self.anomalies is not None:
            sentences.append(self._against_normal(self.anomalies))
        if self.summary.level is not None:
            what = "rate" if self.brief.is_index or self.unit == "%" else "level"
            adjusted = any(rate.adjusted for rate in self.brief.rates)
            if self.brief.transform in CHANGES:
                what = f"change per {self._noun}"
            if self.frequency.unit == "second":
                what += ", apart from any daily or weekly cycle,"
            elif not self.brief.is_index and (adjusted or self.anomalies is not None):
                what += ", apart from the seasons,"
            sentences.append(f"The underlying {what} is {self.amount(self.summary.level)}.")
        outlook = self.brief.outlook
        if outlook and (self.brief.is_index or self.brief.source.target) and self._has_outcome():
            sentences.append(
                f"The forecast for {self._outcome()} is {self.amount(outlook.outcome[0])}."
            )
        if chances := [f"{side} is {chance}" for side, chance in self._chances()]:
            sentences.append(f"The chance of a figure {', and of one '.join(chances)}.")
        return sentences

    def sections(self) -> dict[str, list[Fact]]:
        brief = self.brief
        sections = {
            "The new figure": self._release(),
            "Recent rates" if brief.is_index else "Recent averages": self._rates(),
            "Where it stands": self._standing(),
            "Outlook": self._outlook(),
            "Across the basket": self._basket(),
            "Largest contributions, in points of the annual rate": self._contributions(),
        }
        return {title: listed for title, facts in sections.items() if (listed := list(facts))}

    def warnings(self) -> list[str]:
        """The messages of the warnings that are open, without bad values of long ago."""
        recent = self.frequency.timestamp(self.brief.period - round(self.frequency.season))
        opened = [event for event in self.brief.source.events if event.status == "warning"]
        return [
            event.message
            for event in opened
            if event.kind != "quality" or event.frequency.timestamp(event.decided) >= recent
        ]

    def text(self) -> str:
        """All of it, for a terminal or a mail."""
        sections = self.sections()
        facts = [fact for listed in sections.values() for fact in listed]
        left, middle = (max(len(fact[column]) for fact in facts) for column in (0, 1))
        lines = [f"{self.title}, {self.when}", "", *textwrap.wrap(self.headline, _WIDTH)]
        for title, listed in sections.items():
            lines += ["", title]
            lines += [f"  {a:{left}}  {b:{middle}}  {c}".rstrip() for a, b, c in listed]
        remarks = [*(f"Open warning: {text}" for text in self.warnings()), *self.brief.notes]
        wrapped = [line for text in remarks for line in textwrap.wrap(text, _WIDTH)]
        return "\n".join(map(printable, [*lines, "", *wrapped, self.caption]))

    def amount(self, value: float, decimals: int | None = None, unit: bool = True) -> str:
        decimals = self._decimals if decimals is None else decimals
        value *= self._scale
        text = f"{value:z,.{decimals}f}" if decimals <= 8 and abs(value) < 1e12 else f"{value:.4g}"
        # A long unit stands once, in the caption.
        if not unit or not self.unit or len(self.unit) > 8:
            return text
        return f"{text}{'' if self.unit == '%' else ' '}{self.unit}"

    def _spoken(self, period: int) -> str:
        return spoken(self.frequency, period)

    def _range(self, low: float, high: float, decimals: int | None = None) -> str:
        low_text, high_text = self.amount(low, decimals, False), self.amount(high, decimals)
        return f"80% interval {low_text} to {high_text}"

    def _is_monthly_change(self) -> bool:
        """Whether an index is watched by its change on a period that is less than a year."""
        return self.brief.is_index and self.brief.transform == "mom" and self.frequency.step < 12

    def _in_period(self, annualised: float) -> float:
        """One period's change in percent, as statistical offices give it."""
        return 100 * (max(1 + annualised / 100, 0.0) ** (self.frequency.step / 12) - 1)

    def _annual(self, back: int = 0) -> float | None:
        value = self.brief.shown.dense(self.brief.period - back, self.brief.period - back)[0]
        return None if np.isnan(value) else float(value)

    def _figure(self) -> str:
        brief = self.brief
        at = "in" if self.frequency.unit == "month" else "for"
        if self._is_monthly_change():
            change = round(self._in_period(brief.value), 2)
            moved = f"{'rose' if change > 0 else 'fell'} {self.amount(abs(change), 2)}"
            return f"{self.title} {moved if change else 'did not change'} in {self.when}"
        if brief.transform in CHANGES:
            moved = f"{'up' if brief.value > 0 else 'down'} {self.amount(abs(brief.value))}"
            value = f"The value {at} {self.when} was {as_published(self._latest_published())}"
            return f"{value}, {moved if brief.value else 'unchanged'} on the {self._noun} before"
        names = {"none": self._what(), "mom": "rate"}
        what = self._what() if brief.is_index else names.get(brief.transform, brief.transform)
        return f"The {what} {at} {self.when} was {self.amount(brief.value, self._own_decimals())}"

    def _latest_published(self) -> float:
        return float(self.brief.source.raw.dense(self.brief.period, self.brief.period)[0])

    def _against_normal(self, anomalies: Series) -> str:
        anomaly, years = anomalies.values[-1], np.ptp(anomalies.periods) / self.frequency.season
        side = f"{self.amount(abs(anomaly))} {'above' if anomaly > 0 else 'below'}"
        side = side if round(anomaly, self._decimals) else "at"
        return f"That is {side} the {years:.0f}-year mean for the time of year."

    def _what(self) -> str:
        if self.title.endswith(AGAINST):
            return "difference"
        return "annual rate" if self.brief.is_index else "rate" if self.unit == "%" else "value"

    def _own_decimals(self) -> int | None:
        """The decimals of a figure that readers know from its publisher; None if it is derived."""
        decimals = len(as_published(self.brief.value).partition(".")[2])
        own = self.brief.transform == "none" and decimals <= self._decimals + 1
        return max(decimals, self._decimals) if own else None

    def _surprise(self) -> str:
        assert self.brief.expected is not None
        value, (_, lo80, hi80, lo95, hi95) = self.brief.value, self.brief.expected
        if lo80 <= value <= hi80 or math.isclose(value, lo80):
            return "within the expected range"
        far = "" if lo95 <= value <= hi95 else "far "
        return f"{far}{'above' if value > hi80 else 'below'} the expected range"

    def _release(self) -> Iterator[Fact]:
        brief, monthly = self.brief, self._is_monthly_change()
        shown, decimals = (self._in_period, 2) if monthly else (float, self._own_decimals())
        label = f"On the {self._noun}" if monthly else "Latest"
        note = self.when
        if brief.transform != "none":
            note += f"; published as {as_published(self._latest_published())}"
        yield Fact(label, self.amount(shown(brief.value), decimals), note)
        if brief.expected is not None:
            point, low, high = map(shown, brief.expected[:3].tolist())
            yield Fact("Expected", self.amount(point, decimals), self._range(low, high, decimals))
        if brief.revisions is not None:
            yield self._revisions()

    def _revisions(self) -> Fact:
        if not (revisions := self.brief.revisions):
            return Fact("Revised", "Nothing")
        count = wording.count(len(revisions), "value")
        ratios = [new / old for _, old, new in revisions if old]
        if self.brief.is_index and len(ratios) > 12 and np.ptp(ratios) < abs(ratios[-1] - 1) / 10:
            return Fact(
                "Revised", count, f"a new base: all are multiplied by about {ratios[-1]:.4g}"
            )
        period, old, new = max(revisions, key=lambda revision: abs(revision.new - revision.old))
        note = f"{self._spoken(period)}, from {as_published(old)} to {as_published(new)}"
        if len(revisions) > 1:
            note = f"back to {self._spoken(revisions[0].period)}; most of all {note}"
        return Fact("Revised", count, note)

    def _rates(self) -> Iterator[Fact]:
        year = self.frequency.per_year
        for span, value, adjusted in self.brief.rates:
            notes = ["annualised"] * (self.brief.is_index and span != year)
            notes += ["seasonally adjusted"] * adjusted
            if span not in usual_spans(self.frequency):
                notes.append(f"as {self._spoken(self.brief.period - span + 1)} is missing")
            if self.brief.is_index and span == year and (before := self._annual(1)) is not None:
                notes.append(f"{self.amount(before)} in {self._spoken(self.brief.period - 1)}")
            yield Fact(wording.span(span, self.frequency), self.amount(value), ", ".join(notes))

    def _standing(self) -> Iterator[Fact]:
        summary = self.summary
        if summary.level is not None:
            low, high = summary.level_lo80, summary.level_hi80
            interval = "" if low is None or high is None else self._range(low, high)
            yield Fact("Underlying", self.amount(summary.level), interval)
        if summary.warming_up or summary.regime_since is None:
            values = wording.count(summary.observations, "value")
            yield Fact("Regime", "Not yet known", f"{values} are too few to judge by")
            return
        shifts = [e for e in self.brief.source.events if e.kind in REGIME_KINDS]
        start = summary.regime_since
        began = next((e for e in shifts if (e.onset, e.status) == (start, "confirmed")), None)
        why = f"when the {wording.headline(began).lower()}" if began else "none newer is confirmed"
        if began and began.ends:
            why = f"when an earlier {wording.headline(began).lower()}"
        yield Fact("Regime since", self._spoken(start), why if began or not summary.regime else "")
        if opened := [event for event in shifts if event.status == "warning"]:
            since = f"{wording.headline(opened[-1]).lower()} in {self._spoken(opened[-1].onset)}"
            yield Fact("Warning", "Open", f"{since}; not yet confirmed")
        elif summary.pressure is not None:
            yield Fact("Pressure", signed(summary.pressure), pressure_words(summary.pressure))

    def _has_outcome(self) -> bool:
        return bool(self.brief.outlook and np.isfinite(self.brief.outlook.outcome).all())

    def _outcome(self) -> str:
        """What the outlook is about."""
        assert self.brief.outlook
        steps = len(self.brief.outlook.path)
        if self.brief.outlook.judge == "mean":
            what = "change over" if self.brief.transform in CHANGES else "of"
            span = wording.span(steps, self.frequency).removeprefix("1 ")
            return f"the average {what} the next {span}"
        return f"the {self._what()} in {self._spoken(self.brief.period + steps)}"

    def _chances(self) -> Iterator[tuple[str, str]]:
        outlook, target = self.brief.outlook, self.brief.source.target
        if outlook and target:
            sides = (
                ("above", target.high, outlook.p_above),
                ("below", target.low, outlook.p_below),
            )
            for side, limit, chance in sides:
                if limit is not None and chance is not None:
                    yield f"{side} {self._limit(limit)}", _percent(chance)

    def _limit(self, limit: float) -> str:
        return self.amount(limit, len(f"{limit * self._scale:f}".rstrip("0").partition(".")[2]))

    def target(self, band: Band) -> str:
        """The target, for a legend."""
        if band.low is not None and band.high is not None:
            return f"target, {self._limit(band.low)} to {self._limit(band.high)}"
        limit = band.high if band.low is None else band.low
        return f"target, {'up to' if band.low is None else 'at least'} {self._limit(limit or 0)}"

    def _outlook(self) -> Iterator[Fact]:
        outlook = self.brief.outlook
        if not outlook or not self._has_outcome():
            return
        value, low, high = outlook.outcome[:3].tolist()
        yield Fact("Forecast", self.amount(value), f"{self._outcome()}; {self._range(low, high)}")
        if outlook.published is not None:
            value, low, high = map(self._as_level, outlook.published[-1, :3].tolist())
            when = self._spoken(self.brief.period + len(outlook.published))
            yield Fact("Value", value, f"{when}; 80% interval {low} to {high}")
        for side, chance in self._chances():
            yield Fact(f"Chance {side}", chance)

    def _as_level(self, value: float) -> str:
        return as_published(float(f"{value:.4g}"))

    def _basket(self) -> Iterator[Fact]:
        measures = self.brief.components.measures if self.brief.components else {}
        for name, (title, latest, quarter, year) in measures.items():
            style = "{:.0f}%".format if name == BREADTH else "{:z.1f}%".format
            note = f"{style(quarter)} over the last quarter, {style(year)} over the year"
            if name == BREADTH:
                note = f"{title[:1].lower()}{title[1:]}; {note}"
            yield Fact(_MEASURES[name], style(latest), note)

    def _contributions(self) -> Iterator[Fact]:
        items = self.brief.components.contributions if self.brief.components else []
        for item, points, change in items[:_ITEMS_SHOWN]:
            note = "" if math.isnan(change) else f"{signed(change)} on the {self._noun} before"
            yield Fact(item, signed(points), note)
        if rest := items[_ITEMS_SHOWN:]:
            yield Fact(f"{len(rest)} more", signed(sum(item.points for item in rest)))


def pressure_words(pressure: float) -> str:
    if abs(pressure) < _NOTABLE_PRESSURE:
        return "no warning is near; one comes at +1 or -1"
    return f"{abs(pressure):.0%} of the way to a warning of a {'rise' if pressure > 0 else 'fall'}"


def signed(value: float) -> str:
    return f"{value:+.2f}" if abs(value) >= 0.005 else "0.00"


def _percent(chance: float) -> str:
    """No forecast is good enough to promise 0 or 100."""
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"
