"""The cheapest way to count the committed colleges toward their groups, and whether it fits the limits."""

from dataclasses import dataclass

import numpy as np

from matricula.runners.portfolio.data.choice import NO_GROUP, CollegeChoice
from matricula.runners.portfolio.data.valuation import Ints


@dataclass(frozen=True)
class OverCommitment:
    """The least limits that would hold a student's commitments, for each limit that does not."""

    student: str
    limit: int | None
    budget: int | None
    group_limits: dict[int, int]


def over_commitment(choice: CollegeChoice) -> OverCommitment | None:
    """None proves that some list meets every rule, and anything else that none does."""
    ways = cheapest_ways(choice)
    count, cost, overfull = len(ways), choice.cost(ways), _overfull(choice, ways)
    limit = count if choice.limit is not None and count > choice.limit else None
    budget = cost if choice.budget is not None and cost > choice.budget else None
    return OverCommitment(choice.student, limit, budget, overfull) if limit or budget or overfull else None


def cheapest_ways(choice: CollegeChoice) -> Ints:
    """A way to each committed college: as few as possible beyond their groups' limits, and then the least fees."""
    ways = np.flatnonzero(choice.committed)[::-1]
    ways = ways[np.argsort(choice.fee[ways], kind="stable")]
    cheapest = np.sort(ways[np.unique(choice.college[ways], return_index=True)[1]])
    return _by_flow(choice, ways) if len(ways) > len(cheapest) and _overfull(choice, cheapest) else cheapest


def _overfull(choice: CollegeChoice, ways: Ints) -> dict[int, int]:
    groups, counts = np.unique(choice.group[ways], return_counts=True)
    sizes = zip(groups.tolist(), counts.tolist(), strict=True)
    return {group: count for group, count in sizes if group != NO_GROUP and count > choice.group_limits[group]}


def _by_flow(choice: CollegeChoice, ways: Ints) -> Ints:
    """A unit flows from each college through a group. Beyond a group's limit it pays more than all the fees."""
    import networkx as nx

    network: nx.MultiDiGraph[object] = nx.MultiDiGraph()
    edges = {way: (("college", choice.college[way]), ("group", choice.group[way])) for way in ways.tolist()}
    for way, (college, group) in edges.items():
        network.add_node(college, demand=-1)
        network.add_edge(college, group, key=way, weight=int(choice.fee[way]))
    network.add_node("end", demand=len(np.unique(choice.college[ways])))
    for group in np.unique(choice.group[ways]):
        most = len(ways) if group == NO_GROUP else min(len(ways), choice.group_limits[group])
        network.add_edge(("group", group), "end", capacity=most, weight=0)
        network.add_edge(("group", group), "end", weight=choice.cost(ways) + 1)
    flow = nx.network_simplex(network)[1]
    return np.sort([way for way, (college, group) in edges.items() if flow[college][group][way]])
