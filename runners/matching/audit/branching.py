"""The best stable outcome of a market with special features, by narrowing the cutoffs and branching on them."""

from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from matricula.runners.budget import Budget
from matricula.runners.matching.audit.ladders import Ints, Ladders, distinct
from matricula.runners.matching.audit.ranges import PERHAPS, Ranges

SPLITS = (0.5, 0, 1)
"""In the middle of a range, then at either end."""


class Knot(NamedTuple):
    """Quotas whose cutoffs hang together, and the people through whom they do. No other knot affects it."""

    quotas: Ints
    people: Ints


def best_cutoffs(ladders: Ladders, for_programmes: bool, budget: Budget, suspects: Ints) -> Ints | None:
    """None if no outcome is stable. Wrong `suspects`, the quotas to look at first, cost only work."""
    ranges = Ranges.of(ladders, budget)
    for reach, share in product(range(2), SPLITS):
        ranges = ranges and _without_dead_ends(ranges, _moved_with(ranges, suspects) if reach else suspects, share)
    return None if ranges is None else _best_within(ranges, ladders.every_quota, -1 if for_programmes else 1)


def _moved_with(ranges: Ranges, quotas: Ints) -> Ints:
    """The quotas whose ranges narrow in either half of one of these."""
    moved = np.zeros(len(ranges.most), dtype=bool)
    for quota in ranges.undecided(quotas).tolist():
        for half in ranges.halves(quota):
            moved |= (half.most != ranges.most) | (half.fewest != ranges.fewest)
    return np.flatnonzero(moved)


def _best_within(given: Ranges, quotas: Ints, side: int, splits: tuple[float, ...] = SPLITS) -> Ints | None:
    """Decides only these quotas. Each knot is loosened by one kind of split after another, and then branched on."""
    passing = given.most.copy()
    for knot in _knots(given, quotas):
        if splits:
            loosened = _without_dead_ends(given, knot.quotas, splits[0])
            options = [_best_within(loosened, knot.quotas, side, splits[1:])] if loosened else []
        else:
            halves = given.halves(int(given.undecided(knot.quotas)[0]))
            options = [_best_within(half, knot.quotas, side) for half in halves]
        if not (stable := [option for option in options if option is not None]):
            return None
        best = min(stable, key=partial(_cost, given.ladders, knot, side))
        passing[knot.quotas] = best[knot.quotas]
    return passing


def _cost(ladders: Ladders, knot: Knot, side: int, passing: Ints) -> tuple[int, int, list[int]]:
    """Size, then rank, then the lowest cutoffs in the order of the quotas."""
    ranks = ladders.ranks(knot.people, passing)
    return -side * len(ranks), side * int(ranks.sum()), (-passing[knot.quotas]).tolist()


def _without_dead_ends(ranges: Ranges, quotas: Ints, share: float) -> Ranges | None:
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


def _knots(ranges: Ranges, quotas: Ints) -> list[Knot]:
    """Those with an undecided cutoff, smallest first."""
    ladders, undecided = ranges.ladders, ranges.undecided(quotas)
    if not len(undecided):
        return []
    import networkx

    at_stake = ladders.claims_at(undecided)
    people = distinct(ladders.person[at_stake[ranges.passes[at_stake] == PERHAPS]])
    claims, choice, perhaps, surely = ranges.wishes(people)
    matters = np.isin(choice, choice[perhaps]) & (ranges.passes[claims] == PERHAPS)
    # A coalition depends on who wants it, and on who is in the quotas that they would join.
    closures, is_contested = ranges.contested_closures(), np.zeros_like(ranges.secure)
    for joined in closures.values():
        is_contested[joined] = True
    unsettles = (ranges.wants[claims] == PERHAPS) & ~ranges.secure[ladders.quota[claims]]
    unsettles |= perhaps & ~surely & is_contested[ladders.quota[claims]]
    links = claims[matters | unsettles]
    ranges.budget.spend(20 * len(links))
    graph: networkx.Graph[int] = networkx.Graph()
    graph.add_nodes_from(undecided.tolist())
    graph.add_edges_from(zip(ladders.quota[links].tolist(), (~ladders.person[links]).tolist(), strict=True))
    graph.add_edges_from((programme, other) for programme, joined in closures.items() for other in joined.tolist())
    groups = [np.array(sorted(nodes)) for nodes in sorted(networkx.connected_components(graph), key=len)]
    knots = [Knot(nodes[nodes >= 0], ~nodes[nodes < 0]) for nodes in groups]
    return [knot for knot in knots if np.isin(knot.quotas, undecided).any()]
