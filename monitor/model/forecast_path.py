"""The public form of a forecast."""

from typing import TYPE_CHECKING

from feeds.periods import Frequency

if TYPE_CHECKING:
    from detectors.arrays import Array

PATH_COLUMNS = ("value", "lo80", "hi80", "lo95", "hi95")


def path_records(
    name: str,
    frequency: Frequency,
    origin: int,
    model: str,
    path: "Array",
    fallback: str | None,
) -> list[dict[str, object]]:
    """One public record for each period of a forecast."""
    return [
        {"series": name, "time": frequency.format(origin + h), "horizon": h, "model": model}
        | dict(zip(PATH_COLUMNS, row, strict=True))
        | ({"fallback": fallback} if fallback else {})
        for h, row in enumerate(path.tolist(), start=1)
    ]
