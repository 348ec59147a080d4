"""A transform applied to observations as they arrive."""

import math
from dataclasses import dataclass, field

import numpy as np

from detectors.arrays import Array, Indices
from detectors.prepare.choice import (
    FAR,
    LEAST_CHANGES,
    LEAST_FLAT_INDEX,
    Evidence,
    choose_transform,
    evidence,
    evidence_needed,
    growth_transform,
)
from detectors.prepare.quantity import Quantity
from detectors.prepare.transforms import (
    RATIOS,
    apply_transform,
    fit_normals,
    history_needed,
    normals,
)

# `auto` is reviewed this often in a warm-up's length, on the values of two warm-ups.
_REVIEWS = 5
# A series that was left as it is must have risen by this factor to be taken for an index after all.
_LEAST_RISE = 1.1
# With more negative values than this, a series has no growth rate. Fewer may be typing errors.
_MOST_NEGATIVE = 0.1


@dataclass
class Transformer:
    """Gives the same values however the observations are split into calls."""

    name: str
    per_year: float | None
    season: float
    warmup: int
    quantity: Quantity = Quantity.UNKNOWN
    # The base period's cycle, for `anomaly`.
    coefficients: Array = field(default_factory=lambda: np.empty(0))
    # The observations that later values still depend on.
    recent_periods: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    recent_values: Array = field(default_factory=lambda: np.empty(0))
    # Whether `auto` may yet choose otherwise.
    provisional: bool = False

    @property
    def base_length(self) -> int:
        """How many observations `decide` looks at."""
        return max(self.warmup, round(2 * self.season) if self.name == "anomaly" else 0)

    @property
    def review_length(self) -> int:
        """How many of the latest observations a review looks at."""
        return 2 * self.warmup

    def decide(self, periods: Indices, values: Array) -> None:
        """Settle what depends on the first observations. Raises ValueError if they do not suit."""
        periods, values = periods[: self.base_length], values[: self.base_length]
        if self.name == "auto":
            self.name = choose_transform(self._dense(periods, values), self.per_year, self.quantity)
            self.provisional = bool(
                growth_transform(self.per_year)
                and self.quantity.may_accumulate
                and not (values < 0).any()
            )
        elif self.name == "anomaly" and len(values) and not len(self.coefficients):
            self.coefficients = fit_normals(periods, values, self.season)
        elif self.name in RATIOS and _is_signed(values):
            raise ValueError(
                "a growth rate needs positive values, and this series has negative ones; "
                "if it is a rate already, use the transform none"
            )

    def review(self, periods: Indices, values: Array, fresh: int, total: int) -> int | None:
        """Think again about `auto`, as the last `fresh` of `total` observations arrive.

        At the first change of mind, take the new name and return how many of the given
        observations had been seen by then. Each change needs other evidence than the last, so
        it cannot flap.
        """
        every = max(self.warmup // _REVIEWS, 1)
        first = max(total - fresh, self.warmup) // every * every + every
        for seen in range(first - total + len(values), len(values) + 1, every):
            if not self.provisional:
                break
            window = slice(max(seen - self.review_length, 0), seen)
            second_look = 0 <= total - len(values) + seen - self.review_length < every
            name = self._reviewed(periods[window], values[window], second_look)
            if name != self.name:
                self.name = name
                self.recent_periods, self.recent_values = periods[:0], values[:0]
                return seen
        return None

    def _reviewed(self, periods: Indices, values: Array, second_look: bool) -> str:
        # Weighing the evidence is slow, so a few values must first hint at the other answer.
        marks = values[:: -max((len(values) - 1) // _REVIEWS, 1)].tolist()
        halved = marks[0] != 0 and marks[0] < max(*marks, 0) / 2
        risen = marks[0] > _LEAST_RISE * marks[-1]
        if self.name in RATIOS:
            # One stray zero or minus sign is no reason.
            usable = values.min() > 0 or _is_signed(values)
            # A market price may well halve.
            crashed = halved and self.name == "log_return" and not _is_signed(values)
            doubtful = usable and not crashed and (halved or (second_look and not risen))
            # Twice the warm-up tells a flat index from persistent noise far better than one does.
            needed = min(evidence_needed(self.quantity), Evidence.POSSIBLE)
            if doubtful and self._evidence(periods, values) < needed:
                self.provisional = not halved
                return "none"
        elif halved:
            # Rates, counts and the weather do this, and indices do not.
            self.provisional = False
        elif risen and _climbs(marks):
            needed = max(evidence_needed(self.quantity), Evidence.LIKELY)
            if self._evidence(periods, values) >= needed:
                return growth_transform(self.per_year) or self.name
        return self.name

    def _evidence(self, periods: Indices, values: Array) -> Evidence:
        return evidence(self._dense(periods, values), self.per_year)

    def _dense(self, periods: Indices, values: Array) -> Array:
        """Long gaps are shortened by whole years, so that seasons stay in step."""
        if len(values) <= LEAST_CHANGES or periods[-1] - periods[0] < len(periods):
            return values
        cycle = min(max(round(self.per_year or 1), 2), 12)
        gaps = np.diff(periods)
        positions = np.r_[0, np.cumsum(np.where(gaps > 1, (gaps - 2) % cycle + 2, 1))]
        dense = np.full(positions[-1] + 1, np.nan)
        dense[positions] = values
        return dense

    def apply(self, periods: Indices, values: Array) -> Array:
        """The transformed value for each of these later observations, NaN where there is none."""
        if self.name == "none" or not len(values):
            return values
        if self.name == "anomaly":
            if not len(self.coefficients):
                return values
            return values - normals(periods, self.coefficients, self.season)
        reach = history_needed(self.name, self.per_year)
        count = len(values)
        periods = np.concatenate([self.recent_periods, periods])
        values = np.concatenate([self.recent_values, values])
        needed = periods > periods[-1] - reach
        self.recent_periods, self.recent_values = periods[needed], values[needed]
        dense, positions = _spread(periods, values, reach)
        return apply_transform(dense, self.name, self.per_year)[positions[-count:]]


def _climbs(marks: list[float]) -> bool:
    """Whether values, the newest first, rise in turn; or, like a noisy index, far on the whole."""
    far = marks[0] > max(LEAST_FLAT_INDEX, marks[-1] * math.exp(FAR))
    return marks == sorted(marks, reverse=True) or (far and min(marks[:2]) >= max(marks[-3:]))


def _is_signed(values: Array) -> bool:
    return bool(np.count_nonzero(values < 0) > _MOST_NEGATIVE * len(values))


def _spread(periods: Indices, values: Array, reach: int) -> tuple[Array, Indices]:
    """A dense array and each value's place in it. Gaps beyond `reach` are shortened."""
    positions = np.zeros(len(periods), np.int64)
    np.cumsum(np.minimum(periods[1:] - periods[:-1], reach + 1), out=positions[1:])
    dense = np.full(positions[-1] + 1, np.nan)
    dense[positions] = values
    return dense, positions
