"""A goal as a sequence of whole-number costs. An earlier one counts before all later ones."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from matricula.inputs.allocation.schema import Goal
from matricula.runners.allocation.data.market import Ints, Market, Mask


@dataclass(frozen=True)
class Stage:
    figure: Literal["with_places", "total_rank", "at_rank"]
    number: int
    """Of places, or the rank."""
    sign: int
    """The cost is this times the figure, so -1 asks for the most."""

    def choice_costs(self, market: Market) -> Ints:
        """Unless it counts places."""
        return market.rank if self.figure == "total_rank" else self.sign * (market.rank == self.number).astype(np.int64)

    def cost(self, market: Market, taken: Mask) -> int:
        if self.figure == "with_places":
            return -int((market.places_held(taken) >= self.number).sum())
        return int(self.choice_costs(market)[taken].sum())

    def plain_bound(self, market: Market, taken: Mask) -> int:
        """What counting alone shows that the cost cannot go below, if `taken` is best at every earlier stage."""
        if self.figure == "with_places":
            return -int((market.places >= self.number).sum())
        if self.figure == "total_rank":
            return int(taken.sum())
        return 0 if self.sign > 0 else -int((market.rank[taken] >= self.number).sum())

    def spread(self, market: Market) -> int:
        """No two allocations differ by more."""
        if self.figure == "with_places":
            return len(market.applicants)
        return int(market.places.sum()) * (market.last_rank if self.figure == "total_rank" else 1)


def stages_of(market: Market, goal: Goal) -> list[Stage]:
    """The number at a goal's last rank follows from the others."""
    stages = [Stage("with_places", count, -1) for count in range(1, market.most_places + 1)]
    if goal == "rank-sum":
        return [*stages, Stage("total_rank", 0, 1)]
    if goal == "most-firsts":
        return [*stages, *(Stage("at_rank", rank, -1) for rank in range(1, market.last_rank))]
    return [*stages, *(Stage("at_rank", rank, 1) for rank in range(market.last_rank, 1, -1))]


def costs_of(market: Market, stages: list[Stage], taken: Mask) -> list[int]:
    """Of two such lists, the lesser belongs to the better allocation."""
    return [stage.cost(market, taken) for stage in stages]
