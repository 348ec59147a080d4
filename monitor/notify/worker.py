"""Delivery to one receiver: what to send next, and when to try again.

Waits are measured on the monotonic clock and are not stored, so no jump of the wall clock can
stall a queue, and a restart tries again at once.
"""

import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from monitor.model.text import rfc3339
from monitor.notify.receivers.alertmanager import REPEAT_ENDING_SECONDS, Alertmanager
from monitor.notify.receivers.base import (
    Chart,
    Context,
    DeliveryError,
    DigestReceiver,
    Receiver,
    RejectedError,
    sending,
)
from monitor.store.outbox import Entry, Queue

log = logging.getLogger(__name__)

FIRST_RETRY_SECONDS = 1.0
LONGEST_RETRY_SECONDS = 300.0
LONGEST_RETRY_AFTER_SECONDS = 86_400.0
LOG_AGAIN_SECONDS = 3600.0
# A message rejected this often stays queued, but no longer holds up those of other events.
REJECTIONS_TO_PASS = 3
# A steady trickle of events delays a digest by at most this many times `digest_wait`.
LONGEST_DIGEST_WAITS = 12


@dataclass(frozen=True)
class Destination:
    """A configured receiver, with its name and what its messages link to and show."""

    name: str
    receiver: Receiver
    public_url: str | None
    chart: Chart | None


class DeliveryWorker:
    """Works through one queue. It is used by one thread at a time."""

    def __init__(self, destination: Destination, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._rejections: Counter[int] = Counter()
        self._unrecorded: tuple[list[int], list[int], float] | None = None
        self._logged = ("", -math.inf)
        self._newest = 0
        self._first_seen = self._last_seen = -math.inf
        self._resent: tuple[object, float] = (None, -math.inf)
        self.configure(destination)

    def configure(self, destination: Destination) -> None:
        """Take new settings. They may mend a failure, so its wait is forgotten."""
        self.destination = destination
        self._retry_wait = 0.0
        self._retry_at = -math.inf
        self._only_rejected = False
        # Whether the last failure came with a Retry-After.
        self.asked_to_wait = False

    def deliver_if_ready(self, queue: Queue, stopping: Callable[[], bool]) -> None:
        """Deliver whatever is ready, unless it is too soon."""
        self._record(queue)
        due = queue.due(self._clock())
        now = time.monotonic()
        if not due:
            self._first_seen = -math.inf
        elif due[-1] != self._newest:
            self._newest, self._last_seen = due[-1], now
            if self._first_seen == -math.inf:
                self._first_seen = now
            if self._only_rejected:
                self._retry_at = now
        if now >= self._retry_at and not (due and self._awaits_digest(now)):
            self.deliver(queue, stopping)

    def deliver(self, queue: Queue, stopping: Callable[[], bool]) -> bool:
        """Try to deliver all that is due, now. True if nothing failed."""
        self._record(queue)
        failing_since = queue.failing_since()
        try:
            error: DeliveryError | None = self._send_due(queue, stopping)
            self._resend_alerts(queue, stopping)
            self._only_rejected = error is not None
        except DeliveryError as failure:
            error, self._only_rejected = failure, False
        if error:
            self._back_off(queue, error)
            return False
        self._retry_wait, self._first_seen = 0.0, -math.inf
        if failing_since is not None and queue.failing_since() is None:
            self._logged = ("", -math.inf)
            log.info("receiver %s works again", self.destination.name)
        return True

    def _awaits_digest(self, now: float) -> bool:
        receiver = self.destination.receiver
        wait = receiver.digest_wait if isinstance(receiver, DigestReceiver) else 0.0
        return now < min(self._last_seen + wait, self._first_seen + wait * LONGEST_DIGEST_WAITS)

    def _send_due(self, queue: Queue, stopping: Callable[[], bool]) -> RejectedError | None:
        """Send what is due, and return why an event had to be passed over, if one was."""
        passed_over: dict[str, RejectedError] = {}
        due = queue.due(self._clock())
        stuck = [key for key in due if self._rejections[key] >= REJECTIONS_TO_PASS]
        others = [key for key in due if self._rejections[key] < REJECTIONS_TO_PASS]
        for batch in chain(*(self._batches(queue, ids, stopping) for ids in (stuck, others))):
            entries = [entry for entry in batch if entry.notice.event_id not in passed_over]
            # A mute may have begun while a long backlog was being sent.
            entries = queue.unmuted(entries, self._clock())
            if not entries:
                continue
            try:
                self._send(queue, entries)
            except RejectedError as error:
                self._rejections.update(entry.id for entry in entries)
                if self._rejections[entries[0].id] < REJECTIONS_TO_PASS:
                    raise
                passed_over |= {entry.notice.event_id: error for entry in entries}
            else:
                for entry in entries:
                    del self._rejections[entry.id]
                what = entries[0].notice.key if len(entries) == 1 else f"{len(entries)} events"
                log.info("sent %s to %s", what, self.destination.name)
        return next(
            (RejectedError(f"{why} for event {id}") for id, why in passed_over.items()), None
        )

    def _resend_alerts(self, queue: Queue, stopping: Callable[[], bool]) -> None:
        """Alertmanager forgets its alerts when it restarts."""
        receiver = self.destination.receiver
        if not isinstance(receiver, Alertmanager):
            return
        revision, now = queue.revision(), time.monotonic()
        if revision == self._resent[0] and now < self._resent[1] + receiver.resend_every:
            return
        # While the receiver fails, ended alerts are posted too, so that its recovery is noticed.
        firing = queue.firing(queue.failing_since() or self._clock(), REPEAT_ENDING_SECONDS)
        for batch in self._batches(queue, firing, stopping):
            self._send(queue, batch)
        self._resent = (revision, now)

    def _batches(
        self, queue: Queue, ids: Sequence[int], stopping: Callable[[], bool]
    ) -> Iterator[list[Entry]]:
        size = self.destination.receiver.batch_size
        for start in range(0, len(ids), size):
            if stopping():
                return
            yield queue.entries(ids[start : start + size])

    def _send(self, queue: Queue, entries: Sequence[Entry]) -> None:
        receiver = self.destination.receiver
        context = Context(self._clock(), self.destination.public_url, self.destination.chart)
        ending: list[int] = []
        with sending(receiver):
            if isinstance(receiver, Alertmanager):
                ending = receiver.update(entries, context)
            else:
                receiver.send([entry.notice for entry in entries], context)
        self._unrecorded = ([e.id for e in entries if e.sent is None], ending, context.now)
        self._record(queue)

    def _record(self, queue: Queue) -> None:
        """On a full disk this is what gets retried, rather than the sending."""
        if self._unrecorded:
            queue.succeeded(*self._unrecorded)
            self._unrecorded = None

    def _back_off(self, queue: Queue, error: DeliveryError) -> None:
        wait = min(max(2 * self._retry_wait, FIRST_RETRY_SECONDS), LONGEST_RETRY_SECONDS)
        asked = min(error.retry_after, LONGEST_RETRY_AFTER_SECONDS)
        self._retry_wait, self._retry_at = wait, time.monotonic() + max(wait, asked)
        self.asked_to_wait = asked > 0
        now = self._clock()
        queue.failed(str(error), now)
        if str(error) != self._logged[0] or abs(now - self._logged[1]) >= LOG_AGAIN_SECONDS:
            self._logged = (str(error), now)
            log.warning(
                "receiver %s has been failing since %s: %s; %d kept in its queue to be tried again",
                self.destination.name,
                rfc3339(queue.failing_since() or now),
                error,
                len(queue.due(now)),
            )
