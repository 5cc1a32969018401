"""Moves each cutoff to what its tie policy asks, given the others, until none that may move does.

Without a stable outcome that would go on for ever, so one direction is limited. For the least harm, rises and closures
are always made, and a drop or an opening that is withheld stays as an exception. For the fewest seats it is the other
way round, and a rise or a closure that is withheld is paid for by changing that quota. Either is a *violation*.

A drop that changes nobody's place is never withheld. Otherwise two quotas could refuse everyone, each behind the
other's cutoff, and no applicant would count as affected.
"""

from typing import Any, NamedTuple

from matricula.runners.kernels import inner_kernel, kernel
from matricula.runners.matching.algorithms.coalitions import greedy_coalition
from matricula.runners.matching.algorithms.tracker import (
    CHILEAN,
    MAYBE,
    NEVER,
    PLACED,
    QUEUE_LENGTH,
    SURELY,
    TALLIES,
    TOTAL_RANK,
    Tracker,
    claims_from,
    count_above,
    dequeue,
    enqueue,
    policy_cutoff,
    set_range,
)
from matricula.runners.matching.data.market import Ints, Mask

Cost = tuple[int, int, int, int]
"""Applicants affected or seats changed, the number of violations, then the usual two objectives. Less is better."""
NONE = -1


class Responses(NamedTuple):
    """The arrays are by quota."""

    for_seats: bool
    side: int
    may_move: Mask
    """Whether it may still move once in the limited direction."""
    violations: Ints
    """At an exception, the level above which those refused are affected. At a changed quota, the seats. Or NONE."""
    is_doubtful: Mask
    """Whether it is closed, and a greedy choice of pairs cannot tell if it has a coalition."""
    has_coalition: Mask
    """What is taken to be so where it is doubtful."""


@kernel
def respond(t: Tracker, r: Responses) -> Cost:
    """Starts from the quotas in the tracker's queue."""
    while True:
        while t.counters[QUEUE_LENGTH]:
            quota = dequeue(t.quotas, t.counters)
            if not _is_closed(t.quotas[quota]):
                _move(t, r, quota)
        # A coalition depends on other quotas too, so all closures are reviewed whenever those are at rest.
        for quota in range(len(t.quotas)):
            if _is_closed(t.quotas[quota]) and _move(t, r, quota):
                break
        if not t.counters[QUEUE_LENGTH]:
            return _cost(t, r)


@kernel
def next_at_rest(t: Tracker, r: Responses, to_beat: Cost) -> bool:
    """Count on through every set of cutoffs, until one at which nothing moves costs less. False after the last."""
    while True:
        digit = len(t.quotas) - 1
        while digit >= 0:
            failing = (t.quotas[digit]["low"] + 1) % (t.quotas[digit]["top"] + 1)
            set_range(t, digit, failing, failing)
            if failing:
                break
            digit -= 1
        if digit < 0:
            return False
        is_at_rest = True
        for closed in (False, True):
            for quota in range(len(t.quotas)):
                if is_at_rest and _is_closed(t.quotas[quota]) == closed:
                    is_at_rest = _response(t, r, quota) == t.quotas[quota]["low"]
        if is_at_rest and _cost(t, r) < to_beat:
            return True


@inner_kernel
def _is_closed(quota: Any) -> bool:
    return bool(quota["lower"] > 0 and quota["low"] == quota["top"])


@inner_kernel
def _move(t: Tracker, r: Responses, quota: int) -> bool:
    before, failing = t.quotas[quota]["low"], _response(t, r, quota)
    if failing != before:
        r.may_move[quota] &= (failing > before) != r.for_seats
        set_range(t, quota, failing, failing)
        enqueue(t.quotas, t.counters, quota)
    return bool(failing != before)


@inner_kernel
def _response(t: Tracker, r: Responses, index: int) -> int:
    """Also notes the quota's violation at that cutoff."""
    quota, coalition = t.quotas[index], NEVER
    quota["raised"] = 0
    if _is_closed(quota) and count_above(t.slots, quota, 0, SURELY) >= quota["lower"]:
        coalition = greedy_coalition(t, index)
    r.is_doubtful[index] = coalition == MAYBE
    if _is_closed(quota) and not (r.has_coalition[index] if coalition == MAYBE else coalition == SURELY):
        failing, r.violations[index] = quota["top"], NONE
    elif r.for_seats:
        failing, r.violations[index] = _with_seats(t, quota, r.may_move[index])
    else:
        failing, r.violations[index] = _with_exception(t, quota, r.may_move[index])
    return int(failing)


@inner_kernel
def _with_exception(t: Tracker, quota: Any, may_drop: bool) -> tuple[int, int]:
    """The policy's own cutoff, or else the nearest that is valid and leaves no idle drop."""
    failing, allowed = quota["low"], policy_cutoff(t.slots, quota, quota["limit"], t.counters[CHILEAN], SURELY)
    if failing < allowed or may_drop:
        failing = allowed
    elif not _is_closed(quota):
        while failing > allowed and not t.slots[quota["first_slot"] + failing - 1]["sure_want"]:
            failing -= 1
    if quota["lower"] > 0 and count_above(t.slots, quota, failing, SURELY) < quota["lower"]:
        return quota["top"], 0
    return failing, allowed if failing > allowed else NONE


@inner_kernel
def _with_seats(t: Tracker, quota: Any, may_rise: bool) -> tuple[int, int]:
    """The policy's own cutoff, or else its cutoff under the least quota that keeps all who are admitted."""
    limit, chilean, admitted = quota["limit"], t.counters[CHILEAN], 0
    for slot in range(quota["first_slot"] + quota["top"] - 1, quota["first_slot"] + quota["low"] - 1, -1):
        tied = t.slots[slot]["sure_want"]
        if tied and not may_rise:
            limit = max(limit, admitted + (1 if chilean else tied))
            admitted += tied
    failing = policy_cutoff(t.slots, quota, limit, chilean, SURELY)
    short = max(0, quota["lower"] - count_above(t.slots, quota, failing, SURELY)) if quota["lower"] else 0
    if short and may_rise and not _is_closed(quota):
        return quota["top"], NONE
    quota["raised"] = limit - quota["limit"]
    return failing, quota["raised"] + short or NONE


@inner_kernel
def _cost(t: Tracker, r: Responses) -> Cost:
    t.counters[TALLIES] += 1
    size = count = 0
    for quota in range(len(t.quotas)):
        if r.violations[quota] != NONE:
            count += 1
            size += r.violations[quota] if r.for_seats else _newly_affected(t, quota, r.violations[quota])
    return size, count, -r.side * t.counters[PLACED], r.side * t.counters[TOTAL_RANK]


@inner_kernel
def _newly_affected(t: Tracker, quota: int, allowed: int) -> int:
    """Those whom this exception affects, and whom the current tally has not yet counted."""
    here, affected = t.quotas[quota], 0
    for position in range(claims_from(t.slots, here, allowed), claims_from(t.slots, here, here["low"])):
        claim = t.claims[t.claims[position]["by_slot"]]
        if claim["wants"] == SURELY and t.applicants[claim["applicant"]]["counted_in"] != t.counters[TALLIES]:
            t.applicants[claim["applicant"]]["counted_in"] = t.counters[TALLIES]
            affected += 1
    return affected
