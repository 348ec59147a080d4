"""The daemon's side of notifications: queue them, and keep a thread for each receiver."""

import logging
import sqlite3
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

from feeds.errors import InputError
from monitor.model.notice import Notice
from monitor.notify.chart import event_chart
from monitor.notify.receivers import Receiver, receiver_names
from monitor.notify.registration import register
from monitor.notify.worker import REJECTIONS_TO_PASS, DeliveryWorker, Destination
from monitor.store import outbox
from monitor.store.database import connect, transaction
from monitor.store.deliveries import abandoned_queues, receiver_health

log = logging.getLogger(__name__)

TICK_SECONDS = 1.0
STORAGE_RETRY_SECONDS = 5.0
STOP_SECONDS = 5.0
DRAIN_PAUSE_SECONDS = 0.5


class Dispatcher:
    """Delivers each queued notice at least once, to each receiver in order and on its own."""

    def __init__(
        self,
        database: Path,
        clock: Callable[[], float] = time.time,
        storage_failed: Callable[[Exception], None] = lambda error: None,
    ) -> None:
        self._database = database
        self._clock = clock
        self._chart = partial(event_chart, database)
        self._storage_failed = storage_failed
        self._destinations: dict[int, Destination] = {}
        self._threads: dict[int, threading.Thread] = {}
        self._running = False
        self._wakeups = 0
        self._changed = threading.Condition()

    def configure(self, receivers: Sequence[Receiver], public_url: str | None = None) -> None:
        """Take the list of receivers, at the start and on each reload."""
        with closing(connect(self._database)) as connection:
            with transaction(connection):
                ids = register(connection, receivers)
            for name, count in abandoned_queues(connection).items():
                log.warning(
                    "receiver %s is no longer configured; its %d undelivered notifications are "
                    "kept, and go to a receiver that is given this name",
                    name,
                    count,
                )
        with self._changed:
            self._destinations = {
                key: Destination(name, receiver, public_url, self._chart)
                for key, name, receiver in zip(
                    ids, receiver_names(receivers), receivers, strict=True
                )
            }
            if self._running:
                self.start()

    def enqueue(self, connection: sqlite3.Connection, notices: Iterable[Notice]) -> None:
        """Queue notices within the caller's transaction. One seen before is ignored."""
        receivers = {key: one.receiver.wants for key, one in self._destinations.items()}
        outbox.enqueue(connection, notices, receivers, self._clock())

    def start(self) -> None:
        """Give a thread to each receiver that has none."""
        with self._changed:
            self._running = True
            for key in self._destinations.keys() - self._threads.keys():
                self._threads[key] = _started(self._serve, key, self._destinations[key])
            self.wake()

    def wake(self) -> None:
        """Have every receiver look at its queue now, rather than within a second."""
        with self._changed:
            self._wakeups += 1
            self._changed.notify_all()

    def stop(self) -> None:
        """Wait briefly for what is being sent. What is cut short is sent again next time."""
        with self._changed:
            self._running = False
            threads = list(self._threads.values())
            self.wake()
        deadline = time.monotonic() + STOP_SECONDS
        for thread in threads:
            thread.join(deadline - time.monotonic())

    def drain(self) -> int:
        """Deliver now, with a few quick tries, and return how many notices still wait."""
        for thread in [_started(self._drain, *item) for item in self._destinations.items()]:
            thread.join()
        with closing(connect(self._database)) as connection:
            return sum(health.pending for health in receiver_health(connection, self._clock()))

    def _drain(self, key: int, destination: Destination) -> None:
        worker = DeliveryWorker(destination, self._clock)
        for attempt in range(REJECTIONS_TO_PASS):
            time.sleep(attempt * DRAIN_PAUSE_SECONDS)
            try:
                with closing(connect(self._database)) as connection:
                    delivered = worker.deliver(outbox.Queue(connection, key), lambda: False)
                    if delivered or worker.asked_to_wait:
                        return
            except (sqlite3.Error, InputError) as error:
                self._report(destination, error)

    def _serve(self, key: int, destination: Destination) -> None:
        worker = DeliveryWorker(destination, self._clock)

        def outdated() -> bool:
            return not self._running or self._destinations.get(key) is not worker.destination

        broken = False
        while current := self._destination_or_exit(key):
            wakeups = self._wakeups
            if current is not worker.destination:
                worker.configure(current)
            try:
                with closing(connect(self._database)) as connection:
                    worker.deliver_if_ready(outbox.Queue(connection, key), outdated)
                broken = False
            except Exception as error:  # The thread must outlive any fault, or alerts would stop.
                if not broken:
                    self._report(current, error)
                broken = True
            with self._changed:
                if wakeups == self._wakeups:
                    self._changed.wait(STORAGE_RETRY_SECONDS if broken else TICK_SECONDS)

    def _destination_or_exit(self, key: int) -> Destination | None:
        """Decided under the lock, so that a queue never has two threads, or none."""
        with self._changed:
            if self._running and key in self._destinations:
                return self._destinations[key]
            del self._threads[key]
            return None

    def _report(self, destination: Destination, error: Exception) -> None:
        log.error("the queue of receiver %s is out of reach for now: %s", destination.name, error)
        self._storage_failed(error)


def _started(
    work: Callable[[int, Destination], None], key: int, destination: Destination
) -> threading.Thread:
    thread = threading.Thread(
        target=work, args=(key, destination), name=f"notify-{key}", daemon=True
    )
    thread.start()
    return thread
