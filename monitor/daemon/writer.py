"""The one writer: a transaction holds observations, states, events and outbox rows together."""

import logging
import os
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from monitor.config.settings import Config
from monitor.daemon.executor import Aborted
from monitor.daemon.transaction import Transaction
from monitor.metrics.instruments import Instruments
from monitor.notify.dispatcher import Dispatcher
from monitor.store.database import create, transaction
from monitor.store.events import StoredEvent

log = logging.getLogger(__name__)

_CLOSE_SECONDS = 5.0


class Writer:
    """Owns the writing connection, and the configuration that the database agrees with."""

    def __init__(
        self,
        config: Config,
        clock: Callable[[], float],
        instruments: Instruments,
        on_event: Callable[[StoredEvent], None] | None = None,
    ) -> None:
        self.config, self.clock, self.instruments = config, clock, instruments
        self.dispatcher = Dispatcher(config.database, clock, instruments.storage_failed)
        # On the monotonic clock, when the present transaction began.
        self.busy_since: float | None = None
        self._on_event = on_event
        # Held for the length of each transaction.
        self.lock = threading.Lock()
        self._closed = False
        self._file: os.stat_result | None = None

    def open(self) -> None:
        """Make or migrate the database."""
        self._conn = create(self.config.database)
        self._file = self.config.database.stat()

    def has_lost_database(self) -> bool:
        """Whether the file that it writes to has been deleted or replaced."""
        try:
            return self._file is not None and not os.path.samestat(
                self._file, self.config.database.stat()
            )
        except OSError:
            return True

    @contextmanager
    def writing(self, config: Config | None = None) -> Iterator[Transaction]:
        """One transaction. A `config` that is given takes over if it is committed."""
        with self.lock:
            if self._closed:
                raise Aborted
            self.busy_since = time.monotonic()
            try:
                with transaction(self._conn):
                    tx = Transaction(self._conn, config or self.config, self.clock())
                    yield tx
                    if tx.news or tx.briefs:
                        self.dispatcher.enqueue(self._conn, tx.notices())
            except sqlite3.Error as error:
                if self._closed:
                    raise Aborted from error
                raise
            finally:
                self.busy_since = None
            self.config = tx.config
            self.instruments.storage_worked()
            self._announce(tx)

    def close(self) -> None:
        """Roll back a transaction in hand; its work is done again after the next start."""
        self._closed = True
        if self.lock.locked():
            self._conn.interrupt()
        if self.lock.acquire(timeout=_CLOSE_SECONDS):
            self._conn.close()
            self.lock.release()

    def _announce(self, tx: Transaction) -> None:
        if tx.unsent:
            log.info("stored %d past events without sending them", tx.unsent)
        for stored in tx.news:
            event = stored.event
            level = logging.WARNING if event.status in ("warning", "confirmed") else logging.INFO
            log.log(level, "[%s] %s", event.status, event.message, extra={"event": stored.record()})
            if self._on_event:
                self._on_event(stored)
        if tx.news or tx.briefs:
            self.dispatcher.wake()
