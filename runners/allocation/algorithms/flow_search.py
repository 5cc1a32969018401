"""Does what flows can without a solver: the optimum of a plain market, and otherwise a bound and a good start."""

import contextlib
from dataclasses import dataclass

import numpy as np

from matricula.inputs.allocation import Schema
from matricula.runners.allocation.algorithms.lottery import draw_among_equals
from matricula.runners.allocation.algorithms.mechanisms import run_mechanism, serial_dictatorship
from matricula.runners.allocation.algorithms.network import Network, counts_every_seat, network_of
from matricula.runners.allocation.algorithms.rounding import rounded, with_the_same_open
from matricula.runners.allocation.algorithms.stable.cutoffs import made_stable, within_the_same_cutoffs
from matricula.runners.allocation.algorithms.stable.reduction import possible_choices
from matricula.runners.allocation.data.goals import costs_of
from matricula.runners.allocation.data.incumbent import Incumbent, Work
from matricula.runners.allocation.data.market import Mask
from matricula.runners.clock import Clock
from matricula.solvers.outcome import OutOfTime

FEW_CHOICES = 200
"""Up to this many, a solver is quick enough to do without the search over cutoffs."""
SEARCH_SHARE, MOST_IDLE_ROUNDS = 0.85, 12


@dataclass(frozen=True)
class FlowSearch:
    best: Incumbent
    settings: Schema
    work: Work
    clock: Clock

    def run(self) -> None:
        """Raises OutOfTime."""
        best = self.best
        if best.is_stable:
            best.possible = possible_choices(best.market, self.clock.share(0.2))
        network = self._relax(len(best.market.applicants))
        relaxed, had_time = draw_among_equals(network, self.clock)
        if best.allows(relaxed):
            best.taken, self.work.is_draw_complete = relaxed, had_time
        else:
            self._find_a_start(relaxed)
        best.prove_by_bounds()

    def quick_answer(self) -> Mask:
        """It meets every rule of the scenario, and needs no time to speak of."""
        market, self.work.was_started_quickly = self.best.market, True
        if self.best.is_stable:
            return made_stable(market, np.zeros_like(market.quota), np.full(len(market.applicants), -1))
        return run_mechanism(market, serial_dictatorship, self.clock.share(0))[0]

    def best_alike(self, taken: Mask) -> Network:
        """The best allocations with the same cutoffs, or the same open programmes."""
        network = (within_the_same_cutoffs if self.best.is_stable else with_the_same_open)(self.best.market, taken)
        network.optimise(self.best.stages, self.clock)
        return network

    def has_certificate(self) -> bool:
        """Whether the incumbent is as good as the flow over all usable choices, which the audit can check."""
        market, stages = self.best.market, self.best.stages
        relaxed = network_of(market, market.usable).optimise(stages, self.clock)
        return costs_of(market, stages, relaxed) == self.best.costs

    def _offer_improved(self, taken: Mask) -> None:
        self.best.offer(taken)
        self.best.offer(self.best_alike(taken).taken)

    def _find_a_start(self, relaxed: Mask) -> None:
        best = self.best
        if not counts_every_seat(best.market):
            best.offer(self.quick_answer())
            return
        self._offer_improved(self.quick_answer())
        if best.is_stable and best.possible.sum() > FEW_CHOICES:
            self._search_cutoffs(self.clock.share(SEARCH_SHARE))
        elif not best.is_stable:
            self.work.rounded = True
            with contextlib.suppress(OutOfTime):
                self._offer_improved(rounded(best.market, best.stages, relaxed, self.clock.share(0.5)))

    def _search_cutoffs(self, clock: Clock) -> None:
        from matricula.runners.allocation.algorithms.stable.search import CutoffSearch

        best, idle = self.best, 0
        search = CutoffSearch(best.market, self.settings.aim, self.settings.seed, -best.relaxed_costs[0])
        while (before := best.costs) != best.relaxed_costs and idle < MOST_IDLE_ROUNDS and clock.left > 0:
            clock.say(f"Searching among cutoffs: {-before[0]:,} placed, of at most {search.most_placed:,}")
            assert best.taken is not None
            found = search.next_round(best.taken, clock)
            self.work.search_rounds, self.work.branched = search.rounds, search.has_branched
            for taken in found:
                self._offer_improved(taken)
            if search.most_placed < -best.relaxed_costs[0]:
                self._relax(search.most_placed)
            idle = idle + 1 if best.costs == before else 0

    def _relax(self, most_placed: int) -> Network:
        """Solves the flow that bounds every stage, given that no allocation places more."""
        best = self.best
        network = network_of(best.market, best.possible)
        network.arcs.upper[network.counts.start] = most_placed
        best.relaxed_costs = costs_of(best.market, best.stages, network.optimise(best.stages, self.clock))
        self.work.solved_a_flow = True
        return network
