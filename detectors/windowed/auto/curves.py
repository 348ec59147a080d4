"""A smooth curve is one regime, however many lines it takes to follow it."""

from collections.abc import Iterator

import numpy as np

from detectors.windowed.change import Floats

HIGHEST_DEGREE = 12
# Growth or decay over the whole stretch, in powers of e.
RATES = (2.0, 3.0, 4.0, 5.5, 7.5, 10.0)


def smooth_fits(values: Floats, times: Floats, highest: int) -> Iterator[tuple[int, Floats]]:
    """Polynomials and the best exponential, each with its number of coefficients beyond a level."""
    x = (times - times[0]) / (times[-1] - times[0])
    highest = min(highest, HIGHEST_DEGREE, max(len(x) // 6, 2))
    basis = np.linalg.qr(np.polynomial.legendre.legvander(2 * x - 1, highest))[0]
    fitted = np.zeros_like(values)
    for degree, shape in enumerate(basis.T):
        fitted = fitted + np.outer(shape, shape @ values)
        if degree:
            yield degree, fitted
    shapes = np.exp(np.outer([*RATES, *(-rate for rate in RATES)], x))
    shapes -= shapes.mean(axis=1, keepdims=True)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    products = shapes @ values
    best = np.abs(products).argmax(axis=0)
    yield 2, values.mean(axis=0) + shapes[best].T * products[best, np.arange(len(best))]


def is_monotone(fitted: Floats) -> bool:
    travel = np.abs(np.diff(fitted, axis=0)).sum()
    return bool(travel <= 1.1 * np.abs(fitted[-1] - fitted[0]).sum())
