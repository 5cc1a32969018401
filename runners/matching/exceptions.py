"""Finds where an outcome falls short of stability, and the least change of a quota that would settle each case."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from matricula.runners.matching.cutoffs import claims_passing, closed, coalitions, policy_cutoffs
from matricula.runners.matching.market import Ints, Market, Mask


@dataclass(frozen=True)
class Remedy:
    column: Literal["quota", "lower_quota"]
    before: int
    after: int
    opens_with: int | None = None
    """The intake, if it lets a closed programme open. Otherwise it justifies the cutoff or closure as it stands."""


@dataclass(frozen=True)
class Lapse:
    """An exception: a cutoff that could drop, or a closed programme that has a coalition."""

    quota: int
    is_closed: bool
    affected: Ints
    """The applicants."""
    fitting: int
    """How many the quota admits or, if closed, could admit under the tie policy."""
    next_group: int
    """How many are tied just behind those."""
    remedy: Remedy


def find_exceptions(market: Market, failing: Ints, wanted: Mask) -> list[Lapse]:
    allowed, is_closed = policy_cutoffs(market, wanted), closed(market, failing)
    exceptional = ~is_closed & (allowed < failing)
    exceptional[list(coalitions(market, failing, wanted))] = True
    deserving = claims_passing(market, allowed) | is_closed[market.claim_quota]
    affected = deserving & ~claims_passing(market, failing)
    claims = np.flatnonzero(wanted & exceptional[market.claim_quota])
    claims = claims[np.argsort(market.claim_quota[claims], kind="stable")]
    quotas = np.flatnonzero(exceptional)
    by_quota = np.split(claims, np.searchsorted(market.claim_quota[claims], quotas))[1:]

    lapses = []
    for quota, here in zip(quotas.tolist(), by_quota, strict=True):
        levels, shut = market.claim_level[here], bool(is_closed[quota])
        bar = allowed[quota] if shut else failing[quota]
        fitting, next_group = int((levels > bar).sum()), int((levels == levels[levels <= bar].max(initial=0)).sum())
        if shut:
            remedy = _remedy_for_closure(market, quota, levels, fitting)
        else:
            largest_that_refuses = fitting if market.chilean else fitting + next_group - 1
            remedy = Remedy("quota", int(market.limit[quota]), largest_that_refuses)
        lapses.append(Lapse(quota, shut, market.claim_applicant[here[affected[here]]], fitting, next_group, remedy))
    return lapses


def _remedy_for_closure(market: Market, quota: int, levels: Ints, fitting: int) -> Remedy:
    limit, lower = int(market.limit[quota]), int(market.lower[quota])
    # No lower quota may exceed the quota, so a programme wanted beyond its quota is taken off offer instead.
    stay_closed = Remedy("lower_quota", lower, len(levels) + 1) if len(levels) < limit else Remedy("quota", limit, 0)
    if fitting >= lower:
        return stay_closed
    enough = int((levels >= np.sort(levels)[-lower]).sum())
    remedies = [
        Remedy("quota", limit, enough, enough),
        Remedy("lower_quota", lower, fitting, fitting),
        stay_closed,
    ]
    return min(remedies, key=lambda remedy: abs(remedy.after - remedy.before))
