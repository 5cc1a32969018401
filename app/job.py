"""The path that every problem shares: read, solve, audit, record."""

import math
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

import polars as pl

from matricula.inputs.errors import Fault, InputError, refusal
from matricula.inputs.scenario.extension import Extension
from matricula.inputs.scenario.layers import ScenarioSource, Stack, stacks
from matricula.inputs.scenario.resolving import Resolved, resolve
from matricula.inputs.scenario.schema import Scenario
from matricula.inputs.tables.carrying import with_carried
from matricula.inputs.tables.decisions import Submitted
from matricula.inputs.tables.reader import Reader
from matricula.memory import release_freed_memory
from matricula.problems import PROBLEMS, problem_named
from matricula.provenance import provenance
from matricula.runners.clock import Clock, Progress, silent
from matricula.runners.instances import ModelInput, build
from matricula.runners.methods import solver_faults, using_solvers
from matricula.runners.people import outcomes_by_group
from matricula.runners.problem import Problem
from matricula.runners.result import Answer, Audit, Beside, InternalError, OwnAudit, Record
from matricula.runners.stored import Data, Stored
from matricula.solvers.journal import Journal, keeping
from matricula.solvers.outcome import UNBOUNDED

Known = TypeVar("Known")


def resolve_stack(stack: Stack, extension: Extension | None = None) -> Resolved[Scenario]:
    return replace(resolve(stack, PROBLEMS, lambda problem: problem_named(problem).schema), extension=extension)


def resolve_scenario(
    source: ScenarioSource, overrides: Mapping[str, Any] | None, extension: Extension | None = None
) -> Resolved[Scenario]:
    """Of a sweep, the first run."""
    return resolve_stack(stacks(source, overrides)[0], extension)


def short_name(label: str) -> str:
    """A scenario file's name, or its folder's when that says more."""
    path = Path(label).absolute()
    return (path.suffix and path.stem == "scenario" and path.resolve().parent.name) or path.stem


def _as_extended(answer: Answer, extension: Extension) -> Answer:
    if not extension.models:
        note = f"The extension {extension.name} was not used, since the run ended before it built a model."
        return replace(answer, notes=[note, *answer.notes])
    note = (
        f"The extension {extension.name} changed the model. The audit checked the scenario's own rules, not the "
        "extension's. To repeat this run, give the extension again."
    )
    return replace(answer, model=answer.model | {"extended": list(extension.models)}, notes=[note, *answer.notes])


