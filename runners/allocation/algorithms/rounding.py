"""Good allocations under lower quotas, from flows in which the open programmes are fixed."""

import numpy as np

from matricula.runners.allocation.algorithms.min_cost_flow import NoCirculation
from matricula.runners.allocation.algorithms.network import Network, network_of
from matricula.runners.allocation.data.goals import Stage
from matricula.runners.allocation.data.market import Market, Mask
from matricula.runners.clock import Clock


def with_the_same_open(market: Market, taken: Mask) -> Network:
    is_open = market.loads(taken)[: market.programmes] >= market.lower
    network = network_of(market, market.usable & is_open[market.programme])
    network.keep_open(is_open)
    return network


def rounded(market: Market, stages: list[Stage], relaxed: Mask, clock: Clock) -> Mask:
    """Of the programmes that miss their lower quota, the emptiest close and the fullest are filled, until none does."""
    taken = relaxed
    is_closed, is_kept = np.zeros((2, market.programmes), dtype=bool)

    def best(kept: Mask) -> Mask:
        network = network_of(market, market.usable & ~is_closed[market.programme])
        network.keep_open(kept)
        return network.optimise(stages, clock)

    while len(short := np.flatnonzero(market.under_lower_quota(taken))):
        filled = market.loads(taken)[short] / market.lower[short]
        order, step = np.argsort(filled, kind="stable"), -(-len(short) // 3)
        emptiest, fullest = order[:step], order[-step:]
        is_closed[short[emptiest[filled[emptiest] < 0.5]]] = True
        to_fill = short[fullest[filled[fullest] >= 0.5]]
        is_kept[to_fill] = True
        try:
            taken = best(is_kept)
        except NoCirculation:
            is_kept[to_fill] = False
            is_closed[to_fill[: -(-len(to_fill) // 3)]] = True
            taken = best(is_kept)
    return taken
