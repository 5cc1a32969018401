"""From cutoffs to stable allocations, and back.

Whoever is above a programme's cutoff has a claim to a place that they like as much. Whoever is at it may be admitted.
"""

import heapq

import numpy as np

from matricula.runners.allocation.algorithms.network import Network, network_of
from matricula.runners.allocation.data.market import Ints, Market, Mask


def cutoffs_of(market: Market, taken: Mask) -> Ints:
    return np.where(market.loads(taken) < market.quota, 0, market.last_admitted(taken))


def within_the_same_cutoffs(market: Market, taken: Mask) -> Network:
    """Every allocation that it allows is stable, if `taken` is."""
    cutoffs, no_claim = cutoffs_of(market, taken), market.last_rank + 1
    is_above = market.level > cutoffs[market.programme]
    claim = np.full(len(market.applicants), no_claim)
    np.minimum.at(claim, market.applicant[is_above], market.rank[is_above])
    network = network_of(market, (market.level >= cutoffs[market.programme]) & (market.rank <= claim[market.applicant]))
    network.arcs.lower[network.first_places] = claim < no_claim
    network.arcs.lower[network.quotas] = market.quota * (cutoffs > 0)
    return network


def made_stable(market: Market, cutoffs: Ints, held: Ints) -> Mask:
    """A stable allocation that places at least as many. From no cutoffs and no places, this is deferred acceptance.

    `held` has each applicant's choice, or -1. None may be below its cutoff, or worse than its applicant's claim.
    """
    holding: list[int] = held.tolist()
    _settle_claims(market, np.where(market.quota > 0, cutoffs, market.top_level).tolist(), holding)
    _fill_free_seats(market, holding)
    taken = np.zeros(len(market.rank), dtype=bool)
    taken[[choice for choice in holding if choice >= 0]] = True
    return taken


def _settle_claims(market: Market, cutoffs: list[int], held: list[int]) -> None:
    """An unplaced applicant with a claim takes a seat, if need be from the last admitted. No programme loses any."""
    programme, level, starts = market.programme.tolist(), market.level.tolist(), market.first_choice.tolist()
    admitted: list[list[tuple[int, int]]] = [[] for _ in cutoffs]
    for applicant, choice in enumerate(held):
        if choice >= 0:
            heapq.heappush(admitted[programme[choice]], (level[choice], -applicant))
    for applicant in [each for each, choice in enumerate(held) if choice < 0]:
        while held[applicant] < 0:
            own = range(starts[applicant], starts[applicant + 1])
            claim = next((choice for choice in own if level[choice] > cutoffs[programme[choice]]), None)
            if claim is None:
                break
            held[applicant], target = claim, programme[claim]
            heapq.heappush(admitted[target], (level[claim], -applicant))
            if len(admitted[target]) > market.quota[target]:
                cutoffs[target], last = heapq.heappop(admitted[target])
                applicant = -last
                held[applicant] = -1


def _fill_free_seats(market: Market, held: list[int]) -> None:
    """Each goes to the best who would rather have it. Nobody loses by that, and no envy arises."""
    applicant, programme, rank = market.applicant.tolist(), market.programme.tolist(), market.rank.tolist()
    queues = market.queues()
    free = market.quota.tolist()
    for choice in (each for each in held if each >= 0):
        free[programme[choice]] -= 1
    waiting = list(range(market.programmes))
    while waiting:
        target = waiting.pop()
        while free[target] and queues[target]:
            choice = queues[target].pop()
            old = held[applicant[choice]]
            if old < 0 or rank[choice] < rank[old]:
                held[applicant[choice]] = choice
                free[target] -= 1
                if old >= 0:
                    free[programme[old]] += 1
                    waiting.append(programme[old])
