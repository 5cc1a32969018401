"""The changes of quotas under which an outcome is stable: quotas are only raised, and lower quotas only reduced."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from matricula.runners.matching.cutoffs import (
    claims_passing,
    claims_wanted,
    closed,
    coalitions,
    is_stable,
    per_quota,
    placements,
)
from matricula.runners.matching.market import Ints, Market
from matricula.runners.result import InternalError


@dataclass(frozen=True)
class Change:
    quota: int
    column: Literal["quota", "lower_quota"]
    before: int
    after: int


@dataclass(frozen=True)
class Repair:
    changes: tuple[Change, ...]
    is_made: bool
    """Whether the outcome shown is the repaired one. Otherwise the repair is only offered."""

    @property
    def seats(self) -> int:
        return sum(abs(change.after - change.before) for change in self.changes)


def repair_for(market: Market, failing: Ints, is_made: bool) -> Repair:
    """For cutoffs of which none could drop, with no closed programme that could open."""
    wanted = claims_wanted(market, failing, placements(market, failing))
    inside = wanted & claims_passing(market, failing)
    admitted = needed = per_quota(market, inside)
    if market.chilean:  # The last tied group needs only one seat.
        last_level = market.top.copy()
        np.minimum.at(last_level, market.claim_quota[inside], market.claim_level[inside])
        needed = per_quota(market, inside & claims_passing(market, last_level)) + (admitted > 0)
    stays_closed = closed(market, failing)
    stays_closed[list(coalitions(replace(market, limit=np.maximum(market.limit, needed)), failing, wanted))] = False
    is_short = (admitted < market.lower) & ~stays_closed
    changes = [
        Change(quota, "lower_quota", int(market.lower[quota]), int(admitted[quota]))
        if is_short[quota]
        else Change(quota, "quota", int(market.limit[quota]), int(needed[quota]))
        for quota in np.flatnonzero(is_short | (needed > market.limit)).tolist()
    ]
    repair = Repair(tuple(changes), is_made)
    # A repair that is made goes to the audit. One that is only offered does not, so it is checked here.
    if not is_made and not is_stable(_changed(market, repair), failing):
        raise InternalError("the outcome is not stable under the changed quotas")
    return repair


def as_shown(market: Market, repair: Repair | None) -> Market:
    """The market whose quotas the published outcome follows."""
    return _changed(market, repair) if repair and repair.is_made else market


def _changed(market: Market, repair: Repair) -> Market:
    limit, lower = market.limit.copy(), market.lower.copy()
    for change in repair.changes:
        (limit if change.column == "quota" else lower)[change.quota] = change.after
    return replace(market, limit=limit, lower=np.where(lower > 1, lower, 0))
