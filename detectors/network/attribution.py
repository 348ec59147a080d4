"""Whose break it is, where several stations seem to have one at once.

Differences cannot tell a break at one station from the opposite break at all the others, and a
search that takes one station at a time cannot get from the second solution to the first. Of
the two, the one with fewer breaks is preferred, unless it puts a sudden step in the climate.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from detectors.arrays import Array, Indices

# {years: breaks}: merging the breaks within so many years must save more than so many of them. The
# wider reach applies only where most stations have gaps, which scatter the dates.
_REACHES = {1: 0.1, 4: 1.5}
# The years on either side of a break in which the climate is judged, and the fewest that will do.
_CLIMATE_YEARS, _FEWEST_YEARS = 25, 10
# The prior deviation of the climate's trend a year, in deviations of a year's mean: 0.2 °C a decade
# in Europe. Without a trend, warming would count as a step and be removed.
_TREND = 0.04
# Real climates do step at times, so a step's likelihood is Student's t with these degrees.
_DEGREES = 4
# The log-likelihood that one more break costs, chosen on simulations like HOME's.
_BREAK = 3.3


def fewest_breaks(
    offsets: Array,
    values: Array,
    breaks: Sequence[Indices],
    neighbours: Sequence[Indices],
    cycle: int,
    tolerance: float,
) -> Array:
    """The offsets, less any step whose removal from a neighbourhood leaves fewer breaks in it.

    `values` are the anomalies that the offsets correct. A step is the change across a break,
    season by season. One under `tolerance` counts as none.
    """
    present = np.isfinite(values)
    margin, length = (max(_REACHES) + 1) * cycle, offsets.shape[1]
    padded = np.pad(offsets, ((0, 0), (margin, margin)))
    padded[:, :margin] = np.tile(offsets[:, :cycle], margin // cycle)
    padded[:, -margin:] = np.tile(offsets[:, -cycle:], margin // cycle)
    result = padded[:, margin:-margin]
    for years, (row, onsets) in product(_REACHES, enumerate(breaks)):
        rows, reach = np.append(neighbours[row], row), years * cycle
        for onset in onsets.tolist():
            before = present[rows, max(onset - reach, 0) : onset].any(axis=1)
            reporting = rows[before & present[rows, onset : onset + reach].any(axis=1)]
            missing = ~present[reporting, max(onset - reach, 0) : onset + reach]
            if years > 1 and 2 * (missing.sum(axis=1) >= cycle).sum() <= len(reporting):
                continue
            first = margin + onset - reach - cycle // 2
            around = padded[reporting, first : first + 2 * reach + cycle]
            steps = around[:, -cycle:] - around[:, :cycle]
            shared = np.vstack([np.zeros(cycle), steps])
            left = ((steps - shared[:, None]) ** 2).mean(axis=2) / tolerance**2
            counts = np.minimum(left, 1).sum(axis=1)
            if np.abs(sizes := shared.mean(axis=1)).max() > tolerance:
                start = max(onset - _CLIMATE_YEARS * cycle, onset % cycle)
                span = slice(start, onset + _CLIMATE_YEARS * cycle)
                corrected = values[rows, span] - result[rows, span]
                counts += _surprise(corrected, onset - start, cycle, sizes) / _BREAK
            if counts.min() < counts[0] - _REACHES[years]:
                step = np.roll(shared[counts.argmin()], -(cycle // 2))
                padded[rows, margin + onset :] -= np.resize(step, length - onset + margin)
    return result


def _surprise(corrected: Array, onset: int, cycle: int, sizes: Array) -> Array:
    """Minus the log-likelihood of the stations' mean, were each size added to it from the onset.

    The stations begin a whole number of years before the onset.
    """
    years = corrected.shape[1] // cycle
    cells = corrected[:, : years * cycle].reshape(len(corrected), years, cycle)
    present = np.isfinite(cells)
    kept = 2 * present.any(axis=0).sum(axis=1) > cycle
    means = np.nansum(cells, axis=(0, 2))[kept] / present.sum(axis=(0, 2))[kept]
    times = np.flatnonzero(kept) - onset // cycle
    if len(times) < _FEWEST_YEARS or not times[0] < 0 <= times[-1] or not np.ptp(means):
        return np.zeros(len(sizes))
    design = np.column_stack([times >= 0, np.ones(len(times)), times])
    weights = np.linalg.inv(design.T @ design + np.diag([0, 0, _TREND**-2]))[0]
    step, variance = weights @ design.T @ means, weights[0] * np.mean(np.diff(means) ** 2) / 2
    return (_DEGREES + 1) / 2 * np.log1p((step + sizes) ** 2 / variance / _DEGREES)
