"""Pure jobs, run here, in a pool of processes, or on a Dask cluster, with the same results."""

import gc
import logging
import math
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from typing import Any, Self, TypeVar

from feeds.errors import InputError

Job = TypeVar("Job")
Result = TypeVar("Result")
# Chunks of jobs or of results, by their number.
Chunks = dict[int, Sequence[Any]]
Finished = Iterator[tuple[int, Sequence[Any]]]

log = logging.getLogger(__name__)

# Less work than this is done before workers could start, or be told of it.
WORTH_STARTING_SECONDS = 4.0
WORTH_SENDING_SECONDS = 0.3
CONNECT_SECONDS = 10.0
_CHUNKS_PER_WORKER = 8
_PARTS_AHEAD = 2
_POOL_ATTEMPTS = 3
_POOL_LOOK_SECONDS = 0.5
_CLUSTER_WAIT_SECONDS = 30.0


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
        self._pool: Any = None
        self._client: Any = None
        self._connected_to = cluster
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        if self.cluster:
            self._connect()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def map(
        self,
        function: Callable[[Job], Result],
        jobs: Sequence[Job],
        seconds: float = math.inf,
        progress: Callable[[float], None] | None = None,
    ) -> list[Result]:
        """The results in the order of the jobs, which should take about `seconds` of CPU in all.

        `progress` is told the share done.
        """
        size = max(len(jobs) // (max(self.workers, 8) * _CHUNKS_PER_WORKER), 1)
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
        from concurrent.futures import ThreadPoolExecutor

        if self._runners(self.workers, seconds) == [_here]:
            yield from (self.map(function, part, seconds) for part in parts)
            return
        sender, sent = ThreadPoolExecutor(1), deque[Any]()
        try:
            for part in parts:
                sent.append(sender.submit(self.map, function, part, seconds))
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
                for _ in range(self.workers):
                    pool.submit(_load, function)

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
            # Waiting for the jobs in hand could take minutes; `shutdown` has no way not to.
            for process in list(pool._processes.values()):
                process.kill()
            # Or the pool would wait for ever for the rest of an answer that was cut off.
            pool._result_queue._writer.close()
            pool.shutdown()

    def close(self) -> None:
        """Let the pool and the cluster go."""
        self.rest()
        with self._lock:
            client, self._client = self._client, None
        if client:
            client.close()

    def abort(self) -> None:
        """Close for good. A `map` in another thread raises `Aborted`."""
        self._aborted = True
        self.close()

    def _runners(self, count: int, seconds: float) -> list[Callable[..., Any]]:
        if self.cluster:
            return [self._on_cluster, _here]
        least = WORTH_SENDING_SECONDS if self._pool else WORTH_STARTING_SECONDS
        if seconds >= least and (self.background or self._pool or min(self.workers, count) > 1):
            return [self._in_pool] * _POOL_ATTEMPTS + [_here]
        return [_here]

    def _started_pool(self) -> Any:
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor

        with self._lock:
            if not self._pool and not self._aborted:
                # Forking a process that has threads can copy a held lock.
                context = multiprocessing.get_context("spawn")
                self._pool = ProcessPoolExecutor(self.workers, context, _adopt, (self.background,))
            return self._pool

    def _in_pool(self, function: Callable, chunks: Chunks) -> Finished:
        from concurrent.futures import BrokenExecutor

        if not (pool := self._started_pool()):
            return
        try:
            futures = {pool.submit(_run, function, chunk): first for first, chunk in chunks.items()}
            for future in _completed(pool, set(futures)):
                yield futures[future], future.result()
        except BrokenExecutor:
            self._lost("a worker process died; its jobs are run again")
        except BaseException:
            self.rest()
            if not self._aborted:
                raise

    def _on_cluster(self, function: Callable, chunks: Chunks) -> Finished:
        futures = {}
        try:
            client = self._connect()
            for first, chunk in chunks.items():
                futures[first] = client.submit(_Task(function, chunk), pure=False)
            for first, future in futures.items():
                yield first, _awaited(client, future)
        except Exception as error:
            # An error of the job itself is raised again when it is run here.
            self._lost(f"the Dask cluster failed ({error}); the jobs left are run here")

    def _lost(self, message: str) -> None:
        if not self._aborted:
            log.warning("%s", message)
        self.close()

    def _connect(self) -> Any:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("a cluster needs Dask: pip install 'regimewatch[dask]'") from None
        if self._client and self._connected_to != self.cluster:
            self.close()
        self._connected_to = self.cluster
        with self._lock:
            try:
                self._client = self._client or Client(
                    self.cluster, timeout=CONNECT_SECONDS, set_as_default=False
                )
            except (OSError, ValueError) as error:
                raise InputError(f"no Dask scheduler answers at {self.cluster}") from error
            return self._client


class _Task:
    """A chunk of jobs in a form that Dask does not search for futures."""

    def __init__(self, function: Callable, chunk: Sequence) -> None:
        self.function, self.chunk = function, chunk

    def __call__(self) -> list:
        return _run(self.function, self.chunk)


def _completed(pool: Any, futures: set) -> Iterator[Any]:
    """The futures as they finish. The pool does not notice a worker that died while answering."""
    from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
    from multiprocessing import connection

    workers = list(pool._processes.values())
    while futures:
        done, futures = wait(futures, _POOL_LOOK_SECONDS, FIRST_COMPLETED)
        if not done and connection.wait([worker.sentinel for worker in workers], 0):
            raise BrokenExecutor
        yield from done


def _awaited(client: Any, future: Any) -> list:
    while True:
        try:
            return future.result(timeout=_CLUSTER_WAIT_SECONDS)
        except TimeoutError:
            if not client.nthreads():
                raise TimeoutError("it has no workers") from None


def _here(function: Callable, chunks: Chunks) -> Finished:
    for first, chunk in chunks.items():
        yield first, _run(function, chunk)


def _run(function: Callable, chunk: Sequence) -> list:
    return [function(job) for job in chunk]


def _load(function: Callable[[], object]) -> None:
    function()
    gc.freeze()  # What was imported is no garbage, and need not be searched again.


def _adopt(background: bool) -> None:
    """Tie a worker to its parent: signals are the parent's business, and its death is ours."""
    import multiprocessing

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    gc.set_threshold(50_000)  # Importing numba makes many objects and no garbage.
    if background:
        os.nice(10)
    threading.Thread(target=follow_parent, daemon=True).start()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
