"""Simulate the threshold tables of the online detectors.

    python -m benchmarks.calibrate [--profile monthly] [--effort 1]

Each detector is run without a threshold over every kind of change-free series. Its threshold for
a rate of false alarms is the highest that any of those kinds needs.
"""

import argparse
import json
import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

import detectors.online
from benchmarks.scenarios import CALENDARS, no_change
from detectors.online import DEFAULT_DETECTORS, DETECTORS, detector
from detectors.online.plan import make_plan
from detectors.online.profile import profile_for
from detectors.online.tracker import Tracker
from feeds.series import Series
from monitor.analysis.derive import transformed

TABLES = Path(detectors.online.__file__).with_name("thresholds.json")
SEED = 1001
# Mean numbers of observations between false alarms.
EVERY = [15 * 2**power for power in range(11)]
THRESHOLDS = np.arange(0.25, 30, 0.25)
# Observations simulated for each kind of series, fewer where the detector is slow.
OBSERVATIONS = dict.fromkeys(DETECTORS, 40_000) | dict.fromkeys(DEFAULT_DETECTORS, 120_000)
OBSERVATIONS |= {"adwin": 6000, "page_hinkley": 6000, "kswin": 4000}
# Rates that rest on fewer alarms than this are extrapolated instead.
LEAST_ALARMS = 15
# What the worst kind of series may spend of the budget, on the default detectors together.
# Counting without reviews overstates the rate, which ends near 1.1 for the worst kind.
WORST_CASE = 1.22


@dataclass
class Recorder(Tracker):
    """Learns as a tracker does, but only notes each detector's scores and onsets."""

    traces: dict = field(default_factory=dict)

    def _watch(self, since):
        stretch = self.window.columns()[0]
        first, floor = stretch.periods.searchsorted((since, self._floor())).tolist()
        for name, trace in self.traces.items():
            scores, onsets = detector(name)(stretch, first, floor)
            trace.append((stretch.periods[first:], stretch.periods[onsets], scores))
        super()._watch(since)


def record(table, kind, effort):
    """Each detector's periods, onsets and scores, with the simulated series laid end to end."""
    frequency, season = CALENDARS[table]
    profile = profile_for(frequency.per_year)
    plan = replace(
        make_plan(profile), checks=(), thresholds=dict.fromkeys(DEFAULT_DETECTORS, math.inf)
    )
    draw = no_change(frequency)[kind]
    rng = np.random.default_rng([SEED, *table.encode(), *kind.encode()])
    length = profile.warmup + round(max(profile.false_alarm_every, profile.memory))
    traces = {name: [] for name in DETECTORS}
    # Long budgets need more data for the same number of alarms.
    effort *= (length / 300) ** 0.4
    series_count = 0
    while wanted := [n for n in traces if series_count * length < effort * OBSERVATIONS[n]]:
        periods = np.arange(length) + 2 * length * series_count
        series, _ = transformed(Series("", frequency, periods, draw(rng, length, season)))
        recorder = Recorder.start(plan)
        recorder.traces = {name: traces[name] for name in wanted}
        recorder.observe(series.periods, series.values[:, None])
        series_count += 1
    return {name: np.hstack(blocks) for name, blocks in traces.items()}


def alarms(traces, thresholds, wait):
    """How many warnings these traces raise, when each takes `wait` periods to be retracted."""
    firing = np.hstack([t[:, t[2] >= h] for t, h in zip(traces, thresholds, strict=True)])
    count, last = 0, -math.inf
    for period, onset, _ in firing.T[np.argsort(firing[0], kind="stable")].tolist():
        if period > last + wait and (onset > last or period > last + 8 * wait):
            count, last = count + 1, period
    return count


def thresholds_needed(trace, wait):
    """The threshold for each of EVERY, extrapolated along the tail where alarms run out."""
    counts = np.array([alarms([trace], [threshold], wait) for threshold in THRESHOLDS])
    counts = np.maximum.accumulate(counts[::-1])[::-1]
    sound = counts >= LEAST_ALARMS
    if sound.sum() < 3:
        # Too few alarms even at the lowest thresholds to measure a slope, so take a steep one.
        seen = np.log(trace.shape[1] / max(counts[0], 3))
        return THRESHOLDS[2] + 2 * np.maximum(np.log(EVERY) - seen, 0)
    spans, levels = np.log(trace.shape[1] / counts[sound]), THRESHOLDS[sound]
    tail = spans >= min(spans[-1] - 2, spans[-2])
    slope = (levels[-1] - levels[tail][0]) / max(spans[-1] - spans[tail][0], 0.5)
    wanted = np.log(EVERY)
    return np.interp(wanted, spans, levels) + slope * np.maximum(wanted - spans[-1], 0)


def overlap(table, recordings, wait):
    """By how much the default detectors may overspend their shares, since their alarms coincide."""
    weights = np.array([DETECTORS[name][2] for name in DEFAULT_DETECTORS])
    observations = recordings[0]["level"].shape[1]
    factors = []
    for every in EVERY:
        if observations / every < 6 * LEAST_ALARMS:
            factors.append(min(factors[-2:]))
            continue
        for factor in np.arange(2.5, 0.5, -0.05):
            spans = np.log(every * weights.sum() / weights / factor)
            levels = [
                np.interp(span, np.log(EVERY), table[name])
                for span, name in zip(spans, DEFAULT_DETECTORS, strict=True)
            ]
            rates = (
                alarms([traces[name] for name in DEFAULT_DETECTORS], levels, wait)
                / traces["level"].shape[1]
                for traces in recordings
            )
            if all(rate * every <= WORST_CASE for rate in rates):
                break
        factors.append(round(float(factor), 2))
    return factors


def calibrate(name, effort, pool):
    frequency, _ = CALENDARS[name]
    wait = profile_for(frequency.per_year).patience[1] // 3
    jobs = [pool.submit(record, name, kind, effort) for kind in no_change(frequency)]
    recordings = [job.result() for job in jobs]
    table = {"every": EVERY}
    for each in DETECTORS:
        needed = [thresholds_needed(traces[each], wait) for traces in recordings]
        table[each] = np.max(needed, axis=0).round(2).tolist()
    return table | {"overlap": overlap(table, recordings, wait)}


def save(name, table):
    tables = json.loads(TABLES.read_text()) | {name: table}
    blocks = (
        f' "{profile}": {{\n' + ",\n".join(f'  "{k}": {v}' for k, v in rows.items()) + "\n }"
        for profile, rows in tables.items()
    )
    TABLES.write_text("{\n" + ",\n".join(blocks) + "\n}\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--profile", action="append", choices=list(CALENDARS))
    parser.add_argument("--effort", type=float, default=1.0)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.workers) as pool:
        for name in arguments.profile or CALENDARS:
            table = calibrate(name, arguments.effort, pool)
            save(name, table)
            print(name, *(f"  {key}: {row}" for key, row in table.items()), sep="\n", flush=True)


if __name__ == "__main__":
    main()
