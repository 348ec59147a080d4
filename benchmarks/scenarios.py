"""Simulated series without a change, and with one, for calibrating and measuring alerts.

Each takes a random generator, a length and the length of the seasonal cycle. Noise has a
standard deviation of one wherever it has one at all.
"""

import numpy as np
from scipy.signal import fftconvolve, lfilter

from feeds.periods import ANNUAL, BUSINESS_DAILY, DAILY, HOURLY, MONTHLY, QUARTERLY, Frequency

BURN_IN = 200
# Each threshold table's calendar, and the length of the cycle that its series are given.
CALENDARS = {
    "monthly": (MONTHLY, 12),
    "annual": (ANNUAL, 1),
    "quarterly": (QUARTERLY, 4),
    "weekly": (Frequency("day", 7), 365.2425 / 7),
    "business": (BUSINESS_DAILY, 5),
    "daily": (DAILY, 365.2425),
    "hourly": (HOURLY, 24),
    "minutes": (Frequency("second", 300), 288),
}


def gaussian(rng, length, season):
    return rng.standard_normal(length)


def arma(ar, ma=0.0):
    def draw(rng, length, season):
        values = lfilter([1, ma], [1, -ar], rng.standard_normal(length + BURN_IN))[BURN_IN:]
        return values / np.sqrt((1 + 2 * ar * ma + ma**2) / (1 - ar**2))

    return draw


def student(rng, length, season):
    return rng.standard_t(3, length) / np.sqrt(3)


def skewed(rng, length, season):
    return rng.gamma(2, 1, length) / np.sqrt(2)


def rainfall(rng, length, season):
    """Dry half the time, with a wet season."""
    wet = rng.random(length) < 0.5 + 0.2 * _wave(rng, length, season)
    return wet * rng.gamma(0.8, 1, length) * 1.33


def seasonal_mean(rng, length, season):
    return (
        5 * _wave(rng, length, season) + _wave(rng, length, season / 2) + gaussian(rng, length, 1)
    )


def seasonal_variance(rng, length, season):
    size = (1 + 0.5 * _wave(rng, length, season)) / 1.06
    return 3 * _wave(rng, length, season) + size * rng.standard_normal(length)


def garch(rng, length, season, alpha=0.1, beta=0.85):
    values, variance = rng.standard_normal(length + BURN_IN).tolist(), 1.0
    for i, shock in enumerate(values):
        values[i] = shock * variance**0.5
        variance = 1 - alpha - beta + alpha * values[i] ** 2 + beta * variance
    return np.array(values[BURN_IN:])


def steady_trend(rng, length, season):
    """From barely visible to steep."""
    rise = np.exp(rng.uniform(np.log(1), np.log(30)))
    return np.linspace(0, rise, length) + rng.standard_normal(length)


def random_walk(rng, length, season):
    return rng.standard_normal(length).cumsum()


def _prices(rng, length, season):
    inflation = 2.5 + 2 * arma(0.3)(rng, length, season)
    return 50 * np.exp(np.cumsum(inflation / 100 / season))


def rounded_index(rng, length, season):
    return _prices(rng, length, season).round(1)


def yearly_rate(rng, length, season):
    lag = max(round(season), 1)
    prices = _prices(rng, length + lag, season)
    return 100 * (prices[lag:] / prices[:-lag] - 1)


def _wave(rng, length, season):
    return np.sin(2 * np.pi * (np.arange(length) / max(season, 1) + rng.random()))


NO_CHANGE = {
    "independent": gaussian,
    "AR(1) -0.3": arma(-0.3),
    "AR(1) 0.3": arma(0.3),
    "AR(1) 0.5": arma(0.5),
    "AR(1) 0.7": arma(0.7),
    "AR(1) 0.9": arma(0.9),
    "ARMA(0.5, 0.4)": arma(0.5, 0.4),
    "ARMA(0.8, -0.4)": arma(0.8, -0.4),
    "t(3) tails": student,
    "skewed": skewed,
    "zero-heavy rainfall": rainfall,
    "seasonal mean": seasonal_mean,
    "seasonal variance": seasonal_variance,
    "GARCH(0.1, 0.85)": garch,
    "steady trend": steady_trend,
    "random walk": random_walk,
    "rounded price index": rounded_index,
    "year-on-year rate": yearly_rate,
}


