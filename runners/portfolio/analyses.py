"""What a student can learn beyond the list: the order of applying, and what more room would add."""

import contextlib
from dataclasses import replace

import numpy as np

from matricula.inputs.portfolio import Colleges
from matricula.runners.clock import Clock
from matricula.runners.portfolio.choice import FEE_UNIT, NO_BUDGET, Choice
from matricula.runners.portfolio.methods import automatic, run_direct
from matricula.runners.portfolio.valuation import Ints, eliminate
from matricula.solvers.outcome import OutOfTime

CURVE_POINTS, MOST_CURVE_CELLS = 30, 5_000_000
Point = tuple[int | None, float | None, float]
"""A limit, a budget, and the best value under them, from the outside option."""


def without_useless(choice: Choice, chosen: Ints) -> Ints:
    """Drop applications that could never be taken up, such as those below a certain admission."""
    refused_above = np.cumsum(choice.probability[chosen][::-1] == 1)[::-1] - (choice.probability[chosen] == 1)
    return np.asarray(chosen[choice.committed[chosen] | (refused_above == 0)])


def priorities(choice: Choice, chosen: Ints) -> Ints:
    """Committed colleges, then the early one, then the others in the order of greatest gain in expected utility."""
    from matricula.runners.portfolio.equal_fees import priority_order

    probability, utility = choice.probability[chosen], choice.utility[chosen]
    first = np.concatenate([np.flatnonzero(choice.committed[chosen])[::-1], np.flatnonzero(choice.early[chosen])])
    for college in first:
        utility = eliminate(probability, utility, college)
    others = np.setdiff1d(np.arange(len(chosen)), first)
    order = np.concatenate([first, others[priority_order(probability[others], utility[others])[0]]])
    return np.argsort(order) + 1


def extra_budget(choice: Choice) -> int:
    """One more typical fee."""
    paid = np.sort(choice.fee[choice.fee > 0])
    return int(paid[len(paid) // 2]) if len(paid) else 0


def value_curve(data: Colleges, choice: Choice, best: float | None, in_full: bool, clock: Clock) -> list[Point]:
    """Always has the scenario's own limits and one step more of each, unless time runs out. `best` is their optimum."""
    limit, budget = choice.limit, choice.budget
    limits = [] if limit is None else [limit + 1]
    budgets = [] if budget == NO_BUDGET else [budget + extra_budget(choice)]
    if in_full and budget == NO_BUDGET and choice.is_plain:
        return _nested_curve(choice)
    if in_full:
        step = int(np.gcd.reduce(choice.fee)) or 1
        budgets += [int(steps) * step for most in budgets for steps in np.linspace(0, most // step, CURVE_POINTS)]
        if limit is not None or not budgets:
            limits += (
                np.linspace(0, min(len(choice.fee), (limit or len(choice.fee))), CURVE_POINTS)
                .round()
                .astype(int)
                .tolist()
            )
    values = {} if best is None else {(limit, budget): best}
    keys = [(limit, budget), *((each, budget) for each in limits), *((limit, each) for each in budgets)]
    values = _from_one_table(choice, keys) | values
    with contextlib.suppress(OutOfTime):
        for key in (key for key in keys if key not in values):
            other = replace(choice, limit=key[0], budget=key[1])
            if clock.left > 0 and (found := run_direct(automatic(other), data, other, clock)):
                values[key] = other.value(found.chosen)
    ordered = sorted(values, key=lambda key: (key[1], key[0] or 0))
    return [
        (most, None if money == NO_BUDGET else round(money * FEE_UNIT, 6), values[most, money])
        for most, money in ordered
    ]


def _from_one_table(choice: Choice, keys: list[tuple[int | None, int]]) -> dict[tuple[int | None, int], float]:
    """A plain choice's table holds every point at once, if it is small enough. Otherwise this gives none."""
    from matricula.runners.portfolio.cost_table import best_values

    if choice.budget == NO_BUDGET or not choice.is_plain:
        return {}
    done, widest = np.flatnonzero(choice.committed), max(budget for _, budget in keys)
    limit = None if choice.limit is None else max(limit or 0 for limit, _ in keys)
    rest = replace(choice, limit=limit, budget=widest).rest()[1]
    step, layers = int(np.gcd.reduce(rest.fee)) or 1, None if limit is None else rest.most_applications()
    columns = min(rest.budget, int(rest.fee.sum())) // step
    if len(rest.fee) * (columns + 1) * ((layers or 0) + 1) > MOST_CURVE_CELLS:
        return {}
    table, spent = (
        choice.value(done) + best_values(rest.probability, rest.utility, rest.fee // step, columns, layers),
        widest - rest.budget,
    )
    return {
        (most, money): float(
            table[-1 if most is None else min(most - len(done), len(table) - 1), min((money - spent) // step, columns)]
        )
        for most, money in keys
        if money >= spent and (most is None or most >= len(done))
    }


def _nested_curve(choice: Choice) -> list[Point]:
    from matricula.runners.portfolio.equal_fees import priority_order

    done, rest = np.flatnonzero(choice.committed), choice.rest()[1]
    values = choice.value(done) + np.cumsum([0, *priority_order(rest.probability, rest.utility)[1]])
    points: list[Point] = [(len(done) + more, None, float(value)) for more, value in enumerate(values)]
    beyond = [] if choice.limit is None else [choice.limit, choice.limit + 1]
    return points + [(limit, None, points[-1][2]) for limit in beyond if limit >= len(done) + len(values)]
