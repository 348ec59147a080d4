"""The CPU time of a forecast."""

import time

import numpy as np

from detectors.forecast import forecast

RUNS = 30


def run(options):
    generator = np.random.default_rng(0)
    series = 10 + generator.standard_normal((RUNS + 1, 600)) + np.sin(np.arange(600) * np.pi / 6)
    forecast(series[0], season=12)  # This one loads or compiles the kernels.
    started = time.process_time()
    for values in series[1:]:
        forecast(values, season=12)
    seconds = (time.process_time() - started) / RUNS
    print(f"CPU of auto, 600 months: {seconds:.3f} s")
