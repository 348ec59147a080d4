"""The smallest shift worth an event: a size, or a percentage such as `10%`."""

from typing import NamedTuple

_LARGEST = 1e100


class MinShift(NamedTuple):
    size: float = 0.0
    # 0.1 for 10%.
    share: float = 0.0


def parse_min_shift(value: object) -> MinShift:
    """Raises ValueError."""
    text = str(value).strip()
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = _LARGEST
    if not number < _LARGEST:
        raise ValueError(f"expected a number, like 0.5, or a percentage, like 10%, not {text!r}")
    if number < 0:
        raise ValueError("must be at least 0; `direction` chooses between rises and falls")
    return MinShift(share=number / 100) if text.endswith("%") else MinShift(size=number)
