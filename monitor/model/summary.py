"""What is shown of a watched series: its regime and its latest value."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Summary:
    transform: str | None
    warming_up: bool
    observations: int
    gaps: int
    # The latest transformed value, of the first column if there are several, and its period.
    period: int | None
    value: float | None
    # The number of confirmed shifts, and the first period of the present regime.
    regime: int
    regime_since: int | None
    mean: float | None
    sd: float | None
    # Each detector's score over its threshold.
    scores: dict[str, float]
    # The underlying value now, in the watched units, and its 80% interval.
    level: float | None = None
    level_lo80: float | None = None
    level_hi80: float | None = None
    # How near a warning is, from -1 (of a fall) to 1 (of a rise).
    pressure: float | None = None
    # The present regime's trend, per period; 0 unless it is clear.
    slope: float | None = None
