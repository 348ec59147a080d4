"""What a series measures, as far as its name and unit tell."""

import re
from enum import Enum
from functools import lru_cache


class Quantity(Enum):
    UNKNOWN = "unknown"
    INDEX = "index"
    # Named like a rate, which an exchange rate and many an inflation index are too.
    RATE = "rate"
    PERCENTAGE = "percentage"
    TEMPERATURE = "temperature"
    HUMIDITY = "humidity"
    # Rain, snow or sunshine in a period.
    WEATHER_TOTAL = "weather total"

    @property
    def may_accumulate(self) -> bool:
        """Whether it can be an index, a price or a running total."""
        return self not in (Quantity.PERCENTAGE, Quantity.TEMPERATURE, Quantity.HUMIDITY)


_DEGREES = re.compile(r"[°º] ?[cf]\b|[℃℉]|\bdeg(rees?)?[ _]?[cf]\b|celsius|fahrenheit|kelvin")
_PERCENT = re.compile(r"%|per ?cent")
# The first that matches a whole word counts.
_WORDS = {
    # Before another word, `temp` may stand for temporary.
    Quantity.TEMPERATURE: r"temp[eé]ratur\w*|t(max|min|avg|mean|obs)|sst"
    r"|temp( (max|min|avg|mean|c|f)|(?= *$))",
    Quantity.HUMIDITY: r"relative humidity",
    Quantity.WEATHER_TOTAL: r"rain(fall)?|precip\w*|prcp|snow(fall)?|snwd|sun(shine)?",
    Quantity.RATE: r"(?<!exchange )rates?|inflation|yoy|year on|growth|yields?|spread|ratio|share",
    Quantity.INDEX: r"(cpi|hicp|ppi)\w*|ipc|deflator|prices? index|consumer prices?|\d{4} 100",
}


@lru_cache(maxsize=4096)
def quantity_of(name: str, unit: str = "") -> Quantity:
    """`name` may hold a title too."""
    if _DEGREES.search(f"{name} {unit}".lower()):
        return Quantity.TEMPERATURE
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", f"{name} {unit}")
    words = re.sub(r"[\W_]+", " ", spaced).lower()
    named = (kind for kind, pattern in _WORDS.items() if re.search(rf"\b({pattern})\b", words))
    quantity = next(named, Quantity.UNKNOWN)
    if quantity is not Quantity.HUMIDITY and (_PERCENT.search(unit.lower()) or "(%)" in name):
        return Quantity.PERCENTAGE
    return quantity
