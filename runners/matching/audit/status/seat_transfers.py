"""Works out for itself which seats move, and the stable cutoffs at which that ends.

A seat that is free in some stable outcome, at a list that refuses nobody, is free in the applicants' best one too, and
stays free when others move. So seats are passed on as soon as they fall free, while the cutoffs sink. For the
applicants' side the cutoffs are then worked out afresh, which may free more.
"""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from matricula.runners.budget import Budget
from matricula.runners.matching.audit.priorities import Ints, Mask, Priorities
from matricula.runners.matching.audit.status.extremes import come_to_rest, extreme_outcome


@dataclass(frozen=True)
class Settled:
    seats: Ints
    """Of each list, in the end."""
    passing: Ints
    is_admitted: Mask
    """By claim."""


def settle(priorities: Priorities, quotas: pl.DataFrame, for_programmes: bool, budget: Budget) -> Settled:
    """`quotas` has each list's own `seats`, its `turn`, and the turn of its `heir`."""
    seats = quotas["seats"].to_numpy().copy()
    has_heir = quotas["heir"].is_not_null().to_numpy()
    heir = (quotas["key"] - quotas["turn"] + quotas["heir"]).fill_null(0).to_numpy()
    room, most = seats.copy(), np.diff(priorities.claim_start) + 1
    priorities = replace(
        priorities, seats=np.minimum(room, most)
    )  # A list has room for all the seats that it ever had.
    is_final = False
    while not is_final:
        passing, wants = extreme_outcome(priorities, for_programmes, budget)
        is_final = True
        while True:
            budget.spend(len(wants) // 20)
            wanting = np.flatnonzero(wants)
            passes = priorities.passes(wanting, passing)
            admitted, refused = (
                np.bincount(priorities.quota[wanting[each]], minlength=len(seats)) for each in (passes, ~passes)
            )
            givers = np.flatnonzero(has_heir & (refused == 0) & (admitted < seats))
            if not len(givers):
                break
            unfilled = seats[givers] - admitted[givers]
            seats[givers] -= unfilled
            np.add.at(seats, heir[givers], unfilled)
            np.add.at(room, heir[givers], unfilled)
            priorities.seats[:] = np.minimum(room, most)
            come_to_rest(priorities, passing, wants, np.unique(heir[givers]), budget)
            is_final &= for_programmes or not refused[heir[givers]].any()
    priorities.seats[:] = np.minimum(seats, most)
    return Settled(
        seats,
        priorities.allowed(priorities.every_quota, wanting),
        wants & priorities.passes(np.arange(len(wants)), passing),
    )
