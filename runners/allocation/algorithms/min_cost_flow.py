"""Least-cost circulations in whole numbers, by shortest paths and maximum flows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from matricula.runners.allocation.data.market import Ints, Mask
from matricula.runners.clock import Clock
from matricula.solvers.outcome import OutOfTime


class NoCirculation(Exception):
    """The lower bounds cannot be met."""


def adjacency(nodes: int, start: Ints, end: Ints, values: NDArray[Any] | None = None) -> Any:
    """A graph as `scipy.sparse.csgraph` takes it. No two arcs may have the same start and the same end."""
    from scipy.sparse import csr_array

    values = np.ones(len(start)) if values is None else values
    return csr_array((values, (start.astype(np.int32), end.astype(np.int32))), shape=(nodes, nodes))


@dataclass
class Circulation:
    """At most one arc joins any two nodes."""

    nodes: int
    tail: Ints
    head: Ints
    lower: Ints
    upper: Ints
    flow: Ints

    def minimise(self, cost: Ints, clock: Clock) -> None:
        """Afterwards the bounds allow exactly the circulations of least cost, ready for the next stage."""
        from scipy.sparse.csgraph import dijkstra

        self.flow = np.where(
            cost < 0, self.upper, np.where(cost > 0, self.lower, self.flow.clip(self.lower, self.upper))
        )
        reduced = cost.copy()  # No residual arc ever has a negative one.
        while (excess := self._excess()).any():
            if clock.left <= 0:
                raise OutOfTime
            arcs, sign, start, end = self.residual()
            lengths = adjacency(self.nodes, start, end, (sign * reduced[arcs]).astype(float))
            distance = dijkstra(lengths, indices=np.flatnonzero(excess > 0), min_only=True)
            is_reached = np.isfinite(distance)
            if not is_reached[excess < 0].all():
                raise NoCirculation
            potentials = np.where(is_reached, distance, distance[is_reached].max()).astype(np.int64)
            reduced += potentials[self.tail] - potentials[self.head]
            self._send(excess, reduced == 0)
        is_settled = reduced != 0
        self.lower[is_settled] = self.upper[is_settled] = self.flow[is_settled]

    def residual(self, among: Mask | bool = True) -> tuple[Ints, Ints, Ints, Ints]:
        """Each way in which an arc's flow can change: the arc, 1 or -1, and the nodes from and to which it leads."""
        rising = np.flatnonzero(among & (self.flow < self.upper))
        falling = np.flatnonzero(among & (self.flow > self.lower))
        return (
            np.concatenate([rising, falling]),
            np.repeat([1, -1], [len(rising), len(falling)]),
            np.concatenate([self.tail[rising], self.head[falling]]),
            np.concatenate([self.head[rising], self.tail[falling]]),
        )

    def _excess(self) -> Ints:
        arriving, leaving = (np.bincount(ends, self.flow, self.nodes) for ends in (self.head, self.tail))
        return (arriving - leaving).astype(np.int64)

    def _send(self, excess: Ints, among: Mask) -> None:
        """As much of the excess as these arcs can carry to the nodes that lack it."""
        from scipy.sparse.csgraph import maximum_flow

        source, sink = self.nodes, self.nodes + 1
        givers, takers = np.flatnonzero(excess > 0), np.flatnonzero(excess < 0)
        arcs, sign, start, end = self.residual(among)
        room = np.where(sign > 0, (self.upper - self.flow)[arcs], (self.flow - self.lower)[arcs])
        start = np.concatenate([start, np.full(len(givers), source), takers])
        end = np.concatenate([end, givers, np.full(len(takers), sink)])
        capacities = np.concatenate([room, excess[givers], -excess[takers]]).clip(max=2**30).astype(np.int32)
        net = maximum_flow(adjacency(self.nodes + 2, start, end, capacities), source, sink).flow
        net.sort_indices()
        np.add.at(self.flow, arcs, sign * net[start, end][: len(arcs)].clip(min=0))
