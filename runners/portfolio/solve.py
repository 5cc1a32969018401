"""Solves each student's list, and gathers the facts about it."""

import contextlib
import time
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from matricula.inputs.errors import refusal
from matricula.inputs.portfolio import Colleges
from matricula.inputs.portfolio.digits import NOTHING, many_digits
from matricula.runners.clock import Clock
from matricula.runners.instances import ModelInput
from matricula.runners.methods import check_method, check_solver
from matricula.runners.portfolio.algorithms.commitments import OverCommitment, over_commitment
from matricula.runners.portfolio.algorithms.enumeration import enumerated_optima
from matricula.runners.portfolio.algorithms.list_search import NoListError
from matricula.runners.portfolio.algorithms.methods import MOST_WAYS_FOR_MILP, NAMES, check_fit, run_to_proof
from matricula.runners.portfolio.analyses.frontier import frontier
from matricula.runners.portfolio.analyses.priorities import priorities
from matricula.runners.portfolio.analyses.value_curve import Curve, value_curve
from matricula.runners.portfolio.data.choice import CollegeChoice, FoundList, Valuation, choices
from matricula.runners.portfolio.data.valuation import Ints
from matricula.runners.portfolio.formulation.integer_program import NoSolutionError, by_model
from matricula.runners.portfolio.infeasibility import Conflict, conflict
from matricula.runners.wording import counted
from matricula.solvers.outcome import Outcome, OutOfTime, Status

MOST_STUDENTS_WITH_CURVES = 10
SECONDS_PER_STUDENT, SECONDS_PER_APPLICATION = 2e-3, 5e-5
LEAST_SECONDS_FOR_EXTRAS, LEAST_SECONDS_FOR_EXTRA_MODELS, EXTRAS_PER_SOLVING = 5, 30, 4
FOR_EXPORT = ("portfolio-lp-bound", "portfolio-nlp")
METHODS = ("auto", *NAMES, *sorted([*FOR_EXPORT, "portfolio-milp"]))


@dataclass(frozen=True)
class Advice:
    """One student's list, and what is known about it."""

    choice: CollegeChoice
    found: FoundList
    outlook: Valuation
    priorities: Ints
    methods: list[str]
    outcome: Outcome | None
    curve: Curve = field(default_factory=lambda: Curve({}, is_complete=False))
    frontier: list[Ints] | None = field(default_factory=list)
    """None if it was cut short."""


@dataclass(frozen=True)
class Solved:
    status: Status
    method: str
    """The one that was asked for."""
    advice: list[Advice] = field(default_factory=list)
    """For every student, or for none."""
    over_commitments: list[OverCommitment] = field(default_factory=list)
    conflicts: list[Conflict] = field(default_factory=list)
    unsolved: list[NoSolutionError] = field(default_factory=list)


def check(data: Colleges) -> str:
    students = prepare(data)[1]
    return f"{counted(len(students), 'student')}, {counted(data.ways['college'].n_unique(), 'college')}"


def prepare(data: Colleges) -> tuple[str, list[CollegeChoice]]:
    method, solver, extension = data.settings.method, data.settings.solver, data.scenario.extension
    if method in FOR_EXPORT:
        raise refusal(data.scenario.at("method"), f"{method} is for export only", "Use auto or milp to solve.")
    check_method(data.scenario, METHODS)
    students, settings = list(choices(data)), data.settings
    names_solver = solver.name != "auto" or bool(solver.options)
    is_short = all(len(each.rows) <= MOST_WAYS_FOR_MILP for each in students)
    fits_model = is_short and not (settings.risk_aversion or settings.correlation)
    if method == "portfolio-milp" or (method == "auto" and (extension or (names_solver and fits_model))):
        method = "milp"
    if extension and method != "milp":
        cause = f"{method} uses no model, so it cannot honour the extension {extension.name}"
        raise refusal(data.scenario.at("method"), cause, "Use auto or milp.")
    check_solver(data.scenario, "MILP")
    for choice in students:
        check_fit(method, data, choice)
    return method, students


@many_digits()
def solve(data: Colleges, clock: Clock) -> Solved:
    method, students = prepare(data)
    working = _leaving_time_for(students, clock)
    with clock.stage("solve", "Choosing the applications"):
        solved = best_lists(method, data, students, working)
    if not solved.advice:
        return solved
    if data.scenario.extension:
        working = _for_extras(working, clock.timings["solve"], LEAST_SECONDS_FOR_EXTRA_MODELS)
    elif students[0].needs_list_search:
        working = _for_extras(working, clock.timings["solve"])
    in_full = len(students) <= (1 if data.scenario.extension else MOST_STUDENTS_WITH_CURVES)
    with clock.stage("analyses", "Finding what more room would add"):
        advice = [_analysed(data, each, in_full, working) if working.left > 0 else each for each in solved.advice]
    return replace(solved, advice=advice)


def _for_extras(clock: Clock, solving: float, least: float = LEAST_SECONDS_FOR_EXTRAS) -> Clock:
    """Each figure beside the answer takes a search of its own. Together they may not keep the answer waiting long."""
    seconds = max(least, EXTRAS_PER_SOLVING * solving)
    return replace(clock, deadline=min(clock.deadline, time.monotonic() + seconds))


