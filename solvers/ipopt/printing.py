"""Keeps what a solver in this process prints out of standard output, which may be carrying JSON."""

import contextlib
import ctypes
import sys
import threading
from collections.abc import Iterator

STANDARD_ERROR, NOWHERE = 2, None
_one_at_a_time = threading.RLock()  # Otherwise one thread could restore another's diversion for good.


@contextlib.contextmanager
def printing_to(descriptor: int | None) -> Iterator[None]:
    from pyomo.common.tee import redirect_fd

    flush = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush
    with _one_at_a_time, contextlib.ExitStack() as diversion:
        flush(None)
        with contextlib.suppress(OSError):  # A process may have no standard output.
            diversion.enter_context(redirect_fd(1, descriptor, synchronize=False))
        diversion.callback(flush, None)  # C holds text back, and would print it when the process ends.
        yield
