"""Keeps a solver in a process of its own.

A solver can overrun its time limit and does not always notice Ctrl-C, but a process can be killed. And Pyomo's output
capture, which can deadlock with logging, stays out of the caller's process.
"""

import atexit
import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

from matricula.solvers.outcome import CRASH

WORKER = Path(__file__).with_name("main.py")
HIGHS = Path(__file__).parents[1] / "highs" / "worker.py"
GRACE_SECONDS = 1.0


def _search_paths() -> dict[str, str]:
    """A worker must find a solver where this process would, even on a path that was added since it started."""
    folders = (entry for entry in sys.path if isinstance(entry, str) and entry)
    return {"PYTHONPATH": os.pathsep.join(folders), "PATH": os.environ.get("PATH", os.defpath)}


class Worker:
    def __init__(self, script: Path) -> None:
        self.paths = _search_paths()
        self.complaints = tempfile.TemporaryFile()  # noqa: SIM115  # It lives as long as the process.
        self.process = subprocess.Popen(
            [sys.executable, "-P", str(WORKER), str(script)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.complaints,
            env=os.environ | self.paths,
            start_new_session=True,
        )
        self.messages: queue.Queue[dict[str, Any]] = queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as answers, contextlib.suppress(EOFError, pickle.UnpicklingError, OSError):
            while True:
                self.messages.put(pickle.load(answers))
        self.messages.put({"ending": CRASH})

    def _last_words(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(GRACE_SECONDS)
        self.complaints.seek(0)
        lines = self.complaints.read().decode(errors="replace").strip().splitlines()
        return lines[-1][:300] if lines else f"its process ended with code {self.process.returncode}"

    def ask(self, job: dict[str, Any], deadline: float) -> dict[str, Any]:
        assert self.process.stdin
        with contextlib.suppress(OSError):  # A dead worker is reported by the listener.
            pickle.dump(job, self.process.stdin)
            self.process.stdin.flush()
        answer: dict[str, Any] = {}
        log = []
        while "ending" not in answer:
            if time.monotonic() > deadline + GRACE_SECONDS:
                answer["ending"] = "Overrun"
                break
            with contextlib.suppress(queue.Empty):
                answer |= self.messages.get(timeout=0.1)
                log.append(answer.pop("log", ""))
        if answer["ending"] == CRASH:
            answer["detail"] = self._last_words()
        return answer | {"log": "".join(log)}

    def stop(self) -> None:
        assert self.process.stdin
        if sys.platform != "win32" and self.process.poll() is None:
            with contextlib.suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)  # It leads a group, with any program that it has started.
        self.process.kill()
        self.process.wait()
        self.complaints.close()
        with contextlib.suppress(OSError):
            self.process.stdin.close()


# By process, because a forked child must not talk to its parent's workers.
_idle: dict[int, dict[Path, list[Worker]]] = {}


def _idle_workers(script: Path) -> list[Worker]:
    return _idle.setdefault(os.getpid(), {}).setdefault(script, [])


def start_ahead() -> None:
    """Lets a worker load HiGHS while the caller loads Pyomo and builds its model."""
    if not (idle := _idle_workers(HIGHS)):
        idle.append(Worker(HIGHS))


def run(job: dict[str, Any], deadline: float, script: Path = HIGHS) -> dict[str, Any]:
    """Return the solver's `ending` and `log` and, where there are any, its best `point` and its `bound`."""
    idle = _idle_workers(script)
    try:
        worker = idle.pop()
    except IndexError:
        worker = Worker(script)
    if worker.paths != _search_paths() or worker.process.poll() is not None:
        worker.stop()
        worker = Worker(script)
    reusable = False
    try:
        answer = worker.ask(job, deadline)
        reusable = answer["ending"] not in (CRASH, "Overrun")
        return answer
    finally:
        if reusable:
            idle.append(worker)
        else:
            worker.stop()


@atexit.register
def stop_idle_workers() -> None:
    for workers in _idle.pop(os.getpid(), {}).values():
        for worker in workers:
            worker.stop()
