"""Columns that all follow one pattern are searched as one, which leaves out most of their noise."""

import math
from dataclasses import replace

import numpy as np

from detectors.arrays import Array
from detectors.windowed.auto.penalty import PenaltyRule
from detectors.windowed.auto.regimes import Regimes, find_regimes
from detectors.windowed.describe import moved_columns

# The chi-squared limit for chance, in standard deviations; and the multiple of that limit which the
# common pattern must reach.
CHANCE_DEVIATIONS, DOMINANCE = 4, 4


def find_joint_regimes(table: Array, times: Array, rule: PenaltyRule, min_size: int) -> Regimes:
    """The regimes of the columns' common pattern if they have just one, else of them all."""
    regimes = find_regimes(table, times, rule, min_size)
    columns, centre = table.shape[1], table.mean(axis=0)
    noise = (table - regimes.fitted).std(axis=0)
    if columns == 1 or noise.min() < 1e-6:
        return regimes
    _, strengths, directions = np.linalg.svd((regimes.fitted - centre) / noise, full_matrices=False)
    # What chance puts into the other directions of the fit is about chi-squared.
    freedom = (columns - 1) * (len(regimes.breaks) + 2)
    chance = freedom + CHANCE_DEVIATIONS * math.sqrt(2 * freedom)
    if strengths[0] ** 2 < DOMINANCE * chance or np.sum(strengths[1:] ** 2) > chance:
        return regimes

    loadings = directions[0]
    common = find_regimes(((table - centre) / noise @ loadings)[:, None], times, rule, min_size)
    moved = moved_columns((strengths[0] * loadings) ** 2)
    return replace(
        common,
        breaks=[replace(split, columns=moved) for split in common.breaks],
        fitted=centre + common.fitted * loadings * noise,
    )
