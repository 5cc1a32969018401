"""The path that every problem shares: read, solve, audit, record."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any

from matricula.inputs.layers import ScenarioSource, Stack, stacks
from matricula.inputs.reader import Reader
from matricula.inputs.scenario import Resolved, resolve
from matricula.inputs.schema import Scenario
from matricula.problems import PROBLEMS, inputs_of, runner_of
from matricula.provenance import provenance
from matricula.runners.clock import Clock, Progress, silent
from matricula.runners.methods import solver_faults
from matricula.runners.result import Answer, Audit, InternalError, Record


def resolve_stack(stack: Stack) -> Resolved[Scenario]:
    return resolve(stack, PROBLEMS, lambda problem: inputs_of(problem).Schema)


def resolve_scenario(source: ScenarioSource, overrides: Mapping[str, Any] | None) -> Resolved[Scenario]:
    """Of a sweep, the first run."""
    return resolve_stack(stacks(source, overrides)[0])


def short_name(label: str) -> str:
    """A scenario file's name, or its folder's when that says more."""
    path = Path(label).absolute()
    return (path.suffix and path.stem == "scenario" and path.resolve().parent.name) or path.stem


@dataclass(frozen=True)
class Job:
    """A scenario whose tables have been read and checked."""

    scenario: Resolved[Scenario]
    reader: Reader[Scenario]
    data: Any
    clock: Clock

    @classmethod
    def load(cls, source: ScenarioSource, overrides: Mapping[str, Any] | None, progress: Progress = silent) -> "Job":
        return cls.read(resolve_scenario(source, overrides), progress)

    @classmethod
    def read(
        cls, scenario: Resolved[Scenario], progress: Progress = silent, files: Mapping[Path, bytes] | None = None
    ) -> "Job":
        """`files` stands in for the disk, on a machine that does not have it."""
        started = time.monotonic()
        clock = Clock(started, started + scenario.settings.solver.time_limit, progress)
        with clock.stage("read", "Reading the tables"):
            reader = Reader(scenario, files or {})
            data = inputs_of(scenario.settings.problem).read(reader)
            reader.stop_on_faults()
        return cls(scenario, reader, data, clock)

    @property
    def runner(self) -> ModuleType:
        return runner_of(self.scenario.settings.problem)

    def run(self) -> Record:
        with solver_faults(self.scenario):
            answer: Answer = self.runner.solve(self.data, self.clock)
        audit, settings = self._audited(answer), self.scenario.settings
        return Record(
            **vars(replace(answer, notes=[*self.reader.warnings, *answer.notes])),
            name=settings.name
            or (short_name(self.scenario.label) if self.scenario.label != "scenario" else settings.problem),
            audit=audit.as_dict(),
            provenance=provenance(self.reader, self.clock, answer.model["solver"]),
            _settings=settings,
            _copies=self.reader.copies,
            _stored_keys=self.reader.stored_keys,
            _input_files=self.scenario.input_files,
        )

    def _audited(self, answer: Answer) -> Audit:
        if answer.status in ("unknown", "infeasible") and not answer.tables:
            return Audit({})
        with self.clock.stage("audit", "Auditing the answer"):
            audit: Audit = self.runner.audit(self.data, answer)
        if not audit.passed:
            first = "; ".join(f"{rule}: {text}" for rule, text in audit.findings["rule", "finding"].head(4).rows())
            raise InternalError(f"the answer failed its audit and was discarded ({first})")
        return audit

    def instance(self, model: Any = None) -> Any:
        """The scenario's whole formulation, or another model on the same data."""
        from matricula.runners.methods import formulation_module
        from matricula.solvers.instantiate import instantiate

        name, model_data = self.runner.program(self.data)
        with self.clock.stage("build", f"Building {name.upper()}"):
            return instantiate(
                formulation_module(self.scenario.settings.problem, name).model if model is None else model, model_data
            )
