"""Draws charts in two helper processes. They load matplotlib, which is slow, while the run solves."""

import contextlib
import importlib
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection

from matricula.reports.charts import Chart, Series

_helpers: list[Connection] = []


def start_drawing(charts: Sequence[Chart]) -> Callable[[], list[str]]:
    """Return a call that waits for the pictures."""
    middle = (len(charts) + 1) // 2
    with contextlib.suppress(OSError):
        for helper, share in zip(_helpers if charts else [], (charts[:middle], charts[middle:]), strict=False):
            helper.send(share)

    def pictures() -> list[str]:
        if not charts:
            return []
        if _helpers:
            with contextlib.suppress(EOFError, OSError):
                return [picture for helper in _helpers for picture in helper.recv()]
            _helpers.clear()  # A helper failed. Drawing here shows why.
        from matricula.reports.drawing import draw

        return [draw(chart) for chart in charts]

    return pictures


@contextlib.contextmanager
def drawing_ahead() -> Iterator[None]:
    """It forks, which is safe only on Linux and before the libraries that start threads are loaded."""
    if sys.platform != "linux" or "polars" in sys.modules:
        yield
        return
    importlib.import_module("numpy")  # Both sides need it, so it is loaded once.
    ours, theirs = zip(multiprocessing.Pipe(), multiprocessing.Pipe(), strict=True)
    helper = multiprocessing.get_context("fork").Process(target=_serve, args=(theirs, ours), daemon=True)
    helper.start()
    for pipe in theirs:
        pipe.close()
    _helpers.extend(ours)
    try:
        yield
    finally:
        _helpers.clear()
        for pipe in ours:
            pipe.close()
        helper.kill()
        helper.join()


def _serve(pipes: Sequence[Connection], other_ends: Sequence[Connection]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for end in other_ends:
        end.close()  # So that a pipe ends when the parent does.
    with contextlib.suppress(Exception):
        from matplotlib.artist import Artist

        # A quarter of matplotlib's loading goes on the help text of each class, which nobody can ask for here.
        Artist._update_set_signature_and_docstring = lambda: None  # type: ignore[attr-defined]
        from matricula.reports.drawing import draw

        draw(Chart("", "", "", "", [Series("bars", ["warm-up"], [1])]))
        own, other = pipes if os.fork() else pipes[::-1]
        other.close()
        while True:
            own.send([draw(chart) for chart in own.recv()])
