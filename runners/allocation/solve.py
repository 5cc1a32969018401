"""Runs an allocation by the method that the scenario asks for."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from matricula.inputs.allocation import Preferences
from matricula.inputs.allocation.schema import GOALS
from matricula.inputs.errors import quoted, refusal
from matricula.inputs.tables.advice import pasted
from matricula.runners.allocation.algorithms.mechanisms import MECHANISMS, run_mechanism
from matricula.runners.allocation.algorithms.optimiser import Unproved, Work, optimised
from matricula.runners.allocation.analyses.bottlenecks import (
    Bottlenecks,
    extra_seats,
    extra_stable_seats,
    find_bottlenecks,
)
from matricula.runners.allocation.data.goals import costs_of, stages_of
from matricula.runners.allocation.data.market import Market, Mask, build_market
from matricula.runners.allocation.formulation import STABLE, formulation_of, model_data, weights_of
from matricula.runners.clock import Clock
from matricula.runners.methods import check_method, check_solver
from matricula.runners.wording import counted

METHODS = ("auto", *GOALS, STABLE, *MECHANISMS)


@dataclass(frozen=True)
class Solved:
    market: Market
    taken: Mask
    work: Work | None
    """None for a mechanism."""
    unproved: Unproved | None = None
    was_hurried: bool = False
    """Whether a mechanism had to close programmes faster than it would."""
    bottlenecks: Bottlenecks | None = None
    extra_seats: Mask | None = None


def check(data: Preferences) -> str:
    check_method(data.scenario, METHODS)
    check_solver(data.scenario, "MILP")
    settings, at = data.settings, data.scenario.at("method")
    method, any_method = quoted(settings.method), pasted("method", "auto")
    if settings.stable and settings.method not in ("auto", STABLE):
        fix = f"To keep stability: {any_method}. To do without it: {pasted('stable', False)}."
        raise refusal(at, f"{method} does not give a stable allocation", fix)
    if settings.method == STABLE and not settings.stable:
        fix = f"To ask for it: {pasted('stable', True)}. To do without it: {any_method}."
        raise refusal(at, f"{method} is the model of stability, which the scenario does not ask for", fix)
    if settings.method in GOALS and settings.method != settings.aim:
        fix = f"To keep the goal: {any_method}. To change it: {pasted('goal', settings.method)}."
        raise refusal(at, f"{method} is the model of another goal than {quoted(settings.goal)}", fix)
    sizes = (data.applicants, "applicant"), (data.programmes, "programme"), (data.applications, "choice")
    contents = ", ".join(counted(rows.height, noun) for rows, noun in sizes)
    extras = [*data.features, *(["scores"] if data.has_scores else [])]
    return f"{contents}, with {', '.join(extras)}" if extras else contents


def allocate(data: Preferences, clock: Clock) -> Solved:
    check(data)
    market = build_market(data)
    if mechanism := MECHANISMS.get(data.settings.method):
        taken, was_hurried = run_mechanism(market, mechanism, clock)
        return Solved(market, taken, None, was_hurried=was_hurried)
    optimiser = optimised(market, data.settings, clock)
    return Solved(market, optimiser.best, optimiser.work, optimiser.unproved())


def solve(data: Preferences, clock: Clock) -> Solved:
    with clock.stage("solve", "Allocating"):
        solved = allocate(data, clock.leaving_time_to_finish())
    market, taken = solved.market, solved.taken
    if market.places_held(taken).all():
        return solved
    with clock.stage("analyses", "Finding the bottlenecks"):
        # This is a single maximum flow, so it is done however late it is.
        bottlenecks = find_bottlenecks(market, replace(clock, deadline=math.inf))
        if solved.work is None:  # With one more seat, a mechanism could go quite another way.
            return replace(solved, bottlenecks=bottlenecks)
        helpful = (extra_stable_seats if data.settings.stable else extra_seats)(market, taken)
        return replace(solved, bottlenecks=bottlenecks, extra_seats=helpful)


def program(data: Preferences) -> tuple[str, dict[str, Any]]:
    """The stages as one weighted sum. Those whose weight would be too large are solved first, and kept."""
    check(data)
    market, settings = build_market(data), data.settings
    stages = stages_of(market, settings.aim)
    unweighted = weights_of(market, stages).count(0)
    settled = _least_costs(data, market, unweighted) if unweighted else []
    return formulation_of(settings), model_data(market, settings, stages, settled)


def _least_costs(data: Preferences, market: Market, count: int) -> list[int]:
    settings, now = data.settings, time.monotonic()
    clock = Clock(now, now + settings.solver.time_limit).share(0.5)
    optimiser = optimised(market, settings.by_any_method(), clock)
    if optimiser.proved < count:
        cause = "the goal has too many stages for one exact objective, and time ran out while solving the first ones"
        fix = f"Raise it, or use {pasted('goal', 'rank-sum')}."
        raise refusal(data.scenario.at("solver.time_limit"), cause, fix)
    return costs_of(market, optimiser.stages[:count], optimiser.best)


def decision(data: Preferences, instance: Any) -> pl.DataFrame:
    places = [choice for choice, variable in instance.assign.items() if variable.value > 0.5]
    return pl.DataFrame(places, schema={"applicant": pl.String, "programme": pl.String}, orient="row")
