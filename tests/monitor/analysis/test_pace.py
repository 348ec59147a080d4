"""A slope is stated only while the regime's values bear it out."""

import numpy as np
import pytest

from monitor.analysis.pace import stated_slope
from tests.monitor.analysis.helpers import QUIET, noise, run

TIME = np.arange(120)
SEASONS = 10 * np.cos(TIME * np.pi / 6) + 20 * (TIME % 12 == 11)


def test_the_slope_is_that_of_the_values_whatever_their_seasons_and_gaps():
    values = np.where(TIME % 17 == 3, np.nan, noise(120) + SEASONS + 0.05 * TIME)
    assert stated_slope(0.2, TIME, values, 12, 42) == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize("slope", [0, -0.05])
def test_none_is_stated_of_values_that_are_flat_or_go_the_other_way(slope):
    assert stated_slope(0.05, TIME, noise(120) + SEASONS + slope * TIME, 12, 42) == 0


@pytest.mark.parametrize(("rows", "cycle"), [(0, 1), (20, 1), (100, 60)])
def test_a_young_regime_keeps_the_trackers_slope(rows, cycle):
    assert stated_slope(0.3, TIME[:rows], noise(120)[:rows], cycle, 42) == 0.3


def test_the_summary_drops_a_slope_that_only_the_tracker_holds():
    state, _ = run(noise(150), **QUIET)
    state.tracker.now = state.tracker.now._replace(slope=0.01)
    assert state.summary().slope == 0
