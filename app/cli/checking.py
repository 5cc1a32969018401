"""What `matricula check` does."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from matricula.cli.progress import shown_progress
from matricula.inputs.errors import Fault
from matricula.inputs.scenario.extension import Extension
from matricula.inputs.scenario.layers import stacks
from matricula.job import Job, resolve_stack
from matricula.reports.files.scratch import recover
from matricula.reports.terminal import check_summary


def checked(scenario: Path, overrides: Mapping[str, Any], extension: Extension | None = None) -> str:
    """Of a sweep, it gives the doubts of every run, and the reading of the first."""
    recover(scenario)
    doubts: dict[Fault, None] = {}
    with shown_progress() as progress:
        points = stacks(scenario, overrides)
        for point in reversed(points):
            job = Job.read(resolve_stack(point, extension), progress)
            contents = job.check() + (f"; {len(points):,} runs" if point.swept else "")
            doubts = dict.fromkeys(job.reader.remarks.doubts) | doubts
    opening = f"{scenario} is valid: {contents}."
    return check_summary(opening, [asdict(doubt) for doubt in doubts], job.reader.record(), job.reader.warnings)
