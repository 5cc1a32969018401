"""What a method hands back, before it is put into tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from matricula.runners.matching.market import Ints
from matricula.runners.result import model_record
from matricula.runners.wording import counted
from matricula.solvers.outcome import Outcome, Status


@dataclass(frozen=True)
class Solution:
    status: Status
    failing: Ints | None
    """None if the method has no outcome to show."""
    model: dict[str, Any]
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class ModelWork:
    """A formulation's size when whole, and how many applicants the bounds left to it."""

    name: str
    whole: tuple[int, int]
    reduced: bool
    applicants_left: int
    needs_solver: bool

    def record(self, outcomes: Sequence[Outcome] = (), story: str | None = None) -> dict[str, Any]:
        """`outcomes` has one entry for each part that reached the solver."""
        sizes = sum(each.variables for each in outcomes), sum(each.constraints for each in outcomes)
        return model_record(
            self.name,
            f"{self.name.upper()} whole has {_size(*self.whole)}. {story or self._story(outcomes, sizes)}",
            "highs" if outcomes else None,
            *sizes,
            reduced=self.reduced,
            variables_before_reduction=self.whole[0],
            constraints_before_reduction=self.whole[1],
            gap=outcomes[0].gap if len(outcomes) == 1 else None,
        )

    def _story(self, outcomes: Sequence[Outcome], sizes: tuple[int, int]) -> str:
        if not self.needs_solver:
            return "The bounds on the cutoffs decided every applicant and left the solver nothing to do."
        left = f"The bounds on the cutoffs left {counted(self.applicants_left, 'applicant')} in the model. "
        if not outcomes:
            return f"{left if self.reduced else ''}The time limit came before the solver had the model."
        unproved = [each.ending for each in outcomes if each.status in ("feasible", "unknown")]
        ending = f"stopped without a proof ({unproved[0]})" if unproved else "finished"
        ending = "proved that no cutoffs are stable" if outcomes[-1].status == "infeasible" else ending
        parts = f" in {len(outcomes):,} independent parts" if len(outcomes) > 1 else ""
        return f"{left if self.reduced else ''}HiGHS took {_size(*sizes)}{parts}, and {ending}."


def _size(variables: int, constraints: int) -> str:
    return f"{counted(variables, 'variable')} and {counted(constraints, 'constraint')}"
