"""Lists under construction, many at a time. Each grows from its most preferred way down."""

from dataclasses import dataclass

import numpy as np

from matricula.inputs.portfolio.fees import Units
from matricula.runners.portfolio.algorithms.list_search.candidates import UNDOMINATED, Candidates
from matricula.runners.portfolio.data.valuation import Floats, Ints, Mask


@dataclass(frozen=True)
class PartialLists:
    """Every array has a row for each list."""

    candidates: Candidates
    taken: Mask
    free: Mask
    """The less preferred ways, to colleges that are not on the list yet."""
    room: Ints
    """Under each cap."""
    lacking: Ints
    """Of each minimum."""
    money: Units
    unplaced: Floats
    """The chance of no offer at each standing."""
    safest: Floats
    """The highest chance on the list."""
    mean: Floats
    square: Floats

    @staticmethod
    def empty(candidates: Candidates) -> "PartialLists":
        choice = candidates.choice
        return PartialLists(
            candidates,
            taken=np.zeros((1, candidates.size), dtype=bool),
            free=np.ones((1, candidates.size), dtype=bool),
            room=np.array([[cap.most for cap in choice.caps]], dtype=np.int64),
            lacking=np.array([[minimum.least for minimum in choice.minimums]], dtype=np.int64),
            money=np.array([choice.spendable], dtype=choice.fee.dtype),
            unplaced=np.ones((1, len(candidates.standings.weights))),
            safest=np.zeros(1),
            mean=np.zeros(1),
            square=np.zeros(1),
        )

    def extended(self, lists: Ints, ways: Ints) -> "PartialLists":
        """Each of these lists with its way added."""
        candidates, choice, standings = self.candidates, self.candidates.choice, self.candidates.standings
        positions, unplaced, gain = np.arange(candidates.size), self.unplaced[lists], candidates.gain[ways]
        attends = (unplaced * standings.admitted[ways]) @ standings.weights
        return PartialLists(
            candidates,
            taken=self.taken[lists] | (positions == ways[:, None]),
            free=self.free[lists] & (positions < ways[:, None]) & (choice.college != choice.college[ways, None]),
            room=self.room[lists] - candidates.capped[ways],
            lacking=np.maximum(0, self.lacking[lists] - candidates.wanted[ways]),
            money=self.money[lists] - choice.fee[ways],
            unplaced=unplaced * standings.refused[ways],
            safest=np.maximum(self.safest[lists], choice.stated_probability[ways]),
            mean=self.mean[lists] + attends * gain,
            square=self.square[lists] + attends * gain**2,
        )

    def are_complete(self) -> Mask:
        """Whether each has its committed colleges and its minimums."""
        commitments = self.taken[:, self.candidates.choice.committed].sum(axis=1)
        return np.asarray((commitments == len(self.candidates.last_chances)) & ~self.lacking.any(axis=1))

    def open_ways(self) -> Mask:
        """By list and way: whether it may come next."""
        candidates, choice = self.candidates, self.candidates.choice
        fits = (
            self.free
            & np.asarray(choice.fee <= self.money[:, None], dtype=bool)
            & ~_any_of(self.room == 0, candidates.capped)
        )
        # A committed college is missing while its last way is free, and that way cannot be passed over.
        missing = self.free[:, candidates.last_chances]
        lowest = (missing * candidates.last_chances).max(axis=1, initial=0)
        owed = np.maximum(self.lacking.sum(axis=1), missing.sum(axis=1))
        can_finish = owed <= choice.most_applications - self.taken.sum(axis=1)
        can_finish &= (fits.astype(np.float32) @ candidates.wanted >= self.lacking).all(axis=1)
        fits &= can_finish[:, None] & (np.arange(candidates.size) >= lowest[:, None])
        fits &= self.taken[:, candidates.dominator] | (candidates.dominator == UNDOMINATED)
        surpassed = self.safest if choice.correlation == 1 else self.safest == 1
        can_be_attended = choice.stated_probability > surpassed[:, None]
        return np.asarray(fits & (can_be_attended | choice.committed | _any_of(self.lacking > 0, candidates.wanted)))


def _any_of(rules: Mask, members: Mask) -> Mask:
    """By list and way: whether the way is under one of the rules that are marked for the list."""
    return np.asarray(rules.astype(np.float32) @ members.T > 0)
