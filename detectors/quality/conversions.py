"""The changes of unit, and slips of the decimal point, that a value may have suffered."""

from typing import NamedTuple, TypeVar

from detectors.arrays import Array

Values = TypeVar("Values", float, Array)


class Conversion(NamedTuple):
    """published = true * factor + offset"""

    factor: float
    offset: float = 0.0

    def apply(self, true: Values) -> Values:
        return true * self.factor + self.offset

    def undo(self, published: Values) -> Values:
        return (published - self.offset) / self.factor


_POWERS = (1, 2, 3, 4, 6, 9)
DECIMAL = {
    f"{sign}{10**power:,}": Conversion(10.0**exponent)
    for power in _POWERS
    for sign, exponent in (("*", power), ("/", -power))
}
DEGREES = {
    "°F for °C": Conversion(1.8, 32),
    "°C for °F": Conversion(1 / 1.8, -32 / 1.8),
    "kelvin for °C": Conversion(1, 273.15),
    "°C for kelvin": Conversion(1, -273.15),
    "tenths for °C": Conversion(10),
}
CONVERSIONS = DECIMAL | DEGREES
# Those that are likelier a unit than a slip.
UNITS = {*DEGREES, *(name for name, (factor, _) in DECIMAL.items() if not 1e-3 < factor < 1e3)}
