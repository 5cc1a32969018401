"""Turns the lists that were found into tables and figures."""

import itertools
import math
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
import polars as pl
from polars import col

from matricula.inputs.portfolio import Colleges
from matricula.inputs.portfolio.digits import many_digits
from matricula.runners.portfolio.analyses.value_curve import Limits, extra_budget
from matricula.runners.portfolio.data.choice import SEVENTEEN_DIGITS
from matricula.runners.portfolio.solve import Advice, Solved
from matricula.runners.portfolio.wording.answer import (
    DESCRIPTIONS,
    LIST_SEARCH,
    SHOWN_CORRELATIONS,
    notes,
    single_headline,
)
from matricula.runners.portfolio.wording.infeasible import in_conflict, over_committed, without_solution
from matricula.runners.result import Answer, model_record
from matricula.runners.wording import counted
from matricula.solvers.outcome import TITLES, Outcome

SUMMARY_KEYS = ("value", "cost", "probability_of_no_offer")
SHOWN = ["student", "college", "apply", "priority", "attend_probability", "early", "group"]


@many_digits()
def present(data: Colleges, solved: Solved) -> Answer:
    if solved.advice:
        return _with_lists(data, solved)
    outcomes = [each.outcome for each in solved.unsolved]
    if solved.over_commitments:
        headline, description = over_committed(data, solved.over_commitments), "The commitments alone were checked."
    elif solved.conflicts:
        headline, description = in_conflict(data, solved.conflicts), LIST_SEARCH
    elif solved.unsolved:
        headline, description = without_solution(data, solved.unsolved), ""
    else:
        headline = description = "The time limit came before every list was found. Raise solver.time_limit."
    model = _by_solver(outcomes) if outcomes else model_record(solved.method, description)
    return Answer(solved.status, headline, dict.fromkeys(SUMMARY_KEYS), {}, model, [])


def _by_solver(outcomes: list[Outcome], **details: float | None) -> dict[str, Any]:
    """The sizes are those of the largest instance."""
    largest = max(outcomes, key=lambda outcome: outcome.variables)
    description = f"{TITLES[largest.solver]} ran on PORTFOLIO-MILP, an exact linearisation."
    return model_record("milp", description, largest.solver, largest.variables, largest.constraints, **details)


def _with_lists(data: Colleges, solved: Solved) -> Answer:
    advice = solved.advice
    students = pl.DataFrame([_figures(data, each) for each in advice], infer_schema_length=None)
    students = students.with_columns(col(pl.Null).cast(pl.Float64))
    tables = {"portfolio": _portfolio(data, advice), "value_curve": _value_curve(data, advice)}
    tables["correlation"] = _by_correlation(data, advice)
    if any(each.frontier for each in advice):
        tables["frontier"] = _frontier(data, advice)
    # An average over only the students that were reached in time would pass for the whole caseload's.
    averages = students.drop("student").select(pl.when(~pl.all().has_nulls()).then(pl.all().mean()).name.keep())
    summary = averages.row(0, named=True)
    if data.is_caseload:
        tables["students"], summary["students"] = _with_own_settings(data, students), students.height
        headline = f"Lists for {counted(students.height, 'student')}. The figures are averages over them."
    else:
        tables = {name: table.drop("student") for name, table in tables.items()}
        summary["applications"] = len(advice[0].found.chosen)
        headline = single_headline(data, advice[0], tables["portfolio"])
    return Answer(solved.status, headline, summary, tables, _model(advice), notes(data, solved, tables["correlation"]))


def _model(advice: list[Advice]) -> dict[str, Any]:
    if outcomes := [each.outcome for each in advice if each.outcome]:
        return _by_solver(outcomes, gap=_gap(advice))
    methods = sorted({method for each in advice for method in each.methods}, key=list(DESCRIPTIONS).index)
    described = DESCRIPTIONS | ({"dynamic-programming": LIST_SEARCH} if advice[0].choice.needs_list_search else {})
    description = " ".join(described[method] for method in methods)
    return model_record(" and ".join(sorted(methods)), description, gap=_gap(advice))


def _with_own_settings(data: Colleges, students: pl.DataFrame) -> pl.DataFrame:
    names = students["student"].to_list()
    if data.own_limits:
        students = students.with_columns(limit=pl.Series([data.limit_of(name) for name in names], dtype=pl.Int64))
    if data.fees.own_budgets:
        budgets = [None if units is None else data.fees.amount(units) for units in map(data.fees.budget_of, names)]
        students = students.with_columns(budget=pl.Series(budgets, dtype=pl.Float64))
    return students


