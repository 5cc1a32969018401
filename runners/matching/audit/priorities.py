"""Each quota's applicants from best to worst, as arrays for the audit's own computations.

A *claim* is one applicant at one quota. Claims that tie form a *tier*, numbered from 0 for the best. A cutoff is the
number of tiers that pass, so an outcome is one array, `passing`. A programme with a lower quota is closed at 0.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Priorities:
    chilean: Mask
    seats: Ints
    lower: Ints
    tiers: Ints
    """How many each quota has."""
    guaranteed: Ints
    """How many of them pass whatever the seats: one if the quota has holders."""
    claim_start: Ints
    """Quota q has the claims from claim_start[q] up to claim_start[q + 1]."""
    quota: Ints
    tier: Ints
    person: Ints
    """These three are by claim."""
    touch_start: Ints
    """Likewise for each person's touches: a choice of theirs, and a quota that it counts in. Best choice first."""
    touch_claim: Ints
    touch_position: Ints
    touch_row: Ints
    """In the table of touches."""
    is_programme: Mask
    """By quota."""

    @property
    def everyone(self) -> Ints:
        return np.arange(len(self.touch_start) - 1)

    @property
    def every_quota(self) -> Ints:
        return np.arange(len(self.seats))

    @cached_property
    def begins_list(self) -> Mask:
        """By touch, as is the next."""
        return begins_run(self.person[self.touch_claim])

    @cached_property
    def begins_choice(self) -> Mask:
        return self.begins_list | begins_run(self.touch_position)

    @cached_property
    def by_claim(self) -> Ints:
        """The touches of each person in another order, which brings those of one claim together."""
        return np.lexsort((self.touch_claim, self.person[self.touch_claim]))

    @cached_property
    def touch_choice(self) -> Ints:
        return np.cumsum(self.begins_choice) - 1

    @cached_property
    def is_paired(self) -> Mask:
        """By touch."""
        programmes = np.bincount(self.touch_choice, self.is_programme[self.quota[self.touch_claim]])
        return np.asarray(programmes[self.touch_choice] > 1)

    @cached_property
    def _choice_start(self) -> Ints:
        return np.append(np.flatnonzero(self.begins_choice), len(self.touch_claim))

    @cached_property
    def _by_quota(self) -> tuple[Ints, Ints]:
        order = np.argsort(self.touch_claim, kind="stable")
        return order, np.searchsorted(self.touch_claim[order], self.claim_start)

    def same_choice(self, touch: int) -> slice:
        return slice(*self._choice_start[self.touch_choice[touch] :][:2])

    def quotas_beside(self, touches: Ints) -> Ints:
        """All that the choices of these touches count in."""
        return distinct(self.quota[self.touch_claim[_spans(self._choice_start, self.touch_choice[touches])]])

    def touches_at(self, quota: int) -> Ints:
        order, start = self._by_quota
        return order[start[quota] : start[quota + 1]]

    def touches_of(self, people: Ints) -> Ints:
        return _spans(self.touch_start, people)

    def claims_at(self, quotas: Ints) -> Ints:
        return _spans(self.claim_start, quotas)

    def passes(self, claims: Ints, passing: Ints) -> Mask:
        return self.tier[claims] < passing[self.quota[claims]]

    def tier_of_nth(self, quotas: Ints, claims: Ints, n: Ints) -> Ints:
        """At each quota, the tier of the n-th best of these sorted claims, from 1. Past the last if there is none."""
        index = np.searchsorted(claims, self.claim_start[quotas]) + n - 1
        found = (n > 0) & (index < np.searchsorted(claims, self.claim_start[quotas + 1]))
        tier = np.where(n > 0, self.tiers[quotas], -1)
        tier[found] = self.tier[claims[index[found]]]
        return tier

    def allowed(self, quotas: Ints, wanting: Ints) -> Ints:
        """The cutoffs that the tie policy sets, if these sorted claims are those that want the quotas."""
        # Chilean ties pass the tier that takes the last seat. Hungarian ties fail that of the first left standing.
        chilean = self.chilean[quotas]
        tier = self.tier_of_nth(quotas, wanting, self.seats[quotas] + ~chilean)
        return np.clip(tier + chilean, self.guaranteed[quotas], self.tiers[quotas])

    def ranks(self, people: Ints, passing: Ints) -> Ints:
        """The position of the place of each of these people who has one."""
        touches = self.touches_of(people)
        refusals = ~self.passes(self.touch_claim[touches], passing)
        begins = self.begins_choice[touches]
        granted = touches[begins][np.bincount(np.cumsum(begins) - 1, refusals) == 0]
        places: Ints = granted[begins_run(self.person[self.touch_claim[granted]])]
        return self.touch_position[places]


