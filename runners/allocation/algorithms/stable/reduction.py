"""Rules out choices that no stable allocation gives."""

import numpy as np

from matricula.runners.allocation.data.market import Ints, Market, Mask
from matricula.runners.clock import Clock


def possible_choices(market: Market, clock: Clock) -> Mask:
    """Without ties this leaves each applicant's best stable place as their first. It may stop early, and stay true."""
    possible = market.usable
    while clock.left > 0:
        fewer = possible & ~_outscored(market, possible) & ~_below_a_sure_place(market, possible)
        if fewer.sum() == possible.sum():
            break
        possible = fewer
    return possible


def _outscored(market: Market, possible: Mask) -> Mask:
    """The programme could be filled with better scores, from applicants whose one best choice it is."""
    is_best = possible & (market.rank == _best_rank(market, possible)[market.applicant])
    is_sole_best = is_best & (market.places_held(is_best) == 1)[market.applicant]
    return market.level < _level_at(market, is_sole_best, market.quota)[market.programme]


def _below_a_sure_place(market: Market, possible: Mask) -> Mask:
    """An applicant is sure of a programme that has too few others, as good or better, to fill it."""
    is_sure = possible & (market.level > _level_at(market, possible, market.quota + 1)[market.programme])
    return market.rank > _best_rank(market, is_sure)[market.applicant]


def _best_rank(market: Market, among: Mask) -> Ints:
    best = np.full(len(market.applicants), market.last_rank)
    np.minimum.at(best, market.applicant[among], market.rank[among])
    return best


def _level_at(market: Market, among: Mask, position: Ints) -> Ints:
    """By programme, the level of the choice at this position from the best. It is 0 if there is no such choice."""
    ordered = market.by_priority[among[market.by_priority]]
    starts = np.searchsorted(market.programme[ordered], np.arange(market.programmes + 1))
    index = starts[:-1] + position - 1
    exists = (position > 0) & (index < starts[1:])
    levels = np.zeros(market.programmes, dtype=np.int64)
    levels[exists] = market.level[ordered[index[exists]]]
    return levels
