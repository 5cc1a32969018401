"""Compiled steps that keep an allocation within cutoffs as these move.

Each cutoff may be known only to lie between a floor and a ceiling. Then whoever reaches the floor may be admitted, and
only those above the ceiling have a claim.
"""

from typing import NamedTuple

import numpy as np

from matricula.runners.allocation.data.market import Ints, Market
from matricula.runners.kernels import inner_kernel

BITS = 64


class Lists(NamedTuple):
    """As in `Market`."""

    applicant: Ints
    programme: Ints
    rank: Ints
    level: Ints
    quota: Ints
    first_choice: Ints
    by_priority: Ints
    first_in_priority: Ints
    top_level: Ints
    claim_cost: Ints
    """By rank. The last entry is for having no claim."""


class State(NamedTuple):
    """The unplaced count as one more programme, the last. Each programme's applicants form a ring with it."""

    floor: Ints
    ceiling: Ints
    held: Ints
    claim: Ints
    """The best rank at which each applicant is above a ceiling."""
    load: Ints
    after: Ints
    before: Ints
    cost: Ints
    """One number: the sum of `claim_cost`."""
    via: Ints
    queue: Ints
    options: Ints
    """By applicant, the `_bit` of each programme that they may hold, and perhaps of others. It saves reading lists."""
    options_up_to: Ints
    """The rank down to which those are complete."""


def lists_of(market: Market, claim_cost: Ints) -> Lists:
    return Lists(
        applicant=market.applicant,
        programme=market.programme,
        rank=market.rank,
        level=market.level,
        quota=market.quota,
        first_choice=market.first_choice,
        by_priority=market.by_priority,
        first_in_priority=market.first_in_priority,
        top_level=market.top_level,
        claim_cost=claim_cost,
    )


def state_of(lists: Lists, floor: Ints, ceiling: Ints) -> State:
    """It is ready once `restore` has been called."""
    people, programmes = len(lists.first_choice) - 1, len(lists.quota)
    is_above = lists.level > ceiling[lists.programme]
    claim = np.full(people, len(lists.claim_cost) - 1)
    np.minimum.at(claim, lists.applicant[is_above], lists.rank[is_above])
    after, before = np.zeros((2, people + programmes + 1), dtype=np.int64)
    load, via, queue = np.zeros((3, programmes + 1), dtype=np.int64)
    cost = np.array([lists.claim_cost[claim].sum()])
    held, (options, up_to) = np.full(people, -1), np.zeros((2, people), dtype=np.int64)
    return State(floor.copy(), ceiling.copy(), held, claim, load, after, before, cost, via, queue, options, up_to)


@inner_kernel
def _bit(programme: int) -> int:
    """Several programmes may share one."""
    return 1 << (programme % BITS)


@inner_kernel
def _may_hold(lists: Lists, state: State, applicant: int, choice: int) -> bool:
    is_high_enough = lists.level[choice] >= state.floor[lists.programme[choice]]
    return bool(is_high_enough & (lists.rank[choice] <= state.claim[applicant]))  # No branch: see `kernels`.


@inner_kernel
def _join(state: State, applicant: int, choice: int, target: int) -> None:
    after, before = state.after, state.before
    ring = len(state.held) + target
    after[applicant], before[applicant] = after[ring], ring
    before[after[ring]] = applicant
    after[ring] = applicant
    state.load[target] += 1
    state.held[applicant] = choice


@inner_kernel
def _leave(state: State, applicant: int, target: int) -> None:
    after, before = state.after, state.before
    after[before[applicant]], before[after[applicant]] = after[applicant], before[applicant]
    state.load[target] -= 1


@inner_kernel
def restore(lists: Lists, state: State, held: Ints) -> None:
    """Takes over as much of an earlier allocation as the cutoffs allow."""
    for target in range(len(state.load)):
        ring = len(held) + target
        state.load[target], state.after[ring], state.before[ring] = 0, ring, ring
    for applicant in range(len(held)):
        choice, target = -1, len(lists.quota)
        if held[applicant] >= 0 and _may_hold(lists, state, applicant, held[applicant]):
            choice, target = held[applicant], lists.programme[held[applicant]]
        _join(state, applicant, choice, target)


