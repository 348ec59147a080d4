"""All that is remembered about a watched series between observations, and its stored form."""

import json
import math
import struct
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from detectors.arrays import Array
from detectors.online.plan import make_plan
from detectors.online.shift import Shift
from detectors.online.tracker import Finding, Tracker
from detectors.online.verdict import Case
from detectors.online.window import Window
from detectors.prepare.robust import mean
from detectors.prepare.stream import Transformer
from monitor.analysis.intake import Intake
from monitor.model.summary import Summary
from monitor.model.watch import STATE_FORMAT, Watch

_HEADER = struct.Struct("<II")
_COMPACT = json.JSONEncoder(separators=(",", ":"), check_circular=False)
# In percentage points. Less than this is the rounding of an index, not inflation.
_LEAST_RATE_SHIFT = 0.05
_DIRECTIONS = {"both": 0, "up": 1, "down": -1}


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
        window, confirmed = self.tracker.window, self.tracker.last_confirmed
        since = confirmed.onset if confirmed else self.first_period
        values = window.values[window.periods >= (since or 0), 0] - self.transformers[0].offset
        values = values[~np.isnan(values)]
        span = 0 if self.first_period is None else (self.last_period or 0) - self.first_period + 1
        period, value = self.intake.latest or (None, None)
        centre = float(mean(values)) if len(values) else None
        squares = 0.0 if centre is None else ((values - centre) ** 2).sum()
        return Summary(
            transform=None if self.intake.waiting else self.transformers[0].name,
            warming_up=not self.tracker.ready,
            observations=self.observations,
            gaps=span - self.observations,
            period=period,
            value=value,
            regime=self.regime,
            regime_since=since,
            mean=centre,
            sd=math.sqrt(squares / (len(values) - 1)) if len(values) > 1 else None,
            scores={name: round(score, 6) for name, score in self.tracker.scores.items()},
        )

    def to_bytes(self) -> bytes:
        """The format number, a JSON document, and the arrays as little-endian doubles."""
        tracker, window = self.tracker, self.tracker.window
        intake, kept = self.intake.dump()
        arrays = [window.periods, window.values, *kept]
        document = {
            "state": {name: getattr(self, name) for name in _STATE_FIELDS},
            "tracker": {name: getattr(tracker, name) for name in _TRACKER_FIELDS},
            "records": [tracker.case, tracker.announced, tracker.last_confirmed],
            "window": [window.breaks, window.learned_until],
            "intake": intake,
            "sizes": [array.size for array in arrays],
        }
        text = _COMPACT.encode(document).encode()
        numbers = np.concatenate([array.ravel() for array in arrays], dtype="<f8")
        return _HEADER.pack(STATE_FORMAT, len(text)) + text + numbers.tobytes()

    @classmethod
    def from_bytes(cls, watch: Watch, blob: bytes) -> "State":
        """Raises ValueError if the state is of another format, or damaged."""
        try:
            version, length = _HEADER.unpack_from(blob)
            if version != STATE_FORMAT:
                raise ValueError(f"the state has format {version}, not {STATE_FORMAT}")
            document = json.loads(blob[_HEADER.size : _HEADER.size + length].decode())
            numbers = np.frombuffer(blob, "<f8", offset=_HEADER.size + length).astype(np.float64)
            return cls.start(watch)._restored(document, numbers)
        except (struct.error, KeyError, TypeError, StopIteration) as error:
            raise ValueError(f"the state is damaged: {error}") from None

    def _restored(self, document: dict[str, Any], numbers: Array) -> "State":
        if sum(document["sizes"]) != len(numbers):
            raise ValueError("the state is cut short")
        edges = pairwise(accumulate(document["sizes"], initial=0))
        periods, values, *rest = (numbers[start:stop] for start, stop in edges)
        rows = (periods.astype(np.int64), values.reshape(-1, len(self.transformers)))
        for name in _STATE_FIELDS:
            setattr(self, name, document["state"][name])
        self.intake.load(document["intake"], iter(rest))
        self.start_tracker()

        tracker = self.tracker
        for name in _TRACKER_FIELDS:
            setattr(tracker, name, document["tracker"][name])
        breaks, until = document["window"]
        tracker.window = Window(*rows, tracker.window.cycles, tuple(map(tuple, breaks)), until)
        case, announced, confirmed = document["records"]
        if case:
            tracker.case = Case(*case)._replace(weights=tuple(Case(*case).weights))
        if announced:
            shifts = tuple(Shift(*shift) for shift in Finding(*announced).shifts)
            tracker.announced = Finding(*announced)._replace(shifts=shifts)
        if confirmed:
            tracker.last_confirmed = Shift(*confirmed)
        return self


def _tracker_for(watch: Watch, intake: Intake) -> Tracker:
    profile, columns = watch.profile(), len(intake.transformers)
    if intake.base_length > profile.warmup:
        profile = replace(profile, warmup=intake.base_length)
    min_shift = watch.min_shift
    if all(transformer.name in ("mom", "yoy") for transformer in intake.transformers):
        min_shift = max(min_shift, _LEAST_RATE_SHIFT)
    direction = _DIRECTIONS[watch.direction]
    plan = make_plan(profile, watch.detectors, watch.checks, columns, min_shift, direction)
    return Tracker.start(plan, columns)


_STATE_FIELDS = ("first_period", "last_period", "observations", "regime")
_TRACKER_FIELDS = (
    "due",
    "unchecked",
    "ready",
    "floor",
    "suspect",
    "unreported",
    "scores",
    "dormant",
)
