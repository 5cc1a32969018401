"""What `matricula run` does with one scenario, and with many."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matricula.batch.plan import Run, plan, portable, scenario_files
from matricula.exit_codes import STATUS_CODES
from matricula.inputs.scenario.extension import Extension
from matricula.inputs.scenario.layers import stacks
from matricula.job import Job, resolve_stack, short_name
from matricula.reports import terminal
from matricula.reports.files import folder
from matricula.reports.files.manifest import result_destination
from matricula.runners.clock import Progress

Printed = tuple[str, dict[str, Any], int]
"""The summary, the JSON and the exit code."""


def run_command(
    paths: Sequence[Path],
    overrides: Mapping[str, Any],
    out: Path | None,
    jobs: int,
    scheduler: str | None,
    progress: Progress,
    extension: Extension | None,
) -> Printed:
    files = scenario_files(paths)
    out = out or Path("results", portable(short_name(str(paths[0]))) if len(paths) == 1 else "batch")
    if scheduler or len(files) > 1 or (first := stacks(files[0], overrides)[0]).swept:
        return _many(plan(files, overrides, extension), out, jobs, scheduler, progress)
    job = Job.read(resolve_stack(first, extension), progress)
    result_destination(out, job.scenario.input_files).check()
    record = job.run()
    progress("Writing the result")
    folder.save(record, out)
    return terminal.run_summary(record, out), folder.description(record), STATUS_CODES[record.status]


def _many(runs: list[Run], out: Path, jobs: int, scheduler: str | None, progress: Progress) -> Printed:
    from matricula.batch.running import run_batch, worst
    from matricula.reports.files import batch

    if runs[0].error and len({str(run.error) for run in runs}) == 1:  # One mistake stops them all.
        raise runs[0].error
    rows = run_batch(runs, out, jobs, scheduler, progress)
    description = batch.description(rows, worst(rows)["status"])
    return terminal.batch_summary(description, out), description, worst(rows)["exit_code"]
