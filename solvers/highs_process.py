"""Keeps HiGHS in a process of its own.

HiGHS can overrun its time limit and does not always notice Ctrl-C, but a process can be killed. And since Pyomo's
solver interfaces are not used, neither is their output capture, which can deadlock with logging.
"""

import atexit
import contextlib
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

from matricula.solvers.outcome import CRASH

WORKER = Path(__file__).with_name("highs_worker.py")
GRACE_SECONDS = 1.0


def _import_path() -> str:
    """The worker must find HiGHS where this process would, even on a path that was added since it started."""
    return os.pathsep.join(entry for entry in sys.path if isinstance(entry, str) and entry)


class Worker:
    def __init__(self) -> None:
        self.path = _import_path()
        self.complaints = tempfile.TemporaryFile()  # noqa: SIM115  # It lives as long as the process.
        self.process = subprocess.Popen(
            [sys.executable, "-P", str(WORKER)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.complaints,
            env=os.environ | {"PYTHONPATH": self.path},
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
        return answer | {"log": "".join(log), "detail": self._last_words() if answer["ending"] == CRASH else ""}

    def stop(self) -> None:
        assert self.process.stdin
        self.process.kill()
        self.process.wait()
        self.complaints.close()
        with contextlib.suppress(OSError):
            self.process.stdin.close()


# By process, because a forked child must not talk to its parent's workers.
_idle: dict[int, list[Worker]] = {}


def start_ahead() -> None:
    """Lets a worker load HiGHS while the caller loads Pyomo and builds its model."""
    if not (idle := _idle.setdefault(os.getpid(), [])):
        idle.append(Worker())


def run(job: dict[str, Any], deadline: float) -> dict[str, Any]:
    """Return HiGHS's `ending` and, where there are any, its best `point` and its `bound`."""
    idle = _idle.setdefault(os.getpid(), [])
    try:
        worker = idle.pop()
    except IndexError:
        worker = Worker()
    if worker.path != _import_path() or worker.process.poll() is not None:
        worker.stop()
        worker = Worker()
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
    for worker in _idle.pop(os.getpid(), []):
        worker.stop()
