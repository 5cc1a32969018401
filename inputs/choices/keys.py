"""The keys that describe applicants' choices, their scores and the programmes."""

from typing import Annotated, Literal

from pydantic import Field

from matricula.inputs.scenario.schema import Scenario
from matricula.inputs.scenario.table_keys import TableSource
from matricula.inputs.scenario.values import Direction, OneOrMore, word

Skip = Annotated[Literal["unknown_programmes", "unscored"], word(unknown_programs="unknown_programmes")]


class ChoiceScenario(Scenario):
    applications: TableSource | None = None
    """Columns `applicant`, `programme`, `rank` (1 is the first choice; gaps are fine) or `rating`, and `score`.
    It may also be a list for each applicant, or a matrix."""
    applicants: TableSource | None = None
    """Column `applicant`, and any others. Someone who is here and chose nothing is listed as unplaced."""
    scores: TableSource | None = None
    """In place of the score column: `applicant`, `score`, and `programme` if scores differ by programme.
    It may also be a list for each programme, or a matrix."""
    programmes: TableSource | None = None
    """Columns `programme`, `quota` and, optionally, `lower_quota` (blank, 0 and 1 mean none) and `common_quota`."""
    common_quotas: TableSource | None = None
    """Columns `name`, `quota` and `programme`, a row per member. The sets may nest or overlap.
    If `programmes` has the column `common_quota`, the first two are enough.
    In a matching with categories, a column `category` makes a row count only that list of its programme."""
    score_order: Direction = "high"
    """Which scores are better. `low` is for priority numbers where 1 is best."""
    skip: Annotated[list[Skip], OneOrMore] = Field(default_factory=list)
    """Applications to pass over and count, which are otherwise errors."""

    def knows_score_order(self) -> bool:
        """Whether no doubt is needed about which scores are better."""
        return self.states("score_order")