def priorities_of(touches: pl.DataFrame, quotas: pl.DataFrame) -> tuple[Priorities, Ints]:
    """From the tables of `standing`. Also returns the cutoffs that the column `passes` amounts to."""
    order = by_standing(*(touches[name].to_numpy() for name in ("key", "merit", "luck", "person")))

    def ordered(column: str) -> NDArray[Any]:
        return touches[column].to_numpy()[order]

    key, person = ordered("key").astype(np.int64), ordered("person").astype(np.int64)
    new_quota, holds = begins_run(key), np.isinf(ordered("merit"))
    new_tier = new_quota | begins_run(ordered("merit")) | begins_run(ordered("luck"))
    new_claim = new_quota | begins_run(person)
    by_choice = np.argsort(ordered("choice"))
    claims = np.bincount(key[new_claim], minlength=quotas.height)
    priorities = Priorities(
        chilean=(quotas["ties"] == "chilean").to_numpy(),
        # Seats beyond the number of claims make no difference, and might overflow.
        seats=np.minimum(quotas["quota"].to_numpy(), claims + 1),
        lower=np.minimum(quotas["lower_quota"].to_numpy(), claims + 1),
        tiers=np.bincount(key[new_tier], minlength=quotas.height),
        guaranteed=np.bincount(key[new_tier & holds], minlength=quotas.height),
        claim_start=np.append(0, np.cumsum(claims)),
        quota=key[new_claim],
        tier=(sum_before(new_tier, new_quota) + new_tier - 1)[new_claim].astype(np.int64),
        person=person[new_claim],
        touch_start=np.append(0, np.cumsum(np.bincount(person))),
        touch_claim=(np.cumsum(new_claim) - 1)[by_choice],
        touch_position=ordered("position")[by_choice],
        touch_row=order[by_choice],
        is_programme=(quotas["kind"] == "programme").to_numpy(),
    )
    return priorities, np.bincount(key[new_tier & ordered("passes")], minlength=quotas.height)


def by_standing(key: NDArray[Any], merit: NDArray[Any], luck: Ints, person: NDArray[Any]) -> Ints:
    """The order by quota, and then from the best. One whole number for all four sorts much quicker than they do."""
    merits = pl.Series(merit + 0)  # Adding makes −0.0 the same as 0.0.
    scores = merits.unique().sort(descending=True)
    score = merits.replace_strict(scores, pl.Series(np.arange(len(scores)))).cast(pl.Int64).to_numpy()
    tied, within = key.astype(np.int64) * len(scores) + score, np.where(luck == 0, person, -luck)
    span = int(within.max(initial=0)) + 1
    if (int(tied.max(initial=0)) + 1) * span >= 2**63:
        tied = np.unique(tied, return_inverse=True)[1]
    return np.argsort(tied * span + within)


def begins_run(values: NDArray[Any]) -> Mask:
    begins = np.ones(len(values), dtype=bool)
    begins[1:] = values[1:] != values[:-1]
    return begins


def sum_before(values: NDArray[Any], begins: Mask) -> NDArray[np.int32]:
    """For each row, the sum of the earlier rows of its run."""
    running = np.cumsum(values, axis=0, dtype=np.int32) - values
    return np.asarray(running - running[begins][np.cumsum(begins) - 1])


def distinct(values: Ints) -> Ints:
    values = np.sort(values)
    return values[begins_run(values)]


def _spans(start: Ints, owners: Ints) -> Ints:
    lengths = start[owners + 1] - start[owners]
    return np.repeat(start[owners + 1] - np.cumsum(lengths), lengths) + np.arange(lengths.sum())
