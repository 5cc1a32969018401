"""Keeps a run's peak memory down."""

import ctypes
import sys


def release_freed_memory() -> None:
    """glibc keeps what numpy has freed, and polars, which has its own allocator, cannot use it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
