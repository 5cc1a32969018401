"""Loads matplotlib in a second process while the first one solves, since loading it takes as long as a small run."""

import contextlib
import multiprocessing
import signal
import sys
from collections.abc import Iterator, Sequence
from multiprocessing.connection import Connection

from matricula.reports.charts import Chart, Series

_helpers: list[Connection] = []


def draw_all(charts: Sequence[Chart]) -> list[str]:
    if not charts:
        return []
    if _helpers:
        with contextlib.suppress(EOFError, OSError):  # If the helper failed, drawing here shows why.
            _helpers[0].send(charts)
            return list(_helpers[0].recv())
    from matricula.reports.drawing import draw

    return [draw(chart) for chart in charts]


@contextlib.contextmanager
def drawing_ahead() -> Iterator[None]:
    """It forks, which is safe only on Linux and before the libraries that start threads are loaded."""
    if sys.platform != "linux" or "polars" in sys.modules:
        yield
        return
    ours, theirs = multiprocessing.Pipe()
    helper = multiprocessing.get_context("fork").Process(target=_serve, args=(theirs, ours), daemon=True)
    helper.start()
    theirs.close()
    _helpers.append(ours)
    try:
        yield
    finally:
        _helpers.clear()
        helper.kill()
        helper.join()


def _serve(pipe: Connection, other_end: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    other_end.close()  # So that the pipe ends when the parent does.
    with contextlib.suppress(Exception):
        from matricula.reports.drawing import draw

        draw(Chart("", "", "", "", [Series("bars", ["warm-up"], [1])]))
        while True:
            pipe.send([draw(chart) for chart in pipe.recv()])
