"""What the many solves of one run share: the scenario, the clock, and the account of what ran."""

from dataclasses import dataclass, field

from matricula.inputs.selection import Pool
from matricula.runners.clock import Clock
from matricula.runners.selection.data.ranking import Cohort
from matricula.solvers.outcome import OutOfTime, Unproved

TIME_LIMIT = "TimeLimit"
STOPS = (OutOfTime, Unproved)


def ending_of(stop: BaseException) -> str:
    return str(stop) if isinstance(stop, Unproved) and str(stop) != "Overrun" else TIME_LIMIT


@dataclass
class Work:
    solver: str | None = None
    solves: int = 0
    largest: tuple[int, int] = (0, 0)
    """Variables and constraints."""


@dataclass
class Solving:
    pool: Pool
    clock: Clock
    work: Work = field(default_factory=Work)
    first_cohort: Cohort | None = None
    """The first that was found, proved best or not. It serves if the work is stopped."""

    def until(self, clock: Clock) -> "Solving":
        """For another step of the same run."""
        return Solving(self.pool, clock, self.work)
