"""What a runner answers, what an audit finds, and the record of a whole run."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

import polars as pl

from matricula.inputs.scenario.schema import Scenario
from matricula.inputs.tables.copies import InputCopy
from matricula.solvers.outcome import TITLES, Status


class InternalError(Exception):
    """A fault of matricula's, such as an answer that fails its audit. It is never turned into a result."""


@dataclass(frozen=True)
class Answer:
    status: Status
    headline: str
    """The decision in a sentence or two."""
    summary: dict[str, Any]
    tables: dict[str, pl.DataFrame] = field(repr=False)
    model: dict[str, Any]
    """See `model_record`."""
    notes: list[str]
    doubts: list[dict[str, str]] = field(default_factory=list, kw_only=True)
    """The fields of a `Fault` each. A runner adds those that only its answer shows."""

    @property
    def solver_title(self) -> str:
        return TITLES[self.model["solver"]]


def model_record(
    method: str,
    description: str,
    solver: str | None = None,
    variables: int | None = None,
    constraints: int | None = None,
    **details: Any,
) -> dict[str, Any]:
    """What really ran. A direct algorithm has no solver, variables or constraints."""
    sizes = {"variables": variables, "constraints": constraints}
    return {"method": method, "solver": solver, **sizes, **details, "description": description}


@dataclass(frozen=True)
class Audit:
    """Each rule that was checked, with a row for each breach. A row's `finding` says it in words."""

    breaches: Mapping[str, pl.DataFrame]
    notes: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return all(rows.is_empty() for rows in self.breaches.values())

    @property
    def findings(self) -> pl.DataFrame:
        frames = [rows.with_columns(rule=pl.lit(rule)) for rule, rows in self.breaches.items()]
        every = pl.concat(frames, how="diagonal_relaxed")
        return every.select("rule", pl.exclude("rule", "finding"), "finding")

    def as_dict(self) -> dict[str, Any]:
        checks = [
            {"rule": rule, "passed": rows.is_empty(), "breaches": rows.height} for rule, rows in self.breaches.items()
        ]
        return {"passed": self.passed, "checks": checks}


@dataclass(frozen=True)
class Grounds:
    """What a status rests on. Only the first two kinds were confirmed by the audit itself."""

    rests_on: Literal["certificate", "second computation", "solver", "algorithm", "no claim"]
    explanation: str
    """For the reader of the report, in a sentence or two."""


@dataclass(frozen=True)
class OwnAudit(Audit):
    """The audit of an answer of ours. A status that it finds false is a breach like any other."""

    grounds: Grounds = field(kw_only=True)

    def as_dict(self) -> dict[str, Any]:
        return super().as_dict() | {"status": asdict(self.grounds)}


def without_proof(answer: Answer) -> Grounds:
    """The grounds of `feasible` and `unknown`."""
    if answer.status == "feasible":
        return Grounds("certificate", "The audit found that the answer meets every rule. It may not be the best.")
    return Grounds("no claim", "Nothing is claimed, so there is nothing to prove.")


REFUTED = Grounds("no claim", "The answer failed its audit, so its status stands on nothing.")


def failed_audit(rule: str, finding: str) -> OwnAudit:
    return OwnAudit({rule: findings(finding)}, grounds=REFUTED)


def unless_malformed(audit: Callable[[], OwnAudit]) -> OwnAudit:
    """An answer with a missing or mistyped table, column or figure is a breach like any other."""
    try:
        return audit()
    except (AttributeError, LookupError, TypeError, ValueError, pl.exceptions.PolarsError) as error:
        return failed_audit("The answer is complete", f"It cannot be read ({type(error).__name__}: {error}).")


def findings(*sentences: str) -> pl.DataFrame:
    """Breaches that belong to no row of a table."""
    return pl.DataFrame({"finding": sentences}, schema={"finding": pl.String})


def unless(holds: object, finding: str) -> pl.DataFrame:
    return findings() if holds else findings(finding)


def wrong_figures(published: Mapping[str, Any], expected: Mapping[str, Any], tolerance: float = 1e-9) -> pl.DataFrame:
    def agree(a: float | None, b: float | None) -> bool:
        return a is b if a is None or b is None else math.isclose(a, b, rel_tol=tolerance, abs_tol=tolerance)

    wrong = (key for key, value in expected.items() if not agree(published[key], value))
    return findings(*(f"{key} is {published[key]}, not {expected[key]}." for key in wrong))


@dataclass(frozen=True)
class Beside:
    """The carried columns, under their names in the main table, and the columns by which they were joined."""

    table: str
    columns: list[str]
    keys: list[str]


@dataclass(frozen=True)
class Record(Answer):
    """An audited answer, with all that is needed to write its folder."""

    name: str
    reading: dict[str, Any] = field(repr=False)
    audit: dict[str, Any] = field(repr=False)
    provenance: dict[str, Any] = field(repr=False)
    _settings: Scenario = field(repr=False)
    _copies: dict[str, InputCopy] = field(repr=False)
    _stored_keys: dict[str, Any] = field(repr=False)
    _input_files: list[Path] = field(repr=False)
    _carried: Beside = field(repr=False)
    _reasons: Callable[[], pl.DataFrame] | None = field(repr=False)
    """Only the report needs them, so they are worded on demand."""
    _solver_log: str | None = field(default=None, repr=False)

    @property
    def problem(self) -> str:
        return self._settings.problem
