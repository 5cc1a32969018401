"""When no outcome is stable: the exceptions of the one shown, the changes of quotas that would make it stable, and the
rows of an extension that are in conflict.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from matricula.inputs.matching import Round
from matricula.runners.clock import Clock
from matricula.runners.instances import ModelInput, added_rows, build
from matricula.runners.matching.data.cutoffs import (
    claims_passing,
    claims_wanted,
    closed,
    coalitions,
    is_stable,
    per_quota,
    placements,
    policy_cutoffs,
)
from matricula.runners.matching.data.market import Ints, Market, Mask
from matricula.runners.result import InternalError


@dataclass(frozen=True)
class Remedy:
    column: Literal["quota", "lower_quota"]
    before: int
    after: int
    opens_with: int | None = None
    """The intake, if it lets a closed programme open. Otherwise it justifies the cutoff or closure as it stands."""


@dataclass(frozen=True)
class Instability:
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


def find_exceptions(market: Market, failing: Ints, wanted: Mask) -> list[Instability]:
    allowed, is_closed = policy_cutoffs(market, wanted), closed(market, failing)
    exceptional = ~is_closed & (allowed < failing)
    exceptional[list(coalitions(market, failing, wanted))] = True
    deserving = claims_passing(market, allowed) | is_closed[market.claim_quota]
    affected = deserving & ~claims_passing(market, failing)
    claims = np.flatnonzero(wanted & exceptional[market.claim_quota])
    claims = claims[np.argsort(market.claim_quota[claims], kind="stable")]
    quotas = np.flatnonzero(exceptional)
    by_quota = np.split(claims, np.searchsorted(market.claim_quota[claims], quotas))[1:]

    instabilities = []
    for quota, here in zip(quotas.tolist(), by_quota, strict=True):
        levels, shut = market.claim_level[here], bool(is_closed[quota])
        bar = allowed[quota] if shut else failing[quota]
        fitting, next_group = int((levels > bar).sum()), int((levels == levels[levels <= bar].max(initial=0)).sum())
        if shut:
            remedy = _remedy_for_closure(market, quota, levels, fitting)
        else:
            largest_that_refuses = fitting if market.chilean else fitting + next_group - 1
            remedy = Remedy("quota", int(market.limit[quota]), largest_that_refuses)
        instabilities.append(
            Instability(quota, shut, market.claim_applicant[here[affected[here]]], fitting, next_group, remedy)
        )
    return instabilities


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


def rows_in_conflict(data: Round, given: ModelInput, clock: Clock) -> tuple[str, ...]:
    """Some that no stable outcome meets together. Empty if it is infeasible without any."""
    from matricula.solvers.conflicts import conflicting_rows

    instance = build(data.scenario, given, replace(clock, deadline=math.inf))
    solver = data.settings.solver
    rows = added_rows(instance, given.model)
    return conflicting_rows(instance, rows, solver.name, clock.deadline, solver.options).conflict
