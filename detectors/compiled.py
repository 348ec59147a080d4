"""Compilation of hot loops."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., object])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first call and cache on disk, beside the code or in the user's cache folder."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder is writable, so each process compiles for itself.
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inner_kernel(function: Function) -> Function:
    """For a function that only other kernels call. It compiles sooner, and into their cache."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """For a thin wrapper of a kernel: plain Python, which other kernels can call too."""
    # numba inlines what carries these marks. Compiled apart, each wrapper would compile all that
    # it calls once more.
    vars(function).update(targetoptions={"inline": "always"}, py_func=function)
    return inner_kernel(function)
