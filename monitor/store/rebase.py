"""Telling a new base of an index from a correction, and from another series altogether."""

import numpy as np

from feeds.series import Series

_LEAST_OVERLAP = 3
_MOST_OVERLAP = 24
# In logarithms: rounding may blur the ratio by this much, and a rebase moves it by more.
_ROUNDING = 0.005
# New weights come with a new base, and move an index's recent values by up to about this share.
_REWEIGHTING = 0.01
_LEAST_CORRELATION = 0.99
_MOST_DECIMALS = 8


def rebase_factor(stored: Series, incoming: Series) -> float | None:
    """The one factor between the stored and the new values where they begin to overlap, if any."""
    old, new = (values[:_MOST_OVERLAP] for values in _overlap(stored, incoming))
    if len(old) < _LEAST_OVERLAP or (old <= 0).any() or (new <= 0).any() or np.ptp(old) == 0:
        return None
    ratios = np.log(new / old)
    ratio, blur = float(ratios.mean()), float(ratios.std())
    if blur > _ROUNDING or abs(ratio) < max(_ROUNDING, 10 * blur):
        return None
    return float(np.exp(ratio))


def is_restated(stored: Series, incoming: Series) -> bool:
    """Whether the same values were published on another scale, or with other rounding.

    That covers a new base of an index or an anomaly, and a new unit for the whole history.
    """
    old, new = _overlap(stored, incoming)
    if len(old) < _LEAST_OVERLAP or np.mean(old != new) <= 0.5 or not np.ptp(old) * np.ptp(new):
        return False
    if np.corrcoef(old, new)[0, 1] < _LEAST_CORRELATION:
        return False
    slope = new.std() / old.std()
    errors = new - new.mean() - slope * (old - old.mean())
    allowed = _last_digit(new) + slope * _last_digit(old)
    allowed += np.abs(new) * _REWEIGHTING * (abs(slope - 1) > 2 * _REWEIGHTING)
    return bool((np.abs(errors) <= allowed).all())


def _last_digit(values: np.ndarray) -> float:
    """The value of the last decimal place that is used."""
    exact = (d for d in range(_MOST_DECIMALS) if (values.round(d) == values).all())
    return 10.0 ** -next(exact, _MOST_DECIMALS)


def closes_jump(previous: float, following: float, factor: float) -> bool:
    """Whether the factor brings the last old value nearer to the first new one.

    If not, a stretch was corrected to fit the values before it, and they must stay.
    """
    return abs(following - previous * factor) < abs(following - previous)


def would_splice(stored: Series, incoming: Series) -> bool:
    """Whether the new values are mostly other ones, and would leave some old ones standing."""
    old, new = _overlap(stored, incoming)
    is_other = len(old) >= _LEAST_OVERLAP and np.mean(~np.isclose(old, new, rtol=0.02)) > 0.5
    return bool(is_other) and len(old) < len(stored) and not rebase_factor(stored, incoming)


def _overlap(stored: Series, incoming: Series) -> tuple[np.ndarray, np.ndarray]:
    known = incoming.known()
    _, old, new = np.intersect1d(stored.periods, known.periods, True, return_indices=True)
    return stored.values[old], known.values[new]
