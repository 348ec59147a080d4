"""A poll: fetch, store, detect, and judge the feed's health."""

import logging
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass

from feeds.errors import FeedError, InputError
from feeds.series import Reading
from feeds.sources.base import Poll
from monitor.config.settings import FeedSettings
from monitor.daemon import health, sync
from monitor.daemon.detection import detect_batch, expect_changes
from monitor.daemon.executor import Executor
from monitor.daemon.forecasts import predictors_changed
from monitor.daemon.future import check_future
from monitor.daemon.record import close_lapsed_warnings, close_old_shifts
from monitor.daemon.transaction import Transaction
from monitor.daemon.writer import Writer
from monitor.store import feeds
from monitor.store.arrivals import store_reading
from monitor.store.database import connect
from monitor.store.retention import expire, prune

log = logging.getLogger(__name__)

# Longer than SQLite's longest sleep on a lock, so that delivery gets a turn between batches.
_PAUSE_SECONDS = 0.12
_MOST_NOTES = 10


@dataclass(frozen=True)
class _Fetch:
    settings: FeedSettings
    # Whether the feed is new or changed, and so was asked for everything.
    reconfigured: bool
    reading: Future[Reading]


@dataclass(frozen=True)
class _Polled:
    feed: str
    # Whether the feed could be read, if only in part.
    answered: bool
    changed: bool
    problems: list[str]


class Poller:
    """Feeds are fetched side by side; what they bring is written one at a time."""

    def __init__(self, writer: Writer, executor: Executor) -> None:
        self.executor = executor
        # Set whenever data or settings have changed what detection has seen.
        self.stepped = threading.Event()
        self._writer = writer
        # Fetches that outlasted their poll. The next poll waits for them, and starts no other.
        self._unfinished: dict[str, _Fetch] = {}
        self._notes: dict[str, set[str]] = {}

    def poll(self, feed: str) -> bool:
        """Poll a feed once. Says whether all of it was read."""
        while settings := self._writer.config.feeds.get(feed):
            started = time.perf_counter()
            fetch = self._unfinished.pop(feed, None)
            if fetch is None or fetch.settings != settings:
                fetch = self._fetch(feed, settings)
            wait([fetch.reading], min(settings.polling.poll_timeout, threading.TIMEOUT_MAX))
            with self._writing() as tx:
                if tx.config.feeds.get(feed) != settings:
                    continue  # A reload changed the feed while it was being read.
                polled = self._store(tx, feed, fetch)
                health.record_poll(tx, feed, polled.problems, time.perf_counter() - started)
                more = self._detect(tx, polled)
            del fetch  # The reading may be large.
            if more:
                time.sleep(_PAUSE_SECONDS)
                self.catch_up(polled)
            elif polled.changed:
                self.stepped.set()
            if self._writer.config.feeds.get(feed) == settings:
                return not polled.problems
        return False

    def catch_up(self, polled: _Polled | None = None) -> None:
        """Run detection until no watch is due, a transaction for each batch."""
        while True:
            with self._writing() as tx:
                if not self._detect(tx, polled):
                    break
            time.sleep(_PAUSE_SECONDS)
        self.stepped.set()

    @contextmanager
    def _writing(self) -> Iterator[Transaction]:
        """A transaction that leaves no workers behind if it fails."""
        try:
            with self._writer.writing() as tx:
                yield tx
        except BaseException:
            with self._writer.lock:
                self.executor.rest()
            raise

    def _fetch(self, feed: str, settings: FeedSettings) -> _Fetch:
        config = self._writer.config
        with closing(connect(config.database)) as conn:
            stored = feeds.cursor(conn, feed, settings.source.fingerprint())
        poll = Poll(config.folder, self._writer.clock(), stored or {})
        reading: Future[Reading] = Future()

        def read() -> None:
            try:
                reading.set_result(settings.source.fetch(poll))
            except Exception as error:
                reading.set_exception(error)

        # A thread that hangs on a dead mount cannot be stopped, but it must not delay our exit.
        threading.Thread(target=read, name=f"fetch-{feed}", daemon=True).start()
        return _Fetch(settings, stored is None, reading)

    def _store(self, tx: Transaction, feed: str, fetch: _Fetch) -> _Polled:
        polling = fetch.settings.polling
        if not fetch.reading.done():
            self._unfinished[feed] = fetch
            late = (
                f"no answer in {polling.poll_timeout:g} s; raise `poll_timeout` if it is only slow"
            )
            return _Polled(feed, answered=False, changed=False, problems=[late])
        if error := fetch.reading.exception():
            return _Polled(feed, answered=False, changed=False, problems=[_described(error)])
        reading = fetch.reading.result()
        if reading.series:
            expect_changes(tx.conn, self.executor, feed, len(reading.series))
        changes = store_reading(
            tx.conn, feed, reading, tx.now, fetch.reconfigured, polling.retention
        )
        # What could not be stored is asked for again, and so stays a failure until it is mended.
        if not changes.failures:
            feeds.save_cursor(tx.conn, feed, fetch.settings.source.fingerprint(), reading.cursor)
        has_expiries = expire(tx.conn, feed, polling.expire_after, tx.now)
        if changes.relisted or fetch.reconfigured or has_expiries:
            sync.sync_series(tx, feed, changes.since)
        elif changes.since:
            sync.mark_due(tx, feed, changes.since)
        if changes.since or changes.relisted or fetch.reconfigured:
            predictors_changed(tx, feed, changes.since or None)
        if changes.restated:
            sync.restate(tx, feed, changes.restated)
        if reading.series:
            self._log_notes(feed, reading.notes + changes.notes)
        if changes.added or changes.revised:
            counts = (changes.added, changes.revised, len(changes.since))
            log.info("feed %s: %d new and %d revised values in %d series", feed, *counts)
        return _Polled(feed, True, bool(changes.since), reading.failures + changes.failures)

    def _detect(self, tx: Transaction, polled: _Polled | None) -> bool:
        """Step one batch. After the last one, tidy up for the feed that was polled."""
        with self._writer.instruments.timed("detect"):
            if detect_batch(tx, self.executor):
                return True
        self.executor.rest()
        if polled and (settings := tx.config.feeds.get(feed := polled.feed)):
            if polled.answered:
                check_future(tx, feed)
            health.check_staleness(tx, feed, polled.answered)
            close_old_shifts(tx)
            close_lapsed_warnings(tx)
            sync.close_abandoned(tx)
            if polled.changed:
                health.reword_stale_alerts(tx, feed)
            if polled.changed and settings.polling.retention:
                prune(tx.conn, feed, settings.polling.retention, tx.now)
        return False

    def _log_notes(self, feed: str, notes: list[str]) -> None:
        """Say what was inferred or skipped, but not again at every poll."""
        fresh = [note for note in notes if note not in self._notes.get(feed, ())]
        self._notes[feed] = set(notes)
        for number, note in enumerate(fresh):
            log.log(
                logging.INFO if number < _MOST_NOTES else logging.DEBUG, "feed %s: %s", feed, note
            )
        if len(fresh) > _MOST_NOTES:
            log.info("feed %s: %d more notes at log level debug", feed, len(fresh) - _MOST_NOTES)


def _described(error: BaseException) -> str:
    if isinstance(error, FeedError | InputError | OSError):
        return str(error)
    log.debug("a feed's reader failed", exc_info=error)
    return f"its reader failed: {type(error).__name__}: {error}"
