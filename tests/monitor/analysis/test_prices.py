"""Prices: the regimes of daily returns, and jumps."""

import numpy as np
import pytest

from feeds.periods import BUSINESS_DAILY
from monitor.analysis.step import Observations, start, step
from tests.monitor.analysis.helpers import events, noise, run

ONSET = 700


def events_of(returns):
    prices = 1.2 * np.exp(returns.cumsum())
    return events(prices, frequency=BUSINESS_DAILY, transform="log_return", false_alarm_every="50y")


@pytest.mark.parametrize("seed", range(5))
def test_a_peg_that_breaks_is_one_confirmed_event(seed):
    returns = noise(900, seed) * np.where(np.arange(900) < ONSET, 0.0005, 0.007)
    returns[ONSET : ONSET + 2] = -0.15, -0.02
    (event,) = events_of(returns)
    assert (event.status, event.kind, event.direction) == ("confirmed", "volatility", "up")
    assert abs(event.onset - ONSET) <= 1 and event.detected <= ONSET + 3


@pytest.mark.parametrize("seed", range(5))
def test_a_run_of_a_few_days_is_no_new_mean_return(seed):
    returns = 0.004 * noise(900, seed)
    returns[ONSET : ONSET + 5] += 0.025
    found = events_of(returns)
    assert found and not any(e.kind == "level" and e.status == "confirmed" for e in found)


@pytest.mark.parametrize("seed", range(5))
def test_a_lasting_slide_is_a_new_mean_return(seed):
    returns = 0.002 * noise(900, seed) + 0.004 * (np.arange(900) >= ONSET)
    (event,) = events_of(returns)
    assert (event.status, event.kind, event.direction) == ("confirmed", "level", "up")


def test_a_devaluation_on_one_day_is_a_jump():
    returns = 0.003 * noise(900)
    returns[ONSET] = np.log(1.4)
    (event,) = events_of(returns)
    assert (event.status, event.kind, event.direction) == ("confirmed", "jump", "up")
    assert (event.onset, event.detected) == (ONSET, ONSET + 1)
    assert "rose by 40% at once" in event.message


def index_with(changes):
    growth = 0.003 + 0.002 * noise(200)
    growth[150 : 150 + len(changes)] = np.log(changes)
    return 300 * np.exp(growth.cumsum())


@pytest.mark.parametrize("changes", [[1.05], [1.3, 1 / 1.3], [0.7, 1 / 0.7]])
def test_a_small_leap_or_one_that_is_taken_back_is_no_jump(changes):
    assert not [e for e in events(index_with(changes), quality=False) if e.kind == "jump"]


def test_a_jump_begins_no_regime_and_is_told_alike_value_by_value():
    values = index_with([0.75])
    whole, told = run(values)
    assert [(e.status, e.kind) for e in told] == [("warning", "jump"), ("confirmed", "jump")]
    assert "fell by 25% at once" in told[1].message
    assert (whole.summary().regime, whole.summary().regime_since) == (0, 0)
    state, one_by_one = start(whole.watch), []
    for period, value in enumerate(values):
        state, found = step(state, Observations([period], [value]))
        one_by_one += found
    assert one_by_one == told
    assert not events(values, direction="up")
