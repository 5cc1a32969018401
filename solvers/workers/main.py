"""The process in which a solver runs. It reads pickled jobs on stdin and answers on stdout.

Its argument is the script whose `solve` does each job. To start quickly, neither imports anything of matricula.
"""

import os
import pickle
import queue
import runpy
import signal
import sys
import threading
from typing import Any


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Solvers print some messages whatever their options say.
    solve = runpy.run_path(sys.argv[1])["solve"]
    questions = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # A solver's program must not read our jobs.
    jobs: queue.Queue[dict[str, Any]] = queue.Queue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(questions))
        finally:  # The pipe closes when the parent dies, however it dies.
            if sys.platform != "win32" and os.getpgrp() == os.getpid():
                os.killpg(os.getpid(), signal.SIGKILL)  # This process, and any program that it has started.
            os._exit(0)

    def send(message: dict[str, Any]) -> None:
        pickle.dump(message, answers)
        answers.flush()

    threading.Thread(target=listen, daemon=True).start()
    while True:
        solve(jobs.get(), send)


if __name__ == "__main__":
    main()
