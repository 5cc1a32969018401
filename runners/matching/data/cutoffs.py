"""What follows from a set of cutoffs: who is placed, who wants each quota, and what the tie policy makes of that."""

import numpy as np

from matricula.runners.matching.data.market import UNPLACED, Ints, Market, Mask


def claims_passing(market: Market, failing: Ints) -> Mask:
    return market.claim_level > failing[market.claim_quota]


def obstacles(market: Market, failing: Ints) -> Ints:
    """How many of each application's quotas refuse it."""
    refused = ~claims_passing(market, failing)[market.touch_claim]
    return np.bincount(market.touch_application[refused], minlength=market.list_start[-1])


def placements(market: Market, failing: Ints) -> Ints:
    """Each applicant's first passing application, or UNPLACED."""
    passing = np.flatnonzero(obstacles(market, failing) == 0)
    first = passing[np.diff(market.application_applicant[passing], prepend=-1) != 0]
    place = np.full(len(market.applicants), UNPLACED)
    place[market.application_applicant[first]] = first
    return place


def reach(market: Market, place: Ints) -> Mask:
    """The applications down to and including each applicant's place: all of them, for the unplaced."""
    last = np.where(place == UNPLACED, market.list_start[1:] - 1, place)
    return np.arange(market.list_start[-1]) <= last[market.application_applicant]


def rejections(market: Market, place: Ints) -> int:
    """The choices above each applicant's place, and all choices of the unplaced."""
    is_placed = place != UNPLACED
    return int((market.choice[place[is_placed]] - 1).sum() + market.list_length[~is_placed].sum())


def claims_wanted(market: Market, failing: Ints, place: Ints) -> Mask:
    """Whether removing the quota's cutoff, and nothing else, would put the applicant in it."""
    own = ~claims_passing(market, failing)[market.touch_claim]
    others = obstacles(market, failing)[market.touch_application] - own
    wanted = np.zeros(len(market.claim_level), dtype=bool)
    wanted[market.touch_claim[(others == 0) & reach(market, place)[market.touch_application]]] = True
    return wanted


def policy_cutoffs(market: Market, wanted: Mask) -> Ints:
    """The best level that the tie policy fails at each quota, given who wants it."""
    tied = np.bincount(market.claim_slot[wanted], minlength=market.level_start[-1])
    running = np.cumsum(tied)
    better = running[market.level_start[1:][market.slot_quota] - 1] - running
    limit = market.limit[market.slot_quota]
    fails = np.where(market.is_chilean[market.slot_quota], better >= limit, better + tied > limit)
    return np.bincount(market.slot_quota[fails], minlength=len(market.quotas))


def per_quota(market: Market, claims: Mask) -> Ints:
    return np.bincount(market.claim_quota[claims], minlength=len(market.quotas))


def closed(market: Market, failing: Ints) -> Mask:
    return np.asarray((market.lower > 0) & (failing == market.top))


def coalitions(market: Market, failing: Ints, wanted: Mask) -> dict[int, Ints]:
    """The closed programmes that have a coalition, each with the applications of one."""
    enough = np.flatnonzero(closed(market, failing) & (per_quota(market, wanted) >= market.lower)).tolist()
    if not enough:
        return {}
    from matricula.runners.matching.algorithms.coalitions import coalition_of, has_coalition
    from matricula.runners.matching.algorithms.tracker import track

    tracker = track(market, failing, failing)
    return {each: np.array(coalition_of(tracker, each)) for each in enough if has_coalition(tracker, each)}


def is_stable(market: Market, failing: Ints) -> bool:
    """A check that is much quicker than the audit."""
    wanted = claims_wanted(market, failing, placements(market, failing))
    admitted = per_quota(market, wanted & (market.claim_level > failing[market.claim_quota]))
    stable_if_open = (policy_cutoffs(market, wanted) == failing) & (admitted >= market.lower)
    return bool((closed(market, failing) | stable_if_open).all()) and not coalitions(market, failing, wanted)
