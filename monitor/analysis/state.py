"""All that is remembered about a watched series between observations, and its stored form."""

import json
import struct
from dataclasses import dataclass
from typing import Any

import numpy as np

from detectors.arrays import Array, Indices
from detectors.online.tracker import Tracker
from detectors.prepare.stream import Transformer
from monitor.analysis.intake import Intake
from monitor.analysis.pace import stated_slope
from monitor.analysis.plan import plan_for
from monitor.model.summary import Summary
from monitor.model.watch import STATE_FORMAT, Watch

_HEADER = struct.Struct("<II")
_DOUBLE = struct.calcsize("<d")
_COMPACT = json.JSONEncoder(separators=(",", ":"), check_circular=False)


@dataclass
class State:
    watch: Watch
    # The screen and the transforms: all that happens to a value before the tracker sees it.
    intake: Intake
    tracker: Tracker
    first_period: int | None = None
    last_period: int | None = None
    observations: int = 0
    regime: int = 0

    @classmethod
    def start(cls, watch: Watch) -> "State":
        intake = Intake.start(watch)
        return cls(watch, intake, _tracker_for(watch, intake))

    @property
    def transformers(self) -> list[Transformer]:
        return self.intake.transformers

    def start_tracker(self) -> None:
        """Begin afresh, now that the transforms are settled or have changed."""
        self.tracker = _tracker_for(self.watch, self.intake)

    def summary(self) -> Summary:
        tracker, now = self.tracker, self.tracker.now
        since = self.first_period if tracker.regime_since is None else tracker.regime_since
        span = 0 if self.first_period is None else (self.last_period or 0) - self.first_period + 1
        period, value = self.intake.latest or (None, None)
        mean, sd = tracker.moments(since or 0)
        return Summary(
            transform=None if self.intake.waiting else self.transformers[0].name,
            warming_up=not tracker.ready,
            observations=self.observations,
            gaps=span - self.observations,
            period=period,
            value=value,
            regime=self.regime,
            regime_since=since,
            mean=mean,
            sd=sd,
            scores={name: round(score, 6) for name, score in now.scores.items()} if now else {},
            level=now.level if now else None,
            level_lo80=now.low if now else None,
            level_hi80=now.high if now else None,
            pressure=round(now.pressure, 6) if now else None,
            slope=now.slope and self._slope(now.slope, since or 0) if now else None,
        )

    def _slope(self, assumed: float, since: int) -> float:
        tracker, plan = self.tracker, self.tracker.plan
        rows = slice(tracker.periods.searchsorted(since), None)
        cycle = max((cycle.length for cycle in plan.cycles), default=1)
        periods, values = tracker.periods[rows], tracker.values[rows, 0]
        return stated_slope(assumed, periods, values, cycle, plan.profile.recent)

    def to_bytes(self) -> bytes:
        """The format number, a JSON document, and the values as little-endian doubles."""
        intake, periods, arrays = self.intake.dump()
        window, *others = (
            array.astype("<f8", copy=False).tobytes() for array in (self.tracker.values, *arrays)
        )
        # With no transform they mostly repeat the window's end, which a negative size stands for.
        sizes = [len(own) // _DOUBLE * (-1 if window.endswith(own) else 1) for own in others]
        document = {
            "state": {name: getattr(self, name) for name in _STATE_FIELDS},
            "tracker": self.tracker.to_plain(),
            "intake": intake,
            "runs": list(map(_runs, [self.tracker.periods, *periods])),
            "sizes": [len(window) // _DOUBLE, *sizes],
        }
        text = _COMPACT.encode(document).encode()
        kept = (own for own, size in zip(others, sizes, strict=True) if size > 0)
        return b"".join([_HEADER.pack(STATE_FORMAT, len(text)), text, window, *kept])

    @classmethod
    def from_bytes(cls, watch: Watch, blob: bytes) -> "State":
        """Raises ValueError if the state is of another format, or damaged."""
        try:
            version, length = _HEADER.unpack_from(blob)
            if version != STATE_FORMAT:
                raise ValueError(f"the state has format {version}, not {STATE_FORMAT}")
            document = json.loads(blob[_HEADER.size : _HEADER.size + length].decode())
            numbers = np.frombuffer(blob, "<f8", offset=_HEADER.size + length).astype(np.float64)
            return cls._restored(watch, document, numbers)
        except (struct.error, KeyError, TypeError, StopIteration) as error:
            raise ValueError(f"the state is damaged: {error}") from None

    @classmethod
    def _restored(cls, watch: Watch, document: dict[str, Any], numbers: Array) -> "State":
        arrays = iter(_arrays(numbers, document["sizes"]))
        periods = map(_periods, document["runs"])
        intake = Intake.start(watch)
        window = next(periods), next(arrays).reshape(-1, len(intake.transformers))
        intake.load(document["intake"], periods, arrays)
        tracker = _tracker_for(watch, intake)
        tracker.restore(document["tracker"], *window)
        return cls(watch, intake, tracker, *(document["state"][name] for name in _STATE_FIELDS))


def _tracker_for(watch: Watch, intake: Intake) -> Tracker:
    return Tracker.start(plan_for(watch, intake.transformers))


def _arrays(numbers: Array, sizes: list[int]) -> list[Array]:
    arrays, used = [], 0
    for size in sizes:
        if size < 0:
            arrays.append(numbers[: sizes[0]][size:].copy())
        else:
            arrays.append(numbers[used : used + size])
            used += size
    if used != len(numbers):
        raise ValueError("the state is cut short")
    return arrays


def _runs(periods: Indices) -> list[list[int]]:
    """The first and last of each run of consecutive periods."""
    if not len(periods):
        return []
    first, last = periods.item(0), periods.item(-1)
    if last - first < len(periods):
        return [[first, last]]
    gaps = (periods[1:] - periods[:-1] > 1).nonzero()[0]
    firsts, lasts = [first, *periods[gaps + 1].tolist()], [*periods[gaps].tolist(), last]
    return list(map(list, zip(firsts, lasts, strict=True)))


def _periods(runs: list[list[int]]) -> Indices:
    parts = [np.arange(first, last + 1) for first, last in runs or [[0, -1]]]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


_STATE_FIELDS = ("first_period", "last_period", "observations", "regime")
