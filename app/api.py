"""The public Python calls."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import polars as pl

from matricula.batch.plan import Run, plan
from matricula.batch.running import Row, failed_row, inputs_of_all, row_of, worst
from matricula.inputs.errors import InputError, refusal
from matricula.inputs.scenario.extension import Extend, Extension
from matricula.inputs.scenario.layers import ScenarioSource, stacks
from matricula.job import Job, resolve_stack
from matricula.reports.files import batch as batch_folder
from matricula.reports.files import folder as result_folder
from matricula.runners.methods import using_solvers
from matricula.runners.result import Record


@dataclass(frozen=True)
class Result(Record):
    """An audited result: `status`, `summary`, `tables` (polars data frames), and the other keys of result.json."""

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the result folder, and return its path. It replaces nothing but an unedited earlier result."""
        result_folder.save(self, Path(folder))
        return Path(folder)


@dataclass(frozen=True)
class SweepResult:
    """A sweep: the worst `status`, a `summary` that counts the runs, `tables["sweep"]`, and `results` by name."""

    status: str
    summary: dict[str, int]
    tables: dict[str, pl.DataFrame] = field(repr=False)
    results: dict[str, Result] = field(repr=False)
    _runs: list[Run] = field(repr=False)
    _rows: list[Row] = field(repr=False)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write a folder for each run, with sweep.csv and a report beside them."""
        batch_folder.claim(Path(folder), self.results, inputs_of_all(self._runs))
        for name, result in self.results.items():
            result.save(Path(folder, name))
        batch_folder.finish(Path(folder), self._rows, self.status)
        return Path(folder)


@dataclass(frozen=True)
class Trial:
    """What your own model decided, and whether that `passed` the audit. `status` and `objective` are the solver's."""

    status: str
    objective: float | None
    passed: bool
    decision: pl.DataFrame | None = field(repr=False)
    findings: pl.DataFrame | None = field(repr=False)
    notes: tuple[str, ...]
    instance: Any = field(repr=False)
    unit: float = 1.0
    """The sum of money that 1 stands for in `instance`. Only scholarship's models have a unit of their own."""


def run(scenario: ScenarioSource, overrides: Mapping[str, Any] | None = None, *, extend: Extend | None = None) -> Any:
    """Solve a scenario, given as the path of a YAML file or as a mapping. Nothing is written or printed.

    `overrides` maps dotted keys to values, like `--set`. It returns a `Result`, or a `SweepResult` if the scenario has
    a sweep. Bad input raises `InputError`.

    `extend` is given a copy of each Pyomo `AbstractModel` that decides, to add to or change before it is built.
    """
    extension = None if extend is None else Extension.of_function(extend)
    if not (first := stacks(scenario, overrides)[0]).swept:
        return Result(**vars(Job.read(resolve_stack(first, extension)).run()))
    runs, results, rows, errors = plan([scenario], overrides, extension), {}, [], []
    for each in runs:
        try:
            if each.error or not each.scenario:
                raise each.error or InputError()
            results[each.name] = Result(**vars(Job.read(each.scenario, files=each.files).run()))
            rows.append(row_of(each, result_folder.description(results[each.name])))
        except InputError as error:
            errors.append(error)
            rows.append(failed_row(each, error))
    if not results:
        raise errors[0]
    table = batch_folder.sweep_table(rows)
    summary = {"runs": len(rows), **dict(table["status"].value_counts().sort("status").rows())}
    return SweepResult(worst(rows)["status"], summary, {"sweep": table}, results, runs, rows)


def formulation(name: str) -> Any:
    """Return a copy of one of the `AbstractModel`s that `matricula models` lists, for you to change."""
    from matricula.catalogue import module_of

    return module_of(name).model.clone()


def run_model(model: Any, scenario: ScenarioSource, overrides: Mapping[str, Any] | None = None) -> Trial:
    """Solve your own `AbstractModel` on a scenario's whole data, and audit its decision as `verify` would.

    It gets the sets and parameters of the scenario's formulation that it declares, and must keep its decision variable.
    """
    from matricula.solvers.dispatch import solve
    from matricula.solvers.outcome import OutOfTime

    job = Job.load(scenario, overrides)
    given = replace(job.problem.program(job.data), model=model)
    instance, solver = job.instance(given), job.scenario.settings.solver
    try:
        with using_solvers(job.scenario):
            outcome = solve(instance, solver.name, job.clock.deadline, solver.options)
    except OutOfTime:
        return Trial("unknown", None, False, None, None, (), instance, given.unit)
    remarks = (outcome.remark,) if outcome.remark else ()
    if not outcome.has_solution:
        return Trial(outcome.status, None, False, None, None, remarks, instance, given.unit)
    try:
        decision = job.problem.decision(job.data, instance)
    except AttributeError as error:
        raise refusal("model", f"its decision cannot be read ({error})", "Keep the shipped variable's name.") from None
    audit = job.problem.verify(job.data, decision, job.clock)
    verdict = audit.passed, decision, audit.findings, (*remarks, *audit.notes)
    return Trial(outcome.status, outcome.objective, *verdict, instance, given.unit)
