"""The definition of a problem: all that the shared path needs to know about it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import polars as pl

from matricula.inputs.drafting.draft import Draft
from matricula.inputs.drafting.sources import Source
from matricula.inputs.scenario.schema import Scenario
from matricula.inputs.tables.decisions import Submitted
from matricula.inputs.tables.reader import Reader
from matricula.runners.clock import Clock
from matricula.runners.instances import ModelInput
from matricula.runners.people import People
from matricula.runners.placements import Placements
from matricula.runners.result import Answer, Audit, OwnAudit
from matricula.runners.stored import Comparison, Data, Stored

Keys = TypeVar("Keys", bound=Scenario)
Solved = TypeVar("Solved")


@dataclass(frozen=True)
class Sample:
    scenario: str
    """One of the problem's shipped scenarios, without the ending."""
    overrides: Mapping[str, Any] = field(default_factory=dict)
    """A file that they name is in the problem's folder of scenarios."""


@dataclass(frozen=True)
class Problem(Generic[Keys, Data, Solved]):
    """`Keys` is its scenario, `Data` its checked input, and `Solved` what solving finds, before any wording."""

    schema: type[Keys]
    methods: Sequence[str]
    main_table: str
    """The result table that holds the decision. Carried columns go into it."""
    read: Callable[[Reader[Keys]], Data]
    draft: Callable[[Sequence[Source]], Draft]
    """Guesses a scenario from the user's files."""
    check: Callable[[Data], str]
    """Raises whatever `solve` would about the input, and otherwise says what the input holds."""
    solve: Callable[[Data, Clock], Solved]
    present: Callable[[Data, Solved], Answer]
    """Adds the headline and the notes. It decides nothing."""
    audit: Callable[[Data, Answer, Clock], OwnAudit]
    """Judges an answer of ours and its status, whichever that is, from the input alone."""
    verify: Callable[[Data, Submitted, Clock], Audit]
    """Judges a decision made elsewhere."""
    program: Callable[[Data], ModelInput]
    """The scenario's whole formulation with its data, for `export` and `run_model`."""
    decision: Callable[[Data, Any], pl.DataFrame]
    """Reads a solved Pyomo instance into the table that `verify` takes."""
    explain: Callable[[Stored[Data], str], list[str]]
    compare: Callable[[Stored[Data], Stored[Data]], Comparison]
    people: People[Data]
    placements: Callable[[Stored[Data]], Placements] | None = None
    """For a problem that places applicants by their lists. Any two that have it can be compared with each other."""
    samples: Sequence[Sample] = (Sample("starter/scenario"),)
    """Runs that between them give every table and figure, for the reference pages."""
