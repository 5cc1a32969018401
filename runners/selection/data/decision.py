"""What the procedure decides, before and after the declines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from matricula.runners.selection.data.ranking import Cohort, Costs, OpenPlaces, RankedList


@dataclass(eq=False)
class NoCohort(Exception):
    """This formulation, with these parameters, cannot fill these places."""

    formulation: str
    places: OpenPlaces
    parameters: Mapping[str, Costs] = field(default_factory=dict)


@dataclass(frozen=True)
class Run:
    model: str
    number: int
    cohort: Cohort
    weight: Fraction
    objective: float
    bound: float | None
    """The objective with no quotas."""


@dataclass(frozen=True)
class Decision:
    ranking: RankedList
    steps: dict[str, int]
    """The admitted, and the step that admitted each."""
    weights: Mapping[str, Fraction]
    next_in_line: Sequence[str]
    """Everyone else, in the order of the waiting list."""
    runs: list[Run] = field(default_factory=list)
    alternatives: list[Cohort] = field(default_factory=list)
    """Cohorts that the procedure cannot tell from the admitted one."""
    has_more_alternatives: bool = False
    by_scoring: dict[str, "Decision"] = field(default_factory=dict)

    @property
    def admitted(self) -> Cohort:
        return frozenset(self.steps)

    @property
    def is_complete(self) -> bool:
        """Whether it came from the steps, and is not just a cohort that was in hand when they were stopped."""
        return bool(self.runs or self.by_scoring)


@dataclass(frozen=True)
class Refill:
    after: str | None
    """The decline that led to it. None for those made at the end, in place of the ones undone."""
    applicant: str
    replaces: str
    way: str
    """`alone`, `together` or `past_the_list`."""
    is_undone: bool = False


@dataclass(frozen=True)
class Intake:
    admitted: Cohort
    waiting: list[str]
    refills: list[Refill] = field(default_factory=list)
    """In order. Whoever got one may have declined it in turn."""
    vacant: list[str] = field(default_factory=list)
    """Whose places no set of applicants can fill."""
    stopped_by: str | None = None
    """Set if those who entered together meet the quotas, but may not be the best placed who do."""
    lapsed: dict[str, str] = field(default_factory=dict)
    """Who has no place, but would have got one by the undoing of refills, had the declines ended with this one."""
