"""The best stable outcome of a market with special features, by narrowing the cutoffs and branching on them."""

from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from matricula.runners.budget import Budget
from matricula.runners.matching.audit.priorities import Ints, Priorities, distinct
from matricula.runners.matching.audit.status.ranges import PERHAPS, Ranges

SPLITS = (0.5, 0, 1)
"""In the middle of a range, then at either end."""


class Component(NamedTuple):
    """Quotas whose cutoffs hang together, and the people through whom they do. No other component affects it."""

    quotas: Ints
    people: Ints


def best_cutoffs(priorities: Priorities, for_programmes: bool, budget: Budget, suspects: Ints) -> Ints | None:
    """None if no outcome is stable. Wrong `suspects`, the quotas to look at first, cost only work."""
    ranges = Ranges.of(priorities, budget)
    for reach, share in product(range(2), SPLITS):
        ranges = ranges and _probed(ranges, _moved_with(ranges, suspects) if reach else suspects, share)
    return None if ranges is None else _best_within(ranges, priorities.every_quota, -1 if for_programmes else 1)


def _moved_with(ranges: Ranges, quotas: Ints) -> Ints:
    """The quotas whose ranges narrow in either half of one of these."""
    moved = np.zeros(len(ranges.most), dtype=bool)
    for quota in ranges.undecided(quotas).tolist():
        for half in ranges.halves(quota):
            moved |= (half.most != ranges.most) | (half.fewest != ranges.fewest)
    return np.flatnonzero(moved)


def _best_within(given: Ranges, quotas: Ints, side: int, splits: tuple[float, ...] = SPLITS) -> Ints | None:
    """Decides only these quotas. Each component is probed with one kind of split after another, then branched on."""
    passing = given.most.copy()
    for component in _components(given, quotas):
        if splits:
            probed = _probed(given, component.quotas, splits[0])
            options = [_best_within(probed, component.quotas, side, splits[1:])] if probed else []
        else:
            halves = given.halves(int(given.undecided(component.quotas)[0]))
            options = [_best_within(half, component.quotas, side) for half in halves]
        if not (stable := [option for option in options if option is not None]):
            return None
        best = min(stable, key=partial(_cost, given.priorities, component, side))
        passing[component.quotas] = best[component.quotas]
    return passing


def _cost(priorities: Priorities, component: Component, side: int, passing: Ints) -> tuple[int, int, list[int]]:
    """Size, then rank, then the lowest cutoffs in the order of the quotas."""
    ranks = priorities.ranks(component.people, passing)
    return -side * len(ranks), side * int(ranks.sum()), (-passing[component.quotas]).tolist()


def _probed(ranges: Ranges, quotas: Ints, share: float) -> Ranges | None:
    """Try both halves of each range, and keep only what one of them allows."""
    before = None
    while ranges is not before:
        before = ranges
        for quota in ranges.undecided(quotas).tolist():
            if not len(ranges.undecided(np.array([quota]))):
                continue
            halves = ranges.halves(quota, share)
            left = ranges.shrunk_to(*halves) if len(halves) == 2 else next(iter(halves), None)
            if left is None:
                return None
            ranges = left
    return ranges


def _components(ranges: Ranges, quotas: Ints) -> list[Component]:
    """Those with an undecided cutoff, smallest first."""
    priorities, undecided = ranges.priorities, ranges.undecided(quotas)
    if not len(undecided):
        return []
    import networkx

    at_stake = priorities.claims_at(undecided)
    people = distinct(priorities.person[at_stake[ranges.passes[at_stake] == PERHAPS]])
    claims, choice, perhaps, surely = ranges.demand(people)
    matters = np.isin(choice, choice[perhaps]) & (ranges.passes[claims] == PERHAPS)
    # A coalition depends on who wants it, and on who is in the quotas that they would join.
    closures, is_contested = ranges.contested_closures(), np.zeros_like(ranges.secure)
    for joined in closures.values():
        is_contested[joined] = True
    unsettles = (ranges.wants[claims] == PERHAPS) & ~ranges.secure[priorities.quota[claims]]
    unsettles |= perhaps & ~surely & is_contested[priorities.quota[claims]]
    links = claims[matters | unsettles]
    ranges.budget.spend(20 * len(links))
    graph: networkx.Graph[int] = networkx.Graph()
    graph.add_nodes_from(undecided.tolist())
    graph.add_edges_from(zip(priorities.quota[links].tolist(), (~priorities.person[links]).tolist(), strict=True))
    graph.add_edges_from((programme, other) for programme, joined in closures.items() for other in joined.tolist())
    groups = [np.array(sorted(nodes)) for nodes in sorted(networkx.connected_components(graph), key=len)]
    components = [Component(nodes[nodes >= 0], ~nodes[nodes < 0]) for nodes in groups]
    return [component for component in components if np.isin(component.quotas, undecided).any()]
