"""Judges a claim that the rules on enrolments cannot all hold, whatever is spent."""

from dataclasses import replace

import numpy as np
import polars as pl

from matricula.inputs.scholarship import Admits
from matricula.runners.result import Answer
from matricula.runners.scholarship.audit.claims import Floats, figure, table
from matricula.runners.scholarship.audit.curves import Curves
from matricula.runners.scholarship.audit.duality import TOLERANCE, best_worth, row_prices
from matricula.runners.scholarship.audit.rules import rows_of


def is_conflict(data: Admits, answer: Answer, curves: Curves) -> bool:
    """By Farkas's lemma: at the published prices, the rows want more than any offers are worth."""
    rows, target = rows_of(data), data.settings.target_yield
    prices = row_prices(data, answer, "multipliers", is_level=target is None)
    wanted, highest = np.array([row.wanted(target or 0.0) for row in rows]), curves.chance(curves.ceiling)
    sizes = np.abs(prices) @ (np.abs(wanted) + [highest[row.members].sum() for row in rows])
    return bool(prices @ wanted - best_worth(data, curves, prices) > 1e-14 * sizes)


def false_limits(data: Admits, answer: Answer, curves: Curves) -> list[str]:
    """Each limit must be the bound that its multipliers prove. That offers can reach it rests on the solver."""
    rows, target, claims = rows_of(data), data.settings.target_yield, list[tuple[str, float, float]]()

    def prices_for(limit: str) -> Floats:
        own = table(answer, "limit_multipliers", "limit").filter(pl.col("limit") == limit)
        return row_prices(data, replace(answer, tables={limit: own}), limit)

    for key, sign in (("least_yield", -1), ("most_yield", 1)):
        if answer.summary.get(key) is None:
            continue
        claimed, bound = figure(answer.summary, key), 0.0
        if claimed or sign > 0:  # That no target is below 0 needs no proof.
            prices = prices_for(key)
            slope = prices @ [row.share for row in rows]
            spare = best_worth(data, curves, prices) - prices @ [row.wanted(0) for row in rows]
            bound = float(spare / slope) if sign * slope > 0 else np.nan
        claims.append((key, claimed, bound))
    places = {(row.name, row.label): place for place, row in enumerate(rows)}
    columns = "constraint", "name", "within_reach"
    for name, label, limit in table(answer, "conflict", *columns).select(columns).rows():
        if limit is not None and (freed := places.get((name, label))) is not None:
            prices = prices_for(f"within_reach {name}" if label is None else f"within_reach {name} {label}")
            prices[freed] = 0
            if target is None:
                prices[0] = -prices[1:] @ np.array([row.share for row in rows[1:]])
            wanted = prices @ [row.wanted(target or 0.0) for row in rows]
            prices[freed] = 1
            bound = rows[freed].sign * float(best_worth(data, curves, prices) - wanted)
            claims.append((f"The limit of {label or name}", figure({name: limit}, name), bound))
    slack = TOLERANCE * float(curves.chance(curves.ceiling).sum())
    return [
        f"{subject} is {claimed}, not {bound}."
        for subject, claimed, bound in claims
        if not abs(claimed - bound) <= slack
    ]