def _by_correlation(data: Colleges, advice: list[Advice]) -> pl.DataFrame:
    """How each list fares, as it stands."""
    rows, own = [], data.settings.correlation
    for each, correlation in itertools.product(advice, sorted({*SHOWN_CORRELATIONS, own})):
        choice = replace(each.choice, correlation=correlation)
        outlook = each.outlook if correlation == own else choice.outlook(each.found.chosen)
        rows.append((choice.student, correlation, float(outlook.value + choice.outside_utility), outlook.risk))
    return pl.DataFrame(rows, ["student", "correlation", "value", "probability_of_no_offer"], orient="row")


def _gap(advice: list[Advice]) -> float | None:
    """The widest among the students: shortfall ÷ (|value| + shortfall), rounded up."""
    gaps = [0.0]
    for each in advice:
        if (shortfall := each.found.shortfall) is None:
            if each.outcome is None or each.outcome.gap is None:
                return None
            gaps.append(each.outcome.gap / (1 + each.outcome.gap))  # In the model's own objective.
        elif shortfall:
            share = shortfall / (abs(each.outlook.value + each.choice.outside_utility) + shortfall)
            gaps.append(min(1.0, math.nextafter(float(share), 2)))
    return max(gaps)


def _figures(data: Colleges, advice: Advice) -> dict[str, str | float | None]:
    choice, chosen, outlook = advice.choice, advice.found.chosen, advice.outlook
    limit, budget, more = choice.limit, choice.budget, extra_budget(choice)
    own = Limits(limit, budget)
    return {
        "student": choice.student,
        "value": float(outlook.value + choice.outside_utility),
        "cost": data.fees.amount(choice.cost(chosen)),
        "probability_of_no_offer": outlook.risk,
        "applications": len(chosen),
        "expected_utility": float(outlook.mean + choice.outside_utility),
        "utility_sd": float(outlook.variance.sqrt(SEVENTEEN_DIGITS)),
        "gain_from_one_more_application": None if limit is None else advice.curve.gain(own, Limits(limit + 1, budget)),
        "more_budget": None if budget is None else data.fees.amount(more),
        "gain_from_more_budget": None if budget is None else advice.curve.gain(own, Limits(limit, budget + more)),
    }


def _portfolio(data: Colleges, advice: list[Advice]) -> pl.DataFrame:
    """A row for each college: the way that is taken, or else its first."""
    rows = np.concatenate([each.choice.rows[each.found.chosen] for each in advice])
    priority, attends = np.zeros(data.ways.height, dtype=np.int64), np.zeros(data.ways.height)
    priority[rows] = np.concatenate([each.priorities for each in advice])
    attends[rows] = np.concatenate([each.outlook.attendance for each in advice])
    ways = data.ways.with_columns(apply=priority > 0, priority=priority, attend_probability=attends)
    numbers = ways.select(pl.struct("student", "college").rle_id()).to_series().to_numpy()
    is_shown = (np.diff(numbers.astype(np.int64), prepend=-1) != 0) & ~np.isin(numbers, numbers[rows])
    ways = ways.filter(is_shown | (priority > 0)).with_columns(priority=pl.when("apply").then("priority"))
    ways = ways.sort(col("student").rle_id(), "priority", nulls_last=True, maintain_order=True)
    return ways.select(*SHOWN, "probability", "utility", "fee", col("^rank$"))


def _value_curve(data: Colleges, advice: list[Advice]) -> pl.DataFrame:
    def point(each: Advice, room: Limits, value: Decimal) -> tuple[str, int | None, float | None, float]:
        budget = None if room.budget is None else data.fees.amount(room.budget)
        return each.choice.student, room.limit, budget, float(value + each.choice.outside_utility)

    points = [
        point(each, room, each.curve.values[room])
        for each in advice
        for room in sorted(each.curve.values, key=lambda room: (room.budget or 0, room.limit or 0))
    ]
    columns = {"student": pl.String, "limit": pl.Int64, "budget": pl.Float64, "value": pl.Float64}
    return pl.DataFrame(points, columns, orient="row")


def _frontier(data: Colleges, advice: list[Advice]) -> pl.DataFrame:
    points = []
    for choice, chosen in ((each.choice, chosen) for each in advice for chosen in each.frontier or ()):
        names = data.ways["college"][choice.rows[choice.without_useless(chosen)]].sort()
        outlook = choice.outlook(chosen)
        mean = float(outlook.mean + choice.outside_utility)
        points.append((choice.student, mean, float(outlook.variance), "; ".join(names)))
    return pl.DataFrame(points, ["student", "mean", "variance", "colleges"], orient="row")
