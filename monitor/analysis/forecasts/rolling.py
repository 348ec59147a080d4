"""A stored forecast that can follow new observations without its model."""

from dataclasses import dataclass

import numpy as np

from detectors.arrays import Array

# An error of this many 95% half-widths is beyond what a linear update can be trusted with.
_SURPRISE = 2.0
# The share by which each new error moves the intervals' width, and the most usual errors that it
# counts for.
_ADAPTATION, _LARGEST_ERROR = 0.08, 5.0
# An 80% half-width over the mean absolute error, for normal errors.
_WIDTH_PER_ERROR = 1.6


@dataclass(frozen=True)
class RollingForecast:
    """A forecast's path, and a few more periods in reserve."""

    origin: int
    # Rows of value, lo80, hi80, lo95, hi95.
    path: Array
    # The point forecasts that follow the path.
    spare: Array
    # Entry i is the share of a one-step error by which the new forecast i + 1 steps ahead moves.
    response: Array

    def rolled(self, value: float) -> "RollingForecast | None":
        """The forecast one period later, given that period's value; None if a refit must say.

        For a linear model with fixed coefficients, this is the model's own new forecast.
        """
        if not len(self.spare):
            return None
        point, lo80, hi80, _, _ = self.path[0].tolist()
        error = value - point
        usual_error = (hi80 - lo80) / 2 / _WIDTH_PER_ERROR
        size = min(abs(error) / usual_error, _LARGEST_ERROR) if usual_error else 1.0
        points = np.concatenate([self.path[1:, 0], self.spare])
        points += self.response[: len(points)] * error
        horizon = len(self.path)
        offsets = (self.path - self.path[:, :1]) * (1 + _ADAPTATION * (size - 1))
        path = points[:horizon, None] + offsets
        # Bounds of exactly zero have been held there, as those of rainfall are.
        if value >= 0 and not self.path[:, 3].all():
            path = np.maximum(path, 0.0)
        elif min(value, self.path.min()) >= 0 > path.min():
            return None  # Only the model knows whether the series can be negative.
        return RollingForecast(
            self.origin + 1, path, points[horizon:], self.response[: len(points)]
        )

    def surprised_by(self, value: float) -> bool:
        point, _, _, lo95, hi95 = self.path[0].tolist()
        return abs(value - point) > _SURPRISE * (hi95 - lo95) / 2

    def to_blobs(self) -> tuple[bytes, bytes]:
        """The columns `path` and `reserve`."""
        reserve = np.concatenate([self.spare, self.response])
        return self.path.astype("<f8").tobytes(), reserve.astype("<f8").tobytes()

    @classmethod
    def from_blobs(cls, origin: int, path: bytes, reserve: bytes) -> "RollingForecast":
        rows = np.frombuffer(path, "<f8").reshape(-1, 5)
        numbers = np.frombuffer(reserve, "<f8")
        spare = (len(numbers) - len(rows)) // 2
        return cls(origin, rows, numbers[:spare], numbers[spare:])
