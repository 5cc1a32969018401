"""Finds the best allocation: by a flow where that is enough, and otherwise by HiGHS from a good start."""

import contextlib
import math
from dataclasses import dataclass, field

import numpy as np

from matricula.inputs.allocation import Schema
from matricula.runners.allocation.algorithms.lottery import draw_among_equals
from matricula.runners.allocation.algorithms.mechanisms import run_mechanism, serial_dictatorship
from matricula.runners.allocation.algorithms.network import Network, network_of
from matricula.runners.allocation.algorithms.rounding import rounded, with_the_same_open
from matricula.runners.allocation.algorithms.stable.cutoffs import made_stable, within_the_same_cutoffs
from matricula.runners.allocation.algorithms.stable.reduction import possible_choices
from matricula.runners.allocation.data.goals import Stage, costs_of, stages_of
from matricula.runners.allocation.data.market import Market, Mask
from matricula.runners.allocation.formulation import Program
from matricula.runners.clock import Clock
from matricula.solvers.outcome import Outcome, OutOfTime

TIME_LIMIT = "TimeLimit"
FEW_CHOICES, MOST_CHOICES_FOR_THE_DRAW = 200, 1_000
"""Up to these, HiGHS is quick enough to do without the search over cutoffs, and to make the draw."""
SEARCH_SHARE, MOST_IDLE_ROUNDS = 0.85, 12


@dataclass(frozen=True)
class Unproved:
    """The first stage whose optimum is not proved."""

    stage: Stage
    reached: int
    bound: int
    """Both are figures, such as the number placed, and not costs."""
    stopped_by: str
    """HiGHS's word for it."""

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
    is_draw_complete: bool = False


def optimised(market: Market, settings: Schema, clock: Clock) -> "Optimiser":
    optimiser = Optimiser(market, settings, clock)
    optimiser.run()
    return optimiser


