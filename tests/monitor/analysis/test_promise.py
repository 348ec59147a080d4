"""The threshold tables, on seeds that neither the calibration nor the benchmark uses.

The samples are small, so each bound is the target plus about three standard errors.
"""

import numpy as np
import pytest

from benchmarks import alerts
from benchmarks.scenarios import CALENDARS, NO_CHANGE, WANDERING
from monitor.model.watch import DETECTORS

SEED = 77


@pytest.mark.parametrize("kind", NO_CHANGE)
def test_false_alarms_keep_to_the_budget(kind):
    raised, confirmed = alerts.quiet(60, SEED, (kind, "monthly", {}))
    assert 0 < raised < (2.6 if kind in WANDERING else 1.65)
    assert confirmed < 0.5 or kind in WANDERING


@pytest.mark.parametrize(("budget", "least", "most"), [("5y", 1.5, 4.4), ("100y", -1, 0.22)])
def test_other_budgets_scale_the_rate(budget, least, most):
    case = ("independent", "monthly", {"false_alarm_every": budget})
    assert least < alerts.quiet(150, SEED, case)[0] < most


@pytest.mark.parametrize("name", DETECTORS)
def test_each_detector_alone_keeps_to_the_budget(name):
    case = ("AR(1) 0.5", "monthly", {"detectors": (name,), "false_alarm_every": "10y"})
    assert 0 < alerts.quiet(12, SEED, case)[0] < 3.2


@pytest.mark.parametrize("calendar", CALENDARS)
def test_each_calendar_keeps_to_its_budget(calendar):
    kind, series = "t(3) tails", 30 if calendar in ("annual", "quarterly", "monthly") else 8
    assert alerts.quiet(series, SEED, (kind, calendar, {}))[0] < 2


def test_spells_of_volatility_keep_to_a_budget_of_many_rows():
    assert alerts.quiet(20, SEED, ("stochastic volatility", "business", {}))[0] < 2.2


def test_columns_watched_jointly_share_one_budget():
    case = ("independent", "monthly", {"columns": ("a", "b", "c", "d")})
    assert 0 < alerts.quiet(30, SEED, case)[0] < 1.4


@pytest.mark.parametrize(
    ("shift", "most"), [("1 sd step", 13), ("2 sd step", 4), ("sd doubles", 20)]
)
def test_shifts_are_seen_early(shift, most):
    runs, onset = alerts.shifted(200, SEED, (shift, {}))
    assert float(alerts.median_delay(alerts.first_detections(runs), onset)) <= most


def test_a_clear_step_is_confirmed_once_at_its_onset():
    runs, onset = alerts.shifted(150, SEED, ("2 sd step", {}))
    confirmed = [[event for event in found if event.status == "confirmed"] for found in runs]
    assert np.mean([len(found) == 1 for found in confirmed]) >= 0.9
    assert np.median([abs(found[0].onset - onset) for found in confirmed if found]) <= 1


def test_there_is_no_long_blind_spell_after_a_shift():
    runs, onset = alerts.shifted(100, SEED, ("second 2 sd step, 24 months on", {}))
    assert np.mean([bool(found) and found[0].detected < onset + 12 for found in runs]) >= 0.8
