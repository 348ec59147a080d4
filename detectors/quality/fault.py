"""What the screen finds."""

from typing import Literal, NamedTuple

Check = Literal["spike", "stuck", "range", "unit", "future"]


class Fault(NamedTuple):
    """A bad value or a run of them. It is given again whenever more is known of it."""

    check: Check
    # The first bad period, and those whose arrival showed the fault and told the latest about it.
    onset: int
    detected: int
    decided: int
    # The first bad value as published, and the value that was expected or the limit that it broke.
    value: float
    expected: float
    # The conversion that would make the expected value into this one, if any.
    conversion: str = ""
    # Why it is over: good values have `returned`, or the next value has `borne out` the first.
    ending: Literal["", "returned", "borne out"] = ""
