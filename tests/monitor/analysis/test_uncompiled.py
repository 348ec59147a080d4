"""The whole step with its kernels compiled, beside the same as plain Python.

Plain Python also checks every index, which compiled code does not.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks.scenarios import NO_CHANGE, rescale, step
from tests.monitor.analysis.helpers import run

KINDS = ("ARMA(0.8, -0.4)", "zero-heavy rainfall", "seasonal variance")


def told():
    records = []
    for seed, kind in enumerate(KINDS):
        rng = np.random.default_rng(seed)
        values = step(5)(rescale(3)(NO_CHANGE[kind](rng, 150, 12), 120), 85)
        values[rng.random(150) < 0.03] = np.nan
        state, events = run(values)
        records += [e.record() | e.evidence for e in events]
        records.append(state.summary().scores)
    return records


def test_compiling_changes_no_event_and_no_score():
    script = f"import json, {__name__} as test; print(json.dumps(test.told()))"
    output = subprocess.check_output(
        [sys.executable, "-c", script],
        cwd=Path(__file__).parents[3],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
    )
    compiled = told()
    assert sum(record.get("status") == "confirmed" for record in compiled) >= len(KINDS)
    assert json.loads(output) == compiled
