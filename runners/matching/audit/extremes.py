"""The two extreme stable outcomes of a plain market, as fixed points of the cutoffs.

The higher the other cutoffs, the more applicants want a programme, and the higher the tie policy sets its own. So
applying the policy again and again, from no cutoffs at all, climbs to the lowest stable cutoffs and can never pass
them. From cutoffs that refuse everyone it falls to the highest.
"""

import numpy as np

from matricula.runners.budget import Budget
from matricula.runners.matching.audit.ladders import Ints, Ladders, Mask, distinct, sum_before


def extreme_cutoffs(ladders: Ladders, for_programmes: bool, budget: Budget) -> Ints:
    return extreme_outcome(ladders, for_programmes, budget)[0]


def extreme_outcome(ladders: Ladders, for_programmes: bool, budget: Budget) -> tuple[Ints, Mask]:
    """The cutoffs, and which claims want their quota."""
    passing = np.zeros_like(ladders.tiers) if for_programmes else ladders.tiers.copy()
    wants = np.zeros(len(ladders.tier), dtype=bool)
    wants[ladders.touch_claim[ladders.begins_list | for_programmes]] = True
    come_to_rest(ladders, passing, wants, ladders.every_quota, budget)
    return passing, wants


def come_to_rest(ladders: Ladders, passing: Ints, wants: Mask, quotas: Ints, budget: Budget) -> None:
    """Apply the policy at these quotas, and wherever that changes who wants one. It updates both arrays."""
    while len(quotas):
        claims = ladders.claims_at(quotas)
        passed = ladders.passes(claims, passing)
        passing[quotas] = ladders.allowed(quotas, claims[wants[claims]])
        crossed = claims[passed != ladders.passes(claims, passing)]

        touches = ladders.touches_of(distinct(ladders.person[crossed[wants[crossed]]]))
        theirs = ladders.touch_claim[touches]
        wanted = wants[theirs]
        wants[theirs] = sum_before(ladders.passes(theirs, passing), ladders.begins_list[touches]) == 0
        quotas = distinct(ladders.quota[theirs[wanted != wants[theirs]]])
        budget.spend(len(claims) // 4 + len(touches))
