"""The search among cutoffs. Annealing finds better allocations, while branching lowers the bound on the number placed.

They run side by side, in rounds that are measured in work. So every machine takes the same path until the time limit.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from matricula.inputs.allocation.schema import Goal
from matricula.runners.allocation.algorithms.stable.annealing import Effort, annealed
from matricula.runners.allocation.algorithms.stable.branch_and_bound import Branching
from matricula.runners.allocation.algorithms.stable.cutoffs import cutoffs_of
from matricula.runners.allocation.data.market import Market, Mask
from matricula.runners.clock import Clock

MOVES_PER_CHOICE = (5, 10, 20, 30)
"""For the first rounds. The last figure holds from then on."""
WORTH_WHILE_PLACING, WORTHS_FOR_RANKS = 0.005, (0.1, 0.05, 0.2)
MOVES_LIKE_A_NARROWING = 14
"""For each programme. It makes the two halves of a round take about as long."""
MOST_PAIRS = 300_000
"""Of an applicant and a programme. Beyond this, a step of the branching takes too much time and memory."""


class CutoffSearch:
    def __init__(self, market: Market, goal: Goal, seed: int, most_placed: int) -> None:
        self.market, self.goal, self.random = market, goal, np.random.default_rng(seed)
        self.most_placed = most_placed
        """No stable allocation places more."""
        self.rounds, self.has_branched = 0, False
        self.branching: Branching | None = None
        self.placed_when_ranked = 0
        """The number placed at the last round that went for better ranks."""

    def next_round(self, best: Mask, clock: Clock) -> list[Mask]:
        """The stable allocations that it finds."""
        market, placed = self.market, int(best.sum())
        effort = self._effort(placed)
        is_afresh = effort.rank_worth == WORTH_WHILE_PLACING and self.rounds % 2 == 0
        cutoffs = np.zeros_like(market.quota) if is_afresh else cutoffs_of(market, best)
        can_branch = self.rounds > 0 and len(market.applicants) * market.programmes <= MOST_PAIRS
        self.rounds += 1
        if placed == self.most_placed or not can_branch:
            return [annealed(market, self.goal, cutoffs, effort, self.random, clock)]

        self.has_branched, own_clock = True, replace(clock)
        narrowings = math.ceil(effort.moves / (MOVES_LIKE_A_NARROWING * market.programmes))
        with ThreadPoolExecutor(1) as thread:
            try:
                branching = thread.submit(self._branch, placed, narrowings, own_clock)
                return [annealed(market, self.goal, cutoffs, effort, self.random, clock), *branching.result()]
            finally:
                own_clock.deadline = -math.inf  # Ctrl-C need not wait for the round to end.

    def _effort(self, placed: int) -> Effort:
        """Ranks get a round whenever more have been placed, now and then besides, and always once no more can be."""
        moves = len(self.market.rank) * MOVES_PER_CHOICE[min(self.rounds, len(MOVES_PER_CHOICE) - 1)]
        if placed == self.most_placed:
            return Effort(moves, WORTHS_FOR_RANKS[self.rounds % len(WORTHS_FOR_RANKS)])
        if self.rounds % 2 and (placed > self.placed_when_ranked or self.rounds % 8 == 7):
            self.placed_when_ranked = placed
            return Effort(moves // 2, WORTHS_FOR_RANKS[0])
        return Effort(moves, WORTH_WHILE_PLACING)

    def _branch(self, placed: int, narrowings: int, clock: Clock) -> list[Mask]:
        """Asks whether the bound can be met, and lowers it for as long as it cannot."""
        while placed < self.most_placed and narrowings > 0 and clock.left > 0:
            done = self.branching.narrowings if self.branching else 0
            self.branching = self.branching or Branching(self.market, self.most_placed)
            if (found := self.branching.search(narrowings, clock)) is not None:
                return [found]
            narrowings -= self.branching.narrowings - done
            if self.branching.is_refuted:
                self.most_placed, self.branching = self.most_placed - 1, None
        return []
