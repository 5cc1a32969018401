"""Bounds on what the less preferred ways can still add to a list: a dynamic program over the room that is left.

A cell holds, for each standing c, the most that a completion can be worth over all the standings up to c. Each refusal
is likelier at a lower standing, so being refused by a whole list is a mixture of such events, and the same mixture of
the cell's entries bounds every completion. With a correlation of 0 or 1 nothing is mixed, and that step loses nothing.

Rules that do not fit in the table are dropped, fees are rounded down, and a college whose ways lie apart may be taken
twice or not at all. Each of those only raises the bound.
"""

import math
import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from matricula.runners.portfolio.algorithms.list_search.candidates import Candidates
from matricula.runners.portfolio.algorithms.list_search.partial_lists import PartialLists
from matricula.runners.portfolio.data.valuation import Floats, Ints, Mask
from matricula.solvers.outcome import OutOfTime

LEAST_FEE_STEPS, FEE_STEPS_PER_APPLICATION = 32, 25


@dataclass(frozen=True)
class Cells:
    """A cell is what a list still lacks of some minimums, its room under some caps, and its money in steps."""

    candidates: Candidates
    minimums: list[int]
    caps: list[int]
    fee_step: int
    shape: tuple[int, ...]

    @staticmethod
    def of(candidates: Candidates, criteria: int, most_entries: int) -> "Cells":
        choice = candidates.choice
        # A short list is searched sooner than a large table is filled.
        room = most_entries // (max(1, candidates.size) * len(candidates.standings.weights) * criteria)
        room = max(1, min(room, 2 ** min(30, candidates.size // 2 + 2)))
        money = choice.spendable if choice.spendable < int(choice.fee.sum()) else 0
        unit = int(np.gcd.reduce(choice.fee)) or 1
        reserved = count = 1

        def fits(most: int) -> bool:
            nonlocal count
            if has_room := count * (most + 1) * reserved <= room:
                count *= most + 1
            return has_room

        overall = [number for number, cap in enumerate(choice.caps) if len(cap.members) == candidates.size]
        caps = [number for number in overall if fits(choice.caps[number].most)]
        reserved = min(LEAST_FEE_STEPS, money // unit + 1, math.isqrt(room))
        minimums = [number for number, minimum in enumerate(choice.minimums) if fits(minimum.least)]
        caps += [number for number, cap in enumerate(choice.caps) if number not in overall and fits(cap.most)]
        steps = min(room // count, FEE_STEPS_PER_APPLICATION * (choice.most_applications + 1))
        fee_step = max(unit, money // steps + 1) if money else choice.spendable + 1
        sizes = [*(choice.minimums[each].least for each in minimums), *(choice.caps[each].most for each in caps)]
        return Cells(candidates, minimums, caps, fee_step, tuple(size + 1 for size in (*sizes, money // fee_step)))

    def holding(self, partials: PartialLists) -> Ints:
        digits = [*partials.lacking.T[self.minimums], *partials.room.T[self.caps], partials.money // self.fee_step]
        return np.asarray(np.ravel_multi_index([each.astype(np.int64) for each in digits], self.shape))

    @cached_property
    def _digits(self) -> Ints:
        return np.indices(self.shape).reshape(len(self.shape), -1)

    @cached_property
    def lacks_nothing(self) -> Mask:
        return np.asarray(~self._digits[: len(self.minimums)].any(axis=0))

    def after(self, way: int) -> tuple[Ints, Mask]:
        """From each cell, the one that is left once this way is taken, and whether there was room for it."""
        candidates = self.candidates
        fee = candidates.choice.fee[way] // self.fee_step
        left = (
            self._digits
            - np.array([*candidates.wanted[way, self.minimums], *candidates.capped[way, self.caps], fee])[:, None]
        )
        has_room = (left[len(self.minimums) :] >= 0).all(axis=0)
        return np.asarray(np.ravel_multi_index(tuple(left), self.shape, mode="clip")), np.asarray(has_room)


@dataclass(frozen=True)
class Criteria:
    """Several scores, bounded side by side. Each rewards the college attended, and charges for having no offer."""

    rewards: Floats
    """By criterion and way."""
    charges: Floats


@dataclass(frozen=True)
class Completions:
    cells: Cells
    taking: Floats
    """By cell, way, criterion and standing: the bound if that way comes next."""
    can_take: Mask

    @staticmethod
    def of(cells: Cells, criteria: Criteria, deadline: float) -> "Completions":
        shape = (
            math.prod(cells.shape),
            cells.candidates.size,
            len(criteria.charges),
            len(cells.candidates.standings.weights),
        )
        table = Completions(cells, np.empty(shape), np.empty(shape[:2], dtype=bool))
        best_scores(cells, criteria, deadline, table)
        return table

    def next_steps(self, partials: PartialLists) -> tuple[Floats, Mask]:
        """By list, way and criterion: the most that this way and later ones add. And whether it leads to a list."""
        cells, (_, ways, criteria, standings) = self.cells.holding(partials), self.taking.shape
        added = np.empty((len(cells), ways * criteria))
        order = np.argsort(cells, kind="stable")
        for lists in np.split(order, np.flatnonzero(np.diff(cells[order])) + 1):
            added[lists] = partials.unplaced[lists] @ self.taking[cells[lists[0]]].reshape(-1, standings).T
        return added.reshape(len(cells), ways, criteria), self.can_take[cells]


def best_scores(cells: Cells, criteria: Criteria, deadline: float, record: Completions | None = None) -> Floats:
    """The bound on whole lists, by criterion. It is minus infinity if none meets the rules."""
    choice, standings = cells.candidates.choice, cells.candidates.standings
    at_the_end = -criteria.charges[:, None] * np.cumsum(standings.weights)
    best = np.where(cells.lacks_nothing[:, None, None], at_the_end, -np.inf)
    ways_to = np.bincount(choice.college)
    for way, college in enumerate(choice.college.tolist()):
        if time.monotonic() > deadline:
            raise OutOfTime
        if way == 0 or college != choice.college[way - 1]:
            is_possible = best[:, 0, 0] > -np.inf
            by_standing = np.diff(np.where(is_possible[:, None, None], best, 0), prepend=0)
            together = np.count_nonzero(choice.college[way : way + ways_to[college]] == college)
            if choice.committed[way] and together == ways_to[college]:
                best = np.full(best.shape, -np.inf)
        left, has_room = cells.after(way)
        taking = by_standing[left] * standings.refused[way]
        taking += criteria.rewards[:, way, None] * (standings.weights * standings.admitted[way])
        can_take = has_room & is_possible[left]
        if record:
            record.taking[:, way], record.can_take[:, way] = taking, can_take
        np.maximum(best, np.cumsum(taking, axis=2), out=best, where=can_take[:, None, None])
    return np.asarray(best[-1, :, -1])
