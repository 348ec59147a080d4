"""Pure jobs, run here, in a pool of processes, or on a Dask cluster, with the same results."""

import logging
import math
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import closing, suppress
from typing import Any, Self, TypeVar

from monitor.daemon.executor.chunks import Chunks, Finished, run_here
from monitor.daemon.executor.cluster import Cluster
from monitor.daemon.executor.pool import Pool

Job = TypeVar("Job")
Result = TypeVar("Result")

log = logging.getLogger(__name__)

# Less work than this is done before workers could start, or be told of it.
WORTH_STARTING_SECONDS = 4.0
WORTH_SENDING_SECONDS = 0.3
CONNECT_SECONDS = 10.0
# Jobs are split for at least so many workers, since a cluster's size is not known.
_LEAST_WORKERS, _CHUNKS_PER_WORKER = 8, 8
# For each worker and part of a stream. Handing out a chunk waits for the busy caller's GIL.
_STREAMED_CHUNKS = 2
_PARTS_AHEAD = 2
_POOL_ATTEMPTS = 3


class Aborted(Exception):
    """The executor was told to give up its jobs."""


class Executor:
    """Maps a module-level function over picklable jobs. Workers start when they are worth it.

    `workers` is the size of the pool (default: every core; 1 for no pool). `cluster` is the
    address of a Dask scheduler, which then gets every job. Whatever lost workers leave undone is
    run again, in the end in this process. In the `background`, even one long job goes to a
    worker, and workers yield the CPU to other processes.
    """

    def __init__(
        self, workers: int | None = None, cluster: str | None = None, background: bool = False
    ) -> None:
        self.background = background
        self._aborted = False
        self.workers = workers or _cores()
        self.cluster = cluster
        self._pool: Pool | None = None
        self._connection: Cluster | None = None
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        if self.cluster:
            self._connect(self.cluster)
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def map(
        self,
        function: Callable[[Job], Result],
        jobs: Sequence[Job],
        seconds: float = math.inf,
        progress: Callable[[float], None] | None = None,
        chunks: int | None = None,
    ) -> list[Result]:
        """The results in the order of the jobs, which should take about `seconds` of CPU in all.

        `progress` is told the share done. The jobs are handed out in about so many `chunks`.
        """
        chunks = chunks or max(self.workers, _LEAST_WORKERS) * _CHUNKS_PER_WORKER
        size = max(math.ceil(len(jobs) / chunks), 1)
        left: Chunks = {first: jobs[first : first + size] for first in range(0, len(jobs), size)}
        results: list[Any] = [None] * len(jobs)
        total = len(left)
        for runner in self._runners(len(jobs), seconds):
            if not left:
                break
            if self._aborted:
                raise Aborted
            with closing(runner(function, dict(left))) as finished:
                for first, outcome in finished:
                    results[first : first + size] = outcome
                    del left[first]
                    if self._aborted:
                        raise Aborted
                    if progress:
                        progress(1 - len(left) / total)
        return results

    def stream(
        self,
        function: Callable[[Job], Result],
        parts: Iterable[Sequence[Job]],
        seconds: float = math.inf,
    ) -> Generator[list[Result], None, None]:
        """`map` each part in turn. Workers go on while the caller makes or handles another part.

        `seconds` is for all the parts together.
        """
        if self._runners(self.workers, seconds) == [run_here]:
            yield from (self.map(function, part, seconds) for part in parts)
            return
        chunks = None if self.cluster else self.workers * _STREAMED_CHUNKS
        sender, sent = ThreadPoolExecutor(1), deque[Any]()
        try:
            for part in parts:
                sent.append(sender.submit(self.map, function, part, seconds, chunks=chunks))
                if len(sent) > _PARTS_AHEAD:
                    yield sent.popleft().result()
            while sent:
                yield sent.popleft().result()
        finally:
            sender.shutdown(cancel_futures=True)

    def warm(self, function: Callable[[], object], seconds: float = math.inf) -> None:
        """Start the pool early for coming jobs, if so many seconds of them are worth it.

        The workers call `function`, which loads what the jobs will need. This does not wait.
        """
        if self.cluster or self._pool or self.workers < 2 or seconds < WORTH_STARTING_SECONDS:
            return
        with suppress(RuntimeError):  # The pool is already broken or closed, which `map` handles.
            if pool := self._started_pool():
                pool.warm(function)

    @property
    def has_pool(self) -> bool:
        """Whether worker processes are running."""
        return self._pool is not None

    def move(self, workers: int | None, cluster: str | None) -> None:
        """Send later jobs elsewhere. Workers that are busy finish first."""
        self.workers, self.cluster = workers or _cores(), cluster

    def rest(self) -> None:
        """Let the pool's processes go, and their memory. A later `map` starts new ones."""
        with self._lock:
            pool, self._pool = self._pool, None
        if pool:
            pool.kill()

    def close(self) -> None:
        """Let the pool and the cluster go."""
        self.rest()
        with self._lock:
            connection, self._connection = self._connection, None
        if connection:
            connection.close()

    def abort(self) -> None:
        """Close for good. A `map` in another thread raises `Aborted`."""
        self._aborted = True
        self.close()

    def _runners(self, count: int, seconds: float) -> list[Callable[..., Any]]:
        if self.cluster:
            return [self._on_cluster, run_here]
        least = WORTH_SENDING_SECONDS if self._pool else WORTH_STARTING_SECONDS
        if seconds >= least and (self.background or self._pool or min(self.workers, count) > 1):
            return [self._in_pool] * _POOL_ATTEMPTS + [run_here]
        return [run_here]

    def _started_pool(self) -> Pool | None:
        with self._lock:
            if not self._pool and not self._aborted:
                self._pool = Pool(self.workers, self.background)
            return self._pool

    def _in_pool(self, function: Callable, chunks: Chunks) -> Finished:
        if not (pool := self._started_pool()):
            return
        try:
            yield from pool.run(function, chunks)
        except BrokenExecutor:
            self._lost("a worker process died; its jobs are run again")
        except BaseException:
            self.rest()
            if not self._aborted:
                raise

    def _on_cluster(self, function: Callable, chunks: Chunks) -> Finished:
        try:
            yield from self._connect(str(self.cluster)).run(function, chunks)
        except Exception as error:
            # An error of the job itself is raised again when it is run here.
            self._lost(f"the Dask cluster failed ({error}); the jobs left are run here")

    def _lost(self, message: str) -> None:
        if not self._aborted:
            log.warning("%s", message)
        self.close()

    def _connect(self, address: str) -> Cluster:
        if self._connection and self._connection.address != address:
            self.close()
        with self._lock:
            self._connection = self._connection or Cluster(address, CONNECT_SECONDS)
            return self._connection


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
