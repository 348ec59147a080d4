"""The daemon: its parts started, reloaded and stopped together."""

import logging
import sqlite3
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from typing import TYPE_CHECKING, Self

from feeds.errors import InputError
from feeds.sources.base import shutdown
from monitor.config.settings import Config, FeedSettings
from monitor.config.warnings import unused_bands
from monitor.daemon import sync
from monitor.daemon.executor import Aborted, Executor
from monitor.daemon.forecasts import refit_due
from monitor.daemon.lock import exclusive
from monitor.daemon.polling import Poller
from monitor.daemon.schedule import Schedule, every, timing_of
from monitor.daemon.writer import Writer
from monitor.metrics.instruments import Instruments
from monitor.model.server_settings import base_url, parse_listen
from monitor.store import queries
from monitor.store.database import connect, explain, explained
from monitor.store.events import StoredEvent

if TYPE_CHECKING:
    from monitor.web.server import Server

log = logging.getLogger(__name__)

SCHEDULER_STUCK_SECONDS = 30.0
WRITER_STUCK_SECONDS = 1800.0
_REFIT_LOOK_SECONDS = 60.0


class Daemon:
    """Use it in a `with` block, which holds the database. Then `run_once`, or `start`."""

    def __init__(
        self,
        config: Config,
        clock: Callable[[], float] = time.time,
        on_event: Callable[[StoredEvent], None] | None = None,
    ) -> None:
        self.instruments = Instruments()
        self.instruments.problem = self.problem
        self.schedule = Schedule()
        self._writer = Writer(config, clock, self.instruments, on_event)
        self._poller = Poller(self._writer, Executor(config.daemon.workers, config.daemon.cluster))
        self._refitter = Executor(config.daemon.workers, config.daemon.cluster)
        self._server: Server | None = None
        self._next_refit_look = 0.0

    def __enter__(self) -> Self:
        with ExitStack() as stack, explained(self.config.database):
            stack.enter_context(exclusive(self.config.database))
            self._writer.open()
            stack.callback(self._stop)
            self._adopt(self.config)
            self._held = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._held.close()

    @property
    def config(self) -> Config:
        return self._writer.config

    @property
    def url(self) -> str | None:
        """Where the page is served, once started."""
        return self._server.url if self._server else None

    def poll(self, feed: str) -> bool:
        """Poll a feed, store what is new and run detection. Says whether all went well."""
        return self._guarded("poll", partial(self._poller.poll, feed))

    def refit(self) -> bool:
        """Refit the forecasts that are due. Says whether all went well."""
        work = partial(refit_due, self._writer, self._refitter, self._is_detecting_much)
        return self._guarded("forecast", work)

    def run_once(self) -> bool:
        """Poll every feed, detect, forecast and deliver. Says whether nothing failed."""
        worked = [self._catch_up(), *map(self.poll, self.config.feeds), self.refit()]
        with explained(self.config.database), closing(connect(self.config.database)) as conn:
            undelivered = self._writer.dispatcher.drain()
            faults = [row.error for row in queries.monitors(conn)]
            faults += [row.error for row in queries.watches(conn)]
        return all(worked) and not undelivered and not any(faults)

    def start(self) -> None:
        """Serve, deliver and poll on other threads. Every feed is polled at once."""
        self._serve(self.config)
        self._tell_dispatcher(self.config)  # The server's port may only now be known.
        self._writer.dispatcher.start()
        self._schedule_polls({})
        self._refitter.background = True
        self.schedule.put("refit", self._refit_if_wanted, every(1))
        self.schedule.start()
        self.instruments.ready = True

    def reload(self, config: Config) -> None:
        """Switch to another configuration. After InputError or OSError the old one still holds."""
        old = self.config
        if config.database != old.database:
            raise InputError(f"{config.path}: a change of `database` needs a restart")
        with ExitStack() as undo, explained(old.database):
            if self.instruments.ready:
                self._serve(config)
                undo.callback(self._serve, old)
            undo.callback(self._tell_dispatcher, old)
            self._adopt(config)
            undo.pop_all()
        for executor in (self._poller.executor, self._refitter):
            executor.move(config.daemon.workers, config.daemon.cluster)
        if self.instruments.ready:
            self._schedule_polls(old.feeds)

    def problem(self) -> str | None:
        """Why the daemon is unhealthy, if it is."""
        silent, busy_since = self.schedule.silent_seconds(), self._writer.busy_since
        if self.instruments.ready and self._writer.has_lost_database():
            return "the database has been deleted or replaced; restart the daemon"
        if self.instruments.ready and silent > SCHEDULER_STUCK_SECONDS:
            return f"the scheduler has not run for {silent:.0f} s"
        if busy_since and (busy := time.monotonic() - busy_since) > WRITER_STUCK_SECONDS:
            return f"one transaction has been running for {busy:.0f} s"
        return None

    def _adopt(self, config: Config) -> None:
        self._tell_dispatcher(config)
        with self._writer.writing(config) as tx:
            sync.sync_config(tx)
        for warning in unused_bands(config):
            log.warning("%s", warning)

    def _tell_dispatcher(self, config: Config) -> None:
        listen, url = config.daemon.listen, config.daemon.public_url
        if listen and not url:
            url = self.url if self.url and parse_listen(listen)[1] == 0 else base_url(listen)
        self._writer.dispatcher.configure(config.notify, url)

    def _serve(self, config: Config) -> None:
        from monitor.web.server import Server

        listen, auth, url = config.daemon.listen, config.daemon.auth, config.daemon.public_url
        if listen:
            server = self._server or Server(config.database, self.instruments)
            server.reload(listen, auth, url)
            self._server = server
            self.instruments.each_series = config.daemon.metrics == "all"
        elif self._server:
            self._server.stop()
            self._server = None

    def _schedule_polls(self, old: dict[str, FeedSettings]) -> None:
        """Schedule the feeds that are new or changed."""
        self.schedule.once(self._catch_up)
        for name in old.keys() - self.config.feeds.keys():
            self.schedule.remove(f"poll {name}")
        for name, feed in self.config.feeds.items():
            if feed != old.get(name):
                self.schedule.put(f"poll {name}", partial(self.poll, name), timing_of(feed))

    def _catch_up(self) -> bool:
        """Finish the detection that new settings call for, or that a stop cut short."""
        return self._guarded("maintain", self._poller.catch_up)

    def _is_detecting_much(self) -> bool:
        """Whether detection has workers running, whose cores and memory refits must leave them."""
        return self._poller.executor.has_pool

    def _refit_if_wanted(self) -> None:
        if self._writer.busy_since or self._is_detecting_much():
            return  # Detection comes first.
        if self._poller.stepped.is_set() or time.monotonic() > self._next_refit_look:
            self._poller.stepped.clear()
            self._next_refit_look = time.monotonic() + _REFIT_LOOK_SECONDS
            self.refit()

    def _guarded(self, job: str, work: Callable[[], bool | None]) -> bool:
        """Do a job, and log a failure. Its transaction is undone, so the next run makes up."""
        try:
            with self.instruments.timed(job):
                return work() is not False
        except Aborted:
            pass
        except (sqlite3.Error, InputError) as error:
            self.instruments.storage_failed(error.__cause__ or error)
            cause = (
                explain(error, self.config.database) if isinstance(error, sqlite3.Error) else error
            )
            log.error("%s: nothing was stored, and it will be tried again: %s", job, cause)
        except Exception:
            log.exception("%s: it failed, and will be tried again", job)
        return False

    def _stop(self) -> None:
        self.instruments.ready = False
        self.schedule.stop()
        self._poller.executor.abort()
        self._refitter.abort()
        self._writer.close()
        shutdown.set()
        self._writer.dispatcher.stop()
        if self._server:
            self._server.stop()
        self.schedule.join()
        shutdown.clear()
