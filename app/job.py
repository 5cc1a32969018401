"""The path that every problem shares: read, solve, audit, record."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any

from matricula.inputs.reader import Reader
from matricula.inputs.scenario import Resolved, ScenarioSource, resolve
from matricula.inputs.schema import Scenario
from matricula.problems import PROBLEMS, inputs_of, runner_of
from matricula.provenance import provenance
from matricula.runners.clock import Clock, Progress, silent
from matricula.runners.methods import solver_faults
from matricula.runners.result import Answer, Audit, InternalError, Record


def resolve_scenario(source: ScenarioSource, overrides: Mapping[str, Any] | None) -> Resolved[Scenario]:
    return resolve(source, overrides, PROBLEMS, lambda problem: inputs_of(problem).Schema)


@dataclass(frozen=True)
class Job:
    """A scenario whose tables have been read and checked."""

    scenario: Resolved[Scenario]
    reader: Reader[Scenario]
    data: Any
    clock: Clock

    @classmethod
    def load(cls, source: ScenarioSource, overrides: Mapping[str, Any] | None, progress: Progress = silent) -> "Job":
        started = time.monotonic()
        scenario = resolve_scenario(source, overrides)
        clock = Clock(started, started + scenario.settings.solver.time_limit, progress)
        with clock.stage("read", "Reading the tables"):
            reader = Reader(scenario)
            data = inputs_of(scenario.settings.problem).read(reader)
            reader.stop_on_faults()
        return cls(scenario, reader, data, clock)

    @property
    def runner(self) -> ModuleType:
        return runner_of(self.scenario.settings.problem)

    @property
    def input_files(self) -> list[Path]:
        return [*self.scenario.files, *(copy.original for copy in self.reader.copies.values() if copy.original)]

    @property
    def short_name(self) -> str:
        """The file's name, or its folder's when that says more."""
        path = Path(self.scenario.label).absolute()
        if not path.suffix:
            return self.scenario.settings.problem
        return (path.stem == "scenario" and path.resolve().parent.name) or path.stem

    def run(self) -> Record:
        with solver_faults(self.scenario):
            answer: Answer = self.runner.solve(self.data, self.clock)
        return self.record(answer, self._audited(answer))

    def record(self, answer: Answer, audit: Audit) -> Record:
        settings = self.scenario.settings
        return Record(
            **vars(replace(answer, notes=[*self.reader.warnings, *answer.notes])),
            name=settings.name or self.short_name,
            audit=audit.as_dict(),
            provenance=provenance(self.reader, self.clock, answer.model["solver"]),
            _settings=settings,
            _copies=self.reader.copies,
            _stored_keys=self.reader.stored_keys,
            _input_files=self.input_files,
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
