"""The screen on real and simulated series: planted faults, clean data, real jumps, and its cost.

python -m benchmarks.quality DATA_FOLDER
"""

import sys
import time
from collections import Counter
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.transforms import read
from detectors.arrays import Array
from detectors.quality.fault import Fault
from feeds.periods import MONTHLY
from feeds.series import Series
from monitor.analysis.derive import watch_of
from monitor.analysis.screening import screen_for, screened
from monitor.analysis.step import Observations, latest, start, step
from monitor.model.watch import Watch

MONTHS, DRAWS = 600, 200
# Faults are planted no earlier than this, and so far from the end that they can show.
FIRST, MARGIN = 60, 50
Plant = Callable[[Array, int], Array]
rng = np.random.default_rng(1400)


def faults_of(series: Series) -> list[Fault]:
    return list({fault.onset: fault for fault in screened(series)[1]}.values())


def shifts_of(series: Series) -> list[tuple[object, ...]]:
    events = step(start(watch_of(series)), Observations(series.periods, series.values))[1]
    return [
        (e.status, e.kind, e.direction, e.onset, e.detected)
        for e in latest(events)
        if e.kind != "quality"
    ]


def changed(change: Callable[[Array], Array], length: int | None = 1) -> Plant:
    def plant(values: Array, at: int) -> Array:
        planted, part = values.copy(), slice(at, length and at + length)
        planted[part] = change(values[part])
        return planted

    return plant


def planted(
    label: str, panel: list[Series], plant: Plant, check: str, each: int = 3, replay: bool = False
) -> None:
    """How often the fault is named, at its period; for no `check`, how often anything is."""
    named, same = [], []
    for series in (known for known in map(Series.known, panel) if len(known) > FIRST + MARGIN):
        places = np.flatnonzero(series.values[FIRST:-MARGIN]) + FIRST
        clean = shifts_of(series) if replay else []
        for at in rng.choice(places, each) if len(places) else ():
            faulty = replace(series, values=plant(series.values, at))
            found = [f.check for f in faults_of(faulty) if abs(f.onset - series.periods[at]) <= 1]
            named.append(check in found if check else bool(found))
            if replay:
                same.append(shifts_of(faulty) == clean)
    also = f", same shifts as when clean {np.mean(same):.1%}" if replay else ""
    print(f"{label:44} named {np.mean(named):.1%} of {len(named)}{also}")


def clean(label: str, panel: list[Series]) -> None:
    found = [(series, fault) for series in panel for fault in faults_of(series)]
    years = sum(len(series.known()) / (series.frequency.per_year or 1) for series in panel)
    listed = [f"{s.name} {s.frequency.format(f.onset)}" for s, f in found[:6] if s.name]
    checks = dict(Counter(fault.check for _, fault in found))
    rate = 100 * len(found) / years
    print(f"{label:44} {rate:.3f} in 100 of {years:,.1f} years {checks} {', '.join(listed)}")


def cost(label: str, panel: list[Array]) -> None:
    periods, watch, whole, single = np.arange(MONTHS), Watch("", MONTHLY), [], []
    for values in panel:
        screen, started = screen_for(watch), time.process_time()
        list(screen.take(periods[:-1], values[: MONTHS - 1]))
        whole.append(time.process_time() - started)
        screens, started = [copy(screen) for _ in range(20)], time.process_time()
        for twin in screens:
            list(twin.take(periods[-1:], values[MONTHS - 1 : MONTHS]))
        single.append((time.process_time() - started) / len(screens))
    print(f"{label:44} {np.mean(whole) * 1e6:.0f} µs, one more {np.mean(single) * 1e6:.0f} µs")


def main(folder: Path) -> None:
    world = [s for s in read(folder, "series/world/worldbank*") if s.name != "VGB"]
    slip = changed(lambda x: x * rng.choice([10, 0.1]))
    for label, half in (("development", world[::2]), ("held out", world[1::2])):
        clean(f"World Bank, {label}", half)
        planted("  a decimal slip", half, slip, "spike", each=2, replay=True)
    planted("  a wrong value, 30% off", world, changed(lambda x: x * 1.3), "spike")
    planted("  times 1,000 from then on", world, changed(lambda x: x * 1000, None), "unit")
    planted("  a real doubling", world, changed(lambda x: x * 2, None), "")
    for label, pattern in {
        "FRED-MD": "series/us/fred-md_to_2024-07.csv",
        "euro area items": "baskets/euro_hicp_items.csv",
        "exchange rates": "series/fx/*",
    }.items():
        clean(label, panel := read(folder, pattern))
        planted("  a decimal slip", panel, slip, "spike")
    clean("stations, monthly", read(folder, "networks/m*/*.txt"))
    warmth = read(folder, "networks/m*/*.txt", "tmax", "tmin", "Temperature")
    days = read(folder, "series/climate/*.dly", "TMAX", "TMIN")
    clean("stations, daily", read(folder, "series/climate/*.dly"))
    unnamed = [replace(series, name="", unit="") for series in warmth]
    fahrenheit = changed(lambda x: 1.8 * x + 32, None)
    for label, panel in (("temperatures", warmth), ("temperatures, unnamed", unnamed)):
        planted(f"{label}: a month 22 °C too warm", panel, changed(lambda x: x + 22), "spike")
        planted("  °F from then on", panel, fahrenheit, "unit", each=1)
        planted("  a real step of 5 °C", panel, changed(lambda x: x + 5, None), "", each=1)
    days = [series.between(int(series.periods[-1]) - 3000) for series in days]
    planted("days: stuck for 41", days, changed(lambda x: x[:1], 41), "stuck", each=25)
    planted("  °F from then on", days, fahrenheit, "unit", each=25)
    clean("server metrics", read(folder, "metrics/*/*.csv", "rtt", "value"))

    families: dict[str, Callable[[], Array]] = {
        "normal noise": lambda: 100 + rng.normal(size=MONTHS),
        "Student's t(3)": lambda: rng.standard_t(3, MONTHS),
        "Student's t(2)": lambda: rng.standard_t(2, MONTHS),
        "lognormal": lambda: rng.lognormal(size=MONTHS),
        "Poisson(0.1)": lambda: rng.poisson(0.1, MONTHS).astype(float),
        "Poisson(5)": lambda: rng.poisson(5, MONTHS).astype(float),
    }
    for label, draw in families.items():
        clean(label, [Series("", MONTHLY, np.arange(MONTHS), draw()) for _ in range(DRAWS)])
    cost(f"{MONTHS} values of noise", [families["normal noise"]() for _ in range(DRAWS)])
    cost("  of real indices", [v for s in world if len(v := s.known().values) >= MONTHS])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
