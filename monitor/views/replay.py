"""What is said beside a replay's events: how each series was watched, and where it stands."""

import math
from collections import Counter
from collections.abc import Sequence

from feeds.phrases import counted
from monitor.analysis.context import Context
from monitor.analysis.derive import describe, transformer_for, unit_after
from monitor.analysis.replay import Replayed
from monitor.model.event import REGIME_KINDS
from monitor.model.spoken import spoken
from monitor.model.summary import Summary
from monitor.model.watch import Watch
from monitor.views.wording import pace

COLUMNS = ("series", "onset", "detected", "status", "kind", "direction", "before", "after")
# With more series than this, a last line for each would bury the table.
_FEW = 5


def last_lines(results: Sequence[Replayed]) -> list[str]:
    """Where each of a few series with events stands now, to follow the table."""
    shown = results if len(results) <= _FEW else []
    return [f"Latest: {_present(result)}" for result in shown if result.events]


def _present(result: Replayed) -> str:
    watch, summary = result.subject.watch, result.summary
    name, transform = watch.label or watch.name, summary.transform or "none"
    if summary.period is None or summary.warming_up:
        return f"{name} is still warming up."
    if transform != "none" and not watch.columns:
        name += f" ({describe(transform, watch.frequency)})"
    facts = []
    low, high = summary.level_lo80, summary.level_hi80
    if summary.level is not None and low is not None and high is not None and not watch.columns:
        level, *ends = (f"{v:z,.{_decimals(high - low)}f}" for v in (summary.level, low, high))
        facts.append(f"the underlying level is {level} (80% interval {' to '.join(ends)})")
    if summary.slope and not watch.columns:
        unit = unit_after(transform, watch.unit)
        facts.append(f"it is now {pace(summary.slope, watch.frequency, unit)}")
    if summary.regime and summary.regime_since is not None:
        facts.append(f"the regime dates from {spoken(watch.frequency, summary.regime_since)}")
    else:
        facts.append("no new regime is confirmed")
    shifts = [event for event in result.events if event.kind in REGIME_KINDS]
    if opened := [event for event in shifts if event.status == "warning"]:
        facts.append(
            f"a warning has been open since {spoken(watch.frequency, opened[-1].detected)}"
        )
    elif summary.pressure is not None:
        facts.append(f"the pressure is {summary.pressure:+z.2f}")
    return f"{name}, {spoken(watch.frequency, summary.period)}: {'; '.join(facts)}."


def _decimals(width: float) -> int:
    """Enough to tell the ends of an interval apart."""
    return min(max(1 - math.floor(math.log10(width)), 0), 12) if width > 0 else 2


def summarise(results: Sequence[Replayed], context: Context) -> None:
    """Say how each series was watched, and why there is nothing to report where there is not."""
    context.note_by_series(
        [(result.subject.watch.name, text) for result in results for text in _remarks(result)]
    )
    statuses = Counter[str](
        event.status for result in results for event in result.events if event.kind != "quality"
    )
    if statuses:
        words = {"confirmed": "confirmed", "retracted": "retracted", "warning": "still undecided"}
        counts = ", ".join(
            f"{statuses[key]} {word}" for key, word in words.items() if statuses[key]
        )
        context.note(f"{counted(statuses.total(), 'warning')}: {counts}.")


def _remarks(result: Replayed) -> list[str]:
    watch, summary = result.subject.watch, result.summary
    remarks = []
    if summary.transform and watch.transform == "auto":
        words = describe(summary.transform, watch.frequency)
        remarks.append(f"transform {summary.transform} ({words}); --transform sets another.")
    if count := sum(event.kind == "quality" for event in result.events):
        alerts = counted(count, "alert")
        remarks.append(f"{alerts} about bad values; --messages explains, --no-quality keeps them.")
    if summary.warming_up and not result.steps:
        return [*remarks, f"still warming up, so nothing was judged: {_awaited(watch, summary)}."]
    if watch.false_alarm_every is None:
        remarks.append(f"expect a false warning every {_budget(watch)}; see --false-alarm-every.")
    if not result.steps:
        remarks.append("no shift; the daemon would have said nothing.")
    return remarks


def _awaited(watch: Watch, summary: Summary) -> str:
    """What the warm-up still waits for."""
    seen, needed = summary.observations, transformer_for(watch).base_length
    if seen < needed:
        return f"{seen} observations of the {needed} needed; --warmup sets another number"
    if summary.transform in ("none", "anomaly"):
        return "it swings slowly, so two seasonal cycles are awaited; --warmup overrides that"
    return f"it needs {needed} values after the transform, or two cycles if they swing slowly"


def _budget(watch: Watch) -> str:
    periods, per_year = watch.profile().false_alarm_every, watch.frequency.per_year
    if per_year is None:
        return f"{periods:.0f} observations"
    years = periods / per_year
    return f"{years:.0f} years" if years >= 2 else f"{years * 365.2425:.0f} days"
