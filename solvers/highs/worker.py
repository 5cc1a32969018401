"""Solves arrays with HiGHS. It runs in a worker process, and imports nothing of matricula."""

import os
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

ROW_WISE, TRIANGULAR, MINIMISE = 2, 1, 1
FEW_NONZEROS = 1_000
"""HiGHS keeps to its time limit on a model this small, and messages would take longer than solving it."""


def solve(job: dict[str, Any], send: Callable[[dict[str, Any]], None]) -> None:
    highspy.Highs.resetGlobalScheduler(True)  # Otherwise the first job's `threads` would bind all later ones.
    if job["folder"]:  # The caller may have changed folders since this process started.
        os.chdir(job["folder"])
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", job["keeps_log"] or "log_file" in job["options"])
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
    if len(column) > FEW_NONZEROS:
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
