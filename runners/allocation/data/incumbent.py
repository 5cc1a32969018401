"""The best allocation so far, how much of it is proved, and what ran to find it."""

import math
from dataclasses import dataclass, field

from matricula.runners.allocation.data.goals import Stage, costs_of
from matricula.runners.allocation.data.market import Market, Mask
from matricula.solvers.outcome import TIME_LIMIT, Outcome


@dataclass(frozen=True)
class UnprovedStage:
    """The first stage whose optimum is not proved."""

    stage: Stage
    reached: int
    bound: int
    """Both are figures, such as the number placed, and not costs."""

    @property
    def gap(self) -> float:
        return abs(self.bound - self.reached) / max(self.reached, 1)


@dataclass
class Work:
    """What ran."""

    solved_a_flow: bool = False
    was_started_quickly: bool = False
    """By deferred acceptance or serial dictatorship."""
    search_rounds: int = 0
    branched: bool = False
    rounded: bool = False
    solves: list[Outcome] = field(default_factory=list)
    stages_solved: int = 0
    """Those whose optimum the solver proved."""
    has_second_opinion: bool = False
    """Whether the solver proved again what a direct algorithm had proved without a certificate."""
    has_own_objective: bool = False
    """Whether the model's objective was another than the goal's stages."""
    stopped_by: str = TIME_LIMIT
    """Without a proof: the solver's word for why."""
    is_draw_complete: bool = False


@dataclass
class Incumbent:
    """It is kept up to date, so that there is an answer whenever time runs out."""

    market: Market
    stages: list[Stage]
    is_stable: bool
    possible: Mask
    """The choices that are not ruled out."""
    taken: Mask | None = None
    proved: int = 0
    """The number of stages at which `taken` is known to be best."""
    relaxed_costs: list[int] = field(default_factory=list)
    """Those of the best flow, which leaves out some rules."""
    solver_bound: float = -math.inf
    """For the next stage."""
    follows_scenario: bool = True
    """Whether the scenario's rules and goal are all that counts. If not, only the model can judge an allocation."""

    @property
    def is_optimal(self) -> bool:
        return self.proved == len(self.stages)

    @property
    def costs(self) -> list[int]:
        assert self.taken is not None
        return costs_of(self.market, self.stages, self.taken)

    def allows(self, taken: Mask) -> bool:
        return self.market.meets_quotas(taken) and not (self.is_stable and self.market.blocking(taken).any())

    def offer(self, taken: Mask) -> None:
        """Of equals it keeps the later."""
        if self.allows(taken) and (self.taken is None or costs_of(self.market, self.stages, taken) <= self.costs):
            self.taken = taken

    def unproved(self) -> UnprovedStage | None:
        if self.is_optimal or self.taken is None or not self.follows_scenario:
            return None
        stage, costs = self.stages[self.proved], self.costs
        bounds = [stage.plain_bound(self.market, self.taken)]
        # The flow's bound holds only as long as the earlier stages have met theirs.
        if self.relaxed_costs and costs[: self.proved] == self.relaxed_costs[: self.proved]:
            bounds.append(self.relaxed_costs[self.proved])
        if math.isfinite(self.solver_bound):
            bounds.append(math.ceil(self.solver_bound - 1e-6 * max(1, abs(self.solver_bound))))
        return UnprovedStage(stage, stage.sign * costs[self.proved], stage.sign * max(bounds))

    def prove_by_bounds(self) -> None:
        while (unproved := self.unproved()) and unproved.reached == unproved.bound:
            self.proved, self.solver_bound = self.proved + 1, -math.inf
