"""A flat map around some places, with the coasts and borders that are bundled."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from detectors.arrays import Array
from feeds.series import Location

_MARGIN = 0.12
_LEAST_DEGREES = 0.5
# Points of an outline that are closer than this share of the map's width are drawn as one.
_GRAIN = 1 / 700


@dataclass(frozen=True)
class Sheet:
    """Positions are shares of the width and the height, from the top left corner."""

    longitude: float
    latitude: float
    # In degrees of longitude and of latitude.
    width: float
    height: float

    @classmethod
    def around(cls, places: Sequence[Location], aspect: float) -> "Sheet":
        """The smallest that holds them with a margin, `aspect` times as wide as it is high."""
        north, east = np.array([place[:2] for place in places]).T
        # The map is cut in the widest gap between the places, which need not be the date line.
        east = np.sort(east % 360)
        gaps = np.diff(east, append=east[0] + 360)
        width = 360 - gaps.max()
        longitude = east[gaps.argmax()] - width / 2
        latitude = (north.min() + north.max()) / 2
        squeeze = max(np.cos(np.radians(latitude)), 0.2)
        height = max(np.ptp(north), width * squeeze / aspect, _LEAST_DEGREES) * (1 + 2 * _MARGIN)
        return cls(float(longitude), float(latitude), height * aspect / squeeze, height)

    def positions(self, places: Sequence[Location]) -> Array:
        """Across and down, a row for each place."""
        north, east = np.array([place[:2] for place in places]).T
        return self._project(east, north)

    def outlines(self) -> list[Array]:
        """The lines that cross the sheet."""
        east, north, starts = _world()
        points = self._project(east, north)
        near = (np.abs(points - 0.5) < 0.5 + 1.5 / min(self.width, self.height)).all(axis=1)
        # A line also ends where it leaves the sheet, or wraps round the back of the globe.
        jumps = np.abs(np.diff(points[:, 0], prepend=0)) * self.width > 180
        begins = starts | jumps | ~np.roll(near, 1)
        moves = np.diff(np.round(points / _GRAIN), axis=0, prepend=0).any(axis=1)
        kept = near & (begins | moves)
        lines = np.split(points[kept], np.flatnonzero(begins[kept]))
        return [line for line in lines if len(line) > 1]

    def scale_bar(self) -> tuple[float, str]:
        """A round distance, as a share of the width at the middle latitude and in words."""
        across = self.width * 111.2 * np.cos(np.radians(self.latitude))
        kilometres = 10.0 ** np.floor(np.log10(max(across, 1) / 4))
        kilometres *= max(step for step in (1, 2, 5) if step * kilometres <= max(across, 1) / 4)
        return float(kilometres / max(across, 1)), f"{kilometres:,g} km"

    def _project(self, east: Array, north: Array) -> Array:
        across = ((east - self.longitude + 180) % 360 - 180) / self.width
        return np.column_stack([0.5 + across, 0.5 - (north - self.latitude) / self.height])


@cache
def _world() -> tuple[Array, Array, np.ndarray]:
    with np.load(Path(__file__).parent / "data" / "outlines.npz") as stored:
        east, north = np.cumsum(stored["steps"], axis=1) / 100
        starts = np.zeros(len(east), dtype=bool)
        starts[np.cumsum(stored["lengths"])[:-1]] = True
    return east, north, starts
