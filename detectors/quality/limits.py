"""The values that are possible for a quantity."""

import math
import re

from detectors.prepare.quantity import Quantity

UNLIMITED = (-math.inf, math.inf)

_AIR = re.compile(r"\b(t(max|min|avg|mean|obs)|air temp\w*|temperature 2m)\b")
# A little beyond the world records of -89.2 °C and 56.7 °C.
AIR_CELSIUS = (-95.0, 60.0)
_ABSOLUTE_ZERO = -273.15
# Hygrometers read a few points over 100% in fog.
_HUMIDITY = (0.0, 105.0)
# What publishers and loggers write for a missing value: 999.9, -88.8, or an integer's limit.
_FILL_DIGITS = re.compile(r"9{3,}|8{3,}|7{4,}|[67]999|3276[78]|65535")


def is_fill_value(value: float) -> bool:
    return value in (0, -99, -127) or bool(_FILL_DIGITS.fullmatch(re.sub(r"\D", "", f"{value:g}")))


def natural_limits(quantity: Quantity, name: str, unit: str) -> tuple[float, float]:
    """They hold only if the past kept to them: anomalies and differences bear the same names."""
    if quantity is Quantity.WEATHER_TOTAL:
        return 0.0, math.inf
    if quantity is Quantity.HUMIDITY:
        return _HUMIDITY
    if quantity is not Quantity.TEMPERATURE:
        return UNLIMITED
    of_air = _AIR.search(name.lower().replace("_", " "))
    low, high = AIR_CELSIUS if of_air else (_ABSOLUTE_ZERO, math.inf)
    if re.search(r"c$|celsius|℃", unit.lower()):
        return low, high
    if re.search(r"f$|fahrenheit|℉", unit.lower()):
        return 1.8 * low + 32, 1.8 * high + 32
    return UNLIMITED
