"""Whether a closed programme has a coalition: enough of those who want it, who would all be kept if they joined.

Taking them greedily, the best first, settles it unless some of them want it as half of a pair. Choosing among pairs
is a packing problem, so where the greedy choice fails, a small integer program decides.
"""

from collections import defaultdict
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from matricula.runners.kernels import inner_kernel, kernel
from matricula.runners.matching.algorithms.tracker import (
    CHILEAN,
    MAYBE,
    NEVER,
    SURELY,
    TALLIES,
    Tracker,
    claims_from,
)

NO_APPLICATION = -1
INFEASIBLE = 2
"""The status of `scipy.optimize.milp`."""


class Seat(NamedTuple):
    """What a member would take at one quota."""

    quota: int
    level: int
    room: int
    """How many newcomers may count against the member there."""
    is_new: bool


class Candidate(NamedTuple):
    """An application by which someone wants the closed programme."""

    application: int
    applicant: int
    level: int
    is_pair: bool
    seats: tuple[Seat, ...]


def has_coalition(tracker: Tracker, programme: int) -> bool:
    """For exact cutoffs."""
    verdict = greedy_coalition(tracker, programme)
    return verdict == SURELY or (verdict == MAYBE and bool(coalition_of(tracker, programme)))


def coalition_of(tracker: Tracker, programme: int) -> tuple[int, ...]:
    """The applications of one coalition, under exact cutoffs. Empty if there is none."""
    lower, chilean = int(tracker.quotas["lower"][programme]), bool(tracker.counters[CHILEAN])
    return _packed(_candidates(tracker, programme), lower, chilean)


@kernel
def greedy_coalition(t: Tracker, index: int) -> int:
    """SURELY if there is one wherever the other cutoffs lie in their ranges. If those are exact, NEVER is exact too."""
    programme = t.quotas[index]
    t.counters[TALLIES] += 1
    members = pairs = left_out = largest_tie = 0
    for level in range(programme["top"], 0, -1):
        tied = t.slots[programme["first_slot"] + level - 1]["may_want"]
        if not tied:
            continue
        # Whoever turns out to want it, a coalition ends with the tied group that completes it.
        largest_tie = max(largest_tie, tied)
        most = programme["lower"] - 1 + largest_tie
        first, end = claims_from(t.slots, programme, level - 1), claims_from(t.slots, programme, level)
        for position in range(first, end):
            application, wanted = _next_wanted(t, t.claims[position]["by_slot"], False, NO_APPLICATION)
            if application != NO_APPLICATION:
                if not _join(t, application, index, most):
                    return MAYBE if pairs else NEVER
                members += wanted == SURELY
        for position in range(first, end):
            claim = t.claims[position]["by_slot"]
            if members < programme["lower"] and _next_wanted(t, claim, False, NO_APPLICATION)[0] == NO_APPLICATION:
                application, wanted = _next_wanted(t, claim, True, NO_APPLICATION)
                left_out += application != NO_APPLICATION
                while application != NO_APPLICATION:
                    if wanted == SURELY and _join(t, application, index, most):
                        members, pairs, left_out = members + 1, pairs + 1, left_out - 1
                        break
                    application, wanted = _next_wanted(t, claim, True, application)
        if members >= programme["lower"]:
            return SURELY
    return MAYBE if pairs and members + left_out >= programme["lower"] else NEVER


@inner_kernel
def _next_wanted(t: Tracker, claim: int, is_pair: bool, after: int) -> tuple[int, int]:
    """The next application of this kind by which the closed programme may be wanted, and how surely."""
    if t.claims[claim]["wants"] == NEVER:
        return NO_APPLICATION, NEVER
    applicant, within_reach = t.claims[claim]["applicant"], SURELY
    first, end = t.applicants[applicant]["first_application"], t.applicants[applicant + 1]["first_application"]
    for application in range(first, end):
        has_claim, passes = False, SURELY
        for touch in range(t.touch_start[application], t.touch_start[application + 1]):
            if t.touch_claim[touch] == claim:
                has_claim = True
            else:
                passes = min(passes, t.claims[t.touch_claim[touch]]["passes"])
        if not has_claim:
            within_reach = min(within_reach, SURELY - passes)
        elif application > after and t.is_pair[application] == is_pair and min(passes, within_reach) != NEVER:
            return application, min(passes, within_reach)
    return NO_APPLICATION, NEVER


@inner_kernel
def _join(t: Tracker, application: int, closed: int, most: int) -> bool:
    """Add the application to the coalition being tried, if all its members are then still kept."""
    for is_final in (False, True):
        for touch in range(t.touch_start[application], t.touch_start[application + 1]):
            claim = t.claims[t.touch_claim[touch]]
            if not _take_seat(t, claim, claim["quota"] == closed, most, is_final):
                return False
    return True


