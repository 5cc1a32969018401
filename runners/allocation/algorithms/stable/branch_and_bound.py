"""Decides whether a stable allocation can place a given number, by branching on the range of each cutoff.

Within ranges, the largest allocation that the floors and ceilings allow bounds that of any cutoffs between them.
"""

from dataclasses import dataclass, replace

import numpy as np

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
from matricula.runners.kernels import inner_kernel, kernel

SPLITS_TO_TRY = 3
WORTH_ANOTHER_PASS = 0.7
"""A range must shrink below this share for the others to be tried again."""


@dataclass(frozen=True)
class Ranges:
    floor: Ints
    ceiling: Ints
    witnesses: Ints
    """For each end of each range, an allocation that last showed it to be possible. Mending one is quick."""

    @property
    def size(self) -> float:
        """The last few levels of a range count for little."""
        return float(np.log(self.ceiling - self.floor + 10).sum())

    def halves(self, programme: int, level: int) -> tuple["Ranges", "Ranges"]:
        floor, ceiling = self.floor.copy(), self.ceiling.copy()
        floor[programme], ceiling[programme] = level + 1, level
        return replace(self, ceiling=ceiling), replace(self, floor=floor)


class Branching:
    """The search can be taken up again where it stopped."""

    def __init__(self, market: Market, placed: int) -> None:
        self.market, self.unplaced = market, len(market.applicants) - placed
        self.lists = lists_of(market, np.zeros(market.last_rank + 2, dtype=np.int64))
        self.narrowings = 0
        nobody_placed = np.full((2 * market.programmes, len(market.applicants)), -1)
        self.open = self._narrowed(Ranges(np.zeros_like(market.top_level), market.top_level, nobody_placed))

    @property
    def is_refuted(self) -> bool:
        return not self.open

    def search(self, narrowings: int, clock: Clock) -> Mask | None:
        """A stable allocation that places enough, if it finds one within about this much work."""
        last = self.narrowings + narrowings
        while self.open and self.narrowings < last and clock.left > 0:
            ranges = self.open.pop()
            if (ranges.floor < ranges.ceiling).any():
                self.open += self._best_split(ranges)[::-1]
            elif confirmed := self._narrowed(ranges):
                self.open += confirmed
                return made_stable(self.market, ranges.floor, confirmed[0].witnesses[0])
        return None

    def _narrowed(self, *candidates: Ranges) -> list[Ranges]:
        """Those in which enough may be placed, without the ends of ranges at which they cannot."""
        kept = []
        for ranges in candidates:
            state, witnesses = state_of(self.lists, ranges.floor, ranges.ceiling), ranges.witnesses.copy()
            self.narrowings += 1
            if _narrow(self.lists, state, witnesses, self.unplaced):
                kept.append(Ranges(state.floor, state.ceiling, witnesses))
        return kept

    def _best_split(self, ranges: Ranges) -> list[Ranges]:
        """The one that narrows both halves most, or the first that rules a half out."""
        tried = []
        for programme, level in self._splits(ranges):
            halves = self._narrowed(*ranges.halves(programme, level))
            if len(halves) < 2:
                return halves
            tried.append(halves)
        return max(tried, key=lambda halves: np.prod([ranges.size - half.size + 0.01 for half in halves]))

    def _splits(self, ranges: Ranges) -> list[tuple[int, int]]:
        """For the applicants who are least likely to reach any cutoff: whether they reach their likeliest."""
        market = self.market
        floor, ceiling = ranges.floor[market.programme], ranges.ceiling[market.programme]
        claim = state_of(self.lists, ranges.floor, ranges.ceiling).claim
        is_allowed = (market.level >= floor) & (market.rank <= claim[market.applicant])
        chance = is_allowed * (market.level - floor + 1) / (ceiling - floor + 1)
        prospects = np.bincount(market.applicant, chance, len(claim))
        is_sure = market.places_held(chance >= 1) > 0
        at_risk = np.flatnonzero((prospects > 0) & ~is_sure)
        splits = []
        for applicant in at_risk[np.argsort(prospects[at_risk], kind="stable")[:SPLITS_TO_TRY]]:
            start, end = market.first_choice[applicant : applicant + 2]
            choice = start + chance[start:end].argmax()
            splits.append((int(market.programme[choice]), int(market.level[choice])))
        widest = int((ranges.ceiling - ranges.floor).argmax())
        return splits or [(widest, int(ranges.floor[widest] + ranges.ceiling[widest]) // 2)]


@kernel
def _narrow(lists: Lists, state: State, witnesses: Ints, unplaced: int) -> bool:
    """Tries each end of each range in turn, until none moves far. False if a range becomes empty."""
    restore(lists, state, witnesses[0])
    probe, unchanged = 0, 0
    while unchanged < len(witnesses):
        target = probe // 2
        floor, ceiling = state.floor[target], state.ceiling[target]
        if probe % 2:
            lowest, highest = floor, _highest_cutoff(lists, state, witnesses[probe], target, unplaced)
        else:
            lowest, highest = _lowest_cutoff(lists, state, witnesses[probe], target, unplaced), ceiling
        if lowest > highest:
            return False
        copy_into(witnesses[probe], state.held)
        set_floor(lists, state, target, lowest)
        set_ceiling(lists, state, target, highest)
        unchanged = 0 if highest - lowest < WORTH_ANOTHER_PASS * (ceiling - floor) else unchanged + 1
        probe = (probe + 1) % len(witnesses)
    return True


@inner_kernel
def _places_enough(lists: Lists, state: State, unplaced: int) -> bool:
    while state.load[len(lists.quota)] > unplaced:
        if not place_one_more(lists, state):
            return False
    return True


@inner_kernel
def _is_stuck(lists: Lists, state: State, applicant: int) -> bool:
    """After a search in vain. Only a new choice for such an applicant can place one more."""
    held = state.held[applicant]
    return bool((held < 0) | (state.via[lists.programme[held]] >= 0))  # No branch: see `kernels`.


@inner_kernel
def _highest_cutoff(lists: Lists, state: State, witness: Ints, target: int, unplaced: int) -> int:
    """Raises the floor to the ceiling, and lowers it again until enough are placed."""
    floor, index = state.floor[target], lists.first_in_priority[target]
    set_floor(lists, state, target, state.ceiling[target])
    restore(lists, state, witness)
    while not _places_enough(lists, state, unplaced):
        while True:
            if index == lists.first_in_priority[target + 1] or lists.level[lists.by_priority[index]] < floor:
                return -1
            choice = lists.by_priority[index]
            index += 1
            applicant = lists.applicant[choice]
            is_new = lists.level[choice] < state.floor[target] and lists.rank[choice] <= state.claim[applicant]
            if is_new and _is_stuck(lists, state, applicant):
                set_floor(lists, state, target, lists.level[choice])
                break
    return int(state.floor[target])


@inner_kernel
def _lowest_cutoff(lists: Lists, state: State, witness: Ints, target: int, unplaced: int) -> int:
    """Lowers the ceiling to the floor, and raises it again until enough are placed."""
    ceiling, index = state.ceiling[target], lists.first_in_priority[target + 1]
    set_ceiling(lists, state, target, state.floor[target])
    restore(lists, state, witness)
    while not _places_enough(lists, state, unplaced):
        while True:
            index -= 1
            if index < lists.first_in_priority[target] or lists.level[lists.by_priority[index]] > ceiling:
                return int(ceiling + 1)
            choice = lists.by_priority[index]
            applicant = lists.applicant[choice]
            is_claim = lists.level[choice] > state.ceiling[target] and lists.rank[choice] == state.claim[applicant]
            if is_claim and _is_stuck(lists, state, applicant):
                set_ceiling(lists, state, target, lists.level[choice])
                break
    return int(state.ceiling[target])
