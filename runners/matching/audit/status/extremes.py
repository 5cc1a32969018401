"""The two extreme stable outcomes of a plain market, as fixed points of the cutoffs.

The higher the other cutoffs, the more applicants want a programme, and the higher the tie policy sets its own. So
applying the policy again and again, from no cutoffs at all, climbs to the lowest stable cutoffs and can never pass
them. From cutoffs that refuse everyone it falls to the highest.
"""

import numpy as np

from matricula.runners.budget import Budget
from matricula.runners.matching.audit.priorities import Ints, Mask, Priorities, distinct, sum_before


def extreme_cutoffs(priorities: Priorities, for_programmes: bool, budget: Budget) -> Ints:
    return extreme_outcome(priorities, for_programmes, budget)[0]


def extreme_outcome(priorities: Priorities, for_programmes: bool, budget: Budget) -> tuple[Ints, Mask]:
    """The cutoffs, and which claims want their quota."""
    passing = np.zeros_like(priorities.tiers) if for_programmes else priorities.tiers.copy()
    wants = np.zeros(len(priorities.tier), dtype=bool)
    wants[priorities.touch_claim[priorities.begins_list | for_programmes]] = True
    come_to_rest(priorities, passing, wants, priorities.every_quota, budget)
    return passing, wants


def come_to_rest(priorities: Priorities, passing: Ints, wants: Mask, quotas: Ints, budget: Budget) -> None:
    """Apply the policy at these quotas, and wherever that changes who wants one. It updates both arrays."""
    while len(quotas):
        claims = priorities.claims_at(quotas)
        passed = priorities.passes(claims, passing)
        passing[quotas] = priorities.allowed(quotas, claims[wants[claims]])
        crossed = claims[passed != priorities.passes(claims, passing)]

        touches = priorities.touches_of(distinct(priorities.person[crossed[wants[crossed]]]))
        theirs = priorities.touch_claim[touches]
        wanted = wants[theirs]
        wants[theirs] = sum_before(priorities.passes(theirs, passing), priorities.begins_list[touches]) == 0
        quotas = distinct(priorities.quota[theirs[wanted != wants[theirs]]])
        budget.spend(len(claims) // 4 + len(touches))
