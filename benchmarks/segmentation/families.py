"""Simulated series of many kinds, with their true onsets."""

import zlib
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter


@dataclass
class Case:
    values: np.ndarray
    onsets: list[int]
    season: float | None = None


class Draw:
    """The random parts of one series. Noise has unit variance, and `t` runs from 0 to 1."""

    def __init__(self, rng, shortest, longest):
        self.rng, self.between = rng, rng.uniform
        self.n = int(np.exp(rng.uniform(np.log(shortest), np.log(longest))))
        self.t = np.linspace(0, 1, self.n)
        self.onsets, self.season = [], None

    def white(self):
        return self.rng.normal(size=self.n)

    def heavy(self):
        return self.rng.standard_t(3, self.n) / np.sqrt(3)

    def ar(self, *weights):
        noise = lfilter([1], [1, *(-w for w in weights)], self.rng.normal(size=self.n + 3000))
        return noise[-self.n :] / noise.std()

    def walk(self):
        """A random walk whose end has unit variance."""
        return np.cumsum(self.heavy()) / np.sqrt(self.n)

    def rough(self):
        """Noise with memory at every scale, as measurements have."""
        return 0.7 * self.white() + 0.6 * self.ar(0.7) + 0.8 * self.walk()

    def garch(self):
        values, variance = self.white(), 1.0
        for i in range(self.n):
            values[i] *= np.sqrt(variance)
            variance = 0.1 + 0.1 * values[i] ** 2 + 0.8 * variance
        return values

    def spikes(self):
        return (
            (self.rng.random(self.n) < 0.02)
            * self.rng.choice([-1, 1], self.n)
            * self.between(6, 20)
        )

    def gaps(self):
        missing = self.rng.random(self.n) < 0.08
        start = self.rng.integers(self.n)
        missing[start : start + self.n // 15] = True
        for onset in self.onsets:
            missing[max(onset - 2, 0) : onset + 2] = False
        return np.where(missing, np.nan, 0.0)

    def cycle(self, period=None, calendar=False):
        period = period or self.between(6, self.n / 5)
        self.season = period if calendar else None
        angle = 2 * np.pi * np.arange(self.n) / period
        sizes = 1, self.between(0, 0.5), self.between(0, 0.3)
        return sum(size * np.sin(k * angle + self.between(0, 7)) for k, size in enumerate(sizes, 1))

    def regimes(self, most=4):
        """The number of each position's regime. The first call places the changes."""
        if not self.onsets:
            least = max(self.n // 12, 5)
            count = self.rng.integers(1, max(min(most, self.n // 30), 1) + 1)
            slack = np.sort(self.rng.integers(0, self.n - (count + 1) * least + 1, count))
            self.onsets = (slack + least * np.arange(1, count + 1)).tolist()
        return np.searchsorted(self.onsets, np.arange(self.n), side="right")

    def steps(self, low, high, most=4):
        regime = self.regimes(most)
        count = len(self.onsets) + 1
        return np.cumsum(self.between(low, high, count) * self.rng.choice([-1, 1], count))[regime]

    def bends(self, most=3):
        """A broken line of unit deviation."""
        line = np.cumsum(self.steps(1, 2, most))
        return line / line.std()

    def alternating(self):
        length = self.rng.integers(25, self.n // 6)
        self.onsets = list(range(length, self.n - 10, length))
        return self.regimes() % 2

    def beside_rough_era(self, make):
        """What `make` draws, before or after an era at another level with rougher noise."""
        era = Draw(self.rng, self.n // 3, self.n)
        noise = era.ar(self.between(0, 0.8)) * self.between(1.5, 3)
        calm = make()
        values = np.r_[
            noise + np.median(calm[:10]) + self.rng.choice([-1, 1]) * self.between(3, 8), calm
        ]
        self.onsets = [era.n + onset for onset in [0, *self.onsets]]
        if self.rng.random() < 0.5:
            return values
        self.onsets = [len(values) - onset for onset in reversed(self.onsets)]
        return values[::-1]

    def episode(self, low, high):
        """A level that is left for 15 to 40 periods."""
        start = self.rng.integers(30, self.n - 70)
        self.onsets = [start, start + self.rng.integers(15, 41)]
        return self.regimes() % 2 * self.between(low, high) * self.rng.choice([-1, 1])

    def columns(self, make):
        return np.column_stack([make() for _ in range(self.rng.integers(2, 6))])


def _growth(d):
    return np.exp(d.between(1, 5) * d.t)


# name: (series from a Draw, shortest, longest)
STEADY = {
    "white noise": (Draw.white, 40, 1000),
    "very short": (Draw.white, 12, 30),
    "heavy tails": (Draw.heavy, 40, 1000),
    "skewed": (lambda d: np.exp(d.white()), 40, 1000),
    "outliers and gaps": (lambda d: d.white() + d.spikes() + d.gaps(), 40, 1000),
    "counts": (lambda d: d.rng.poisson(np.exp(d.between(-2, 2)), d.n), 40, 1000),
    "rounded": (lambda d: np.round(d.white() * d.between(0.3, 1)), 40, 1000),
    "AR(1) 0.5": (lambda d: d.ar(0.5), 80, 1000),
    "AR(1) 0.8": (lambda d: d.ar(0.8), 200, 1000),
    "clustered volatility": (Draw.garch, 200, 1000),
    "line": (lambda d: d.t * d.between(2, 40) + d.ar(d.between(0, 0.5)), 30, 1000),
    "parabola": (
        lambda d: (d.t - d.between(0, 0.6)) ** 2 * d.between(10, 200) + d.white(),
        50,
        1000,
    ),
    "S-curve": (
        lambda d: np.tanh((d.t - 0.5) * d.between(2, 5)) * d.between(3, 50) + d.white(),
        50,
        1000,
    ),
    "growth": (lambda d: _growth(d) * (1 + d.between(0.005, 0.08) * d.white()), 30, 1000),
    "drifting growth": (lambda d: _growth(d) * np.exp(0.06 * d.walk()), 30, 1000),
    "calendar season": (
        lambda d: d.cycle(12, True) * d.between(1, 10) + d.white() + d.gaps(),
        36,
        1000,
    ),
    "unknown season": (
        lambda d: d.cycle() * d.between(1, 10) + d.white() + d.t * d.between(0, 10),
        60,
        1000,
    ),
    "growing season": (lambda d: np.exp(1.5 * d.t + 0.2 * d.cycle(12) + 0.03 * d.ar(0.5)), 60, 500),
    "irregular cycle": (lambda d: d.ar(1.6, -0.9), 150, 1000),
    "several columns": (lambda d: d.columns(lambda: d.ar(0.3)) + d.white()[:, None], 50, 1000),
}
CHANGING = {
    "steps": (lambda d: d.steps(1.5, 4) + d.white(), 50, 1000),
    "small steps": (lambda d: d.steps(0.8, 1.3, 2) + d.white(), 200, 1000),
    "one step, very short": (lambda d: d.steps(3, 6) + d.white(), 12, 30),
    "steps without noise": (lambda d: d.steps(1, 5), 20, 500),
    "regular steps": (lambda d: d.alternating() * d.between(2, 6) + d.white(), 300, 1000),
    "steps, outliers, gaps": (
        lambda d: d.steps(1.5, 4) + d.heavy() + d.spikes() + d.gaps(),
        50,
        1000,
    ),
    "steps in counts": (lambda d: d.rng.poisson(3 * np.exp(d.steps(0.7, 1.2, 3) / 1.0)), 80, 1000),
    "steps in AR(1)": (lambda d: d.steps(2, 5) + d.ar(d.between(0.4, 0.85)), 100, 1000),
    "steps in rough noise": (lambda d: d.steps(2, 6) + d.rough(), 60, 1000),
    "steps on a trend": (lambda d: d.steps(3, 8, 2) + d.t * d.between(5, 30) + d.ar(0.3), 60, 1000),
    "steps in a season": (
        lambda d: d.steps(2, 5) + d.cycle(12, True) * d.between(1, 8) + d.ar(0.3),
        60,
        1000,
    ),
    "steps, unknown season": (
        lambda d: d.steps(2, 5) + d.cycle() * d.between(1, 5) + d.white(),
        100,
        1000,
    ),
    "jumps in a walk": (lambda d: d.steps(1, 2.5, 3) + d.walk(), 100, 1000),
    "crash in growth": (
        lambda d: np.exp(2 * d.t - 0.4 * d.regimes(1) + 0.05 * d.walk() + 0.01 * d.white()),
        50,
        600,
    ),
    "bends": (lambda d: d.bends() * d.between(5, 30) + d.white(), 50, 600),
    "bends in a walk": (lambda d: d.bends() + d.between(0.1, 0.4) * d.walk(), 50, 600),
    "bends and steps": (lambda d: d.bends() * 4 + d.steps(3, 6) + d.rough(), 80, 800),
    "volatility": (lambda d: d.white() * d.between(2.5, 5) ** (d.regimes(2) % 2), 120, 1000),
    "steps in some columns": (
        lambda d: np.c_[d.steps(2, 4) + d.white(), d.columns(d.rough)],
        60,
        1000,
    ),
    "bends in all columns": (
        lambda d: d.columns(lambda: d.bends() + 0.2 * d.walk() + 0.05 * d.white()),
        60,
        600,
    ),
}
# The noise differs between two eras, and any further changes lie in the calm one.
ERAS = {
    "two eras": (lambda d: d.beside_rough_era(lambda: d.ar(d.between(0, 0.6))), 150, 600),
    "two eras, outliers": (lambda d: d.beside_rough_era(lambda: d.heavy() + d.spikes()), 150, 600),
    "steps in the calm era": (
        lambda d: d.beside_rough_era(lambda: d.steps(1.2, 3, 2) + d.ar(d.between(0, 0.4))),
        150,
        600,
    ),
    "episode in the calm era": (
        lambda d: d.beside_rough_era(lambda: d.episode(2, 4) + d.ar(d.between(0, 0.4))),
        150,
        600,
    ),
}
# These have no true onsets, though a reader would mark their main turns.
WANDERING = {
    "random walk": (Draw.walk, 50, 1000),
    "walk and noise": (lambda d: d.walk() + 0.15 * d.white(), 50, 1000),
    "price": (lambda d: np.exp(d.walk() + d.t), 50, 1000),
    "smooth walk": (lambda d: np.cumsum(d.walk()), 50, 1000),
    "stepwise walk": (lambda d: np.cumsum(np.sign(d.ar(0.98)) * (d.white() > 1.3)), 200, 1000),
}
FAMILIES = STEADY | CHANGING | ERAS | WANDERING


def simulate(family, seed):
    make, shortest, longest = FAMILIES[family]
    draw = Draw(np.random.default_rng([seed, zlib.crc32(family.encode())]), shortest, longest)
    return Case(np.asarray(make(draw), dtype=float), draw.onsets, draw.season)
