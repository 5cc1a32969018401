"""A student's problem as one of the model files."""

from typing import Any

import numpy as np

from matricula.inputs.portfolio import Colleges
from matricula.runners.clock import Clock
from matricula.runners.methods import instance_of
from matricula.runners.portfolio.choice import FEE_UNIT, Choice, Found
from matricula.runners.portfolio.valuation import Ints
from matricula.solvers.outcome import Outcome, OutOfTime


def model_data(data: Colleges, choice: Choice) -> dict[str, Any]:
    described = data.ways[choice.rows]["college", "group", "early"].rows()
    ways = [
        " ".join([college, *([f" {group}"] if group else []), *([" early "] if early else [])])
        for college, group, early in described
    ]
    by_college: dict[str, list[str]] = {}
    for way, (college, _, _) in zip(ways, described, strict=True):
        by_college.setdefault(college, []).append(way)
    caps = {
        f"limit {number}": ([way for way, counts in zip(ways, members, strict=True) if counts], most)
        for number, (members, most) in enumerate(choice.caps, 1)
    }
    caps |= {f"college {college}": (own, 1) for college, own in by_college.items() if len(own) > 1}
    committed = {college: own for college, own in by_college.items() if college in data.settings.committed}
    columns = {"probability": choice.probability, "utility": choice.utility, "fee": choice.fee * FEE_UNIT}
    return {key: dict(zip(ways, values.tolist(), strict=True)) for key, values in columns.items()} | {
        "WAYS": ways[::-1],
        "CAPS": list(caps),
        "CAPPED": {cap: members for cap, (members, _) in caps.items()},
        "cap": {cap: most for cap, (_, most) in caps.items()},
        "COMMITTED": list(committed),
        "ROUTES": committed,
        "budget": min(choice.budget, int(choice.fee.sum())) * FEE_UNIT,
    }


def chosen_in(instance: Any) -> Ints:
    return np.flatnonzero([applies.value > 0.5 for applies in instance.apply.values()][::-1])


def by_milp(data: Colleges, choice: Choice, clock: Clock) -> tuple[Found, Outcome]:
    from matricula.solvers.dispatch import solve

    instance, solver = instance_of("portfolio", "portfolio-milp", model_data(data, choice), clock), data.settings.solver
    outcome = solve(instance, solver.name, clock.deadline, solver.options)
    if not outcome.has_solution:
        raise OutOfTime
    chosen = chosen_in(instance)
    shortfall = None if outcome.bound is None else max(0.0, outcome.bound - choice.value(chosen))
    return Found(chosen, 0.0 if outcome.status == "optimal" else shortfall or None), outcome
