"""False alarms and delays, measured through the same step that the daemon runs.

    python -m benchmarks.alerts [TABLE ...] [--series 500] [--seed 4051]

A delay counts the observations of the new regime that had arrived when the warning was given.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks import scenarios
from benchmarks.rivals import RIVALS, tuned
from benchmarks.scenarios import CALENDARS, NO_CHANGE, arma, gaussian, ramp, rescale, slope
from feeds.periods import MONTHLY
from monitor.analysis.step import Observations, latest, start, step
from monitor.model.event import REGIME_KINDS
from monitor.model.watch import DETECTORS, Watch

WARMUP, ONSET, FOLLOWED = 60, 120, 60
rise = scenarios.step


def second_step(values, onset):
    return rise(2)(rise(2)(values, onset - 24), onset)


def step_back(values, onset):
    return rise(-2)(rise(2)(values, onset - 24), onset)


# name: (noise, change, onset)
SHIFTS = {
    "1 sd step": (gaussian, rise(1), ONSET),
    "2 sd step": (gaussian, rise(2), ONSET),
    "6 sd step": (gaussian, rise(6), ONSET),
    "sd doubles": (gaussian, rescale(2), ONSET),
    "sd halves": (gaussian, rescale(0.5), ONSET),
    "second 2 sd step, 24 months on": (gaussian, second_step, ONSET + 24),
    "2 sd step back, 24 months on": (gaussian, step_back, ONSET + 24),
    "2 sd step, AR(1) 0.5": (arma(0.5), rise(2), ONSET),
    "2 sd step, AR(1) 0.9": (arma(0.9), rise(2), ONSET),
    "1 sd step, seasonal": (scenarios.seasonal_mean, rise(1), ONSET),
    "2 sd step, seasonal": (scenarios.seasonal_mean, rise(2), ONSET),
    "2 sd step, t(3) tails": (scenarios.student, rise(2), ONSET),
    "2 sd ramp over 12 months": (gaussian, ramp(2, 12), ONSET),
    "4 sd ramp over 12 months, AR(1) 0.9": (arma(0.9), ramp(4, 12), ONSET),
    "trend of 0.1 sd a month begins": (gaussian, slope(0.1), ONSET),
}
COMPARED_QUIET = ["independent", "AR(1) 0.5", "AR(1) 0.9", "t(3) tails", "seasonal mean"]
JOINT_QUIET = ["independent", "AR(1) 0.5", "GARCH(0.1, 0.85)"]
COMPARED_SHIFTS = ["1 sd step", "2 sd step", "sd doubles", "4 sd ramp over 12 months, AR(1) 0.9"]


class Bench:
    def __init__(self, series, seed, pool):
        self.series, self.seed, self.pool = series, seed, pool

    def rows(self, function, cases, series=None):
        return self.pool.map(partial(function, series or self.series, self.seed), cases)


def generator(seed, *names):
    return np.random.default_rng([seed, *repr(names).encode()])


def events_of(watch, values):
    events = step(start(watch), Observations(np.arange(len(values)), values))[1]
    return [event for event in latest(events) if event.kind in REGIME_KINDS]


def quiet(series, seed, case):
    """Events, and confirmed ones, for each series over the calendar's default budget."""
    kind, calendar, settings = case
    frequency, season = CALENDARS[calendar]
    profile = Watch("", frequency).profile()
    length = profile.warmup + round(profile.false_alarm_every)
    rng, watch = generator(seed, case), Watch("", frequency, **settings)
    columns = len(watch.columns) or 1
    events = []
    for _ in range(series):
        values = [NO_CHANGE[kind](rng, length, season) for _ in range(columns)]
        events += events_of(watch, np.column_stack(values))
    return len(events) / series, sum(event.status == "confirmed" for event in events) / series


def shifted(series, seed, case):
    """For each series, the events raised from the onset on, and the onset."""
    name, settings = case
    noise, change, onset = SHIFTS[name]
    rng, watch = generator(seed, case), Watch("", MONTHLY, **settings)
    draws = (change(noise(rng, onset + FOLLOWED, 12), onset) for _ in range(series))
    return [[e for e in events_of(watch, values) if e.detected >= onset] for values in draws], onset


def median_delay(first_alarms, onset):
    delay = np.median([np.inf if at is None else at + 1 - onset for at in first_alarms])
    return f"{delay:g}" if delay <= FOLLOWED else f"over {FOLLOWED}"


def first_detections(runs):
    return [events[0].detected if events else None for events in runs]


