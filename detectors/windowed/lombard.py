"""Lombard's (1987) rank tests for abrupt changes, a smooth change and the onset of a trend."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from detectors.arrays import Array, Indices
from detectors.windowed import methods
from detectors.windowed.change import Change, Progress, Scan, ScanOptions
from detectors.windowed.homogeneity.checking import check_with
from detectors.windowed.homogeneity.dependence import Pool, whitened_p_value
from detectors.windowed.homogeneity.intervals import noise_level, onset_interval
from detectors.windowed.homogeneity.ramps import fit_ramp, fit_trend
from detectors.windowed.homogeneity.scores import (
    about_steps,
    partial_sums,
    rank_scores,
    step_gains,
    strongest_steps,
    winsorised,
)
from detectors.windowed.homogeneity.splitting import scan_with
from detectors.windowed.homogeneity.tails import quadratic_tail, sphere_dimension
from detectors.windowed.homogeneity.verdict import Verdict, column_of, peak, trimmed

# For longer series, a statistic's distribution is extrapolated from this length.
LONGEST_EXACT = 128


@methods.ignoring_other_options
def lombard(
    values: ArrayLike,
    *,
    model: str = "one",
    alpha: float = 0.05,
    autocorrelation: bool = True,
    min_size: int | None = None,
    seed: int = 0,
    positions: Indices | None = None,
    progress: Progress | None = None,
) -> Scan:
    """Abrupt or smooth changes, or the onset of a trend, by Lombard's rank tests.

    `values` has one row a period, with NaN in gaps. `ScanOptions` explains the keywords.
    """
    options = ScanOptions(
        model=model, alpha=alpha, autocorrelation=autocorrelation, min_size=min_size, seed=seed,
        positions=positions, progress=progress,
    )  # fmt: skip
    return methods.scan("lombard", values, options)


def lombard_test(
    values: ArrayLike,
    model: str = "one",
    *,
    autocorrelation: bool = True,
    min_size: int = 1,
    pool: Pool | None = None,
) -> Verdict:
    """Test one column for changes in level of a given form, by its ranks.

    `model` is `one`, `two` or `three` abrupt changes; a `smooth` change from one level to another,
    which starts at the verdict's `onset` and is complete at its `end` (None if a step fits as
    well); or the onset of a `trend` that runs to the last value. With `two` and `three`, `onset`
    is the strongest change and `others` holds the rest. Ramps and trends are placed by least
    squares on the values, for in the ranks a steep one starts with a jump.

    The statistic is Lombard's, scaled to compare with the limit's tables. The p-value allows for
    ties and small samples, and with `autocorrelation` for dependent values. No regime is shorter
    than `min_size`.

    >>> lombard_test([3, 1, 4, 1, 5, 2, 9, 8, 7, 9, 8, 7]).onset
    6
    """
    _check_model(model)
    column = column_of(values, min_size)
    scores = rank_scores(column)
    shape, end = None, None
    others: tuple[int, ...] = ()
    if model in ("smooth", "trend"):
        fit = fit_ramp if model == "smooth" else fit_trend
        onset, end, interval, curve, shape = fit(winsorised(column), min_size, autocorrelation)
    else:
        curve = trimmed(step_gains(scores), min_size)
        onset, interval, others = _fit_steps(scores, STEPS[model], min_size, autocorrelation)
    if autocorrelation:
        p_value = whitened_p_value(partial(_p_value, model=model), scores, column, shape, pool=pool)
    else:
        p_value = _p_value(scores, model)
    return Verdict(onset, float(statistic(scores, model)), p_value, interval, curve, end, others)


def scan(values: Array, options: ScanOptions) -> Scan:
    """Every change of the form `options.model`. A trend runs to the end, so it has one onset."""
    _check_model(options.model)
    test = partial(lombard_test, model=options.model)
    if options.model != "trend":
        return scan_with(test, "level", "squared z-score", values, options)
    found = scan_with(test, "trend", "squared z-score", values, options, "one change")
    # The model is level before the onset. A slope fitted there, often to a few values, is noise.
    changes = [
        replace(change, before=0.0, direction="up" if change.after > 0 else "down")
        for change in found.changes
    ]
    return replace(found, changes=changes)


def check(values: Array, alpha: float, seed: int = 0) -> Change | None:
    """The strongest change in level of a window, if the one-change test rejects at `alpha`."""
    return check_with(
        lombard_test,
        lambda scores, _: _p_value(scores, "one"),
        rank_scores,
        "level",
        values,
        alpha,
        seed,
    )


def statistic(scores: Array, model: str) -> Array:
    """Lombard's statistic of standardised scores, along the last axis."""
    sums = partial_sums(scores)[..., 1:]
    return np.sum(sums * FORMS[model](sums, scores.shape[-1]), axis=-1)


