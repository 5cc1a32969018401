"""Searches in a directed graph. A small one is done here, since loading scipy would take longer than the whole run."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from matricula.runners.allocation.data.market import Ints, Mask

FEW_ARCS = 1_500


@dataclass(frozen=True)
class Graph:
    """No two arcs have the same start and the same end."""

    nodes: int
    start: Ints
    end: Ints

    @property
    def is_small(self) -> bool:
        return len(self.start) <= FEW_ARCS

    def distances(self, origins: Ints, lengths: Ints) -> NDArray[np.float64]:
        """From the nearest origin, and infinite where there is no path. No length is negative."""
        if not self.is_small:
            from scipy.sparse.csgraph import dijkstra

            return np.asarray(dijkstra(self._matrix(lengths.astype(float)), indices=origins, min_only=True))
        distance = np.full(self.nodes, np.inf)
        distance[origins] = 0
        while ((offered := distance[self.start] + lengths) < distance[self.end]).any():
            np.minimum.at(distance, self.end, offered)
        return distance

    def reached(self, origins: Ints) -> Mask:
        return np.isfinite(self.distances(origins, np.ones_like(self.start)))

    def joined_parts(self) -> Ints:
        """Numbers the nodes alike that arcs join, in whichever direction."""
        if not self.is_small:
            return self._components("weak")
        part = np.arange(self.nodes)
        while (part[self.start] != part[self.end]).any():
            np.minimum.at(part, self.start, part[self.end])
            np.minimum.at(part, self.end, part[self.start])
        return part

    def parts_with_whole_cycles(self) -> Ints:
        """Numbers the nodes so that no cycle has two numbers. Only in a large graph is a fine division worthwhile."""
        return self.joined_parts() if self.is_small else self._components("strong")

    def most_flow(self, capacities: Ints, source: int, sink: int) -> Ints:
        """What a maximum flow sends along each arc. Of two opposite arcs, one at most is used."""
        if not self.is_small:
            from scipy.sparse.csgraph import maximum_flow

            net = maximum_flow(self._matrix(capacities.clip(max=2**30).astype(np.int32)), source, sink).flow
            net.sort_indices()
            return np.asarray(net[self.start, self.end], dtype=np.int64).clip(min=0)
        arcs = list(zip(self.start.tolist(), self.end.tolist(), strict=True))
        room: list[dict[int, int]] = [{} for _ in range(self.nodes)]
        for (start, end), capacity in zip(arcs, capacities.tolist(), strict=True):
            room[start][end] = capacity
            room[end].setdefault(start, 0)
        while path := _shortest_path(room, source, sink):
            amount = min(room[start][end] for start, end in path)
            for start, end in path:
                room[start][end] -= amount
                room[end][start] += amount
        left = np.array([room[start][end] for start, end in arcs], dtype=np.int64)
        return (capacities - left).clip(min=0)

    def _components(self, connection: str) -> Ints:
        from scipy.sparse.csgraph import connected_components

        _, part = connected_components(self._matrix(np.ones(len(self.start))), connection=connection)
        return np.asarray(part, dtype=np.int64)

    def _matrix(self, values: NDArray[Any]) -> Any:
        from scipy.sparse import csr_array

        return csr_array((values, (self.start.astype(np.int32), self.end.astype(np.int32))), shape=(self.nodes,) * 2)


def _shortest_path(room: list[dict[int, int]], source: int, sink: int) -> list[tuple[int, int]]:
    """Its arcs, from the last. There are none if the sink cannot be reached."""
    came_from, queue = {source: source}, [source]
    for node in queue:
        for found, left in room[node].items():
            if left and found not in came_from:
                came_from[found] = node
                queue.append(found)
        if sink in came_from:
            break
    path, node = [], sink
    while came_from.get(node, node) != node:
        path.append((came_from[node], node))
        node = came_from[node]
    return path
