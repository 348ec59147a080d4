"""What only the running process knows: durations, failures, reloads and its own health."""

import errno
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import version

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, Info, ProcessCollector
from prometheus_client.metrics_core import Metric

JOBS = ("poll", "detect", "forecast", "maintain")
_SECONDS = (0.01, 0.05, 0.25, 1, 5, 30, 120, 600)
_STORAGE_CAUSES = {
    sqlite3.SQLITE_FULL: "full",
    sqlite3.SQLITE_BUSY: "locked",
    sqlite3.SQLITE_LOCKED: "locked",
    sqlite3.SQLITE_CORRUPT: "corrupt",
    sqlite3.SQLITE_NOTADB: "corrupt",
}


class Instruments:
    """The daemon reports here, from any thread, and the server reads it."""

    def __init__(self) -> None:
        self.ready = False
        # Whether a scrape describes each series, or only open events and health.
        self.each_series = True
        # Says why the daemon is unhealthy, if it is. It must not block.
        self.problem: Callable[[], str | None] = lambda: None

        self._registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        Info("regimewatch_build", "The running version.", registry=registry).info(
            {"version": version("regimewatch")}
        )
        self._gauge("healthy", "1 while /healthz passes.").set_function(lambda: not self.problem())
        self._readable = self._gauge(
            "storage_readable", "1 if this scrape could read the database."
        )
        self._writable = self._gauge("storage_writable", "1 unless the last write failed.")
        self._reload_ok = self._gauge(
            "config_last_reload_successful", "1 if the configuration was last loaded without error."
        )
        self._reload_time = self._gauge(
            "config_last_reload_success_timestamp_seconds",
            "When the configuration in use was loaded.",
        )
        self._durations = Histogram(
            "regimewatch_job_duration_seconds",
            "How long each kind of job takes.",
            ["task"],
            buckets=_SECONDS,
            registry=registry,
        )
        self._failures = self._counter("job_failures", "Jobs that ended in an error.", "task")
        self._storage_errors = self._counter("storage_errors", "Failures of the database.", "cause")
        self._clock_jumps = self._counter("clock_jumps", "Jumps of the system clock.")
        self._reloads = self._counter("config_reloads", "Reloads of the configuration.", "outcome")

        # A counter that first appears at 1 shows no increase, so each starts at 0.
        for job in JOBS:
            self._durations.labels(job)
            self._failures.labels(job)
        for cause in (*_STORAGE_CAUSES.values(), "other"):
            self._storage_errors.labels(cause)
        for ok in (True, False):
            self._reloads.labels(_outcome(ok))
        self._writable.set(1)
        self._reload_ok.set(1)
        self._reload_time.set_to_current_time()

    @contextmanager
    def timed(self, job: str) -> Iterator[None]:
        """Time a job, and count it as failed if it raises."""
        started = time.perf_counter()
        try:
            yield
        except Exception:
            self._failures.labels(job).inc()
            raise
        finally:
            self._durations.labels(job).observe(time.perf_counter() - started)

    def reloaded(self, ok: bool) -> None:
        """Record the outcome of a reload."""
        self._reloads.labels(_outcome(ok)).inc()
        self._reload_ok.set(ok)
        if ok:
            self._reload_time.set_to_current_time()

    def storage_read(self, error: BaseException | None) -> None:
        """Record how a scrape's read of the database went."""
        self._readable.set(error is None)
        if error:
            self._storage_errors.labels(_cause(error)).inc()

    def storage_failed(self, error: BaseException) -> None:
        """Record a write that failed."""
        self._storage_errors.labels(_cause(error)).inc()
        self._writable.set(0)

    def storage_worked(self) -> None:
        """Record that a write went through."""
        self._writable.set(1)

    def clock_jumped(self) -> None:
        """Count a jump of the system clock."""
        self._clock_jumps.inc()

    def collect(self) -> Iterator[Metric]:
        """The metric families, without the `_created` twin that the library gives each counter."""
        for family in self._registry.collect():
            family.samples = [s for s in family.samples if not s.name.endswith("_created")]
            yield family

    def _gauge(self, name: str, meaning: str) -> Gauge:
        return Gauge(f"regimewatch_{name}", meaning, registry=self._registry)

    def _counter(self, name: str, meaning: str, *labels: str) -> Counter:
        return Counter(f"regimewatch_{name}", meaning, labels, registry=self._registry)


def _cause(error: BaseException) -> str:
    if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
        return "full"
    if code := getattr(error, "sqlite_errorcode", None):
        # The low byte of an extended result code is its family.
        return _STORAGE_CAUSES.get(code & 0xFF, "other")
    return _cause(error.__cause__) if error.__cause__ else "other"


def _outcome(ok: bool) -> str:
    return "success" if ok else "failure"