def stochastic_volatility(rng, length, season):
    return np.exp(0.4 * arma(0.95)(rng, length, season) - 0.16) * rng.standard_normal(length)


def long_memory(rng, length, season, order=0.3):
    """Fractionally integrated noise."""
    lags = np.arange(1, length + 10 * BURN_IN)
    weights = np.append(1, np.cumprod((lags - 1 + order) / lags))
    values = fftconvolve(rng.standard_normal(len(weights)), weights)[len(weights) - length :][
        :length
    ]
    return values / np.sqrt(weights @ weights)


def drift_under_noise(rng, length, season):
    return (arma(0.95)(rng, length, season) + rng.standard_normal(length)) / np.sqrt(2)


def cycles(rng, length, season):
    """AR(2), with swings of about ten periods."""
    return lfilter([1], [1, -1.0, 0.45], rng.standard_normal(length + BURN_IN))[BURN_IN:] / 1.55


# These took no part in the calibration.
HELD_OUT = {
    "stochastic volatility": stochastic_volatility,
    "long memory, d = 0.3": long_memory,
    "AR(1) 0.95 under as much noise": drift_under_noise,
    "AR(2) cycles": cycles,
    "lognormal": lambda rng, length, season: rng.lognormal(0, 0.7, length) - 1,
    "Poisson(2)": lambda rng, length, season: rng.poisson(2, length).astype(float),
}
NO_CHANGE |= HELD_OUT
# The local level of these really moves.
WANDERING = {
    "AR(1) 0.9",
    "steady trend",
    "random walk",
    "long memory, d = 0.3",
    "AR(1) 0.95 under as much noise",
}


def step(size):
    return lambda values, onset: values + size * (np.arange(len(values)) >= onset)


def ramp(size, length):
    return lambda values, onset: (
        values + size * np.clip((np.arange(len(values)) - onset + 1) / length, 0, 1)
    )


def slope(per_period):
    return lambda values, onset: (
        values + per_period * np.maximum(np.arange(len(values)) - onset + 1, 0)
    )


def rescale(factor):
    return lambda values, onset: values * np.where(np.arange(len(values)) >= onset, factor, 1)


# Five-minute metrics, starting at a random time of the week. Each returns periods and values.
FIVE_MINUTES, DAY = Frequency("second", 300), 288


def _clock(rng, days):
    periods = 20_000 * DAY + rng.integers(7 * DAY) + np.arange(days * DAY)
    return periods, periods % DAY / DAY, (periods // DAY + 3) % 7


def traffic(rng, days):
    periods, time, weekday = _clock(rng, days)
    week = np.array([1, 1, 1, 1, 1, rng.uniform(0.5, 0.8), rng.uniform(0.4, 0.8)])
    cycle = (1 - 0.6 * np.cos(2 * np.pi * time) + 0.1 * np.sin(4 * np.pi * time)) * week[weekday]
    noise = arma(rng.choice([0, 0.5]))(rng, len(periods), 1)
    return periods, 300 * cycle * np.exp(rng.uniform(0.03, 0.1) * noise)


def errors(rng, days):
    return _clock(rng, days)[0], rng.poisson(0.1, days * DAY).astype(float)


def nightly_job(rng, days):
    periods, time, _ = _clock(rng, days)
    busy = (time >= 2 / 24) & (time < 2.5 / 24)
    return periods, 80 * np.where(busy, 4, 1) * rng.lognormal(0, 0.12, len(periods))


def sawtooth(rng, days):
    """Memory that grows until a collection frees it."""
    growth = rng.gamma(4, 1 / 4, days * DAY).cumsum() % rng.uniform(15, 100)
    return _clock(rng, days)[0], 500 + 5 * growth + rng.standard_normal(days * DAY)


def requests(rng, days):
    """Counts, few at night."""
    periods, values = traffic(rng, days)
    return periods, rng.poisson(values / 100).astype(float)


HEALTHY_METRICS = {
    "traffic with quieter weekends": traffic,
    "errors, Poisson(0.1)": errors,
    "latency with a nightly job": nightly_job,
    "memory, a sawtooth": sawtooth,
    "small counts with a daily cycle": requests,
}