@inner_kernel
def _take_seat(t: Tracker, claim: Any, is_closed: bool, most: int, is_final: bool) -> bool:
    quota = t.quotas[claim["quota"]]
    if quota["tried_in"] != t.counters[TALLIES]:
        quota["tried_in"], quota["worst"] = t.counters[TALLIES], quota["top"] + 1
        quota["occupied"] = quota["joined"] = quota["joined_last"] = 0
    level, lowest_inside = claim["slot"] - quota["first_slot"] + 1, quota["top"] + 1 if is_closed else quota["low"] + 1
    worst, occupied = min(level, quota["worst"]), quota["occupied"]
    for each in range(max(worst, lowest_inside), quota["worst"]):
        occupied += t.slots[quota["first_slot"] + each - 1]["may_want"]
    is_new = level < lowest_inside or claim["wants"] == NEVER
    joined = quota["joined"] + is_new
    joined_last = (quota["joined_last"] if worst == quota["worst"] else 0) + (is_new and level == worst)
    if is_final:
        quota["worst"], quota["occupied"], quota["joined"], quota["joined_last"] = worst, occupied, joined, joined_last
    limit = quota["limit"] + quota["raised"]
    if not t.counters[CHILEAN]:
        return bool(occupied + min(joined, most) <= limit)
    # At the programme itself, fewer than its lower quota score better than the last member.
    tied = t.slots[quota["first_slot"] + worst - 1]["may_want"] if worst >= lowest_inside else 0
    return bool(is_closed or occupied - tied + min(joined - joined_last, most) < limit)


def _candidates(t: Tracker, programme: int) -> tuple[Candidate, ...]:
    def seat(claim: Any) -> Seat:
        quota, chilean = t.quotas[claim["quota"]], int(t.counters[CHILEAN])
        level = int(claim["slot"] - quota["first_slot"]) + 1
        inside = t.slots["sure_want"][quota["first_slot"] :][max(quota["low"], level - 1 + chilean) : quota["top"]]
        is_inside = claim["wants"] == claim["passes"] == SURELY
        room = quota["limit"] + quota["raised"] - chilean - inside.sum()
        return Seat(int(claim["quota"]), level, int(room), not is_inside)

    found, claims = [], t.claims_at(programme)
    for claim in claims[t.claims["wants"][claims] == SURELY].tolist():
        applicant = int(t.claims["applicant"][claim])
        start, stop = t.applicants["first_application"][applicant : applicant + 2]
        rank = t.applicants["rank"][applicant]
        for application in range(start, start + rank - 1 if rank else stop):
            own = t.touch_claim[t.touch_start[application] : t.touch_start[application + 1]]
            if own[t.claims["passes"][own] != SURELY].tolist() == [claim]:
                level, seats = seat(t.claims[claim]).level, tuple(map(seat, t.claims[own]))
                found.append(Candidate(application, applicant, level, bool(t.is_pair[application]), seats))
    return tuple(found)


@lru_cache(maxsize=4096)
def _packed(candidates: tuple[Candidate, ...], lower: int, chilean: bool) -> tuple[int, ...]:
    """One binary for each candidate, and rows of the form `coefficients @ chosen <= bound`."""
    from scipy.optimize import LinearConstraint, milp

    count = len(candidates)
    applicant, level = np.array([(each.applicant, each.level) for each in candidates]).reshape(-1, 2).T
    rows = [(-np.ones(count), -lower), *((1.0 * (applicant == one), 1) for one in set(applicant.tolist()))]
    newcomers: dict[int, Any] = defaultdict(lambda: np.zeros(count, dtype=int))
    for number, candidate in enumerate(candidates):
        for seat in candidate.seats:
            newcomers[seat.quota][number] = seat.level * seat.is_new
    for candidate, chosen in zip(candidates, np.eye(count), strict=True):
        if not candidate.is_pair:  # Nobody joins from this level or below, unless this applicant does.
            rows.append(((level <= candidate.level) - count * (applicant == candidate.applicant), 0))
        for seat in candidate.seats:
            rivals = newcomers[seat.quota] >= seat.level + chilean
            if (excess := rivals.sum() - seat.room) > 0:
                rows.append((rivals + excess * chosen, seat.room + excess))
    coefficients, bounds = zip(*rows, strict=True)
    constraints = LinearConstraint(np.array(coefficients), ub=bounds)
    found = milp(np.ones(count), constraints=constraints, integrality=1, bounds=(0, 1), options={"presolve": False})
    if found.status == INFEASIBLE:
        return ()
    return tuple(each.application for each, chosen in zip(candidates, found.x, strict=True) if chosen > 0.5)
