"""Keeping to each service's rate limit, across all the feeds of the process."""

import threading
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

_LONGEST_WINDOW = 86_400.0


@dataclass(frozen=True)
class Rate:
    """At most `requests` in any `seconds`."""

    requests: float
    seconds: float


class Pacer:
    """The recent requests to one server, and how long it has asked to be left alone."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._sent: deque[tuple[float, float]] = deque()
        self._paused_until = 0.0

    def reserve(self, rates: Sequence[Rate], cost: float = 1.0) -> float:
        """Count a request and return 0, or return the seconds until there is room for it."""
        with self._lock:
            now = time.monotonic()
            while self._sent and self._sent[0][0] < now - _LONGEST_WINDOW:
                self._sent.popleft()
            ready = max([self._paused_until, *(self._room_at(rate, cost, now) for rate in rates)])
            if ready > now:
                return ready - now
            if rates:
                self._sent.append((now, cost))
            return 0.0

    def pause(self, seconds: float) -> None:
        """Send nothing for a time."""
        with self._lock:
            until = time.monotonic() + min(seconds, _LONGEST_WINDOW)
            self._paused_until = max(self._paused_until, until)

    def _room_at(self, rate: Rate, cost: float, now: float) -> float:
        for sent, spent in reversed(self._sent):
            if sent <= now - rate.seconds:
                break
            cost += spent
            if cost > rate.requests:
                return sent + rate.seconds
        return now


@cache
def pacer_for(server: str) -> Pacer:
    return Pacer()
