"""The ARMA(1,1) models of noise that a baseline is averaged over, and their forecasts.

With e the one-step error, the noise is a + e, and the next a is `persistence` a + `gain` e.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from detectors.arrays import Array, Indices

PERSISTENCE, GAIN, LOG_PRIOR, PULL = range(4)

# (persistence, gain, prior weight). Independence comes first and weighs most, so that plain noise
# pays little for the others.
_MODELS = (
    (0.0, 0.0, 8.0),
    # Changes of a rounded or noisy index.
    (0.0, -0.35, 1.0),
    (0.0, -0.7, 0.5),
    # AR(1), up to the random walk.
    (0.2, 0.2, 1.5),
    (0.4, 0.4, 1.0),
    (0.55, 0.55, 1.0),
    (0.7, 0.7, 1.0),
    (0.82, 0.82, 0.7),
    (0.92, 0.92, 0.7),
    (1.0, 1.0, 0.7),
    # Averages of AR(1).
    (0.5, 0.9, 0.3),
    (0.9, 1.3, 0.3),
    # A slow wander under quick noise.
    (0.8, 0.2, 0.5),
    (0.8, 0.45, 0.5),
    (0.95, 0.15, 0.8),
    (0.95, 0.35, 0.8),
    (0.95, 0.65, 0.3),
)
# A long baseline can tell slower wanders from a shift too.
_SLOWER = ((0.98, 0.98, 0.3), (0.99, 0.05, 0.3), (0.99, 0.2, 0.3), (0.99, 0.5, 0.3))
_SLOWER_FROM = 500


class NoiseModels(NamedTuple):
    """A contrast is a weighted mean of the next values: for each span a step, then for each a
    ramp, then the next value alone."""

    spans: Indices
    # A row for each of PERSISTENCE, GAIN, LOG_PRIOR and PULL: the share of a lasting step that the
    # model's forecasts follow.
    parameters: Array
    # By model and contrast: the share of `a` that is forecast to remain, and the error's variance
    # over that of e.
    remaining: Array
    variance: Array
    # How many periods ahead each contrast is centred.
    lead: Array


@cache
def noise_models(spans: tuple[int, ...], baseline: int) -> NoiseModels:
    persistence, gain, prior = np.array(_MODELS + _SLOWER * (baseline >= _SLOWER_FROM)).T
    decay = persistence[:, None] ** np.arange(max(spans))
    responses = np.column_stack([np.ones(len(gain)), gain[:, None] * decay[:, :-1]])
    shapes = [*map(np.ones, spans), *(np.arange(1.0, span + 1) for span in spans), np.ones(1)]
    contrasts = [shape / shape.sum() for shape in shapes]
    return NoiseModels(
        np.array(spans, np.int64),
        np.array([persistence, gain, np.log(prior), gain / (1 - persistence + gain)]),
        np.array([[row[: len(c)] @ c for c in contrasts] for row in decay]),
        np.array(
            [
                [np.sum(np.convolve(c[::-1], row[: len(c)])[: len(c)] ** 2) for c in contrasts]
                for row in responses
            ]
        ),
        np.array([c @ np.arange(1, len(c) + 1) for c in contrasts]),
    )
