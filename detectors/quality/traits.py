"""What the screen knows of a series before it sees a value."""

from dataclasses import dataclass

from detectors.prepare.quantity import Quantity

_DAILY = 366
_BUSINESS_DAYS = (250, 262)


@dataclass(frozen=True)
class Traits:
    per_year: float | None
    quantity: Quantity = Quantity.UNKNOWN

    @property
    def cycle(self) -> int:
        """The periods in a year, if several years fit in the memory; else 1."""
        return max(round(self.per_year), 1) if self.per_year and self.per_year <= 12 else 1

    @property
    def is_slow(self) -> bool:
        """Whether a period is so long that no outage or storm fills it."""
        return self.per_year is None or self.per_year <= 12

    @property
    def is_business_daily(self) -> bool:
        return _BUSINESS_DAYS[0] <= (self.per_year or 0) <= _BUSINESS_DAYS[1]

    @property
    def is_sub_daily(self) -> bool:
        return self.per_year is not None and self.per_year > _DAILY
