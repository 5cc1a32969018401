"""The public Python calls."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from matricula.inputs.scenario import ScenarioSource
from matricula.job import Job
from matricula.reports import folder as result_folder
from matricula.runners.result import Record


@dataclass(frozen=True)
class Result(Record):
    """An audited result: `status`, `summary`, `tables` (polars data frames), and the other keys of result.json."""

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the result folder, and return its path. It replaces nothing but an earlier result."""
        result_folder.save(self, Path(folder))
        return Path(folder)


def run(scenario: ScenarioSource, overrides: Mapping[str, Any] | None = None) -> Result:
    """Solve a scenario, given as the path of a YAML file or as a mapping. Nothing is written or printed.

    `overrides` maps dotted keys to values, like `--set`. Bad input raises `InputError`.
    """
    return Result(**vars(Job.load(scenario, overrides).run()))
