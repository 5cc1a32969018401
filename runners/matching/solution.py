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

    def record(self, outcomes: Sequence[Outcome] = ()) -> dict[str, Any]:
        """`outcomes` has one entry for each part that reached the solver."""
        sizes = sum(each.variables for each in outcomes), sum(each.constraints for each in outcomes)
        story = [f"{self.name.upper()} whole has {_size(*self.whole)}."]
        if not self.applicants_left:
            story.append("The bounds on the cutoffs decided every applicant and left the solver nothing to do.")
        elif self.reduced:
            story.append(f"The bounds on the cutoffs left {counted(self.applicants_left, 'applicant')} undecided.")
        if outcomes:
            unproved = [each.ending for each in outcomes if each.status in ("feasible", "unknown")]
            ending = f"stopped without a proof ({unproved[0]})" if unproved else "finished"
            parts = f" in {len(outcomes):,} independent parts" if len(outcomes) > 1 else ""
            story.append(f"HiGHS took {_size(*sizes)}{parts}, and {ending}.")
        elif self.applicants_left:
            story.append("The time limit came before the solver had the model.")
        return model_record(
            self.name,
            " ".join(story),
            "highs" if outcomes else None,
            *sizes,
            reduced=self.reduced,
            variables_before_reduction=self.whole[0],
            constraints_before_reduction=self.whole[1],
            gap=outcomes[0].gap if len(outcomes) == 1 else None,
        )


def _size(variables: int, constraints: int) -> str:
    return f"{counted(variables, 'variable')} and {counted(constraints, 'constraint')}"
