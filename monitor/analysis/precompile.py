"""Compiling the default detectors before they are needed, in two processes side by side."""

import gc
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import numpy as np

from detectors import compiled

# These take about as long to compile as all the other kernels of the default step.
_FIRST_HALF = ("detectors.online.baseline", "detectors.online.scores")


def precompile() -> None:
    """Load the default step's kernels, after compiling those that numba's cache lacks."""
    if _load_cached():
        return
    from detectors.online.baseline import baselines

    folder = baselines.stats.cache_path  # type: ignore[attr-defined]
    with _alone_in(folder):
        # Another process may have done it meanwhile.
        if _load_cached():
            return
        compiled.announce_compiling()
        if folder and (os.cpu_count() or 1) > 1:
            _compile_in_halves()
        _step_through_event()


def _load_cached() -> bool:
    with suppress(compiled.NotCached), compiled.cached_only():
        _step_through_event()
        return True
    return False


def _step_through_event() -> None:
    """Take a made-up series through a whole event, which calls each kernel on the way."""
    from feeds.periods import MONTHLY
    from monitor.analysis.step import Observations, start, step
    from monitor.model.watch import Watch

    periods = np.arange(160)
    values = np.random.default_rng(0).standard_normal(160) + 6 * (periods >= 120)
    step(start(Watch("", MONTHLY)), Observations(periods, values))


@contextmanager
def _alone_in(folder: str | None) -> Iterator[None]:
    """Wait for other processes that compile into the folder, where the system has such locks."""
    with ExitStack() as stack:
        if folder:
            with suppress(ImportError, OSError):
                import fcntl

                descriptor = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


def _compile_in_halves() -> None:
    """Fill the cache from two other processes. What they fail to do is left for the caller."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    with suppress(OSError), ExitStack() as stack:
        for half in ("first", "second"):
            command = [sys.executable, "-P", "-m", __name__, half]
            quiet = subprocess.DEVNULL
            stack.enter_context(
                subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment)
            )


if __name__ == "__main__":
    gc.disable()
    compiled.is_compiled = lambda module: (module in _FIRST_HALF) == (sys.argv[1] == "first")
    _step_through_event()
    os._exit(0)  # Taking the compiler apart would keep the caller waiting.
