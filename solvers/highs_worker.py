"""The process in which HiGHS runs. It reads pickled jobs on stdin and answers on stdout.

It is run as a script, and imports nothing of matricula, so that it starts quickly.
"""

import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

ROW_WISE, TRIANGULAR, MINIMISE = 2, 1, 1


def solve(job: dict[str, Any], send: Callable[[dict[str, Any]], None]) -> None:
    highspy.Highs.resetGlobalScheduler(True)  # Otherwise the first job's `threads` would bind all later ones.
    if job["folder"]:  # The caller may have changed folders since this process started.
        os.chdir(job["folder"])
    highs = highspy.Highs()
    for name, value in job["options"].items():
        highs.setOptionValue(name, value)
    if job["keeps_log"]:
        highs.setOptionValue("log_to_console", True)  # Otherwise it logs nothing. The console here is discarded.
        highs.cbLogging.subscribe(lambda event: send({"log": event.message}))
    start, column, coefficient = job["rows"]
    sizes = len(job["cost"]), len(start) - 1, len(column)
    arrays = job["cost"], *job["bounds"], start, column, coefficient, job["integer"].astype(np.int32)
    loaded = [highs.passModel(*sizes, ROW_WISE, MINIMISE, job["offset"], *arrays)]
    if job["hessian"] is not None:
        loaded.append(highs.passHessian(sizes[0], len(job["hessian"][1]), TRIANGULAR, *job["hessian"]))
    if highspy.HighsStatus.kError in loaded:
        send({"ending": "ModelError"})
        return
    if job["start"] is not None:
        highs.setSolution(sizes[0], np.arange(sizes[0], dtype=np.int32), job["start"])
    # Each incumbent goes out at once, so it is not lost if this process has to be killed.
    highs.cbMipImprovingSolution.subscribe(lambda event: send({"point": np.array(event.data_out.mip_solution)}))
    highs.run()
    info, solution = highs.getInfo(), highs.getSolution()
    answer = {"ending": highs.getModelStatus().name.removeprefix("k")}
    if solution.value_valid:
        answer["point"] = np.array(solution.col_value)
    if job["integer"].any() and np.isfinite(info.mip_dual_bound):
        answer["bound"] = info.mip_dual_bound
    if solution.dual_valid:
        answer["duals"] = np.array(solution.row_dual)
    send(answer)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # HiGHS prints some messages whatever its options say.
    jobs: queue.Queue[dict[str, Any]] = queue.Queue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)  # The pipe closes when the parent dies, however it dies.

    def send(message: dict[str, Any]) -> None:
        pickle.dump(message, answers)
        answers.flush()

    threading.Thread(target=listen, daemon=True).start()
    while True:
        solve(jobs.get(), send)


if __name__ == "__main__":
    main()