def table(header, rows):
    print("\n| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        cells = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)


def false_alarms(bench, budgets=("20y", "5y")):
    """Events in 20 years, with the confirmed ones in brackets."""
    cases = [(kind, "monthly", {"false_alarm_every": b}) for kind in NO_CHANGE for b in budgets]
    cells = (f"{events:.2f} ({sure:.2f})" for events, sure in bench.rows(quiet, cases))
    table(
        ["no change", *budgets],
        ([k + "*" * (k in scenarios.HELD_OUT), *(next(cells) for _ in budgets)] for k in NO_CHANGE),
    )


def delays(bench):
    def row(name, runs, onset):
        firsts = first_detections(runs)
        confirmed = [[e for e in events if e.status == "confirmed"] for events in runs]
        errors = [abs(events[0].onset - onset) for events in confirmed if events]
        return [
            name,
            median_delay(firsts, onset),
            f"{np.mean([at is not None and at < onset + 12 for at in firsts]):.0%}",
            f"{np.mean([bool(events) for events in confirmed]):.0%}",
            float(np.mean([len(events) for events in confirmed if events])),
            f"{np.median(errors):g}",
        ]

    results = bench.rows(shifted, [(name, {}) for name in SHIFTS])
    header = ["shift", "median delay", "found within 12", "confirmed", "confirmed events"]
    rows = (row(name, *result) for name, result in zip(SHIFTS, results, strict=True))
    table([*header, "median onset error"], rows)


def own_row(series, seed, settings):
    alarms = [quiet(series, seed, (kind, "monthly", settings))[0] for kind in COMPARED_QUIET]
    results = (shifted(series, seed, (name, settings)) for name in COMPARED_SHIFTS)
    return alarms + [median_delay(first_detections(runs), onset) for runs, onset in results]


def rival_row(series, seed, name):
    rng, row = generator(seed, name), []
    rival = tuned(name, quiet(300, seed, ("independent", "monthly", {}))[0])
    for kind in COMPARED_QUIET:
        draws = (NO_CHANGE[kind](rng, WARMUP + 240, 12) for _ in range(series))
        row.append(float(np.mean([len(rival(values)) for values in draws])))
    for noise, change, onset in map(SHIFTS.get, COMPARED_SHIFTS):
        draws = (change(noise(rng, onset + FOLLOWED, 12), onset) for _ in range(series))
        firsts = [next((a for a in rival(v) if a >= onset), None) for v in draws]
        row.append(median_delay(firsts, onset))
    return row


def compared(bench):
    """Ours and the usual tools: false alarms in 20 years, then median delays."""
    ours = {"regimewatch, defaults": {}}
    series = max(bench.series // 5, 1)
    results = [*bench.rows(own_row, ours.values(), series), *bench.rows(rival_row, RIVALS, series)]
    rows = ([name, *row] for name, row in zip([*ours, *RIVALS], results, strict=True))
    table(["method", *COMPARED_QUIET, *COMPARED_SHIFTS], rows)


def detectors(bench):
    """Each detector alone: false alarms in 20 years, then median delays."""
    settings = [{"detectors": (name,)} for name in DETECTORS]
    results = bench.rows(own_row, settings, max(bench.series // 10, 1))
    rows = ([f"`{name}`", *row] for name, row in zip(DETECTORS, results, strict=True))
    table(["detector", *COMPARED_QUIET, *COMPARED_SHIFTS], rows)


def metrics_row(series, seed, name):
    rng, watch = generator(seed, name), Watch("", scenarios.FIVE_MINUTES)
    draws = (Observations(*scenarios.HEALTHY_METRICS[name](rng, 21)) for _ in range(series))
    return [name, float(np.mean([len(latest(step(start(watch), one)[1])) for one in draws]))]


def metrics(bench):
    """Events in 21 days of healthy five-minute data."""
    rows = bench.rows(metrics_row, scenarios.HEALTHY_METRICS, max(bench.series // 10, 1))
    table(["series", "events"], rows)


def prices_row(series, seed, case):
    rng, (persistence, sd) = generator(seed, case), case
    rates = (3 + sd * arma(persistence)(rng, WARMUP + 241, 12) for _ in range(series))
    indices = ((100 * np.exp(rate.cumsum() / 1200)).round(2) for rate in rates)
    events = [event for index in indices for event in events_of(Watch("", MONTHLY), index)]
    confirmed = sum(event.status == "confirmed" for event in events)
    return [*case, f"{len(events) / series:.2f} ({confirmed / series:.2f})"]


def prices(bench):
    """Events in 20 years of an index whose annualised growth is AR(1) noise around 3%."""
    cases = [(0, 2), (0.3, 2), (0, 6), (0.5, 4), (0.9, 3)]
    table(["autocorrelation", "sd", "events"], bench.rows(prices_row, cases))


def calendars(bench):
    """Events over each calendar's default budget, where 1 is the promise."""
    kinds = [*COMPARED_QUIET, "zero-heavy rainfall", "GARCH(0.1, 0.85)", "random walk"]
    names = [name for name in CALENDARS if name != "monthly"]
    cases = [(kind, name, {}) for name in names for kind in kinds]
    results = bench.rows(quiet, cases, max(bench.series // 5, 1))
    table(["calendar", *kinds], ([name, *(next(results)[0] for _ in kinds)] for name in names))


def joint_row(series, seed, columns):
    names = tuple(map(str, range(columns)))
    row = [quiet(series, seed, (kind, "monthly", {"columns": names}))[0] for kind in JOINT_QUIET]
    rng, watch = generator(seed, columns), Watch("", MONTHLY, columns=names)
    for sizes, moved in (([2] + [0] * (columns - 1), {"0"}), ([1] * columns, set(names))):
        runs = []
        for _ in range(series):
            values = rng.standard_normal((ONSET + FOLLOWED, columns))
            values[ONSET:] += sizes
            runs.append([e for e in events_of(watch, values) if e.detected >= ONSET])
        named = np.mean([set(events[0].columns) == moved for events in runs if events])
        row += [median_delay(first_detections(runs), ONSET), f"{named:.0%}"]
    return [columns, *row]


def joint(bench):
    header = ["columns", *JOINT_QUIET]
    header += ["2 sd in one: delay", "named exactly", "1 sd in all: delay", "named exactly"]
    table(header, bench.rows(joint_row, (3, 8), max(bench.series // 5, 1)))


TABLES = {
    each.__name__: each
    for each in (false_alarms, delays, compared, detectors, calendars, joint, metrics, prices)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(TABLES))
    parser.add_argument("--series", type=int, default=500)
    parser.add_argument("--seed", type=int, default=4051)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.workers) as pool:
        for name in arguments.tables or TABLES:
            TABLES[name](Bench(arguments.series, arguments.seed, pool))


if __name__ == "__main__":
    main()
