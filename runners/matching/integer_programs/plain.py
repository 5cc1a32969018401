"""Solves a plain market, by deferred acceptance or by a named formulation."""

from dataclasses import replace
from typing import Any

import numpy as np

from matricula.inputs.errors import refusal
from matricula.inputs.matching import Round
from matricula.runners.clock import Clock
from matricula.runners.instances import build
from matricula.runners.matching.algorithms.deferred_acceptance import highest_cutoffs, lowest_cutoffs
from matricula.runners.matching.data.cutoffs import placements, policy_cutoffs, reach, rejections
from matricula.runners.matching.data.market import Ints, Market
from matricula.runners.matching.data.solution import ModelWork, Solution
from matricula.runners.matching.infeasibility import rows_in_conflict
from matricula.runners.matching.integer_programs.plain_reduction import Remainder, reduced, whole
from matricula.runners.matching.integer_programs.sizes import (
    FORMULATIONS,
    QUICK_SECONDS,
    check_memory,
    is_quick,
    prefers_whole,
    usual_formulation,
)
from matricula.runners.result import InternalError
from matricula.runners.wording import counted
from matricula.solvers.outcome import TITLES, OutOfTime

SMALLER_MODEL = "Use a smaller formulation, or method: auto."


def by_deferred_acceptance(data: Round, market: Market, clock: Clock) -> Solution:
    extreme = lowest_cutoffs if data.settings.optimal_for == "applicants" else highest_cutoffs
    with clock.stage("solve", "Running deferred acceptance"):
        return Solution("optimal", extreme(market))


def by_formulation(name: str, data: Round, market: Market, clock: Clock, is_published: bool) -> Solution:
    if not data.may_reduce:
        return _solved(name, data, whole(market), False, clock)
    if is_published and prefers_whole(data) and is_quick(*_size(name, whole(market))):
        solution = _solved(name, data, whole(market), False, clock.share(0.5, at_most=QUICK_SECONDS))
        if solution.status == "optimal":
            return solution
    with clock.stage("reduce", "Bounding the cutoffs"):
        remainder = reduced(market, lowest_cutoffs(market), highest_cutoffs(market))
    return _solved(name, data, remainder, True, clock)


def _solved(name: str, data: Round, remainder: Remainder, is_reduced: bool, clock: Clock) -> Solution:
    market, counts = remainder.market, remainder.counts()
    work = ModelWork(_size(name, whole(market))[0], is_reduced, counts.n, parts=int(counts.E > 0))
    if not work.parts:
        return Solution("optimal", _stable_cutoffs(remainder, []), work)
    from matricula.runners.matching.formulation import model_input

    check_remainder_fits(name, data, remainder, SMALLER_MODEL)
    given = model_input(name, market, remainder.model_data(data.settings.optimal_for == "programmes"))
    try:
        with clock.stage("build", f"Building {name.upper()} on {counted(len(remainder.applications), 'application')}"):
            instance = build(data.scenario, given, clock)
        with clock.stage("solve", f"Solving {name.upper()}"):
            solution = (_as_extended if data.scenario.extension else _as_shipped)(
                instance, data, remainder, work, clock
            )
    except OutOfTime:
        return Solution("unknown", None, replace(work, stopped_by="time"))
    if solution.status == "infeasible":
        return replace(solution, rows_in_conflict=rows_in_conflict(data, given, clock))
    return solution


def _as_shipped(instance: Any, data: Round, remainder: Remainder, work: ModelWork, clock: Clock) -> Solution:
    """Each shipped formulation has the outcome of deferred acceptance as its only optimum. Any other is a fault."""
    from matricula.solvers.dispatch import solve

    market, solver = remainder.market, data.settings.solver
    optimum = (lowest_cutoffs if data.settings.optimal_for == "applicants" else highest_cutoffs)(market)
    for tuning in ({}, {"highs": {"presolve": "off"}}):
        outcome = solve(instance, solver.name, clock.deadline, solver.options, None, tuning)
        failing = _stable_cutoffs(remainder, _admitted(instance, remainder)) if outcome.has_solution else None
        work = replace(work, outcomes=(outcome,))
        if outcome.status in ("feasible", "unknown") and failing is None:
            return Solution("unknown", None, work)
        if failing is not None and (outcome.status == "feasible" or np.array_equal(failing, optimum)):
            return Solution(outcome.status, failing, work, _gap(market, failing, optimum))
    verdict = f"{TITLES[outcome.solver]}'s verdict on {instance.local_name} ({outcome.status})"
    raise InternalError(f"{verdict} contradicts deferred acceptance")


def _as_extended(instance: Any, data: Round, remainder: Remainder, work: ModelWork, clock: Clock) -> Solution:
    """A changed model may have several optima. Among them, take the best for the side that the scenario names."""
    from matricula.solvers.stages import Stages

    assert data.scenario.extension
    solver, side = data.settings.solver, 1 if data.settings.optimal_for == "applicants" else -1
    stages = Stages(instance, solver.name, clock.deadline, solver.options)
    first = outcome = stages.optimise()
    if first.status == "optimal":
        worst = max(instance.rank.values()) + 1
        outcome = stages.minimise(
            side * sum((instance.rank[key] - worst) * each for key, each in instance.admit.items())
        )
    work = replace(work, outcomes=(replace(first, status=outcome.status, ending=outcome.ending),))
    failing = _stable_cutoffs(remainder, _admitted(instance, remainder)) if outcome.has_solution else None
    if failing is None and outcome.status == "optimal":
        cause = f"the optimum of {instance.local_name}, as it was changed, is not a stable outcome"
        usual = usual_formulation(data, remainder.market)
        fix = f"Keep the rows of stability, as {usual} has them. To study an unstable outcome, use run_model."
        raise refusal(data.scenario.extension.name, cause, fix)
    return Solution("unknown" if failing is None and outcome.has_solution else outcome.status, failing, work)


def _gap(market: Market, failing: Ints, optimum: Ints) -> float:
    """The solver's own gap is in the terms of one objective on the remainder, and nobody could check it."""
    own, best = (rejections(market, placements(market, cutoffs)) for cutoffs in (failing, optimum))
    return abs(own - best) / max(own, best, 1)


def check_reduced_fits(name: str, data: Round, market: Market) -> None:
    check_remainder_fits(name, data, reduced(market, lowest_cutoffs(market), highest_cutoffs(market)), SMALLER_MODEL)


def check_remainder_fits(name: str, data: Round, remainder: Remainder, fix: str) -> None:
    check_memory(name, data, *_size(name, remainder), fix)


def _size(name: str, remainder: Remainder) -> tuple[tuple[int, int], int]:
    formulation, counts = FORMULATIONS[name], remainder.counts()
    return formulation.size(counts), formulation.dense_entries(counts) + counts.list_pairs


def _admitted(instance: Any, remainder: Remainder) -> list[bool]:
    return [instance.admit[key].value > 0.5 for key in remainder.indices()]


def _stable_cutoffs(remainder: Remainder, is_admitted: list[bool]) -> Ints | None:
    """The cutoffs of the solver's assignment. None if it is not stable, as an envy-free one need not be."""
    market, chosen = remainder.market, remainder.applications[np.array(is_admitted, dtype=bool)]
    place = remainder.settled.copy()
    place[market.application_applicant[chosen]] = chosen
    wanted = np.zeros(len(market.claim_level), dtype=bool)
    wanted[market.touch_claim] = reach(market, place)
    failing = policy_cutoffs(market, wanted)
    is_the_same = np.array_equal(placements(market, failing), place) and np.isin(chosen, place).all()
    return failing if is_the_same else None
