"""What `auto` chooses for real and simulated series, when it is given no names or units.

python -m benchmarks.transforms DATA_FOLDER
"""

import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import scenarios
from detectors.arrays import Array
from feeds.files import ReadOptions, read_file
from feeds.periods import MONTHLY, Frequency
from feeds.series import Series
from monitor.analysis.derive import transformer_for
from monitor.model.watch import Watch

MONTHS, DRAWS = 600, 300


def choices(series: Series) -> list[str]:
    """Each choice that a monitor would make, in turn."""
    known = series.known()
    transformer = transformer_for(Watch("", series.frequency))
    transformer.decide(known.periods, known.values)
    names, seen = [transformer.name], 0
    while at := transformer.review(known.periods, known.values, len(known) - seen, len(known)):
        names.append(transformer.name)
        seen = at
    return names


def report(label: str, panel: Iterable[Series]) -> None:
    started = time.process_time()
    paths = {n: (s.name, ">".join(choices(s))) for n, s in enumerate(panel) if len(s.known()) > 20}
    each = (time.process_time() - started) / len(paths) * 1e6
    counts = Counter(path for _, path in paths.values())
    rare = sorted({name for name, path in paths.values() if name and counts[path] <= 6})
    print(f"{label:36} {dict(counts.most_common())} {each:.0f} µs {' '.join(rare)}")


def coarser(series: Series, months: int) -> Series:
    """The means of quarters or years."""
    first = -(-int(series.periods[0]) // months)
    count = (int(series.periods[-1]) + 1) // months - first
    values = series.dense(first * months, (first + count) * months - 1).reshape(-1, months)
    return Series(
        series.name, Frequency("month", months), first + np.arange(count), values.mean(axis=1)
    )


def simulated(draw: Callable[[np.random.Generator], Array]) -> list[Series]:
    rng = np.random.default_rng(2026)
    return [Series("", MONTHLY, np.arange(MONTHS), draw(rng)) for _ in range(DRAWS)]


def read(folder: Path, pattern: str, *names: str) -> list[Series]:
    """The series of the matching files: all, or those with these names."""
    paths = sorted(folder.glob(pattern))
    found = [series for path in paths for series in read_file(path, ReadOptions()).series]
    return [series for series in found if not names or series.name in names]


def main(folder: Path) -> None:
    # The British Virgin Islands' row is a rate.
    world = [s for s in read(folder, "series/world/worldbank*") if s.name != "VGB"]
    for label, half in (("development", world[::2]), ("held out", world[1::2])):
        report(f"World Bank, {label}", half)
        report("  from 2005", [s.between(MONTHLY.span("2005")[0]) for s in half])
        report("  quarterly", [coarser(s, 3) for s in half])
        report("  annual", [coarser(s, 12) for s in half])
    report("euro area items", read(folder, "baskets/euro_hicp_items.csv"))
    macro = read(folder, "series/us/fred-md_to_2024-07.csv")
    for label, codes in (("levels", (1, 2, 4)), ("growth", (5,)), ("prices, money", (6,))):
        report(f"FRED-MD, {label}", [s for s in macro if s.transform_code in codes])
    report("exchange rates", read(folder, "series/fx/*"))
    indices = [s for s in macro if s.transform_code == 6]
    rates = [replace(s, values=100 * (s.values / np.roll(s.values, 12) - 1)) for s in indices]
    prices = [s.between(int(s.periods[12])) for s in rates]
    report(
        "annual rates",
        prices + read(folder, "series/us/TRMM*") + read(folder, "series/world/*cbn*"),
    )
    warmth = read(folder, "networks/m*/*.txt", "tmax", "tmin", "Temperature")
    report("temperatures", warmth)
    report("  in kelvin", [replace(s, values=s.values + 273.15) for s in warmth])
    report("  annual", [coarser(s, 12) for s in warmth])
    report("  annual, in °F", [coarser(replace(s, values=s.values * 1.8 + 32), 12) for s in warmth])
    report("rain and sun", read(folder, "networks/m*/*.txt", "rain", "sun", "Precipitation"))
    months = np.arange(MONTHS)
    families: dict[str, Callable[[np.random.Generator], Array]] = {
        "noise around 100": lambda r: 100 + r.normal(size=MONTHS),
        "  with a step": lambda r: (
            100 + r.normal(size=MONTHS) + r.choice([2, 6, 30]) * (months > r.integers(MONTHS))
        ),
        "  with a slope": lambda r: 100 + 0.1 * months + r.normal(size=MONTHS),
        "AR(0.5) around 100": lambda r: 100 + scenarios.arma(0.5)(r, MONTHS, 12),
        "AR(0.9) around 100": lambda r: 100 + scenarios.arma(0.9)(r, MONTHS, 12),
        "AR(0.95) around 100": lambda r: 100 + scenarios.arma(0.95)(r, MONTHS, 12),
        "a sawtooth": lambda r: 500 + r.gamma(4, 1, MONTHS).cumsum() % r.uniform(40, 80),
        "AR(0.9) around 10": lambda r: 10 + scenarios.arma(0.9)(r, MONTHS, 12),
        "random walk from 0": lambda r: r.normal(size=MONTHS).cumsum(),
    }
    for label, draw in families.items():
        report(label, simulated(draw))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
