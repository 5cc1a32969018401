"""The keys of an allocation scenario."""

from typing import Annotated, ClassVar, Literal, get_args

from pydantic import Field

from matricula.inputs.choices.keys import ChoiceScenario
from matricula.inputs.scenario.table_keys import TableSource
from matricula.inputs.scenario.values import word

Goal = Literal["rank-sum", "most-firsts", "best-worst"]
GOALS: tuple[Goal, ...] = get_args(Goal)


class AllocationScenario(ChoiceScenario):
    settling_keys: ClassVar[tuple[str, ...]] = ("score_order", "goal")

    applications: TableSource | None = None
    """Columns `applicant`, `programme`, `rank` or `rating`, and optionally `score`. Equal ranks are equally liked.
    It may also be a list for each applicant, or a matrix."""
    applicants: TableSource | None = None
    """Column `applicant` and, optionally, `places` (how many programmes they take), `size` (the seats that a team
    uses) and `score`. Someone who is here and chose nothing is listed as unplaced."""
    goal: Annotated[Goal, word()] = "rank-sum"
    """What counts once as many as possible are placed: the least total rank, the most first choices, or the fewest
    at the worst rank. If it is left out, a `method` that is named after a goal sets it."""
    places: int = Field(default=1, ge=1, le=1_000_000)
    """How many programmes each applicant takes, unless the table `applicants` says otherwise."""
    stable: bool = False
    """With scores: whether nobody may prefer a programme that has a free seat or holds a worse score."""

    @property
    def aim(self) -> Goal:
        """The goal that holds."""
        return next((goal for goal in GOALS if goal == self.method and not self.states("goal")), self.goal)
