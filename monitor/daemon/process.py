"""Settings that the command and its workers share, made before numpy is imported."""

import gc
import os
import signal


def prepare_process() -> None:
    # A sum that is split over threads differs in its last digits, so every process has one.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Importing numba and scipy makes many objects and no garbage.
    gc.set_threshold(50_000)


def tell_of_compiling() -> None:
    """Say on standard error when kernels are being compiled. The daemon's log does so anyway."""
    import logging

    log = logging.getLogger("detectors.compiled")
    log.setLevel(logging.INFO)
    log.handlers, log.propagate = [logging.StreamHandler()], False


def load_detectors_aloud() -> None:
    """Load the kernels, and say so if they must be compiled first."""
    from monitor.analysis.jobs import load_detectors

    tell_of_compiling()
    load_detectors()


def defer_reloads() -> None:
    """Keep a SIGHUP waiting until the daemon can act on it. By default it ends the process."""
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGHUP})
