"""Simulate the thresholds, and write them to `detectors/online/thresholds.json`.

    python -m benchmarks.calibrate [TABLE ...]

The detectors score change-free series without ever raising a warning. A threshold's rate is how
often it would have, on the three kinds of noise that are worst for it. The logarithm of that rate
is then fitted by a line. The kinds in `scenarios.HELD_OUT` take no part.
"""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

import detectors.online
from benchmarks import scenarios
from benchmarks.scenarios import CALENDARS, NO_CHANGE, arma
from detectors.online import DEFAULT_DETECTORS, DETECTORS
from detectors.online.alarms import TESTS, Alarms
from detectors.online.plan import Thresholds
from detectors.online.tracker import Tracker
from monitor.analysis.derive import transformer_for
from monitor.analysis.plan import plan_for
from monitor.model.watch import Watch

TABLES = Path(detectors.online.__file__).with_name("thresholds.json")
SEED = 1
NEVER = 1e9
ORDINARY = [
    NO_CHANGE[kind]
    for kind in (
        "independent",
        "AR(1) -0.3",
        "AR(1) 0.5",
        "ARMA(0.8, -0.4)",
        "t(3) tails",
        "seasonal variance",
        "GARCH(0.1, 0.85)",
    )
]


def growth(noise, sd):
    return lambda rng, length, season: 3 + sd * noise(rng, length, season)


GROWTH = [
    *(growth(arma(rho), sd) for rho, sd in ((0, 6), (0.3, 4), (0.5, 4), (0.5, 5))),
    growth(scenarios.student, 3),
    growth(scenarios.garch, 3),
]
ON_SCORES = [name for name in DETECTORS if name not in DEFAULT_DETECTORS]
# table: (calendar, transform, kinds of noise, detectors, budgets simulated for each kind)
WORK = {name: (name, "none", ORDINARY, [*TESTS, "joint"], 100) for name in CALENDARS}
WORK |= {name: (*WORK[name][:4], 25) for name in ("business", "daily", "hourly")}
# Monthly data are where levels wander most.
WORK["monthly"] = ("monthly", "none", [*ORDINARY, arma(0.9, -0.65)], *WORK["monthly"][3:])
WORK["minutes"] = (*WORK["minutes"][:4], 10)
WORK |= {
    f"{name} growth": (name, "mom", GROWTH, [*TESTS, "joint"], 300)
    for name in ("monthly", "quarterly", "annual")
}
# Scores are alike on every calendar.
WORK["any"] = ("monthly", "none", ORDINARY[::2], ON_SCORES, 20)


def scored(watch, names, values):
    """Each detector's score in each row after the warm-up."""
    plan = plan_for(watch, [transformer_for(watch, column) for column in watch.columns or ("",)])
    own = {name: NEVER for name in names if name != "joint"}
    pooled = NEVER if watch.columns else np.inf
    never = Thresholds(own, dict.fromkeys(TESTS, NEVER), pooled, (), 0.0)
    tracker, scores = Tracker.start(replace(plan, thresholds=never)), {name: [] for name in names}

    def note(columns, last):
        alarms = Alarms(columns, tracker.floor)
        traces = alarms.traces[0] | {"joint": alarms.pooled}
        for name in names:
            if name in TESTS:
                scores[name] += [*columns[0].deviates[:, TESTS[name] :][:, :2].max(axis=1)]
            elif traces.get(name):
                scores[name] += [*traces[name].ratios * NEVER]

    tracker.on_judged = note
    tracker.observe(np.arange(len(values)), values)
    return scores


def warnings(scores, threshold, pause):
    """Crossings count once until the score has stayed under the threshold for a pause."""
    over = np.flatnonzero(np.array(scores) >= threshold)
    return len(over) and 1 + np.count_nonzero(np.diff(over) > pause)


def fitted(runs_by_kind, pause, power):
    """The threshold to that power, as a line in minus the logarithm of its rate."""
    highest = max(max(run, default=0) for runs in runs_by_kind for run in runs)
    rows = sum(map(len, runs_by_kind[0]))
    points = []
    for threshold in np.linspace(0, min(highest, 25), 120):
        counts = sorted(sum(warnings(run, threshold, pause) for run in r) for r in runs_by_kind)
        worst = np.mean(counts[-3:])
        if 4 <= worst <= rows / (5 * pause) and threshold > np.median(np.hstack(runs_by_kind[0])):
            points.append((-np.log(worst / rows), threshold**power))
    slope, intercept = np.polyfit(*zip(*points, strict=True), 1)
    return [round(float(intercept), 3), round(float(slope), 3), power]


def calibrated(table):
    calendar, transform, kinds, names, budgets = WORK[table]
    frequency, season = CALENDARS[calendar]
    watch, rng = Watch("", frequency, transform=transform), np.random.default_rng(SEED)
    profile, lines = watch.profile(), {}
    length = round(max(profile.warmup, 2 * profile.awaited_cycle) + profile.false_alarm_every)

    def simulate(watch, names, count, kinds):
        columns = len(watch.columns) or 1
        runs = [
            [
                scored(
                    watch, names, np.column_stack([d(rng, length, season) for _ in range(columns)])
                )
                for _ in range(count)
            ]
            for d in kinds
        ]
        for name in names:
            power = 2 if name in (*TESTS, "joint") else 1
            lines[name] = fitted([[run[name] for run in r] for r in runs], profile.typical, power)

    simulate(watch, [name for name in names if name != "joint"], budgets, kinds)
    if "joint" in names:
        simulate(
            replace(watch, columns=("a", "b", "c")), ["joint"], budgets // 5, kinds[: len(ORDINARY)]
        )
    return lines


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(WORK))
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    names = arguments.tables or list(WORK)
    with ProcessPoolExecutor(arguments.workers) as pool:
        for name, lines in zip(names, pool.map(calibrated, names), strict=True):
            tables = json.loads(TABLES.read_text()) | {name: lines}
            rows = (f"  {json.dumps(key)}: {json.dumps(tables[key])}" for key in sorted(tables))
            TABLES.write_text("{\n" + ",\n".join(rows) + "\n}\n")
            print(name, lines, flush=True)


if __name__ == "__main__":
    main()
