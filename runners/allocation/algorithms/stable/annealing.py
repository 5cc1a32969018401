"""Simulated annealing over the cutoffs. It finds good stable allocations, and proves nothing.

Any cutoffs will do, since `made_stable` turns what they allow into a stable allocation that places as many.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from matricula.inputs.allocation.schema import Goal
from matricula.runners.allocation.algorithms.stable.augmenting_paths import (
    Lists,
    State,
    copy_into,
    lists_of,
    place_one_more,
    restore,
    set_ceiling,
    set_floor,
    state_of,
)
from matricula.runners.allocation.algorithms.stable.cutoffs import made_stable
from matricula.runners.allocation.data.market import Ints, Market, Mask
from matricula.runners.clock import Clock
from matricula.runners.kernels import kernel

MOVES_AT_ONCE = 500
HOT, COLD = 0.15, 0.03
"""Temperatures, in unplaced applicants."""
RANK_COST = 1_000
"""What a step from the first tier to the second costs."""


class Effort(NamedTuple):
    moves: int
    rank_worth: float
    """The share of an unplaced applicant that one step of rank counts for on the way."""


class Best(NamedTuple):
    figures: Ints
    """The fewest unplaced so far, and the least cost with them."""
    cutoffs: Ints
    held: Ints


def annealed(
    market: Market, goal: Goal, cutoffs: Ints, effort: Effort, random: np.random.Generator, clock: Clock
) -> Mask:
    lists = lists_of(market, _claim_costs(goal, market.last_rank))
    state = state_of(lists, cutoffs, cutoffs)
    best = Best(np.array([len(market.applicants) + 1, 0]), cutoffs.copy(), state.held.copy())
    batches, seconds = max(1, effort.moves // MOVES_AT_ONCE), clock.left
    longest_step = np.maximum(2, market.top_level / 3)
    for batch in range(batches):
        progress = max(batch / batches, 1 - clock.left / seconds if seconds > 0 else 1)
        targets = random.integers(market.programmes, size=MOVES_AT_ONCE)
        lengths = (longest_step[targets] ** random.random(MOVES_AT_ONCE)).astype(np.int64)
        allowances = random.exponential(HOT * (COLD / HOT) ** min(progress, 1), MOVES_AT_ONCE)
        steps = lengths * random.choice([-1, 1], MOVES_AT_ONCE)
        _try_moves(lists, state, best, targets, steps, allowances, effort.rank_worth / RANK_COST)
        if clock.left <= 0:
            break
    return made_stable(market, best.cutoffs, best.held)


def _claim_costs(goal: Goal, last_rank: int) -> Ints:
    """One sum that leans the way of the goal. The results are judged by the goal itself."""
    steps = np.arange(-1.0, last_rank + 1)
    shapes = {"rank-sum": steps, "most-firsts": 1.25 * (1 - 0.2**steps), "best-worst": steps**2}
    costs: Ints = (RANK_COST * shapes[goal]).astype(np.int64)
    costs[-1] = min(costs[-1], costs[-2] + RANK_COST)
    return costs


@kernel
def _try_moves(
    lists: Lists, state: State, best: Best, targets: Ints, steps: Ints, allowances: NDArray[np.float64], weight: float
) -> None:
    """A move shifts one cutoff. It is kept unless the unplaced, plus `weight` times the cost, rise by its allowance."""
    load, nowhere = state.load, len(lists.quota)
    restore(lists, state, state.held)
    while place_one_more(lists, state):
        pass
    for move in range(len(targets)):
        target, unplaced = targets[move], load[nowhere]
        old = state.floor[target]
        new = min(max(old + steps[move], 0), lists.top_level[target])
        if new == old:
            continue
        limit = unplaced + weight * state.cost[0] + allowances[move]
        set_floor(lists, state, target, new)
        set_ceiling(lists, state, target, new)
        while weight * state.cost[0] <= limit and place_one_more(lists, state):
            pass
        if load[nowhere] + weight * state.cost[0] > limit:
            set_floor(lists, state, target, old)
            set_ceiling(lists, state, target, old)
            while load[nowhere] > unplaced and place_one_more(lists, state):
                pass
        elif load[nowhere] < best.figures[0] or (load[nowhere] == best.figures[0] and state.cost[0] < best.figures[1]):
            best.figures[0], best.figures[1] = load[nowhere], state.cost[0]
            copy_into(best.cutoffs, state.floor)
            copy_into(best.held, state.held)