class Optimiser:
    """It keeps the best allocation so far, so that there is an answer whenever time runs out."""

    def __init__(self, market: Market, settings: Schema, clock: Clock) -> None:
        self.market, self.settings, self.clock = market, settings, clock
        self.stages = stages_of(market, settings.aim)
        self.best = np.zeros(len(market.rank), dtype=bool)
        self.has_answer = False
        self.possible = market.usable
        self.relaxed_costs: list[int] = []
        self.proved = 0
        """The number of stages at which `best` is known to be best."""
        self.solver_bound: float = -math.inf
        """For the next stage."""
        self.stopped_by = TIME_LIMIT
        self.program: Program | None = None
        self.work = Work()

    def run(self) -> None:
        with contextlib.suppress(OutOfTime):
            self._optimise()
        if not self.has_answer:
            self._offer(self._quick_answer())
        self._prove_by_bounds()

    def unproved(self) -> Unproved | None:
        if self.proved == len(self.stages):
            return None
        stage = self.stages[self.proved]
        reached = stage.cost(self.market, self.best)
        return Unproved(stage, stage.sign * reached, stage.sign * self._bound(), self.stopped_by)

    def _optimise(self) -> None:
        market, is_auto = self.market, self.settings.method == "auto"
        if self.settings.stable and is_auto:
            self.possible = possible_choices(market, self.clock.share(0.2))
        network = self._relax(len(market.applicants))
        if is_auto:
            relaxed, is_complete = draw_among_equals(network, self.clock)
            if self._is_allowed(relaxed):
                self._offer(relaxed)
                self.work.is_draw_complete = is_complete
                return
            self._find_a_start(network, relaxed)
        else:
            self._offer(self._quick_answer())
        self._solve_stages(skip_proved=is_auto)
        if self.proved == len(self.stages):
            self._draw(network)

    def _is_allowed(self, taken: Mask) -> bool:
        return self.market.meets_quotas(taken) and not (self.settings.stable and self.market.blocking(taken).any())

    def _costs(self, taken: Mask) -> list[int]:
        return costs_of(self.market, self.stages, taken)

    def _offer(self, taken: Mask) -> None:
        """Of equals it keeps the later."""
        if self._is_allowed(taken) and (not self.has_answer or self._costs(taken) <= self._costs(self.best)):
            self.best, self.has_answer = taken, True

    def _quick_answer(self) -> Mask:
        market, self.work.was_started_quickly = self.market, True
        if self.settings.stable:
            return made_stable(market, np.zeros_like(market.quota), np.full(len(market.applicants), -1))
        return run_mechanism(market, serial_dictatorship, self.clock.share(0))[0]

    def _alike(self, taken: Mask) -> Network:
        """The allocations with the same cutoffs, or the same open programmes."""
        return (within_the_same_cutoffs if self.settings.stable else with_the_same_open)(self.market, taken)

    def _offer_improved(self, taken: Mask) -> None:
        self._offer(taken)
        self._offer(self._alike(taken).optimise(self.stages, self.clock))

    def _find_a_start(self, network: Network, relaxed: Mask) -> None:
        if not network.counts_every_seat:
            self._offer(self._quick_answer())
            return
        self._offer_improved(self._quick_answer())
        if self.settings.stable and self.possible.sum() > FEW_CHOICES:
            self._search_cutoffs(self.clock.share(SEARCH_SHARE))
        elif not self.settings.stable:
            self.work.rounded = True
            with contextlib.suppress(OutOfTime):
                self._offer_improved(rounded(self.market, self.stages, relaxed, self.clock.share(0.5)))

    def _search_cutoffs(self, clock: Clock) -> None:
        from matricula.runners.allocation.algorithms.stable.search import CutoffSearch

        search, idle = CutoffSearch(self.market, self.settings.aim, self.settings.seed, -self.relaxed_costs[0]), 0
        while (before := self._costs(self.best)) != self.relaxed_costs and idle < MOST_IDLE_ROUNDS and clock.left > 0:
            clock.say(f"Searching among cutoffs: {-before[0]:,} placed, of at most {search.most_placed:,}")
            found = search.next_round(self.best, clock)
            self.work.search_rounds, self.work.branched = search.rounds, search.has_branched
            for taken in found:
                self._offer_improved(taken)
            if search.most_placed < -self.relaxed_costs[0]:
                self._relax(search.most_placed)
            idle = idle + 1 if self._costs(self.best) == before else 0

    def _relax(self, most_placed: int) -> Network:
        """Solves the flow that bounds every stage, given that no allocation places more."""
        network = network_of(self.market, self.possible)
        network.arcs.upper[network.counts.start] = most_placed
        self.relaxed_costs = costs_of(self.market, self.stages, network.optimise(self.stages, self.clock))
        self.work.solved_a_flow = True
        return network

    def _bound(self) -> int:
        """On the cost of the next stage. The flow's holds only as long as the earlier stages have met theirs."""
        bounds = [self.stages[self.proved].plain_bound(self.market, self.best)]
        if self.relaxed_costs and self._costs(self.best)[: self.proved] == self.relaxed_costs[: self.proved]:
            bounds.append(self.relaxed_costs[self.proved])
        if math.isfinite(self.solver_bound):
            bounds.append(math.ceil(self.solver_bound - 1e-6 * max(1, abs(self.solver_bound))))
        return max(bounds)

    def _prove_by_bounds(self) -> None:
        while (unproved := self.unproved()) and unproved.reached == unproved.bound:
            self.proved, self.solver_bound = self.proved + 1, -math.inf

    def _built(self) -> Program:
        if self.program is None:
            self.clock.say("Building the integer program")
            self.program = Program(self.market, self.settings, self.stages, self.possible, self.clock)
        return self.program

    def _solve_stages(self, skip_proved: bool) -> None:
        while True:
            if skip_proved:
                self._prove_by_bounds()
            if self.proved == len(self.stages):
                return
            program = self._built()
            self.clock.say(f"Solving stage {self.proved + 1} of {len(self.stages)} with HiGHS")
            outcome, taken = program.minimise(self.proved, self.best)
            self.work.solves.append(outcome)
            self._offer(taken)
            if outcome.status != "optimal" or outcome.objective != self._costs(self.best)[self.proved]:
                if outcome.status == "feasible" and outcome.bound is not None:
                    self.solver_bound = outcome.bound
                self.stopped_by = outcome.ending
                return
            self.proved += 1

    def _draw(self, network: Network) -> None:
        """HiGHS draws what a flow cannot: which programmes open, the cutoffs, and where teams go."""
        market, is_complete = self.market, True
        has_more_than_a_flow = self.settings.stable or market.lower.any()
        if not network.counts_every_seat or (has_more_than_a_flow and self.possible.sum() <= MOST_CHOICES_FOR_THE_DRAW):
            outcome, taken = self._built().draw_among_equals(self.best)
            self.work.solves.append(outcome)
            self._offer(taken)
            is_complete = outcome.ending not in (TIME_LIMIT, "Overrun")
        if network.counts_every_seat:
            alike = self._alike(self.best)
            alike.optimise(self.stages, self.clock)
            taken, had_time = draw_among_equals(alike, self.clock)
            self._offer(taken)
            is_complete &= had_time
        self.work.is_draw_complete = is_complete
