"""Keeps count of who may want, and who surely wants, each quota while the cutoffs move.

Each cutoff lies in a range, `low` to `high`. A change revisits only the applicants whose scores it crosses. With
`low` equal to `high` the counts are exact, so the same tracker serves the bounds and the search.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from matricula.runners.kernels import inner_kernel, kernel
from matricula.runners.matching.data.market import Ints, Market, Mask, starts

Records = NDArray[Any]
Indices = NDArray[np.int32]
NEVER, MAYBE, SURELY = 0, 1, 2
"""Whether a claim passes, or is wanted."""
NO_QUOTA = -1
CHILEAN, QUEUE_HEAD, QUEUE_LENGTH, PLACED, TOTAL_RANK, TALLIES = range(6)


class Tracker(NamedTuple):
    """Few arrays of records, because numba compiles and passes each array of a tuple separately."""

    quotas: Records
    slots: Records
    applicants: Records
    claims: Records
    touch_start: Indices
    touch_claim: Indices
    position: Indices
    """Of each application in its list, counting the choices that are passed over."""
    is_pair: Mask
    """By application."""
    counters: Ints

    @property
    def low(self) -> Ints:
        return self.quotas["low"].copy()

    @property
    def high(self) -> Ints:
        return self.quotas["high"].copy()

    def claims_at(self, quota: int) -> Indices:
        first_slot, top = self.quotas["first_slot"][quota], self.quotas["top"][quota]
        first, end = self.slots["first_claim"][[first_slot, first_slot + top]]
        return self.claims["by_slot"][first:end]


def _records(length: int, width: type = np.int32, **fields: Any) -> Records:
    """Narrow numbers by default, since the kernels spend most of their time waiting for memory."""
    made = np.zeros(length, dtype=[(name, width) for name in fields])
    for name, values in fields.items():
        made[name] = values
    return made


def track(market: Market, low: Ints, high: Ints) -> Tracker:
    """Every quota starts in the queue."""
    level, quota, slots = market.claim_level, market.claim_quota, int(market.level_start[-1])
    claim_start, slot_start = starts(market.claim_applicant, len(market.applicants)), starts(market.claim_slot, slots)
    first_application = np.full(len(level), len(market.rank))
    np.minimum.at(first_application, market.touch_claim, market.touch_application)
    tracker = Tracker(
        _records(
            len(market.quotas),
            np.int64,
            limit=market.limit,
            raised=0,  # The seats that a repair adds.
            lower=market.lower,
            first_slot=market.level_start[:-1],
            top=market.top,
            low=low,
            high=high,
            queued=0,
            queue=0,  # A ring of the quotas whose counts have changed.
            # Room for trying a coalition: which try, its worst level here, how many may be admitted at that level or
            # better, and how many of the members are new here, in all and at that level.
            **dict.fromkeys(("tried_in", "worst", "occupied", "joined", "joined_last"), 0),
        ),
        _records(slots + 1, first_claim=slot_start, may_want=0, sure_want=0),
        _records(
            len(market.applicants) + 1,
            first_application=market.list_start,
            first_claim=claim_start,
            rank=0,  # Of the first application that surely passes; 0 for none.
            counted_in=0,  # The last tally that counted this applicant.
        ),
        _records(
            len(level),
            applicant=market.claim_applicant,
            quota=quota,
            slot=market.claim_slot,
            first_rank=first_application - market.list_start[market.claim_applicant] + 1,
            passes=(level > low[quota]).astype(np.int64) + (level > high[quota]),
            wants=NEVER,
            will_want=NEVER,
            by_slot=np.argsort(market.claim_slot, kind="stable"),  # The claims again, in the order of their slots.
        ),
        market.touch_start.astype(np.int32),
        market.touch_claim.astype(np.int32),
        market.rank.astype(np.int32),
        market.is_pair,
        np.array([market.chilean, *[0] * TALLIES], dtype=np.int64),
    )
    _start(tracker)
    return tracker


@kernel
def enqueue_all(t: Tracker) -> None:
    for quota in range(len(t.quotas)):
        enqueue(t.quotas, t.counters, quota)


@kernel
def enqueue_each(t: Tracker, quotas: Ints) -> None:
    for quota in quotas:
        enqueue(t.quotas, t.counters, quota)


@kernel
def _start(t: Tracker) -> None:
    enqueue_all(t)
    for applicant in range(len(t.applicants) - 1):
        _revisit(t, applicant)


@kernel
def move_to(t: Tracker, low: Ints, high: Ints, keep_queue: bool) -> None:
    """Take on other ranges. Dropping the queue suits a return to a state that was at rest."""
    for quota in range(len(low)):
        if t.quotas[quota]["low"] != low[quota] or t.quotas[quota]["high"] != high[quota]:
            set_range(t, quota, low[quota], high[quota])
            enqueue(t.quotas, t.counters, quota)
    while t.counters[QUEUE_LENGTH] and not keep_queue:
        dequeue(t.quotas, t.counters)


@inner_kernel
def enqueue(quotas: Records, counters: Ints, quota: int) -> None:
    if not quotas[quota]["queued"]:
        quotas[quota]["queued"] = 1
        quotas[(counters[QUEUE_HEAD] + counters[QUEUE_LENGTH]) % len(quotas)]["queue"] = quota
        counters[QUEUE_LENGTH] += 1


@inner_kernel
def dequeue(quotas: Records, counters: Ints) -> Any:
    quota = quotas[counters[QUEUE_HEAD]]["queue"]
    counters[QUEUE_HEAD] = (counters[QUEUE_HEAD] + 1) % len(quotas)
    counters[QUEUE_LENGTH] -= 1
    quotas[quota]["queued"] = 0
    return quota


@inner_kernel
def claims_from(slots: Records, quota: Any, level: int) -> Any:
    """Where the quota's claims above this level begin, in the order of `by_slot`."""
    return slots[quota["first_slot"] + level]["first_claim"]


