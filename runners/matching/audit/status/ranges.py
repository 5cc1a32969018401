"""A range for each cutoff, narrowed to what the definition of stability leaves possible."""

import copy
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from matricula.runners.budget import Budget
from matricula.runners.matching.audit.coalitions import has_coalition
from matricula.runners.matching.audit.priorities import Ints, Mask, Priorities, begins_run, distinct, sum_before

NO, PERHAPS, YES = 0, 1, 2
"""Whether something holds for none, some or all of the cutoffs in the ranges. PERHAPS is always safe to say."""
Answers = NDArray[np.int8]


class Demand(NamedTuple):
    """For each touch of some people: its claim, its choice, and whether the choice makes them want that quota."""

    claims: Ints
    choice: Ints
    perhaps: Mask
    surely: Mask


@dataclass(frozen=True)
class Ranges:
    """An open quota lets from `fewest` to `most` tiers pass. One that cannot open has `most` 0 and `fewest` 1."""

    priorities: Priorities
    budget: Budget
    fewest: Ints
    most: Ints
    may_close: Mask
    secure: Mask
    """Whether the quota's cutoff is known, and is stable whatever the others turn out to be."""
    passes: Answers
    wants: Answers
    """Both are by claim."""
    wants_by: Answers
    """By touch: whether its choice makes the person want that quota."""

    @classmethod
    def of(cls, priorities: Priorities, budget: Budget) -> "Ranges | None":
        """None, here and below, means that no stable outcome is left."""
        closable, unknown = priorities.lower > 0, np.full(len(priorities.tier), PERHAPS, dtype=np.int8)
        fewest, secure = closable.astype(np.int64), np.zeros_like(closable)
        by_touch = np.full(len(priorities.touch_claim), PERHAPS, dtype=np.int8)
        ranges = cls(
            priorities, budget, fewest, priorities.tiers.copy(), closable, secure, unknown, unknown.copy(), by_touch
        )
        ranges._review_people(priorities.everyone)
        return ranges._narrowed(priorities.every_quota)

    def undecided(self, quotas: Ints) -> Ints:
        return quotas[self._least(quotas) < self.most[quotas]]

    def halves(self, quota: int, share: float = 0.5) -> list["Ranges"]:
        """Split a range into closed and open, or else at this share of its width. Leaves out an impossible half."""
        strict, lenient = self._copy(), self._copy()
        fewest, most = self.fewest[quota], self.most[quota]
        split = 0 if self.may_close[quota] else fewest + int(share * (most - 1 - fewest))
        strict.most[quota] = split
        lenient.fewest[quota], lenient.may_close[quota] = max(split + 1, fewest), False
        return [half for each in (strict, lenient) if (half := each._narrowed(np.array([quota])))]

    def shrunk_to(self, first: "Ranges", second: "Ranges") -> "Ranges | None":
        """The narrowest ranges that hold both halves. These very ranges, if that gains nothing."""
        most, may_close = np.maximum(first.most, second.most), first.may_close | second.may_close
        if_open = [np.where(half.fewest <= half.most, half.fewest, np.maximum(most, 1)) for half in (first, second)]
        fewest = np.minimum(*if_open)
        moved = np.flatnonzero((fewest != self.fewest) | (most != self.most) | (may_close != self.may_close))
        if not len(moved):
            return self
        return replace(self._copy(), fewest=fewest, most=most, may_close=may_close)._narrowed(moved)

    def demand(self, people: Ints) -> Demand:
        priorities = self.priorities
        touches = priorities.touches_of(people)
        self.budget.spend(len(touches))
        claims, begins_choice = priorities.touch_claim[touches], priorities.begins_choice[touches]
        passes, choice, begins_list = self.passes[claims], np.cumsum(begins_choice) - 1, priorities.begins_list[touches]
        by_claim = np.arange(len(touches)) + priorities.by_claim[touches] - touches
        begins_claim = begins_run(claims[by_claim])

        def at_no_other_quota(flags: Mask) -> Mask:
            return np.asarray(np.bincount(choice[flags], minlength=len(choice))[choice] == flags)

        def better_choices(flags: Mask) -> NDArray[np.int32]:
            return np.asarray(sum_before(flags & begins_choice, begins_list)[begins_choice][choice])

        def better_choices_here(flags: Mask) -> NDArray[np.int32]:
            counts = np.empty(len(flags), dtype=np.int32)
            counts[by_claim] = sum_before(flags[by_claim], begins_claim)
            return counts

        sure_elsewhere = at_no_other_quota(passes != YES)
        # If a better choice needs nothing but this quota, then passing here never leads to this choice.
        futile = (passes == NO) | (better_choices_here(sure_elsewhere) > 0)
        possible_elsewhere = at_no_other_quota(futile)
        possible = possible_elsewhere & ~futile
        perhaps = possible_elsewhere & (better_choices(sure_elsewhere & (passes == YES)) == 0)
        # A better choice that counts in the same quota would put them in it just as well.
        surely = sure_elsewhere & (better_choices(possible) == better_choices_here(possible))
        return Demand(claims, choice, perhaps, surely)

    def _least(self, quotas: Ints) -> Ints:
        return np.where(self.may_close[quotas], 0, self.fewest[quotas])

    def _copy(self) -> "Ranges":
        self.budget.spend(len(self.passes) // 100)
        arrays = self.fewest, self.most, self.may_close, self.secure, self.passes, self.wants, self.wants_by
        return Ranges(self.priorities, self.budget, *copy.deepcopy(arrays))

    def contested_closures(self) -> dict[int, Ints]:
        """The programmes that may close although enough may want them, each with the quotas that those would join."""
        programmes = np.flatnonzero(self.may_close & ~self.secure).tolist()
        return {each: self.priorities.quotas_beside(self._wanting(each)) for each in programmes}

    def _wanting(self, programme: int) -> Ints:
        touches = self.priorities.touches_at(programme)
        return np.asarray(touches[self.wants_by[touches] != NO])

    def _narrowed(self, quotas: Ints) -> "Ranges | None":
        stirred = np.zeros_like(self.may_close)
        stirred[quotas] = True
        while len(quotas) or len(quotas := self._review_closures(stirred)):
            claims = self.priorities.claims_at(quotas)
            self.budget.spend(len(claims) // 4)
            if not self._review_quotas(quotas, claims):
                return None
            quota, tier = self.priorities.quota[claims], self.priorities.tier[claims]
            passes = (tier < self.most[quota]).astype(np.int8) + (tier < self._least(quota))
            crossed = claims[passes != self.passes[claims]]
            self.passes[claims] = passes
            people = distinct(self.priorities.person[crossed])
            quotas = self._review_people(people)
            stirred[self.priorities.quota[self.priorities.touch_claim[self.priorities.touches_of(people)]]] = True
        return self

    def _review_closures(self, stirred: Mask) -> Ints:
        """Return the programmes that must open after all. Only what is stirred has changed since the last review."""

        def may_be_admitted(claims: Ints) -> Mask:
            return np.asarray((self.wants[claims] != NO) & (self.passes[claims] != NO))

        priorities, opening = self.priorities, []
        for programme in np.flatnonzero(self.may_close & ~self.secure).tolist():
            touches = self._wanting(programme)
            sure, unpaired = self.wants_by[touches] == YES, ~priorities.is_paired[touches]
            if sure.sum() >= priorities.lower[programme] and stirred[priorities.quotas_beside(touches)].any():
                self.budget.spend(len(touches))
                touches, unpaired, sure = (each[sure | unpaired] for each in (touches, unpaired, sure))
                if has_coalition(priorities, programme, touches, unpaired, sure, may_be_admitted):
                    opening.append(programme)
        self.may_close[opening], stirred[:] = False, False
        return np.array(opening, dtype=np.int64)

    def _review_quotas(self, quotas: Ints, claims: Ints) -> bool:
        """Return whether each still has a cutoff left."""
        priorities, wants = self.priorities, self.wants[claims]
        sure, possible = claims[wants == YES], claims[wants != NO]
        lower, tiers = priorities.lower[quotas], priorities.tiers[quotas]
        lenient, strict = priorities.allowed(quotas, sure), priorities.allowed(quotas, possible)
        # How many tiers must pass to reach the lower quota. More than there are, if it is out of reach.
        surely_enough, perhaps_enough = (priorities.tier_of_nth(quotas, each, lower) + 1 for each in (sure, possible))
        most = np.minimum(self.most[quotas], lenient)
        fewest = np.maximum(self.fewest[quotas], np.maximum(strict, perhaps_enough))
        may_open = fewest <= most
        may_close = self.may_close[quotas]
        self.fewest[quotas], self.most[quotas] = np.where(may_open, fewest, 1), np.where(may_open, most, 0)
        self.secure[quotas] = np.where(may_close, perhaps_enough > tiers, (lenient == strict) & (surely_enough <= most))
        return bool((may_open | may_close).all())

    def _review_people(self, people: Ints) -> Ints:
        """Return the quotas at which their demand changed."""
        if not len(people):
            return people
        claims, _, perhaps, surely = self.demand(people)
        self.wants_by[self.priorities.touches_of(people)] = np.where(surely, YES, perhaps)
        before = self.wants[claims]
        self.wants[claims] = NO
        self.wants[claims[perhaps]] = PERHAPS
        self.wants[claims[surely]] = YES
        return distinct(self.priorities.quota[claims[self.wants[claims] != before]])
