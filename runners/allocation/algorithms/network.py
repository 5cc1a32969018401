"""An allocation as a circulation: hub -> first place, second place, ... -> applicant -> programme -> quotas -> hub.

It leaves out lower quotas, common quotas that cross, and the sizes of teams. With any of those it is a relaxation.
"""

from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from matricula.runners.allocation.algorithms.min_cost_flow import Circulation
from matricula.runners.allocation.data.goals import Stage
from matricula.runners.allocation.data.market import Ints, Market, Mask
from matricula.runners.clock import Clock

HUB = 0


@dataclass(frozen=True)
class Network:
    market: Market
    arcs: Circulation
    crossing: list[int]
    """The common quotas that are left out."""
    applicant_node: Ints
    quota_node: Ints
    choices: slice
    """Of the arcs, as are the rest."""
    quotas: slice
    slots: slice
    """One for each place that an applicant takes. The first places come first, one for every applicant."""
    counts: slice
    """The numbers with a first place, a second, and so on."""

    @property
    def taken(self) -> Mask:
        return self.arcs.flow[self.choices] > 0

    @property
    def first_places(self) -> slice:
        return slice(self.slots.start, self.slots.start + len(self.market.applicants))

    def optimise(self, stages: list[Stage], clock: Clock) -> Mask:
        for stage in stages:
            cost = np.zeros(len(self.arcs.flow), dtype=np.int64)
            if stage.figure == "with_places":
                cost[self.counts.start + stage.number - 1] = -1
            else:
                cost[self.choices] = stage.choice_costs(self.market)
            self.arcs.minimise(cost, clock)
        return self.taken

    def keep_open(self, programmes: Mask) -> None:
        """These must reach their lower quotas."""
        self.arcs.lower[self.quotas][: self.market.programmes] = self.market.lower * programmes


def network_of(market: Market, allowed: Mask) -> Network:
    """`allowed` are the choices that may be taken."""
    people, quotas, counts = len(market.applicants), len(market.quota), market.most_places
    count_node = 1 + np.arange(counts)
    applicant_node = 1 + counts + np.arange(people)
    quota_node = 1 + counts + people + np.arange(quotas)
    crossing = crossing_quotas(market)
    parent = _parents(market, set(crossing))
    takers = [np.arange(people), *(np.flatnonzero(market.places > count) for count in range(1, counts))]
    sizes = np.array([len(each) for each in takers])
    groups = [
        (applicant_node[market.applicant], quota_node[market.programme], allowed),
        (quota_node, np.where(parent < 0, HUB, quota_node[parent]), market.quota),
        (np.repeat(count_node, sizes), applicant_node[np.concatenate(takers)], np.ones(sizes.sum())),
        (np.full(counts, HUB), count_node, sizes),
    ]
    tail, head, upper = (np.concatenate(parts).astype(np.int64) for parts in zip(*groups, strict=True))
    arcs = Circulation(1 + counts + people + quotas, tail, head, np.zeros_like(upper), upper, np.zeros_like(upper))
    ends = accumulate((len(group[0]) for group in groups), initial=0)
    return Network(market, arcs, crossing, applicant_node, quota_node, *(slice(*each) for each in pairwise(ends)))


def counts_every_seat(market: Market) -> bool:
    """Whether only lower quotas and stability, if any, make the network a relaxation."""
    return bool((market.size == 1).all()) and not crossing_quotas(market)


def crossing_quotas(market: Market) -> list[int]:
    """The common quotas that share a programme with another, while neither contains the other."""
    members = {quota: set(each) for quota, each in enumerate(market.members, market.programmes)}

    def crosses(quota: int) -> bool:
        own = members[quota]
        others = {other for programme in own for other in market.quotas_over[programme][1:]}
        return any(not (own <= members[other] or members[other] <= own) for other in others)

    return [quota for quota in members if crosses(quota)]


def _parents(market: Market, crossing: set[int]) -> Ints:
    """The next larger quota that each counts in, or -1."""
    parent = np.full(len(market.quota), -1)
    for own, *common in market.quotas_over:
        nested = sorted(
            set(common) - crossing, key=lambda quota: (len(market.members[quota - market.programmes]), quota)
        )
        for inner, outer in pairwise([own, *nested]):
            parent[inner] = outer
    return parent
