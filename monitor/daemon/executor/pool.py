"""Worker processes on this machine, which can be stopped at once and may die at any time."""

import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, ProcessPoolExecutor, wait
from multiprocessing import connection
from typing import Any

from monitor.daemon.executor.chunks import Chunks, Finished, run_chunk
from monitor.daemon.process import prepare_process

_LOOK_SECONDS = 0.5


class Pool:
    def __init__(self, workers: int, background: bool) -> None:
        # Forking a process that has threads can copy a held lock.
        context = multiprocessing.get_context("spawn")
        self._workers = workers
        self._pool: Any = ProcessPoolExecutor(workers, context, _adopt, (background,))

    def warm(self, function: Callable[[], object]) -> None:
        """Start the workers and have them call `function`, without waiting."""
        for _ in range(self._workers):
            self._pool.submit(_load, function)

    def run(self, function: Callable, chunks: Chunks) -> Finished:
        """The chunks as they finish. Raises BrokenExecutor if a worker dies."""
        firsts = {
            self._pool.submit(run_chunk, function, chunk): first for first, chunk in chunks.items()
        }
        pending, processes = set(firsts), list(self._pool._processes.values())
        while pending:
            done, pending = wait(pending, _LOOK_SECONDS, FIRST_COMPLETED)
            # The pool itself does not notice a worker that died while answering.
            if not done and connection.wait([process.sentinel for process in processes], 0):
                raise BrokenExecutor
            for future in done:
                yield firsts[future], future.result()

    def kill(self) -> None:
        # Waiting for the jobs in hand could take minutes; `shutdown` has no way not to.
        for process in list(self._pool._processes.values()):
            process.kill()
        # Or the pool would wait for ever for the rest of an answer that was cut off.
        self._pool._result_queue._writer.close()
        self._pool.shutdown()


def _load(function: Callable[[], object]) -> None:
    function()
    gc.freeze()  # What was imported is no garbage, and need not be searched again.


def _adopt(background: bool) -> None:
    """Tie a worker to its parent: signals are the parent's business, and its death is ours."""

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(signal, "SIGHUP"):  # Windows has none.
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    prepare_process()
    if background:
        os.nice(10)
    threading.Thread(target=follow_parent, daemon=True).start()
