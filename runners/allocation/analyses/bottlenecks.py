"""Why some are unplaced: applicants whose choices have too few seats between them, and where one more would help."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from matricula.runners.allocation.algorithms.min_cost_flow import adjacency
from matricula.runners.allocation.algorithms.network import HUB, network_of
from matricula.runners.allocation.data.goals import Stage
from matricula.runners.allocation.data.market import Ints, Market, Mask
from matricula.runners.clock import Clock


@dataclass(frozen=True)
class Bottlenecks:
    """Numbers that tell them apart, and -1 for whatever is in none."""

    of_applicant: Ints
    of_quota: Ints
    """Every choice of a bottleneck's applicants counts in one of its quotas, unless too few made it for it to open."""


def find_bottlenecks(market: Market, clock: Clock) -> Bottlenecks:
    """The least cut of a flow that gives each applicant's seats once, split into the parts that share no quota."""
    from scipy.sparse.csgraph import connected_components

    network = network_of(market, ~market.has_too_few[market.programme])
    arcs, everyone = network.arcs, market.size.sum()
    arcs.upper[network.choices] *= everyone + 1
    arcs.upper[network.slots] = 0
    arcs.upper[network.first_places] = market.size
    arcs.upper[network.counts.start] = everyone
    lower, upper = arcs.lower.copy(), arcs.upper.copy()
    network.optimise([Stage("with_places", 1, -1)], clock)
    arcs.lower, arcs.upper = lower, upper

    is_inner = np.arange(len(upper)) < network.slots.start
    _, _, start, end = arcs.residual(is_inner)
    is_short = _reached(
        adjacency(arcs.nodes, start, end), network.applicant_node[arcs.flow[network.first_places] < market.size]
    )
    within = is_inner & is_short[arcs.tail] & is_short[arcs.head]
    _, part = connected_components(adjacency(arcs.nodes, arcs.tail[within], arcs.head[within]), connection="weak")
    is_cut = (is_short[arcs.tail] & ~is_short[arcs.head])[network.quotas]
    return Bottlenecks(
        np.where(is_short, part, -1)[network.applicant_node], np.where(is_cut, part[network.quota_node], -1)
    )


def extra_seats(market: Market, taken: Mask) -> Mask:
    """The quotas where one more seat ends a chain of moves that places one more. Teams do not move."""
    network = network_of(market, ~taken)
    arcs, loads, held = network.arcs, market.loads(taken), market.places_held(taken)
    may_grow = np.ones(len(loads), dtype=bool)
    may_grow[: market.programmes] = loads[: market.programmes] >= market.lower
    for quota in network.crossing:  # The network does not watch these, so they must have room for any chain.
        members = market.members[quota - market.programmes]
        may_grow[quota] = False
        may_grow[members] &= market.quota[quota] - loads[quota] >= len(members)
    is_single = market.size[market.applicant] == 1
    arcs.flow[network.choices] = arcs.upper[network.choices] = taken
    arcs.upper[network.choices] |= is_single
    arcs.lower[network.choices] = taken & ~is_single
    arcs.flow[network.quotas] = loads
    arcs.upper[network.quotas] = np.where(may_grow, market.quota, loads)
    network.keep_open(loads[: market.programmes] > 0)

    _, _, start, end = arcs.residual(np.arange(len(arcs.flow)) < network.slots.start)
    can_enter = _reached(adjacency(arcs.nodes, start, end), network.applicant_node[held == 0])
    can_leave = _reached(adjacency(arcs.nodes, end, start), np.append(network.applicant_node[held > 1], HUB))
    if (can_enter & can_leave).any():  # It would take no seat at all.
        return np.zeros(len(loads), dtype=bool)
    return may_grow & (can_enter[arcs.tail] & can_leave[arcs.head])[network.quotas]


def extra_stable_seats(market: Market, taken: Mask) -> Mask:
    """The programmes whose next seat would go to someone unplaced, and so keep the allocation stable."""
    wants = market.would_rather(taken)
    next_level = np.zeros(market.programmes, dtype=np.int64)
    np.maximum.at(next_level, market.programme[wants], market.level[wants])
    is_next = (
        wants & (market.level == next_level[market.programme]) & (market.places_held(taken) == 0)[market.applicant]
    )
    return market.loads(is_next) > 0


def _reached(graph: Any, origins: Ints) -> Mask:
    from scipy.sparse.csgraph import dijkstra

    return np.asarray(np.isfinite(dijkstra(graph, indices=origins, min_only=True)))
