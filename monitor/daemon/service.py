"""The daemon as a system service: signals, systemd, and an eye on the scheduler and the clock."""

import logging
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue

from feeds.errors import InputError
from monitor.config.settings import Config
from monitor.daemon import systemd
from monitor.daemon.daemon import Daemon
from monitor.daemon.logs import configure_logging

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.5
# sqlite3 gives up the GIL at every row, and waits this long for it beside a busy thread.
_SWITCH_SECONDS = 0.0005


def serve(config: Config, reread: Callable[[], Config]) -> None:
    """Run until SIGTERM or SIGINT. On SIGHUP, switch to the configuration that `reread` gives."""
    sys.setswitchinterval(_SWITCH_SECONDS)
    with _signals() as received, Daemon(config) as daemon:
        daemon.start()
        log.info("started with %s; the database is %s", config.path, config.database)
        systemd.notify("READY=1")
        problem = None
        while (number := _next(received)) in (None, signal.SIGHUP):
            if number:
                _reload(daemon, reread)
            problem = supervise(daemon, problem)
        systemd.notify("STOPPING=1")
        log.info("stopping")
    log.info("stopped")


def supervise(daemon: Daemon, known_problem: str | None = None) -> str | None:
    """Follow a jump of the clock, and reassure systemd while all is well. Returns the problem."""
    if jump := daemon.schedule.follow_clock():
        daemon.instruments.clock_jumped()
        log.warning("the system clock jumped by %+.0f s; every feed is polled now", jump)
    problem = daemon.problem()
    if problem and not known_problem:
        log.error("unhealthy: %s", problem)
    if not problem and systemd.watchdog_wanted():
        systemd.notify("WATCHDOG=1")
    return problem


def _reload(daemon: Daemon, reread: Callable[[], Config]) -> None:
    systemd.notify("RELOADING=1", systemd.monotonic_field())
    try:
        config = reread()
        # Until the switch is done, either configuration's secrets may turn up in a message.
        config.secrets.update(daemon.config.secrets)
        configure_logging(config)
        daemon.reload(config)
    except (InputError, OSError) as error:
        daemon.instruments.reloaded(ok=False)
        log.error("not reloaded, the configuration in use stays: %s", error)
        configure_logging(daemon.config)
    else:
        daemon.instruments.reloaded(ok=True)
        log.info("reloaded %s", config.path)
    systemd.notify("READY=1")


def _next(received: SimpleQueue[int]) -> int | None:
    with suppress(Empty):
        return received.get(timeout=_TICK_SECONDS)
    return None


@contextmanager
def _signals() -> Iterator[SimpleQueue[int]]:
    received: SimpleQueue[int] = SimpleQueue()
    previous = {
        number: signal.signal(number, lambda number, frame: received.put(number))
        for number in (signal.SIGHUP, signal.SIGINT, signal.SIGTERM)
    }
    blocked = signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGHUP})
    try:
        yield received
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
        for number, handler in previous.items():
            signal.signal(number, handler)