@inner_kernel
def place_one_more(lists: Lists, state: State) -> bool:
    """Looks for a chain of moves from someone unplaced to a free seat, and makes them.

    If there is none, `via` is not negative for the programmes that a chain can reach.
    """
    people, via, queue = len(state.held), state.via, state.queue
    for target in range(len(via)):
        via[target] = -1
    queue[0], done, found, unreached = len(lists.quota), 0, 1, -1
    while done < found:
        applicant = state.after[people + queue[done]]
        done += 1
        while applicant < people:
            claim = state.claim[applicant]
            if state.options[applicant] & unreached or claim > state.options_up_to[applicant]:
                options = 0
                for choice in range(lists.first_choice[applicant], lists.first_choice[applicant + 1]):
                    if lists.rank[choice] > claim:
                        break
                    target = lists.programme[choice]
                    if lists.level[choice] < state.floor[target]:
                        continue
                    options |= _bit(target)
                    if via[target] >= 0:
                        continue
                    via[target], queue[found] = choice, target
                    found += 1
                    if state.load[target] < lists.quota[target]:
                        _follow_chain(lists, state, target)
                        return True
                    if _all_reached(via, target):
                        unreached &= ~_bit(target)
                state.options[applicant], state.options_up_to[applicant] = options, claim
            applicant = state.after[applicant]
    return False


@inner_kernel
def _all_reached(via: Ints, target: int) -> bool:
    """Of the programmes that share its bit."""
    other, programmes = target % BITS, len(via) - 1
    while other < programmes and via[other] >= 0:
        other += BITS
    return other >= programmes


@inner_kernel
def _follow_chain(lists: Lists, state: State, target: int) -> None:
    while True:
        mover = lists.applicant[state.via[target]]
        old = state.held[mover]
        _leave(state, mover, lists.programme[old] if old >= 0 else len(lists.quota))
        _join(state, mover, state.via[target], target)
        if old < 0:
            return
        target = lists.programme[old]


@inner_kernel
def first_at_or_below(lists: Lists, target: int, level: int) -> int:
    """Where that level starts in `by_priority`."""
    start, end = lists.first_in_priority[target], lists.first_in_priority[target + 1]
    while start < end:
        middle = (start + end) // 2
        if lists.level[lists.by_priority[middle]] > level:
            start = middle + 1
        else:
            end = middle
    return int(start)


@inner_kernel
def set_floor(lists: Lists, state: State, target: int, floor: int) -> None:
    """It takes nobody's place away."""
    for index in range(first_at_or_below(lists, target, state.floor[target] - 1), lists.first_in_priority[target + 1]):
        choice = lists.by_priority[index]
        if lists.level[choice] < floor:
            break
        state.options[lists.applicant[choice]] |= _bit(target)
    state.floor[target] = floor


@inner_kernel
def set_ceiling(lists: Lists, state: State, target: int, ceiling: int) -> None:
    """Whoever may then no longer hold their place loses it."""
    low, high = min(ceiling, state.ceiling[target]), max(ceiling, state.ceiling[target])
    state.ceiling[target] = ceiling
    for index in range(first_at_or_below(lists, target, high), lists.first_in_priority[target + 1]):
        choice = lists.by_priority[index]
        level, applicant = lists.level[choice], lists.applicant[choice]
        if level < low:
            break
        claim = state.claim[applicant]
        if level > ceiling:
            claim = min(claim, lists.rank[choice])
        elif lists.rank[choice] == claim:
            claim = len(lists.claim_cost) - 1
            for other in range(lists.first_choice[applicant], lists.first_choice[applicant + 1]):
                if lists.level[other] > state.ceiling[lists.programme[other]]:
                    claim = lists.rank[other]
                    break
        state.cost[0] += lists.claim_cost[claim] - lists.claim_cost[state.claim[applicant]]
        state.claim[applicant] = claim
        held = state.held[applicant]
        if held >= 0 and not _may_hold(lists, state, applicant, held):
            _leave(state, applicant, lists.programme[held])
            _join(state, applicant, -1, len(lists.quota))


@inner_kernel
def copy_into(target: Ints, source: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]
