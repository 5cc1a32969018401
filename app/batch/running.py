"""Runs a batch into a folder, keeping each run as it ends and reusing those that are already there."""

import contextlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matricula.batch import execution
from matricula.batch.plan import Run
from matricula.exit_codes import BAD_INPUT, OUR_FAULT, STATUS_CODES
from matricula.inputs.errors import InputError
from matricula.reports.files import batch as batch_folder
from matricula.reports.files.folder import read_description
from matricula.reports.files.manifest import MANIFEST, is_unedited, result_destination
from matricula.reports.files.scratch import recover
from matricula.runners.clock import Progress

Row = dict[str, Any]


def row_of(run: Run, description: dict[str, Any], reused: bool = False) -> Row:
    own = {key: description[key] for key in ("status", "headline", "summary")}
    return {
        "run": run.name,
        "scenario": run.label,
        "swept": run.swept,
        **own,
        "doubts": description.get("doubts", []),
        "exit_code": STATUS_CODES[own["status"]],
        "reused": reused,
    }


def failed_row(run: Run, error: object, exit_code: int = BAD_INPUT) -> Row:
    row = row_of(run, {"status": "unknown", "headline": str(error), "summary": {}})
    return row | {"status": "error", "exit_code": exit_code}


def worst(rows: Sequence[Row]) -> Row:
    """The highest exit code, except that a fault of ours outranks all."""
    return max(rows, key=lambda row: (row["exit_code"] == OUR_FAULT, row["exit_code"], row["status"] != "optimal"))


def inputs_of_all(runs: Sequence[Run]) -> list[Path]:
    return list({path for run in runs if run.scenario for path in run.scenario.input_files})


def _reusable(run: Run, folder: Path) -> dict[str, Any] | None:
    """The description of the same run, if it is already in the folder and intact."""
    try:
        recover(folder)
        stored = read_description(folder, every_file=True)
    except InputError:
        return None
    return stored if is_unedited(stored) and stored["provenance"].get("fingerprint") == run.fingerprint else None


def run_batch(runs: Sequence[Run], out: Path, jobs: int, scheduler: str | None, progress: Progress) -> list[Row]:
    inputs = inputs_of_all(runs)
    rows = {run.name: failed_row(run, run.error) for run in runs if run.error}
    for run in runs:
        if not run.error and (stored := _reusable(run, out / run.name)):
            rows[run.name] = row_of(run, stored, reused=True)
    left = [run for run in runs if run.name not in rows]
    batch_folder.claim(out, [run.name for run in left], inputs)
    finished = execution.here(left)
    if left and (scheduler or jobs > 1):
        finished = execution.on_cluster(left, scheduler) if scheduler else execution.in_processes(left, jobs)
    progress(f"{len(rows):,} of {len(runs):,} runs are done")
    with contextlib.closing(finished):
        for run, done in finished:
            try:
                if done.error is None:
                    result_destination(out / run.name, inputs).write(done.files)
                rows[run.name] = (
                    failed_row(run, done.error, done.exit_code)
                    if done.error
                    else row_of(run, json.loads(done.files[MANIFEST]))
                )
            except InputError as error:
                rows[run.name] = failed_row(run, error)
            progress(f"{len(rows):,} of {len(runs):,} runs are done")
    ordered = [rows[run.name] for run in runs]
    batch_folder.finish(out, ordered, worst(ordered)["status"])
    return ordered
