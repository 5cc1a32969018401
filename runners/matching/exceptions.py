"""Lists where an outcome falls short of stability, in words that an admissions officer can act on."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from matricula.runners.matching.cutoffs import claims_passing, closed, per_quota, policy_cutoffs
from matricula.runners.matching.market import Ints, Market, Mask
from matricula.runners.wording import counted

COLUMNS = {
    "name": pl.String,
    "kind": pl.String,
    "exception": pl.String,
    "applicants_affected": pl.Int64,
    "change": pl.String,
    "change_from": pl.Int64,
    "change_to": pl.Int64,
    "explanation": pl.String,
    "applicants": pl.String,
}


@dataclass(frozen=True)
class Remedy:
    column: str
    before: int
    after: int
    effect: str

    def __str__(self) -> str:
        verb = "Raising" if self.after > self.before else "Reducing"
        return f"{verb} its {self.column.replace('_', ' ')} from {self.before:,} to {self.after:,} would {self.effect}."


def list_exceptions(market: Market, failing: Ints, wanted: Mask) -> tuple[pl.DataFrame, int]:
    """Return the table, and how many applicants are affected by any of its rows."""
    allowed, is_closed = policy_cutoffs(market, wanted), closed(market, failing)
    exceptional = np.where(is_closed, per_quota(market, wanted) >= market.lower, allowed < failing)
    deserving = claims_passing(market, allowed) | is_closed[market.claim_quota]
    affected = wanted & deserving & ~claims_passing(market, failing) & exceptional[market.claim_quota]
    rows = []
    for quota in np.flatnonzero(exceptional).tolist():
        here = market.claim_quota == quota
        levels, names = market.claim_level[here & wanted], market.applicants[market.claim_applicant[here & affected]]
        if is_closed[quota]:
            exception, (facts, remedy) = "closed but wanted", _closed(market, quota, levels, int(allowed[quota]))
        else:
            exception, (facts, remedy) = "cutoff could drop", _too_high(market, quota, levels, failing, len(names))
        name, kind = market.quotas[quota], market.kinds[quota]
        explanation = f"{'Programme' if kind == 'programme' else 'Common quota'} {name} {facts} {remedy}"
        change = remedy.column, remedy.before, remedy.after
        rows.append((name, kind, exception, len(names), *change, explanation, "; ".join(names)))
    return pl.DataFrame(rows, schema=COLUMNS, orient="row"), len(np.unique(market.claim_applicant[affected]))


def _too_high(market: Market, quota: int, levels: Ints, failing: Ints, affected: int) -> tuple[str, Remedy]:
    limit, admitted = int(market.limit[quota]), int((levels > failing[quota]).sum())
    next_group = int((levels == levels[levels <= failing[quota]].max(initial=0)).sum())
    facts = f"admits {admitted:,} of {limit:,}, and a lower cutoff would admit {counted(affected, 'more applicant')}."
    largest_that_refuses = admitted if market.chilean else admitted + next_group - 1
    return facts, Remedy("quota", limit, largest_that_refuses, "justify the cutoff as it stands")


def _closed(market: Market, quota: int, levels: Ints, allowed: int) -> tuple[str, Remedy]:
    limit, lower, fitting = int(market.limit[quota]), int(market.lower[quota]), int((levels > allowed).sum())
    facts = f"is closed although {counted(len(levels), 'applicant')} want it and it needs {lower:,}."
    # No lower quota may exceed the quota, so a programme wanted beyond its quota is taken off offer instead.
    stay_closed = (
        Remedy("lower_quota", lower, len(levels) + 1, "justify the closure")
        if len(levels) < limit
        else Remedy("quota", limit, 0, "take it off offer (remove its lower quota too)")
    )
    if fitting >= lower:
        return f"{facts} Opening it would unsettle other quotas.", stay_closed
    with_tied_group = int((levels >= allowed).sum())
    enough = int((levels >= np.sort(levels)[-lower]).sum())
    remedies = [
        Remedy("quota", limit, enough, f"let it open with {enough:,}"),
        Remedy("lower_quota", lower, fitting, f"let it open with {fitting:,}"),
        stay_closed,
    ]
    tie = f"Only {fitting:,} fit its quota of {limit:,}, because the next {with_tied_group - fitting:,} are tied."
    return f"{facts} {tie}", min(remedies, key=lambda remedy: abs(remedy.after - remedy.before))
