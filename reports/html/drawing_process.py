"""Draws charts in a second process. Loading matplotlib and drawing take as long as the rest of a small run."""

import contextlib
import importlib
import multiprocessing
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection

from matricula.reports.charts import Chart, Series

_pipe: Connection | None = None


def start_drawing(charts: Sequence[Chart]) -> Callable[[], list[str]]:
    """Return a call that waits for the pictures. Without the process, that call draws them."""
    if _pipe and charts:
        with contextlib.suppress(OSError):
            _pipe.send(charts)

    def pictures() -> list[str]:
        if _pipe and charts:
            with contextlib.suppress(EOFError, OSError):  # If the process has failed, drawing here shows why.
                drawn: list[str] = _pipe.recv()
                return drawn
        return _drawn(charts) if charts else []

    return pictures


@contextlib.contextmanager
def drawing_process() -> Iterator[None]:
    """It forks, which is safe only on Linux and before the libraries that start threads are loaded."""
    global _pipe
    if sys.platform != "linux" or "polars" in sys.modules:
        yield
        return
    importlib.import_module("numpy")  # Both sides need it, so it is loaded once.
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(target=_serve, args=(theirs, ours), daemon=True)
    process.start()
    theirs.close()
    _pipe = ours
    try:
        yield
    finally:
        _pipe = None
        ours.close()
        process.kill()
        process.join()


def _serve(pipe: Connection, other_end: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    other_end.close()  # So that the pipe ends when the parent does.
    with contextlib.suppress(Exception):
        _drawn([Chart("", "", "", "", [Series("bars", ["warm-up"], [1])])])  # Loads matplotlib and its font.
        while True:
            pipe.send(_drawn(pipe.recv()))


def _drawn(charts: Sequence[Chart]) -> list[str]:
    from matricula.reports.html.drawing import draw

    return [draw(chart) for chart in charts]
