"""What every online detector, and every windowed check that a monitor can name, must pass."""

import numpy as np
import pytest

from feeds.periods import MONTHLY
from monitor.analysis.step import Observations, State, start, step
from monitor.model.watch import CHECKS, DETECTORS, Watch
from tests.monitor.analysis.helpers import noise, outline, run, stepped

SETTINGS = {"defaults": {}}
SETTINGS |= {name: {"detectors": (name,)} for name in DETECTORS}
SETTINGS |= {f"check {name}": {"detectors": (), "checks": (name,)} for name in CHECKS}


@pytest.fixture(params=SETTINGS)
def settings(request):
    return {"transform": "none", **SETTINGS[request.param]}


@pytest.fixture
def values(settings):
    """A shift at 80 of the kind that the detector is for."""
    # A score of unusualness cannot tell two equally usual levels apart.
    if "volatility" in str(settings) or "iforest" in str(settings):
        return noise(140) * np.where(np.arange(140) >= 80, 8, 1)
    return stepped(140, 80, size=6)


def test_finds_a_large_shift_whatever_the_units_and_sign(settings, values):
    found = run(values, **settings)[1]
    confirmed = [event for event in found if event.status == "confirmed"]
    assert len(confirmed) == 1
    assert abs(confirmed[0].onset - 80) <= 3
    for factor, offset in ((1e-3, 0), (-1e3, 5e4)):
        again = run(values * factor + offset, **settings)[1]
        # A forest's random cuts, and KS's quantiles, fall elsewhere when the sign turns.
        if "iforest" in str(settings) or settings.get("checks") == ("ks",):
            assert [abs(e.onset - 80) <= 3 for e in again if e.status == "confirmed"] == [True]
        else:
            assert outline(again) == outline(found)


def test_gaps_are_counted_and_hide_nothing(settings, values):
    values[[30, 31, 32, 70, 90]] = np.nan
    values[50] = np.inf
    state, found = run(values, **settings)
    assert [abs(e.onset - 80) <= 3 for e in found if e.status == "confirmed"] == [True]
    assert state.summary().gaps == 6
    assert np.isfinite(list(state.summary().scores.values())).all()


@pytest.mark.parametrize("level", [0.0, 2.1, -1e12])
def test_a_constant_series_is_quiet(settings, level):
    state, found = run(np.full(100, level), **settings)
    assert found == []
    assert not state.summary().warming_up


@pytest.mark.parametrize("length", [0, 1, 4])
def test_a_very_short_series_is_warming_up(settings, length):
    state, found = run(noise(length), **settings)
    assert found == []
    assert state.summary().warming_up
    assert state.summary().observations == length


def test_saving_and_resuming_changes_nothing_and_nothing_looks_ahead(settings, values):
    watch = Watch("x", MONTHLY, **settings)
    whole_state, whole = run(values, **settings)
    state, parts = start(watch), []
    for part in np.split(np.arange(140), [30, 61, 80, 81, 82, 83, 87, 95, 110]):
        state, found = step(state, Observations(part, values[part]))
        state = State.from_bytes(watch, state.to_bytes())
        assert found == [event for event in whole if part[0] <= event.decided <= part[-1]]
        parts += found
    assert parts == whole
    assert state.summary() == whole_state.summary()


def test_memory_is_bounded(settings):
    state, _ = run(noise(420), **settings)
    assert len(state.to_bytes()) < 6000
    assert len(state.tracker.periods) <= 300
