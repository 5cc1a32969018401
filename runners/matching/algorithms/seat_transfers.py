"""Moves unfilled seats along their chains, solving again until none moves.

While seats are moving, a list that gives some away keeps its own limit. It has refused nobody, and more seats elsewhere
only draw applicants off it, so it would never use them. This also keeps a move from harming anyone when the programmes
propose: with its limit cut, a list could refuse someone whom it had taken.
"""

from dataclasses import dataclass, replace

import numpy as np

from matricula.runners.clock import Clock
from matricula.runners.matching.algorithms.deferred_acceptance import highest_cutoffs, lowest_cutoffs
from matricula.runners.matching.data.cutoffs import per_quota, placements, policy_cutoffs, reach
from matricula.runners.matching.data.lists import NO_HEIR, ListMarket
from matricula.runners.matching.data.market import UNPLACED, Ints, Mask, dense_levels

WORK_WITHOUT_CLOCK = 500_000
"""Applications times solves. So little is not worth giving up for the time limit."""
MOST_STEPS = 60
"""Down the waiting lists, between two solves. A longer chain is quicker solved than followed."""


@dataclass(frozen=True)
class Moved:
    market: ListMarket
    """With each list's final seats."""
    failing: Ints
    for_models: ListMarket
    """A market without moves, whose best stable outcome for the side is the same."""


def move_seats(market: ListMarket, for_programmes: bool, clock: Clock) -> Moved | None:
    """None if time ran out."""
    extreme = highest_cutoffs if for_programmes else lowest_cutoffs
    place, limit, work = placements(market, extreme(market)), market.limit, 0
    while True:
        wanted = reach(market, place)  # With no special features, each application is a claim.
        admitted = np.bincount(market.claim_quota[place[place != UNPLACED]], minlength=len(limit))
        refused = per_quota(market, wanted) - admitted
        received, given = seats_moved(market, admitted, refused)
        is_waited_for = refused[market.limit + received > limit].any()
        limit = market.limit + received
        if not is_waited_for:
            break
        if (work := work + len(market.rank)) > WORK_WITHOUT_CLOCK and clock.left <= 0:
            return None
        place, limit = _moved_up(market, place, wanted)
        roomy = replace(market, limit=limit)
        place = placements(market, extreme(roomy)) if for_programmes else _solved_again(roomy, place)
    final = replace(market, limit=limit - given)
    return Moved(final, policy_cutoffs(final, wanted), replace(market, limit=limit) if for_programmes else final)


def _moved_up(market: ListMarket, place: Ints, wanted: Mask) -> tuple[Ints, Ints]:
    """Places and limits after the seats that move have been offered down the waiting lists, for some steps.

    Solving again would do at least as well by everyone. So the seats that this frees would move in any case, and
    finding them here saves most of the solves.
    """
    person, lists, place = market.claim_applicant, len(market.limit), place.copy()
    waiting = np.flatnonzero(wanted & (np.arange(len(wanted)) != place[person]))
    waiting = waiting[np.argsort(-market.claim_slot[waiting])]  # List by list, the best first.
    for _ in range(MOST_STEPS):
        quota, slot = market.claim_quota[waiting], market.claim_slot[waiting]
        admitted = np.bincount(market.claim_quota[place[place != UNPLACED]], minlength=lists)
        refused = np.bincount(quota, minlength=lists)
        limit = market.limit + seats_moved(market, admitted, refused)[0]
        group = np.flatnonzero(np.diff(slot, prepend=-1))
        size, at = np.diff(group, append=len(slot)), quota[group]
        ahead = group - (len(slot) - np.cumsum(refused))[at]
        fits = ahead + np.where(market.is_chilean[at], 1, size) <= (limit - admitted)[at]
        if not len(offers := np.sort(waiting[np.repeat(fits, size)])):
            break
        takers, best = np.unique(person[offers], return_index=True)
        place[takers] = offers[best]
        own = place[person[waiting]]
        waiting = waiting[(own == UNPLACED) | (waiting < own)]
    return place, limit


def _solved_again(market: ListMarket, place: Ints) -> Ints:
    """The applicants' best places, now that there are more seats than gave them these.

    Nobody will do worse. So those who have their first application stay out of it, with their seats, unless they are
    in a last tied group that Chilean ties may have let in beyond the limit.
    """
    first = place[place == market.list_start[:-1]]
    quota, level = market.claim_quota[first], market.claim_level[first]
    placed = place[place != UNPLACED]
    last_level = market.top.copy()
    np.minimum.at(last_level, market.claim_quota[placed], market.claim_level[placed])
    stays = np.zeros(len(place), dtype=bool)
    stays[market.claim_applicant[first]] = ~market.is_chilean[quota] | (level > last_level[quota])
    taken = np.bincount(market.claim_quota[place[stays]], minlength=len(market.limit))
    kept = np.flatnonzero(reach(market, place) & ~stays[market.claim_applicant])
    people, quota = np.flatnonzero(~stays), market.claim_quota[kept]
    level, level_start = dense_levels(quota, market.claim_level[kept], len(taken))
    rest = replace(  # With only the arrays that deferred acceptance reads.
        market,
        applicants=market.applicants.gather(people),
        limit=market.limit - taken,
        list_start=np.append(np.searchsorted(market.claim_applicant[kept], people), len(kept)),
        touch_start=np.arange(len(kept) + 1),
        touch_claim=np.arange(len(kept)),
        claim_applicant=np.searchsorted(people, market.claim_applicant[kept]),
        claim_quota=quota,
        claim_level=level,
        level_start=level_start,
    )
    found, place = placements(rest, lowest_cutoffs(rest)), place.copy()
    place[people[found != UNPLACED]] = kept[found[found != UNPLACED]]
    return place


def seats_moved(market: ListMarket, admitted: Ints, refused: Ints) -> tuple[Ints, Ints]:
    """How many seats each list receives and gives away, with this intake. They may pass through several."""
    seats, gives = market.lists["seats"].to_numpy(), (market.heir != NO_HEIR) & (refused == 0)
    received = given = np.zeros_like(seats)
    for _ in range(market.turns):
        given = np.maximum(seats + received - admitted, 0) * gives
        received = np.zeros_like(seats)
        np.add.at(received, market.heir[gives], given[gives])
    return received, given
