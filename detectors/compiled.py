"""Compilation of hot loops."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., object])

log = logging.getLogger(__name__)

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

# Says by its name whether this process compiles a module's kernels. The others stay plain Python.
is_compiled: Callable[[str], bool] = lambda module: True  # noqa: E731
_may_compile = ContextVar("may_compile", default=True)


class NotCached(Exception):
    """A kernel was called within `cached_only`, and has yet to be compiled."""


def kernel(function: Function) -> Function:
    """Compile on first call and cache on disk, beside the code or in the user's cache folder."""
    if not is_compiled(function.__module__):
        return inner_kernel(function)
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder is writable, so each process compiles for itself.
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inner_kernel(function: Function) -> Function:
    """For a function that only other kernels call. It compiles sooner, and into their cache."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


@contextmanager
def cached_only() -> Iterator[None]:
    """In this thread, raise NotCached instead of compiling."""
    token = _may_compile.set(False)
    try:
        yield
    finally:
        _may_compile.reset(token)


@cache
def announce_compiling() -> None:
    """Say why nothing else is happening, once in a process."""
    log.info("Compiling for this machine, which takes some seconds. Later runs reuse it.")


class _Compilations(event.Listener):
    def on_start(self, started: event.Event) -> None:
        if not _may_compile.get():
            raise NotCached
        # What numba compiles for itself is never cached, and is no first run.
        if not started.data["dispatcher"].py_func.__module__.startswith("numba"):
            announce_compiling()

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Compilations())
