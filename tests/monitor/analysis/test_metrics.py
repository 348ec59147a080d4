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


def latency(days):
    return 180 + 0.3 * noise(days * DAY)


def confirmed(values):
    found = events(values, frequency=FIVE_MINUTES)
    return [(event.direction, event.onset) for event in found if event.status == "confirmed"]


@pytest.mark.parametrize(("rows", "told"), [(8, []), (60, [("up", 1500), ("down", 1560)])])
def test_a_small_share_of_the_level_must_last_to_be_confirmed(rows, told):
    values = latency(7)
    values[1500 : 1500 + rows] += 5
    assert confirmed(values) == told


def test_blips_do_not_hide_the_next_step():
    values = latency(7)
    for first in (900, 1100, 1300):
        values[first : first + 10] += 5
    values[1500:] += 4
    assert confirmed(values) == [("up", 1500)]


def test_one_weekends_incident_is_not_expected_the_next():
    periods, values = traffic(np.random.default_rng(2), 21)
    is_saturday_night = ((periods // DAY + 3) % 7 == 5) & (periods % DAY == 24)
    first = np.flatnonzero(is_saturday_night)[0]
    values[first : first + 4] *= 3
    found = events(values, periods=periods, frequency=FIVE_MINUTES)
    assert [event for event in found if event.onset > periods[first] + DAY] == []


def test_a_sawtooth_that_nearly_fits_the_day_is_quiet():
    growth = np.random.default_rng(0).gamma(4, 1 / 4, 14 * DAY).cumsum() % 73
    assert events(500 + 5 * growth + noise(len(growth)), frequency=FIVE_MINUTES) == []


@pytest.mark.parametrize("seed", range(3))
def test_six_times_as_many_rare_errors_are_one_episode(seed):
    rates = np.full(4000, 0.1)
    rates[3000:3300] = 0.6
    counts = np.random.default_rng(seed).poisson(rates).astype(float)
    rise, end = events(counts, frequency=FIVE_MINUTES)
    assert rise.detected < 3060 and end.ends == rise.id and abs(end.onset - 3300) < 20