@inner_kernel
def set_range(t: Tracker, quota: int, low: int, high: int) -> None:
    here = t.quotas[quota]
    first = min(low, here["low"]) if low != here["low"] else min(high, here["high"])
    last = max(high, here["high"]) if high != here["high"] else max(low, here["low"])
    here["low"], here["high"] = low, high
    base = here["first_slot"]
    for position in range(claims_from(t.slots, here, first), claims_from(t.slots, here, last)):
        claim = t.claims[t.claims[position]["by_slot"]]
        passes = (claim["slot"] >= base + low) + (claim["slot"] >= base + high)
        if passes != claim["passes"]:
            claim["passes"] = passes
            # A claim that only worse applications touch makes no difference.
            if not 0 < t.applicants[claim["applicant"]]["rank"] < claim["first_rank"]:
                _revisit(t, claim["applicant"])


@inner_kernel
def policy_cutoff(slots: Records, quota: Any, limit: int, chilean: int, wanted: int) -> Any:
    """The best level that the tie policy fails, given those who want the quota SURELY, or else at least MAYBE."""
    level, better = quota["top"], 0
    while level > 0:
        slot = slots[quota["first_slot"] + level - 1]
        tied = slot["sure_want"] if wanted == SURELY else slot["may_want"]
        if better + (1 if chilean else tied) > limit:
            break
        better += tied
        level -= 1
    return level


@inner_kernel
def count_above(slots: Records, quota: Any, level: int, wanted: int) -> int:
    total = 0
    for slot in range(quota["first_slot"] + level, quota["first_slot"] + quota["top"]):
        total += slots[slot]["sure_want"] if wanted == SURELY else slots[slot]["may_want"]
    return total


@inner_kernel
def _revisit(t: Tracker, index: int) -> None:
    claims, touch_start, touch_claim = t.claims, t.touch_start, t.touch_claim
    applicant, following = t.applicants[index], t.applicants[index + 1]
    first, rank = applicant["first_application"], 0
    contested = False  # Whether a better application may pass.
    for application in range(first, following["first_application"]):
        failing = doubtful = 0
        for touch in range(touch_start[application], touch_start[application + 1]):
            failing += claims[touch_claim[touch]]["passes"] == NEVER
            doubtful += claims[touch_claim[touch]]["passes"] == MAYBE
        for touch in range(touch_start[application], touch_start[application + 1]):
            claim = claims[touch_claim[touch]]
            if failing == (claim["passes"] == NEVER):
                verdict = SURELY if doubtful == (claim["passes"] == MAYBE) else MAYBE
                if contested:
                    verdict = min(verdict, _reaches(claims, touch_start, touch_claim, first, application, touch))
                claim["will_want"] = max(claim["will_want"], verdict)
        if not failing:
            contested = True
            if not doubtful:
                rank = application - first + 1
                break
    t.counters[PLACED] += (rank > 0) - (applicant["rank"] > 0)
    t.counters[TOTAL_RANK] += t.position[first + rank - 1] if rank else 0
    t.counters[TOTAL_RANK] -= t.position[first + applicant["rank"] - 1] if applicant["rank"] else 0
    applicant["rank"] = rank

    for own in range(applicant["first_claim"], following["first_claim"]):
        claim = claims[own]
        old, new = claim["wants"], claim["will_want"]
        claim["wants"], claim["will_want"] = new, NEVER
        if new != old:
            t.slots[claim["slot"]]["may_want"] += (new != NEVER) - (old != NEVER)
            t.slots[claim["slot"]]["sure_want"] += (new == SURELY) - (old == SURELY)
            enqueue(t.quotas, t.counters, claim["quota"])


@inner_kernel
def _reaches(
    claims: Records, touch_start: Indices, touch_claim: Indices, first: int, application: int, touch: int
) -> int:
    """Whether no better application takes the applicant away from the touched quota, given that this one passes."""
    verdict = SURELY
    for better in range(first, application):
        harmless, implied = False, True
        for other_touch in range(touch_start[better], touch_start[better + 1]):
            other = touch_claim[other_touch]
            if other == touch_claim[touch] or claims[other]["passes"] == NEVER:
                harmless = True
            elif claims[other]["passes"] == MAYBE:
                shared = False
                for own in range(touch_start[application], touch_start[application + 1]):
                    shared |= touch_claim[own] == other
                implied &= shared
        if not harmless:
            if implied:
                return NEVER
            verdict = MAYBE
    return verdict