@lru_cache(maxsize=1024)
def weights(model: str, size: int) -> Array:
    """Without a change, the statistic is a sum of squared normal values with these weights."""
    if size > LONGEST_EXACT:
        long, short = weights(model, LONGEST_EXACT), weights(model, LONGEST_EXACT // 2)
        # Their sum nears its limit as 1 / size, and their proportions have already settled.
        return long * (1 + (1 - short.sum() / long.sum()) * (1 - LONGEST_EXACT / size))
    sums = partial_sums(np.eye(size) - 1 / size)[:, 1:]
    form = sums @ FORMS[model](sums, size).T
    return np.linalg.eigvalsh((form + form.T) / 2)[1:].astype(np.float64)


# Each statistic is a quadratic form S'AS in the n - 1 partial sums. These functions give AS, in
# linear time, where the definitions sum over all pairs or triples of positions. Those for two and
# three changes are written like their limits, whose tables then hold in short series too.


def _one(sums: Array, size: int) -> Array:
    return sums / size**2


def _two(sums: Array, size: int) -> Array:
    return (2 * sums - sums.sum(axis=-1, keepdims=True) / size) / size**2


def _three(sums: Array, size: int) -> Array:
    earlier = np.arange(size - 1)
    neighbours = earlier[::-1] * partial_sums(sums) + partial_sums(earlier * sums)
    return (sums - 2 * neighbours / ((size - 2) * (size - 3))) / size**2


def _smooth(sums: Array, size: int) -> Array:
    areas = np.cumsum(sums, axis=-1)
    # The last area counts twice, for the partial sum of all the scores is 0.
    areas = np.concatenate([areas, areas[..., -1:]], axis=-1)
    centred = areas - areas.mean(axis=-1, keepdims=True)
    return -partial_sums(centred)[..., :-1] / float(size) ** 4


def _trend(sums: Array, size: int) -> Array:
    remaining = sums.sum(axis=-1, keepdims=True) - np.cumsum(sums, axis=-1)
    return partial_sums(remaining) / float(size) ** 4


FORMS: dict[str, Callable[[Array, int], Array]] = {
    "one": _one,
    "two": _two,
    "three": _three,
    "smooth": _smooth,
    "trend": _trend,
}
STEPS = {"one": 1, "two": 2, "three": 3}


def _p_value(scores: Array, model: str) -> float:
    value = float(statistic(scores, model))
    return quadratic_tail(value, weights(model, len(scores)), sphere_dimension(scores))


def _check_model(model: str) -> None:
    if model not in FORMS:
        raise ValueError(f"Lombard's model is one of {', '.join(FORMS)}, not {model!r}")


def _fit_steps(
    scores: Array, count: int, min_size: int, autocorrelation: bool
) -> tuple[int, tuple[int, int], tuple[int, ...]]:
    """The strongest of `count` least-squares steps, its interval, and the other steps."""
    steps = [onset for onset, _ in islice(strongest_steps(scores, min_size), count)]
    bounds = [0, *sorted(steps), len(scores)]
    curves = {}
    for index in 2 * list(range(1, len(bounds) - 1)):
        start, stop = bounds[index - 1], bounds[index + 1]
        curves[index] = np.full(len(scores), np.nan)
        curves[index][start:stop] = trimmed(step_gains(scores[start:stop]), min_size)
        bounds[index] = peak(curves[index])
    index = max(curves, key=lambda step: curves[step][bounds[step]])
    variance = noise_level(about_steps(scores, bounds[1:-1]), autocorrelation)
    interval = onset_interval(curves[index], variance, bounds[index])
    return bounds[index], interval, (*bounds[1:index], *bounds[index + 1 : -1])
