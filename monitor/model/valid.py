"""The lowest and the highest value that can be right, as users write them."""

import math

Limits = tuple[float, float]


def parse_limits(given: object) -> Limits:
    """Read `0,100` or `[0, 100]`. An end that is empty or null is open."""
    ends = given.split(",") if isinstance(given, str) else given
    problem = f"{given!r} is no range; give the lowest and the highest value, like [0, 100]"
    if isinstance(given, str):
        problem = problem.replace("[0, 100]", "0,100")
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise ValueError(problem)
    try:
        low, high = (
            open_end if end is None or str(end).strip() == "" else float(end)
            for end, open_end in zip(ends, (-math.inf, math.inf), strict=True)
        )
    except (TypeError, ValueError):
        raise ValueError(problem) from None
    if not low < high:
        raise ValueError(f"the lowest value, {low:g}, must be below the highest, {high:g}")
    return low, high
