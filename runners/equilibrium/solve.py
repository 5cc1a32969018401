"""Finds an equilibrium."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from matricula.inputs.equilibrium import Students
from matricula.inputs.errors import refusal
from matricula.inputs.tables.advice import pasted
from matricula.runners.clock import Clock
from matricula.runners.equilibrium.algorithms.best_response import best_responses
from matricula.runners.equilibrium.algorithms.school import Floats, School
from matricula.runners.instances import ModelInput
from matricula.runners.methods import check_method, check_solver
from matricula.runners.wording import counted
from matricula.solvers.outcome import Outcome, OutOfTime, Status

METHODS = ("auto", "sorted", "step-rule")
MOST_STUDENTS_FOR_A_SOLVER = 1_000
LEAST_COMPLEMENTARITY_FOR_A_SOLVER = 1e-3
"""Below it the objective is so flat that a solver's tolerances blur the chances."""


@dataclass(frozen=True)
class Strategy:
    applies: Floats
    chances: Floats
    ideal: Floats
    measures: dict[str, float | None]


@dataclass(frozen=True)
class Solved:
    status: Status
    method: str
    strategy: Strategy | None
    out_of_time: bool = False
    solves: Sequence[Outcome] = ()
    failure: str | None = None
    """Why a solver gave no optimum."""


def check(data: Students) -> str:
    check_method(data.scenario, METHODS)
    if _asks_for_the_model(data):
        _check_for_a_solver(data)
    return f"{counted(data.frame.height, 'student')} for {data.settings.capacity:g} places"


def _asks_for_the_model(data: Students) -> bool:
    solver = data.settings.solver
    return bool(data.scenario.extension or solver.name != "auto" or solver.options)


def _check_for_a_solver(data: Students) -> None:
    scenario, settings = data.scenario, data.settings
    check_solver(scenario, "QP", data.frame.height)
    if scenario.extension and settings.method == "sorted":
        cause = "sorted rests on the closed form of the school's choice, which an extension changes"
        raise refusal(scenario.at("method"), cause, f"To use the model: {pasted('method', 'auto')}.")
    at = scenario.extension.name if scenario.extension else scenario.at("solver")
    fix = "Leave out any extension, solver.name and solver.options, and the closed form takes any market."
    if data.frame.height > MOST_STUDENTS_FOR_A_SOLVER:
        cause = f"a solver needs a program for each student, and takes up to {MOST_STUDENTS_FOR_A_SOLVER:,} of them"
        raise refusal(at, cause, fix)
    if settings.complementarity < LEAST_COMPLEMENTARITY_FOR_A_SOLVER:
        cause = f"a solver's chances are too rough with a complementarity below {LEAST_COMPLEMENTARITY_FOR_A_SOLVER}"
        raise refusal(at, cause, fix)


def solve(data: Students, clock: Clock) -> Solved:
    check(data)
    settings = data.settings
    school = School.of(data.frame, settings.capacity, settings.complementarity, clock.deadline)
    with clock.stage("solve", "Seeking an equilibrium"):
        return (_by_model if _asks_for_the_model(data) else _by_closed_form)(data, school, clock)


def _by_closed_form(data: Students, school: School, clock: Clock) -> Solved:
    settings, working = data.settings, clock.leaving_time_to_finish()
    method = "sorted" if settings.method == "auto" else settings.method
    try:
        if method == "sorted":
            applies = school.sorted_equilibrium()
        else:
            applies = school.step_rule(settings.step_rule, settings.tolerance, settings.seed, working.deadline)
        out_of_time = method != "sorted" and working.left <= 0
        return _judged(data, school, method, applies, school.admission(applies), out_of_time)
    except OutOfTime:
        return Solved("unknown", method, None, out_of_time=True)


def _by_model(data: Students, closed_form: School, clock: Clock) -> Solved:
    """The closed form only suggests where to start. Every chance is the solver's."""
    from matricula.runners.equilibrium.formulation import ModelledSchool, NoChance

    settings, working = data.settings, clock.leaving_time_to_finish()
    school = ModelledSchool(closed_form.appeal, closed_form.safety, closed_form.capacity, data=data, clock=working)
    method = "step-rule" if settings.method == "step-rule" else "best-response"
    try:
        _ = school.ideal  # First, since a school that has no class even then has none at all.
        if method == "step-rule":
            applies = school.step_rule(settings.step_rule, settings.tolerance, settings.seed, working.deadline)
            chances = school.admission(applies)
        else:
            start = closed_form.sorted_equilibrium()
            applies, chances = best_responses(school, school.chance, start, settings.tolerance)
        solved = _judged(data, school, method, applies, chances)
    except OutOfTime:
        solved = Solved("unknown", method, None, out_of_time=True)
    except NoChance as error:
        solved = Solved("unknown", method, None, failure=str(error))
    return replace(solved, solves=school.solves)


def _judged(
    data: Students, school: School, method: str, applies: Floats, chances: Floats, out_of_time: bool = False
) -> Solved:
    strategy = Strategy(applies, chances, school.ideal, school.measures(applies, chances))
    if school.residual(applies, chances) > data.settings.tolerance:
        return Solved("unknown", method, strategy, out_of_time)
    return Solved("feasible" if method == "step-rule" else "optimal", method, strategy)


def program(data: Students) -> ModelInput:
    from matricula.runners.equilibrium.formulation import model_input

    return model_input(data)


def decision(data: Students, instance: Any) -> pl.DataFrame:
    """The school's programs choose no strategy, so a model of the students' side must add `apply`."""
    return data.frame.select("student").with_columns(
        apply_probability=np.clip([instance.apply[name].value for name in data.frame["student"]], 0, 1)
    )