@dataclass(frozen=True)
class Job(Generic[Data]):
    """A scenario whose tables have been read and checked."""

    problem: Problem[Any, Data, Any]
    scenario: Resolved[Scenario]
    reader: Reader[Scenario]
    data: Data
    clock: Clock
    journal: Journal

    @staticmethod
    def load(
        source: ScenarioSource,
        overrides: Mapping[str, Any] | None,
        progress: Progress = silent,
        extension: Extension | None = None,
    ) -> "Job[object]":
        return Job.read(resolve_scenario(source, overrides, extension), progress)

    @staticmethod
    def read(
        scenario: Resolved[Scenario], progress: Progress = silent, files: Mapping[Path, bytes] | None = None
    ) -> "Job[object]":
        """`files` stands in for the disk, on a machine that does not have it."""
        problem, started = problem_named(scenario.settings.problem), time.monotonic()
        clock = Clock(started, started + scenario.settings.solver.time_limit, progress)
        scenario = replace(scenario, extension=scenario.extension and scenario.extension.for_one_run())
        with clock.stage("read", "Reading the tables"):
            reader = Reader(scenario, files or {})
            data = problem.read(reader)
            reader.finish()
        return Job(problem, scenario, reader, data, clock, Journal(scenario.settings.solver.log))

    def known_as(self, problem: Problem[Any, Known, Any]) -> "Job[Known]":
        """For code that works with one problem, and looks into its data."""
        if problem is not self.problem:
            raise TypeError(f"this is a job of {self.scenario.settings.problem}")
        return cast("Job[Known]", self)

    def check(self) -> str:
        with using_solvers(self.scenario):
            return self.problem.check(self.data)

    def answer(self) -> Answer:
        """Not yet audited."""
        with using_solvers(self.scenario), keeping(self.journal):
            answer = self.problem.present(self.data, self.problem.solve(self.data, self.clock))
        if answer.status in ("feasible", "unknown"):
            answer = self._with_failures(answer)
        if extension := self.scenario.extension:
            answer = _as_extended(answer, extension)
        if answer.doubts and self.scenario.settings.strict:
            raise InputError(*(Fault(**doubt) for doubt in answer.doubts))
        return answer

    def _with_failures(self, answer: Answer) -> Answer:
        """A runner knows only that a solve proved nothing, and would blame the time limit."""
        failures, extension = self.journal.failures, self.scenario.extension
        if extension and UNBOUNDED in failures:
            cause = "the changed model is unbounded: its objective can improve without limit"
            raise refusal(extension.name, cause, "Bound the new variables, or check the objective's sense.")
        remarks = [remark for outcome in failures.values() if (remark := outcome.remark)]
        if remarks and answer.status == "unknown":
            return replace(answer, headline=f"There is no answer. {remarks[0]}", notes=[*remarks, *answer.notes])
        return replace(answer, notes=[*remarks, *answer.notes])

    def audit(self, answer: Answer) -> OwnAudit:
        with self.clock.stage("audit", "Auditing the answer"):
            return self.problem.audit(self.data, answer, self.clock)

    def verify(self, decision: Submitted) -> Audit:
        with using_solvers(self.scenario):
            return self.problem.verify(self.data, decision, self.clock)

    def run(self) -> Record:
        answer = self.answer()
        release_freed_memory()
        audit = self._passed_audit(answer)
        release_freed_memory()
        return self._record(answer, audit)

    def _passed_audit(self, answer: Answer) -> OwnAudit:
        audit = self.audit(answer)
        if not audit.passed:
            first = "; ".join(f"{rule}: {text}" for rule, text in audit.findings["rule", "finding"].head(4).rows())
            if extension := self.scenario.extension:
                cause = f"the changed model's answer breaks the scenario's own rules ({first})"
                raise refusal(
                    extension.name, cause, "Keep the model's rows for those rules, or change the scenario too."
                )
            raise InternalError(f"the answer failed its audit and was discarded ({first})")
        return audit

    def _record(self, answer: Answer, audit: OwnAudit) -> Record:
        settings = self.scenario.settings
        tables, beside = self._with_carried(answer.tables)
        description = {key: getattr(answer, key) for key in ("status", "summary", "model")}
        published, people = self.published(Path(), description, answer.tables), self.problem.people
        has_people = self.problem.main_table in tables
        if has_people and settings.group_by:
            tables = tables | {"groups": outcomes_by_group(people, published)}
        doubts = [*map(asdict, self.reader.remarks.doubts), *answer.doubts]
        return Record(
            **vars(replace(answer, tables=tables, notes=[*self.reader.warnings, *answer.notes], doubts=doubts)),
            reading=self.reader.record(),
            _carried=beside,
            _reasons=partial(people.reasons, published) if has_people else None,
            name=settings.name
            or (short_name(self.scenario.label) if self.scenario.label != "scenario" else settings.problem),
            audit=audit.as_dict(),
            provenance=provenance(self.reader, self.clock, answer.model["solver"]),
            _solver_log=self.journal.log,
            _settings=settings,
            _copies=self.reader.copies,
            _stored_keys=self.reader.stored_keys,
            _input_files=self.scenario.input_files,
        )

    def published(
        self, folder: Path, description: dict[str, Any], in_memory: Mapping[str, pl.DataFrame] | None = None
    ) -> Stored[Data]:
        """A result of this job."""
        return Stored(folder, description, self.data, self.reader.carried_columns(), self.reader.groups(), in_memory)

    def _with_carried(self, tables: dict[str, pl.DataFrame]) -> tuple[dict[str, pl.DataFrame], Beside]:
        name, carried = self.problem.main_table, self.reader.carried_columns()
        if name not in tables:
            return tables, Beside(name, [], [])
        main = with_carried(tables[name], carried)
        keys = [key for key in tables[name].columns if any(key in each.keys.columns for each in carried)]
        return tables | {name: main}, Beside(name, main.columns[tables[name].width :], keys)

    def instance(self, given: ModelInput | None = None) -> Any:
        """By default the scenario's whole formulation. Building it for `export` or `run_model` is not cut short."""
        given = given or self.problem.program(self.data)
        with self.clock.stage("build", f"Building {given.model.local_name}"), solver_faults(self.scenario):
            return build(self.scenario, given, replace(self.clock, deadline=math.inf))