def _leaving_time_for(students: list[CollegeChoice], clock: Clock) -> Clock:
    """The audit values every list again in decimals, which takes longer than reading it did."""
    working = clock.leaving_time_to_finish()
    longest = (len(each.rows) if each.limit is None else min(len(each.rows), each.limit) for each in students)
    reserve = SECONDS_PER_STUDENT * len(students) + SECONDS_PER_APPLICATION * sum(longest)
    return replace(working, deadline=working.deadline - min(reserve, max(0.0, working.left) / 3))


def best_lists(method: str, data: Colleges, students: list[CollegeChoice], clock: Clock) -> Solved:
    """Each student gets an equal part of the time. Those who needed more then share what the others left."""
    over_commitments: list[OverCommitment] = []
    advice: list[Advice] = []
    stuck: list[CollegeChoice] = []
    unsolved: list[NoSolutionError] = []
    started = time.monotonic()
    try:
        for choice in (choice for choice in students if choice.committed.any()):
            _look_at(clock)
            over_commitments += filter(None, [over_commitment(choice)])
        if over_commitments:
            return Solved("infeasible", method, over_commitments=over_commitments)
        for number, choice in enumerate(students):
            _look_at(clock)
            try:
                advice.append(_first_advice(method, data, choice, clock, 1 / (len(students) - number)))
            except NoListError:
                stuck.append(choice)
            except NoSolutionError as error:
                unsolved.append(error)
                stuck += [choice] * error.is_infeasible
    except OutOfTime:
        if not stuck:
            return Solved("infeasible" if over_commitments else "unknown", method, over_commitments=over_commitments)
    if unsolved and (data.scenario.extension or not stuck):
        return Solved("infeasible" if stuck else "unknown", method, unsolved=unsolved)
    if stuck:
        deadline = _for_extras(clock, time.monotonic() - started + len(stuck) / 4).deadline
        return Solved(
            "infeasible", method, conflicts=[conflict(choice, deadline) for choice in stuck], unsolved=unsolved
        )
    late = [number for number, each in enumerate(advice) if each.found.stopped == "time"]
    for place, number in enumerate(late):
        with contextlib.suppress(OutOfTime, NoSolutionError):
            _look_at(clock)
            again = _advise(method, data, students[number], clock.share(1 / (len(late) - place)))
            if again.found.shortfall == 0 or again.outlook.value >= advice[number].outlook.value:
                advice[number] = again
    if method != "milp" and not data.settings.correlation:
        optima = enumerated_optima(students)
        advice = [_with_best_of_ties(each, optima.get(each.choice.student)) for each in advice]
    return Solved("optimal" if all(each.found.shortfall == 0 for each in advice) else "feasible", method, advice)


def _with_best_of_ties(advice: Advice, optimum: Ints | None) -> Advice:
    """The enumerated optimum, if the method's tolerance hid it. Any wider difference is a fault, for the audit."""
    choice = advice.choice
    if optimum is None or advice.found.shortfall != 0:
        return advice
    chosen = np.flatnonzero(np.isin(choice.rows, optimum))
    if not NOTHING < choice.outlook(chosen).value - advice.outlook.value <= 2 * advice.outlook.tolerance:
        return advice
    return _advice(choice, FoundList(choice.without_useless(chosen)), [*advice.methods, "enumeration"])


def _look_at(clock: Clock) -> None:
    if clock.left <= 0:
        raise OutOfTime


def _first_advice(method: str, data: Colleges, choice: CollegeChoice, clock: Clock, part: float) -> Advice:
    """A student without any list takes more than their part, since the whole caseload depends on it."""
    try:
        return _advise(method, data, choice, clock.share(part))
    except OutOfTime:
        _look_at(clock)
        return _advise(method, data, choice, clock.share(max(part, 0.5)))


def _advise(method: str, data: Colleges, choice: CollegeChoice, clock: Clock) -> Advice:
    clock.say(f"Choosing the applications of {choice.student}" if choice.student else "Choosing the applications")
    if method == "milp":
        found, outcome = by_model(data, choice, clock)
        return _advice(choice, found, [method], outcome)
    found, methods = run_to_proof(method, data, choice, clock)
    return _advice(choice, replace(found, chosen=choice.without_useless(found.chosen)), methods)


def _advice(choice: CollegeChoice, found: FoundList, methods: list[str], outcome: Outcome | None = None) -> Advice:
    return Advice(choice, found, choice.outlook(found.chosen), priorities(choice, found.chosen), methods, outcome)


def _analysed(data: Colleges, advice: Advice, in_full: bool, clock: Clock) -> Advice:
    choice, optimum = advice.choice, advice.found.chosen if advice.found.shortfall == 0 else None
    advice = replace(advice, curve=value_curve(data, choice, optimum, in_full, clock))
    if not (choice.risk_aversion and in_full):
        return advice
    return replace(advice, frontier=None if optimum is None else frontier(choice, optimum, clock.deadline))


def second_opinions(data: Colleges) -> dict[str, Ints | None]:
    return enumerated_optima(choices(data))


def program(data: Colleges) -> ModelInput:
    from matricula.runners.portfolio.formulation import model_data

    check_method(data.scenario, METHODS)
    return model_data.whole_model(data)


def decision(data: Colleges, instance: Any) -> pl.DataFrame:
    from matricula.runners.portfolio.formulation import model_data

    return model_data.decision(data, instance)
