"""Five-minute metrics: their cycles, counts and incidents."""

import numpy as np
import pytest

from benchmarks import alerts
from benchmarks.scenarios import DAY, FIVE_MINUTES, HEALTHY_METRICS, traffic
from feeds.periods import HOURLY
from tests.monitor.analysis.helpers import events, noise, run


def faulty(factor, length):
    """Traffic with a fault in its third week, the fault's first period, and the events."""
    periods, values = traffic(np.random.default_rng(2), 21)
    values[17 * DAY : 17 * DAY + length] *= factor
    return periods[17 * DAY], events(values, periods=periods, frequency=FIVE_MINUTES)


@pytest.mark.parametrize("name", HEALTHY_METRICS)
def test_healthy_metrics_keep_to_the_budget(name):
    assert alerts.metrics_row(3, 77, name)[1] <= 1


def test_an_outage_is_confirmed_within_three_points_and_its_end_resolves_it():
    first, (outage, end) = faulty(0.1, 9)
    assert (outage.status, outage.onset, outage.decided) == ("confirmed", first, first + 2)
    assert (end.ends, end.onset) == (outage.id, first + 9)
    assert outage.after / outage.before == pytest.approx(0.1, abs=0.02)
    assert "%)" in outage.message and "lasted 45 minutes" in end.message


def test_a_lasting_drop_is_one_confirmed_event():
    first, (drop,) = faulty(0.7, 10 * DAY)
    assert (drop.status, drop.direction) == ("confirmed", "down")
    assert abs(drop.onset - first) <= 2


def test_the_daily_cycle_follows_the_local_clock_through_summer_time():
    periods = HOURLY.span("2024-02-05T00:00")[0] + np.arange(80 * 24)
    local = periods + 1 + (periods >= HOURLY.span("2024-03-31T01:00")[0])
    values = 100 + 80 * np.sin(local * np.pi / 12) + noise(len(local))
    told = {"periods": periods, "frequency": HOURLY}
    assert events(values, timezone="Europe/Paris", **told) == []
    assert events(values, **told) != []


def test_the_state_stays_bounded():
    periods, values = traffic(np.random.default_rng(0), 50)
    assert len(run(values, periods, FIVE_MINUTES)[0].to_bytes()) < 120_000
