"""Restricted funds: who shares which, and how given offers draw on them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from matricula.inputs.scholarship import Admits
from matricula.runners.scholarship.data.response import Floats, Mask

RESTRICTED_WEIGHT = 1e-100
"""What a unit of a fund with money to spare counts for, beside general money: so little that it only breaks ties."""
SOURCE, SINK = -1, -2


@dataclass(frozen=True)
class Funds:
    names: list[str]
    amounts: Floats
    group: NDArray[np.intp]
    """Each admit's group: those who qualify for the same funds."""
    access: Mask
    """By group and fund, whether the one qualifies for the other."""

    @classmethod
    def none(cls, admits: int) -> "Funds":
        return cls([], np.zeros(0), np.zeros(admits, dtype=np.intp), np.zeros((1, 0), dtype=bool))

    @classmethod
    def of(cls, data: Admits) -> "Funds":
        if not data.qualifies:
            return cls.none(data.frame.height)
        marks = np.column_stack([qualifies.to_numpy() for qualifies in data.qualifies.values()])
        access, group = np.unique(marks, axis=0, return_inverse=True)
        amounts = np.array([data.settings.funds[name].amount for name in data.qualifies])
        # More than all offers could cost changes nothing, and might overflow.
        return cls(
            list(data.qualifies), np.minimum(amounts, 2 * data.frame["full_aid"].to_numpy().sum() + 1), group, access
        )

    def model_data(self, unit: float) -> dict[str, Any]:
        return {
            "FUNDS": self.names,
            "GROUPS": list(range(len(self.access))),
            "ROUTES": [(group, self.names[fund]) for group, fund in np.argwhere(self.access).tolist()],
            "amount": dict(zip(self.names, (self.amounts / unit).tolist(), strict=True)),
        }

    def weights(self, fund_prices: Floats) -> Floats:
        """What a unit of each admit's offer costs in general money: the price of their cheapest fund."""
        return np.asarray(np.where(self.access, fund_prices, 1).min(axis=1, initial=1)[self.group])

    def short_groups(self, costs: Floats, amounts: Floats) -> Mask:
        """The smallest set of groups whose costs most exceed the funds that they can draw on: a minimum cut."""
        import networkx

        graph, _ = self._network(costs, amounts)
        _, (_, short) = networkx.minimum_cut(graph, SOURCE, SINK, flow_func=networkx.flow.shortest_augmenting_path)
        return np.isin(np.arange(len(self.access)), list(short))

    def general_money(self, costs: Floats) -> float:
        if not self.names:
            return float(costs.sum())
        short = self.short_groups(costs, self.amounts)
        return max(0.0, float(costs[short[self.group]].sum() - self.amounts[self.access[short].any(axis=0)].sum()))

    def shares(self, costs: Floats) -> dict[str, Floats]:
        """The share of each admit's offer that each fund pays, using as much of the funds as can be: a maximum flow."""
        if not self.names:
            return {}
        import networkx

        graph, by_group = self._network(costs, self.amounts)
        flow = networkx.maximum_flow(graph, SOURCE, SINK, flow_func=networkx.flow.shortest_augmenting_path)[1]
        shares = {}
        for node, name in enumerate(self.names, len(by_group)):
            paid = [flow[node].get(group, 0) / (cost or 1) for group, cost in enumerate(by_group)]
            shares[name] = np.array(paid)[self.group]
        return shares

    def _network(self, costs: Floats, amounts: Floats) -> tuple[Any, list[int]]:
        """Money flows from the funds to the groups, in whole units so small that the flow is exact.

        The groups are the first nodes, and the funds follow. Also returns the groups' costs in those units.
        """
        import networkx

        groups = len(self.access)
        ratios = [sum_.as_integer_ratio() for sum_ in (*np.bincount(self.group, costs).tolist(), *amounts.tolist())]
        units = max(below for _, below in ratios)
        whole = [above * (units // below) for above, below in ratios]
        graph: networkx.DiGraph[int] = networkx.DiGraph()
        graph.add_edges_from((SOURCE, node, {"capacity": whole[node]}) for node in range(groups, len(whole)))
        graph.add_edges_from((group, SINK, {"capacity": whole[group]}) for group in range(groups) if whole[group])
        graph.add_edges_from(
            (groups + fund, group) for group, fund in np.argwhere(self.access).tolist() if whole[group]
        )
        graph.add_node(SINK)
        return graph, whole[:groups]
