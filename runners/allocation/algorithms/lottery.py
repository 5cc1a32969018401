"""Lets the draw choose among the allocations that an optimised network still allows, which are all equally good.

The luckiest applicant gets their best choice that any of them gives. Then the next does, among those that are left.
"""

from itertools import pairwise

import numpy as np

from matricula.runners.allocation.algorithms.min_cost_flow import adjacency
from matricula.runners.allocation.algorithms.network import Network
from matricula.runners.allocation.data.market import Mask
from matricula.runners.clock import Clock

Predecessors = dict[int, int]
"""For each node that a search has found, the one from which it came."""


def draw_among_equals(network: Network, clock: Clock) -> tuple[Mask, bool]:
    """Also says whether there was time for everyone's turn."""
    graph = _ResidualGraph(network)
    arcs = network.arcs
    for choice in np.flatnonzero((arcs.lower < arcs.upper)[network.choices]).tolist():
        if clock.left <= 0:
            return graph.taken(), False
        graph.take_if_possible(choice)
    return graph.taken(), True


class _ResidualGraph:
    """Two allowed allocations differ by cycles in it."""

    def __init__(self, network: Network) -> None:
        from scipy.sparse.csgraph import connected_components

        arcs, self.choices = network.arcs, network.choices
        self.tail, self.head, self.flow = arcs.tail.tolist(), arcs.head.tolist(), arcs.flow.tolist()
        self.lower, self.upper = arcs.lower.tolist(), arcs.upper.tolist()
        arc, _, start, end = arcs.residual()
        _, part = connected_components(adjacency(arcs.nodes, start, end), connection="strong")
        self.parts = arcs.nodes
        self.part: list[int] = part.tolist()
        """No cycle has nodes of two parts."""
        self.leaving: list[dict[int, int]] = [{} for _ in range(arcs.nodes)]
        self.entering: list[dict[int, int]] = [{} for _ in range(arcs.nodes)]
        for each in np.unique(arc[part[start] == part[end]]).tolist():
            self._refresh(each)

    def taken(self) -> Mask:
        return np.array(self.flow[self.choices], dtype=bool)

    def take_if_possible(self, choice: int) -> None:
        """Either way, it is then settled."""
        applicant, programme = self.tail[choice], self.head[choice]
        if not self.flow[choice] and (path := self._path(programme, applicant)):
            self.flow[choice] = 1
            for start, end in pairwise(path):
                arc = self.leaving[start][end]
                self.flow[arc] += 1 if self.tail[arc] == start else -1
                self._refresh(arc)
        self.lower[choice] = self.upper[choice] = self.flow[choice]
        self._refresh(choice)

    def _refresh(self, arc: int) -> None:
        tail, head, flow = self.tail[arc], self.head[arc], self.flow[arc]
        for start, end, is_open in ((tail, head, flow < self.upper[arc]), (head, tail, flow > self.lower[arc])):
            if is_open:
                self.leaving[start][end] = self.entering[end][start] = arc
            elif end in self.leaving[start]:
                del self.leaving[start][end], self.entering[end][start]

    def _path(self, start: int, end: int) -> list[int] | None:
        """Searches from both ends. A side that runs out becomes a part of its own, which spares later searches."""
        part, own = self.part, self.part[start]
        if part[end] != own:
            return None
        trails: tuple[Predecessors, Predecessors] = {start: start}, {end: end}
        queues, done, work = ([start], [end]), [0, 0], [0, 0]
        neighbours = self.leaving, self.entering
        while True:
            for side in (0, 1):
                if done[side] == len(queues[side]):
                    for node in queues[side]:
                        part[node] = self.parts
                    self.parts += 1
                    return None
            ahead = [work[side] + len(neighbours[side][queues[side][done[side]]]) for side in (0, 1)]
            side = int(ahead[1] < ahead[0])
            node, trail, other = queues[side][done[side]], trails[side], trails[1 - side]
            done[side], work[side] = done[side] + 1, ahead[side]
            for found in neighbours[side][node]:
                if found not in trail and part[found] == own:
                    trail[found] = node
                    if found in other:
                        return _back(trails[0], found)[::-1] + _back(trails[1], found)[1:]
                    queues[side].append(found)


def _back(trail: Predecessors, node: int) -> list[int]:
    path = [node]
    while trail[path[-1]] != path[-1]:
        path.append(trail[path[-1]])
    return path
