"""What a method finds, before it is put into words."""

from dataclasses import dataclass
from typing import Literal

from matricula.runners.matching.data.market import Ints
from matricula.runners.matching.infeasibility import Repair
from matricula.solvers.outcome import Outcome, Status


@dataclass(frozen=True)
class ModelWork:
    """A formulation's size when whole, what the bounds left to it, and how the solver fared."""

    whole: tuple[int, int]
    is_reduced: bool
    applicants_left: int
    parts: int
    outcomes: tuple[Outcome, ...] = ()
    """One for each part that reached the solver."""
    stopped_by: Literal["time", "memory", "size"] | None = None
    """Why some part did not reach it."""


@dataclass(frozen=True)
class Solution:
    status: Status
    failing: Ints | None
    """None if the method has no outcome to show."""
    work: ModelWork | None = None
    """None if no formulation was involved."""
    gap: float | None = None
    """The share by which the choices refused differ from those of the best outcome."""
    conflict: Ints | None = None
    """Quotas among which no stable cutoffs exist."""
    rows_in_conflict: tuple[str, ...] = ()
    """Those of an extension that no stable outcome meets together."""
    search: Literal["exhaustive", "local"] | None = None
    """What gave the outcome, if the formulation did not."""
    least_affected: int | None = None
    """With exceptions: 1 if no outcome is stable, since every exception affects somebody. Otherwise 0."""
    repair: Repair | None = None
    """Without a stable outcome: the changes of quotas that give one."""
