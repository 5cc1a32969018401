"""A local search on the cutoffs: for a stable outcome, the least harmful valid one, or the fewest seats to change.

In each round a random half of the cutoffs may move to their best response. That usually ends at a stable outcome.
To improve on the best so far, the search then returns to it, disturbs a few cutoffs, and runs a few more rounds.
A tiny market is enumerated instead.
"""

import math
from dataclasses import dataclass

import numpy as np

from matricula.runners.clock import Clock
from matricula.runners.matching.algorithms.best_response import NONE, Cost, Responses, next_at_rest, respond
from matricula.runners.matching.algorithms.coalitions import has_coalition
from matricula.runners.matching.algorithms.tracker import SURELY, enqueue_all, enqueue_each, move_to, track
from matricula.runners.matching.data.market import Ints, Market, Mask

MOST_ENUMERATION_STEPS = 20_000_000
FIRST_ROUNDS, LATER_ROUNDS = 100, 12
PATIENCE, PATIENCE_IF_STABLE = 600, 100
"""Restarts in a row that may bring nothing: for each violation, and once there is none."""
MOST_RESTARTS = 4_000
SHARE_SHIFTED = 0.7


@dataclass(frozen=True)
class Found:
    failing: Ints
    cost: Cost
    violated: Mask
    is_exhaustive: bool = False

    @property
    def is_stable(self) -> bool:
        """Under the quotas as they are written."""
        return not self.cost[1]


class CutoffSearch:
    def __init__(self, market: Market, start: Ints, for_programmes: bool, seed: int) -> None:
        self.market, self.tracker = market, track(market, start, start)
        self.side, self.random = -1 if for_programmes else 1, np.random.default_rng(seed)
        self.nobody = np.zeros(len(start), dtype=bool)

    def seek(self, for_seats: bool, low: Ints, high: Ints, clock: Clock) -> Found:
        """Starts from what was found last. Stable outcomes are sought between `low` and `high`."""
        masks = [self.nobody.copy() for _ in range(3)]
        self.responses = Responses(for_seats, self.side, masks[0], np.full(len(low), NONE), *masks[1:])
        enqueue_all(self.tracker)
        best = self._round(self.nobody)
        steps = np.log(self.market.top + 1).sum() + math.log1p(max(len(self.market.claim_level), len(low)))
        if steps <= math.log(MOST_ENUMERATION_STEPS):
            best = self._enumerated(best)
        else:
            best = self._improved(self._best_of(best, FIRST_ROUNDS, self.nobody, clock), low, high, clock)
        move_to(self.tracker, best.failing, best.failing, True)
        return best

    def _round(self, may_move: Mask) -> Found:
        tracker, responses = self.tracker, self.responses
        responses.may_move[:] = may_move
        enqueue_each(tracker, np.flatnonzero(may_move & (responses.violations != NONE)))
        while True:
            cost, doubtful = respond(tracker, responses), np.flatnonzero(responses.is_doubtful)
            exact = [has_coalition(tracker, programme) for programme in doubtful.tolist()]
            if exact == responses.has_coalition[doubtful].tolist():
                return Found(tracker.low, cost, responses.violations != NONE)
            responses.has_coalition[doubtful] = exact

    def _best_of(self, best: Found, rounds: int, held: Mask, clock: Clock) -> Found:
        """Takes the later of equals, so that restarts begin at different points of a cycle."""
        for _ in range(rounds):
            found = self._round(self._some(held))
            best = found if found.cost <= best.cost else best
            if not (found.violated & ~held).any() or clock.left <= 0:
                break
        return best

    def _improved(self, best: Found, low: Ints, high: Ints, clock: Clock) -> Found:
        undecided, fruitless = np.flatnonzero(low < high), 0
        for _ in range(MOST_RESTARTS):
            patience = PATIENCE_IF_STABLE * bool(len(undecided)) if best.is_stable else PATIENCE * best.cost[1]
            if fruitless >= patience or clock.left <= 0:
                break
            before = best.cost
            if best.is_stable:
                failing = best.failing.copy()
                some = self.random.choice(undecided, 1 + self.random.integers(len(undecided) // 4 + 1))
                failing[some] = self.random.integers(low[some], high[some] + 1)
                move_to(self.tracker, failing, failing, True)
                best = self._best_of(best, FIRST_ROUNDS, self.nobody, clock)
            else:
                best = self._best_of(best, LATER_ROUNDS, self._release_one(best), clock)
            fruitless = 0 if best.cost < before else fruitless + 1
        return best

    def _release_one(self, best: Found) -> Mask:
        """Let one violation move on, and return the quotas to hold still, so that each violation reaches its own least.

        A violation lies on a cycle of quotas that keep unsettling each other. It is often cheapest to stop the cycle
        from outside, so a neighbouring cutoff may be shifted and held as well.
        """
        move_to(self.tracker, best.failing, best.failing, True)
        self._round(self.nobody)
        held = best.violated.copy()
        quota = self.random.choice(np.flatnonzero(held))
        held[quota] = False
        if self.random.random() < SHARE_SHIFTED:
            for _ in range(self.random.integers(LATER_ROUNDS // 2)):
                if len(moved_to := np.flatnonzero(self._round(self._some(held)).violated & ~held)):
                    quota = self.random.choice(moved_to)
            neighbour = self._neighbour(quota)
            self._shift(neighbour)
            held[neighbour] = True
        return held

    def _neighbour(self, quota: int) -> int:
        """A quota of someone who applied to this one, most often of someone who wants it."""
        tracker, claims = self.tracker, self.tracker.claims_at(quota)
        wanting = claims[tracker.claims["wants"][claims] == SURELY]
        claims = wanting if len(wanting) and self.random.random() < SHARE_SHIFTED else claims
        applicant = tracker.claims["applicant"][self.random.choice(claims)]
        first, end = tracker.applicants["first_claim"][applicant : applicant + 2]
        return int(tracker.claims["quota"][self.random.integers(first, end)])

    def _shift(self, quota: int) -> None:
        """Refuse its last few tied groups or, in the search for seats, admit the next few."""
        tracker, failing, claims = self.tracker, self.tracker.low, self.tracker.claims_at(quota)
        levels = np.unique(self.market.claim_level[claims[tracker.claims["wants"][claims] == SURELY]])
        passes = levels > failing[quota]
        cutoffs = levels[~passes][::-1] - 1 if self.responses.for_seats else levels[passes]
        if len(cutoffs):
            failing[quota] = cutoffs[min(self.random.geometric(0.5), len(cutoffs)) - 1]
            move_to(tracker, failing, failing, True)

    def _some(self, held: Mask) -> Mask:
        return ~held & (self.random.random(len(held)) < 0.5)

    def _enumerated(self, known: Found) -> Found:
        """The first of the best, counting from the lowest cutoffs."""
        tracker, best, to_beat = self.tracker, known, (known.cost[0] + 1, 0, 0, 0)
        failing = np.zeros_like(known.failing)
        move_to(tracker, failing, failing, False)
        while True:
            enqueue_all(tracker)
            found = self._round(self.nobody)
            if np.array_equal(found.failing, failing) and found.cost < to_beat:
                best, to_beat = found, found.cost
            move_to(tracker, failing, failing, False)
            self.responses.has_coalition[:] = False  # Then no cost is overstated.
            if not next_at_rest(tracker, self.responses, to_beat):
                return Found(best.failing, best.cost, best.violated, is_exhaustive=True)
            failing = tracker.low
