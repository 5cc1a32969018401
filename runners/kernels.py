"""The decorators for compiled loops. They compile on first use, and are cached on disk.

A kernel must not allocate: its caller provides every array. That lets numba drop reference counting, which would
dominate calls that pass many arrays.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, **OPTIONS)(function))
    except RuntimeError:  # No folder is writable for the cache.
        return cast(Function, numba.njit(**OPTIONS)(function))


def inner_kernel(function: Function) -> Function:
    """For kernels only to call. Without an entry for Python it compiles faster, and calling it from there crashes."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **OPTIONS)(function))
