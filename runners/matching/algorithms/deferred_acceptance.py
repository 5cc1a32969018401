"""Deferred acceptance with ties, on a plain market, from either side. Each takes time linear in the applications.

The loops are plain Python: at national size they finish sooner than a just-in-time compiler would load.
Levels are numbered through all programmes (slots), and `boundary` is a programme's lowest passing slot.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from matricula.runners.matching.data.cutoffs import claims_passing, policy_cutoffs
from matricula.runners.matching.data.market import Ints, Market, Mask, starts

NOBODY = -1


def _run(loop: Callable[..., None], arrays: list[NDArray[Any]]) -> Ints:
    """The loop leaves its answer in the first array. Python reads a memory view much faster than an array."""
    loop(*(array.data for array in arrays))
    return arrays[0]


def lowest_cutoffs(market: Market) -> Ints:
    """Applicants propose, and programmes refuse whole tied groups: the applicant-optimal stable outcome."""
    first_slot, slots_end = market.level_start[:-1], market.level_start[1:]
    trying, list_end = market.list_start[:-1].copy(), market.list_start[1:]
    is_first = np.zeros(len(market.claim_quota), dtype=bool)
    is_first[trying[trying < list_end]] = True
    failing = policy_cutoffs(market, is_first)  # First choices are most of all proposals, and arrays make them at once.
    boundary, kept = first_slot + failing, np.flatnonzero(is_first & claims_passing(market, failing))
    kept = kept[np.argsort(market.claim_slot[kept])]
    holders = market.claim_applicant[kept]
    trying[holders] += 1
    held = _chains(market.claim_slot[kept], holders, int(market.level_start[-1]), len(trying))
    free_seats = market.limit - np.bincount(market.claim_quota[kept], minlength=len(boundary))
    programmes = [boundary, free_seats, slots_end, market.is_chilean]
    lists = [np.flatnonzero(trying == market.list_start[:-1]), market.claim_quota, market.claim_slot, trying, list_end]
    return _run(_applicants_propose, [*programmes, *lists, *held]) - first_slot


def _chains(slots: Ints, holders: Ints, all_slots: int, applicants: int) -> list[Ints]:
    """`held`, `last_held` and `behind`, if these applicants are held at these sorted slots."""
    last_held, behind = np.full(all_slots, NOBODY), np.full(applicants, NOBODY)
    is_last = np.diff(slots, append=NOBODY) != 0
    last_held[slots[is_last]] = holders[is_last]
    behind[holders[1:]] = np.where(is_last[:-1], NOBODY, holders[:-1])
    return [np.bincount(slots, minlength=all_slots), last_held, behind]


def _applicants_propose(
    boundary: Ints,
    free_seats: Ints,
    slots_end: Ints,
    is_chilean: Mask,
    newcomers: Ints,
    programme_of: Ints,
    slot_of: Ints,
    trying: Ints,
    list_end: Ints,
    held: Ints,
    last_held: Ints,
    behind: Ints,
) -> None:
    """Those held at a slot form a chain, from `last_held` through `behind`. So do those waiting to try again."""
    for newcomer in newcomers:
        waiting = newcomer
        while waiting != NOBODY:
            applicant, waiting = waiting, behind[waiting]
            application, end = trying[applicant], list_end[applicant]
            while application < end and slot_of[application] < boundary[programme_of[application]]:
                application += 1
            if application == end:
                continue
            programme, slot = programme_of[application], slot_of[application]
            trying[applicant] = application + 1
            held[slot] += 1
            behind[applicant], last_held[slot] = last_held[slot], applicant
            free, worst, chilean = free_seats[programme] - 1, boundary[programme], is_chilean[programme]
            while worst < slots_end[programme] and (free + held[worst] <= 0 if chilean else free < 0):
                free += held[worst]
                refused = last_held[worst]
                while refused != NOBODY:
                    following, behind[refused] = behind[refused], waiting
                    waiting, refused = refused, following
                worst += 1
            free_seats[programme], boundary[programme] = free, worst


def highest_cutoffs(market: Market) -> Ints:
    """Programmes make offers to whole tied groups, best first: the programme-optimal stable outcome."""
    first_slot, slots, count = market.level_start[:-1], market.claim_slot, len(market.limit)
    group_start, list_end = starts(slots, int(market.level_start[-1])), market.list_start[1:]
    programmes = [market.level_start[1:].copy(), market.limit.copy(), first_slot, market.is_chilean]
    lists = [market.claim_quota, slots, market.application_applicant, list_end.copy(), list_end]
    groups = [np.argsort(slots), group_start, np.diff(group_start)]
    waiting = [np.arange(count), np.ones(count, dtype=bool)]
    return _run(_programmes_propose, [*programmes, *lists, *groups, *waiting]) - first_slot


def _programmes_propose(
    boundary: Ints,
    free_seats: Ints,
    first_slot: Ints,
    is_chilean: Mask,
    programme_of: Ints,
    slot_of: Ints,
    applicant_of: Ints,
    holding: Ints,
    list_end: Ints,
    by_slot: Ints,
    group_start: Ints,
    interested: Ints,
    waiting: Ints,
    is_waiting: Mask,
) -> None:
    """The first `count` of `waiting` are the programmes that may be able to make an offer."""
    count = len(waiting)
    while count:
        count -= 1
        programme = waiting[count]
        is_waiting[programme] = False
        while boundary[programme] > first_slot[programme]:
            slot = boundary[programme] - 1
            if free_seats[programme] < (1 if is_chilean[programme] else interested[slot]):
                break
            boundary[programme] = slot
            free_seats[programme] -= interested[slot]
            for member in range(group_start[slot], group_start[slot + 1]):
                application = by_slot[member]
                applicant = applicant_of[application]
                before = holding[applicant]
                if application >= before:
                    continue
                holding[applicant] = application
                for dropped in range(application + 1, min(before + 1, list_end[applicant])):
                    other = programme_of[dropped]
                    if dropped == before:
                        free_seats[other] += 1
                    else:
                        interested[slot_of[dropped]] -= 1
                    if not is_waiting[other]:
                        waiting[count], is_waiting[other] = other, True
                        count += 1
