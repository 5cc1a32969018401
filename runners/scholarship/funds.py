"""Restricted funds: who shares which, and how given offers draw on them."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import polars as pl

from matricula.inputs.scholarship import Admits
from matricula.runners.scholarship.response import Floats


@dataclass(frozen=True)
class Funds:
    amounts: dict[str, float]
    group: Any
    """Each admit's group: those who qualify for the same funds."""
    routes: list[tuple[int, str]]

    @classmethod
    def of(cls, data: Admits) -> "Funds":
        names = list(data.qualifies)
        marks = np.column_stack([np.zeros(data.frame.height), *(data.qualifies[name].to_numpy() for name in names)])
        kinds, group = np.unique(marks, axis=0, return_inverse=True) if names else (marks[:1], marks[:, 0].astype(int))
        routes = [(k, name) for k, kind in enumerate(kinds) for name, mark in zip(names, kind[1:], strict=True) if mark]
        return cls({name: data.settings.funds[name].amount for name in names}, group, routes)

    def shares(self, costs: Floats) -> dict[str, Floats]:
        """The share of each admit's offer that each fund pays, using as much of the funds as can be: a maximum flow."""
        if not self.amounts:
            return {}
        import networkx

        by_group = np.bincount(self.group, costs)
        graph: networkx.DiGraph[Any] = networkx.DiGraph()
        graph.add_edges_from((-1, name, {"capacity": Fraction(amount)}) for name, amount in self.amounts.items())
        graph.add_edges_from((name, group) for group, name in self.routes)
        graph.add_edges_from((group, -2, {"capacity": Fraction(cost)}) for group, cost in enumerate(by_group.tolist()))
        flow = networkx.maximum_flow(graph, -1, -2, flow_func=networkx.flow.edmonds_karp)[1]
        paid = {
            name: np.array([float(flow[name].get(group, 0)) for group in range(len(by_group))]) for name in self.amounts
        }
        return {name: (amounts / np.where(by_group > 0, by_group, 1))[self.group] for name, amounts in paid.items()}

    def general_money(self, costs: Floats) -> float:
        return max(0.0, float(costs.sum() - sum(share @ costs for share in self.shares(costs).values())))

    def tables(self, admits: pl.Series, offers: Floats, chances: Floats) -> dict[str, pl.DataFrame]:
        shares = self.shares(offers * chances)
        if not shares:
            return {}
        spent = [(name, self.amounts[name], float(share @ (offers * chances))) for name, share in shares.items()]
        parts = [
            pl.DataFrame({"admit": admits, "fund": name, "amount": share * offers}) for name, share in shares.items()
        ]
        return {
            "funds": pl.DataFrame(spent, schema=["fund", "amount", "expected_spending"], orient="row"),
            "funding": pl.concat(parts).filter(pl.col("amount") > 0).sort("admit", "fund"),
        }
