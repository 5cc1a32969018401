"""The ways that the search must consider, and the rules on them as arrays."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from matricula.runners.portfolio.data.choice import CollegeChoice
from matricula.runners.portfolio.data.correlation import Standings
from matricula.runners.portfolio.data.valuation import Floats, Ints, Mask

UNDOMINATED = -1


@dataclass(frozen=True)
class Candidates:
    """Least preferred first, like the choice. The committed colleges must fit."""

    choice: CollegeChoice
    ways: Ints
    """In the whole choice."""
    dominator: Ints
    """A preferred way that is at least as good in every respect. Some best list has no way without its dominator."""

    @staticmethod
    def of(whole: CollegeChoice) -> "Candidates":
        is_kept = np.asarray(whole.fee <= whole.spendable, dtype=bool)
        for cap in whole.caps:
            is_kept[cap.members] &= cap.most > 0
        dominator, most = np.full(len(is_kept), UNDOMINATED), whole.most_applications
        is_simple = (np.bincount(whole.college)[whole.college] == 1) & ~whole.committed
        peers: dict[tuple[object, ...], list[tuple[float, int]]] = {}
        for way in np.flatnonzero(is_kept & is_simple)[::-1].tolist():
            chance = whole.probability.item(way)
            kind: tuple[object, ...] = (whole.group.item(way), whole.fee.item(way) if whole.budget is not None else 0)
            if whole.risk_aversion or whole.early[way]:  # A higher chance or utility can then be worse.
                kind += (chance, whole.stated_utility.item(way), whole.early.item(way))
            preferred = peers.setdefault(kind, [])
            place = bisect_left(preferred, (chance, way))
            if len(preferred) - place >= most:
                is_kept[way] = False
            else:
                dominator[way] = preferred[place][1] if place < len(preferred) else UNDOMINATED
                preferred.insert(place, (chance, way))
        ways = np.flatnonzero(is_kept)
        dominators = np.where(dominator[ways] == UNDOMINATED, UNDOMINATED, np.searchsorted(ways, dominator[ways]))
        return Candidates(whole.only(is_kept), ways, dominators)

    @property
    def size(self) -> int:
        return len(self.ways)

    @cached_property
    def standings(self) -> Standings:
        """A committed college below the outside option admits as stated, and adds nothing."""
        choice = self.choice
        rarest = float(choice.no_offer_limit or 1)
        return Standings.of(choice.stated_probability, choice.correlation, choice.most_applications, rarest)

    @cached_property
    def gain(self) -> Floats:
        """The highest is 1."""
        return self.choice.utility / (self.choice.utility.max(initial=0) or 1.0)

    @cached_property
    def capped(self) -> Mask:
        """By way and cap."""
        return self._members([cap.members for cap in self.choice.caps])

    @cached_property
    def wanted(self) -> Mask:
        """By way and minimum."""
        return self._members([minimum.members for minimum in self.choice.minimums])

    def _members(self, sets: list[Ints]) -> Mask:
        table = np.zeros((self.size, len(sets)), dtype=bool)
        for number, members in enumerate(sets):
            table[members, number] = True
        return table

    @cached_property
    def last_chances(self) -> Ints:
        """The least preferred way to each committed college."""
        ways = np.flatnonzero(self.choice.committed)
        return ways[np.unique(self.choice.college[ways], return_index=True)[1]]
