"""Daily weather: its spells are noise, and its extremes are episodes."""

import numpy as np

from benchmarks.scenarios import arma
from feeds.periods import DAILY
from tests.monitor.analysis.helpers import events

YEAR = 365
SEASON = -np.cos(2 * np.pi * np.arange(20 * YEAR) / 365.2425)


def confirmed(values):
    return [event for event in events(values, frequency=DAILY) if event.status == "confirmed"]


def test_ordinary_winters_of_snow_are_no_shifts():
    rng, depth = np.random.default_rng(0), [0.0]
    for warmth in SEASON + 0.3 * arma(0.8)(rng, len(SEASON), 1):
        fall = (warmth < -0.5) * (rng.random() < 0.25) * rng.exponential(8)
        depth.append(max(depth[-1] + fall - 15 * max(warmth + 0.7, 0.03), 0.0))
    found = events(np.round(depth[1:]), frequency=DAILY)
    assert len([event for event in found if event.detected > 3 * YEAR]) <= 4


def test_a_heat_wave_is_an_episode():
    values = 14 + 9 * SEASON + 3 * arma(0.7)(np.random.default_rng(1), len(SEASON), 1)
    first = 8 * YEAR + 180
    values[first : first + 21] += 13
    wave, end = (event for event in confirmed(values) if abs(event.onset - first) < YEAR)
    assert wave.direction == "up" and abs(wave.onset - first) <= 3
    assert end.ends == wave.id and abs(end.onset - first - 21) <= 3


def test_a_drought_is_an_episode():
    rng, first = np.random.default_rng(2), 8 * YEAR
    values = ((rng.random(len(SEASON)) < 0.45) * rng.gamma(0.9, 6, len(SEASON))).round(1)
    values[first : first + 150] = 0
    drought, end = (event for event in confirmed(values) if abs(event.onset - first) < YEAR)
    assert drought.direction == "down" and abs(drought.onset - first) <= 20
    assert end.ends == drought.id and abs(end.onset - first - 150) <= 20
