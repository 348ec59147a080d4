"""False changes in simulated inflation: python -m benchmarks.segmentation.rates"""

import numpy as np

import detectors
from benchmarks.papers.common import autoregression

RUNS, MONTHS = 300, 300
T = np.linspace(0, 1, MONTHS)
# name: (level, autocorrelation of the noise, true changes)
CASES = {
    "steady": (3 + 0 * T, 0.0, 0),
    "steady, AR(1) 0.5": (3 + 0 * T, 0.5, 0),
    "steady, AR(1) 0.8": (3 + 0 * T, 0.8, 0),
    "line": (20 - 17 * T, 0.3, 0),
    "decay": (2 + 25 * np.exp(-3.5 * T), 0.3, 0),
    "S-curve": (10 - 8 * np.tanh(5 * (T - 0.45)), 0.3, 0),
    "one step": (2 + 6 * (T > 0.6), 0.3, 1),
}


def main():
    rng = np.random.default_rng(2024)
    for name, (level, rho, true) in CASES.items():
        noise = autoregression(rng, RUNS, MONTHS, rho)
        rows = level + 3 * noise / noise.std() + 5 * np.sin(np.arange(MONTHS) * np.pi / 6)
        counts = np.array([len(detectors.auto(row, season=12, rate=True).changes) for row in rows])
        print(f"{name:20}{np.mean(counts > true):5.0%} have a false change", flush=True)


if __name__ == "__main__":
    main()
