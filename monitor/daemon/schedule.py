"""APScheduler, set up so that no run is dropped, doubled or queued behind another job."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from apscheduler.executors.base import BaseExecutor, run_job
from apscheduler.jobstores.base import JobLookupError
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from monitor.config.cron import next_run
from monitor.config.settings import FeedSettings

# From one moment to the time of the next run.
Timing = Callable[[datetime], datetime]

HEARTBEAT_SECONDS = 1.0
_JUMP_SECONDS = 30.0
_STOP_SECONDS = 5.0


def every(seconds: float) -> Timing:
    """A run so many seconds after the last one began."""
    return lambda now: now + timedelta(seconds=seconds)


def timing_of(feed: FeedSettings) -> Timing:
    """When a feed is polled."""
    if (cron := feed.polling.cron) is None:
        return every(feed.interval)
    zone = ZoneInfo(feed.polling.timezone) if feed.polling.timezone else UTC
    return lambda now: next_run(cron, now, zone)


class _Trigger(BaseTrigger):
    """Counts from the present, so any number of missed runs make one."""

    def __init__(self, timing: Timing) -> None:
        self._timing = timing

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return self._timing(now)


class _ThreadPerRun(BaseExecutor):
    """A pool would make jobs wait behind slow feeds, and the process wait for them at exit."""

    def __init__(self) -> None:
        super().__init__()
        self._threads: list[threading.Thread] = []

    def _do_submit_job(self, job: Any, run_times: list[datetime]) -> None:
        def run() -> None:
            events = run_job(job, job._jobstore_alias, run_times, self._logger.name)
            self._run_job_success(job.id, events)

        self.spawn(run)

    def spawn(self, work: Callable[[], object]) -> None:
        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        self._threads = [other for other in self._threads if other.is_alive()] + [thread]

    def join(self) -> None:
        deadline = time.monotonic() + _STOP_SECONDS
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))


class Schedule:
    """Named jobs, each run at once and then by its timing, never twice at the same time."""

    def __init__(self) -> None:
        self._threads = _ThreadPerRun()
        self._scheduler = BackgroundScheduler(
            executors={"default": self._threads},
            job_defaults={"misfire_grace_time": None},
            timezone=UTC,
        )
        self._beat()
        self._offset = time.time() - time.monotonic()

    def start(self) -> None:
        self.put("heartbeat", self._beat, every(HEARTBEAT_SECONDS))
        self._scheduler.start()

    def stop(self) -> None:
        """Start no more runs."""
        if self._scheduler.running:
            self._scheduler.shutdown(wait=False)

    def join(self) -> None:
        """Wait briefly for the runs in hand."""
        self._threads.join()

    def put(self, name: str, job: Callable[[], object], timing: Timing) -> None:
        """Add a job, or replace the one of this name."""
        self._scheduler.add_job(
            job, _Trigger(timing), id=name, next_run_time=datetime.now(UTC), replace_existing=True
        )

    def once(self, job: Callable[[], object]) -> None:
        """Run a job now, beside the others."""
        self._threads.spawn(job)

    def remove(self, name: str) -> None:
        self._scheduler.remove_job(name)

    def silent_seconds(self) -> float:
        """How long it is since the scheduler last ran a job."""
        return time.monotonic() - self._last_beat

    def follow_clock(self) -> float:
        """If the system clock has jumped, plan every job anew, and return by how many seconds."""
        offset = time.time() - time.monotonic()
        jump, self._offset = offset - self._offset, offset
        if abs(jump) < _JUMP_SECONDS:
            return 0.0
        for job in self._scheduler.get_jobs():
            with suppress(JobLookupError):
                job.modify(next_run_time=datetime.now(UTC))
        return jump

    def _beat(self) -> None:
        self._last_beat = time.monotonic()
