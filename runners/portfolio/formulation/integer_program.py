"""One student's list from PORTFOLIO-MILP, as a solver answers it."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from matricula.inputs.errors import refusal
from matricula.inputs.portfolio import Colleges
from matricula.inputs.portfolio.digits import many_digits
from matricula.runners.clock import Clock
from matricula.runners.instances import build
from matricula.runners.portfolio.algorithms.dynamic_programming.exact import exact
from matricula.runners.portfolio.algorithms.list_search import NoListError
from matricula.runners.portfolio.data.choice import CollegeChoice, FoundList, Stop
from matricula.runners.portfolio.data.valuation import Ints
from matricula.solvers.conflicts import ConflictSearch, conflicting_rows
from matricula.solvers.outcome import TIME_LIMIT, Outcome, OutOfTime

TIME_ENDINGS = (TIME_LIMIT, "Overrun")
WITHIN_TOLERANCE = 1e-4
"""A solver may overlook a breach of this share. A larger one is the model's own doing, and is left to the audit."""
TUNING = {"highs": {"mip_feasibility_tolerance": 1e-8}}


@dataclass
class NoSolutionError(Exception):
    """The solver ended without a list, and not for lack of time."""

    student: str
    outcome: Outcome
    is_infeasible: bool
    conflict: ConflictSearch[str] | None = None
    """Among the rules and the rows that an extension has added."""


@many_digits()
def by_model(data: Colleges, choice: CollegeChoice, clock: Clock) -> tuple[FoundList, Outcome]:
    """The list is always the solver's.

    Its tolerances can hide a better one. So, unless an extension has changed the question, its verdict is held against
    the dynamic program's bound, and counts only where that does not contradict it.
    """
    if data.scenario.extension:
        chosen, outcome = solve_model(data, choice, clock, names_conflict=True)
        return FoundList(chosen) if outcome.status == "optimal" else FoundList(chosen, None, _stop(outcome)), outcome
    try:
        chosen, outcome = solve_model(data, choice, clock.share(0.9))
    except NoSolutionError as error:
        with contextlib.suppress(NoListError):
            exact(choice, clock.deadline)
            error.is_infeasible = False
        raise
    try:
        best = exact(choice, clock.deadline)
    except (OutOfTime, NoListError):
        return FoundList(chosen) if outcome.status == "optimal" else FoundList(chosen, None, _stop(outcome)), outcome
    own, other = choice.outlook(chosen), choice.outlook(best.chosen)
    if outcome.status == "optimal" and other.value - own.value <= own.tolerance:
        return FoundList(chosen), outcome
    shortfall = max(Decimal(0), other.value - own.value) + (best.shortfall or 2 * other.tolerance)
    return FoundList(chosen, shortfall, _stop(outcome) if shortfall else None), outcome


def _stop(outcome: Outcome) -> Stop:
    return "tolerance" if outcome.status == "optimal" else "time" if outcome.ending in TIME_ENDINGS else "solver"


def solve_model(
    data: Colleges, choice: CollegeChoice, clock: Clock, names_conflict: bool = False
) -> tuple[Ints, Outcome]:
    """A list that keeps a rule only within the solver's tolerance is cut off, and the model is solved again."""
    import pyomo.core as pyo

    from matricula.runners.portfolio.formulation import model_data
    from matricula.solvers.dispatch import solve

    solver, extension = data.settings.solver, data.scenario.extension
    instance = build(data.scenario, model_data.model_input(data, choice), clock)
    applies = model_data.apply_variables(data, choice, instance)
    rows = model_data.rows_by_rule(data, choice, instance)
    if not extension:  # The figures of a college beyond the budget could dwarf all that matter.
        for way in np.flatnonzero(choice.fee > choice.spendable):
            applies[way].fix(0)
            instance.attends[applies[way].index()].fix(0)
    instance.exact_cuts = pyo.ConstraintList()
    while (outcome := solve(instance, solver.name, clock.deadline, solver.options, tuning=TUNING)).has_solution:
        if extension and any(min(abs(each.value), abs(each.value - 1)) > WITHIN_TOLERANCE for each in applies):
            raise refusal(extension.name, "the changed model makes part of an application", "Keep apply binary.")
        chosen = model_data.chosen_in(applies)
        if not (cuts := dict(_cuts(choice, chosen, applies))):
            return _without_useless(data, choice, instance, applies, clock), outcome
        for rule, cut in cuts.items():
            rows.setdefault(rule, []).append(instance.exact_cuts.add(cut))
    if outcome.ending in TIME_ENDINGS:
        raise OutOfTime
    error = NoSolutionError(choice.student, outcome, outcome.status == "infeasible")
    if error.is_infeasible and names_conflict:
        error.conflict = conflicting_rows(instance, rows, solver.name, clock.deadline, solver.options)
    raise error


def _cuts(choice: CollegeChoice, chosen: Ints, applies: list[Any]) -> Iterator[tuple[str, Any]]:
    """By rule, a row that this list breaks and no valid list does."""
    from matricula.runners.portfolio.formulation.model_data import safety_shares

    cost = choice.cost(chosen)
    if choice.budget is not None and 0 < cost - choice.budget <= Decimal(WITHIN_TOLERANCE) * int(choice.fee.max()):
        # An extended cover: the dearest of its ways that are too dear together, and any that are dearer still.
        by_fee = chosen[np.argsort(choice.fee[chosen], kind="stable")[::-1]]
        cover = by_fee[: np.count_nonzero(np.cumsum(choice.fee[by_fee]) <= choice.budget) + 1]
        members = np.union1d(cover, np.flatnonzero(choice.fee >= choice.fee[cover[0]]))
        yield "budget", sum(applies[way] for way in members) <= len(cover) - 1
    if not choice.is_safe(chosen) and safety_shares(choice)[chosen].sum() >= 1 - WITHIN_TOLERANCE:
        others = np.flatnonzero(~choice.mask(chosen) & (choice.stated_probability > 0))
        yield "no_offer_limit", sum((applies[way] for way in others), 0 * applies[chosen[0]]) >= 1


def _without_useless(data: Colleges, choice: CollegeChoice, instance: Any, applies: list[Any], clock: Clock) -> Ints:
    """A later stage drops the applications that could never be taken up, as far as the model allows."""
    from matricula.runners.portfolio.formulation.model_data import chosen_in
    from matricula.solvers.stages import Stages

    chosen, solver = chosen_in(applies), data.settings.solver
    useless = np.setdiff1d(chosen, choice.without_useless(chosen))
    if not len(useless):
        return chosen
    for way in np.setdiff1d(np.arange(len(applies)), useless):
        applies[way].fix(round(applies[way].value))
    stages = Stages(instance, solver.name, clock.deadline, solver.options, TUNING)
    stages.hold(stages.own_objective)
    with contextlib.suppress(OutOfTime):
        stages.minimise(sum(applies[way] for way in useless))
    shorter = chosen_in(applies)
    return shorter if choice.allows(shorter) else chosen
