"""Solves each student's list, and words the answer."""

import contextlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl
from polars import col

from matricula.inputs.errors import listed, refusal
from matricula.inputs.portfolio import Colleges
from matricula.inputs.reader import Submitted
from matricula.runners.clock import Clock
from matricula.runners.methods import check_method, check_solver, formulation_names
from matricula.runners.portfolio import analyses, programs
from matricula.runners.portfolio.audit import read_list, rule_breaches, valued
from matricula.runners.portfolio.choice import FEE_UNIT, Choice, Found, choices
from matricula.runners.portfolio.methods import DESCRIPTIONS, automatic, check_fit, run_direct
from matricula.runners.portfolio.valuation import attendance
from matricula.runners.result import Answer, Audit, model_record
from matricula.runners.wording import counted
from matricula.solvers.outcome import Outcome, OutOfTime

SUMMARY_KEYS = ("value", "cost", "probability_of_no_offer")
MOST_STUDENTS_WITH_CURVES = 10
SHOWN = [
    "student",
    "college",
    "apply",
    "priority",
    "attend_probability",
    "early",
    "group",
    "probability",
    "utility",
    "fee",
]
METHODS = ("auto", *DESCRIPTIONS, *formulation_names("portfolio"))


@dataclass
class Caseload:
    """What has been found so far."""

    students: list[dict[str, Any]] = field(default_factory=list)
    applications: list[Any] = field(default_factory=list)
    curve: list[tuple[Any, ...]] = field(default_factory=list)
    frontier: list[tuple[Any, ...]] = field(default_factory=list)
    methods: set[str] = field(default_factory=set)
    outcomes: list[Outcome] = field(default_factory=list)


def check(data: Colleges) -> str:
    students = _prepare(data)[1]
    return f"{counted(len(students), 'student')}, {counted(data.ways['college'].n_unique(), 'college')}"


def solve(data: Colleges, clock: Clock) -> Answer:
    (method, students), working, caseload = _prepare(data), clock.leaving_time_to_finish(), Caseload()
    nothing = dict.fromkeys(SUMMARY_KEYS)
    try:
        with clock.stage("solve", "Choosing the applications"):
            found = [_solve_one(method, data, choice, working, caseload) for choice in students]
    except OutOfTime:
        headline = "The time limit came before every list was found. Raise solver.time_limit."
        return Answer("unknown", headline, nothing, {}, model_record(method, headline), [])
    if stuck := [choice for choice, each in zip(students, found, strict=True) if each is None]:
        return Answer(
            "infeasible",
            _over_committed(data, stuck),
            nothing,
            {},
            model_record(method, "The commitments alone were checked."),
            [],
        )
    with clock.stage("analyses", "Finding what more room would add"):
        for choice, each in zip(students, filter(None, found), strict=True):
            _describe(data, choice, each, caseload, len(students) <= MOST_STUDENTS_WITH_CURVES, working)
    return _answer(data, caseload)


def program(data: Colleges) -> tuple[str, dict[str, Any]]:
    """The linearisation, unless `method` names another of the model files."""
    models, method = formulation_names("portfolio"), data.settings.method
    check_method(data.scenario, METHODS)
    students = list(choices(data))
    if len(students) > 1 or data.settings.risk_aversion:
        raise refusal(
            data.scenario.label, "the models hold one student, without risk aversion", "Export such a scenario."
        )
    return method if method in models else "portfolio-milp", programs.model_data(data, students[0])


def decision(data: Colleges, instance: Any) -> pl.DataFrame:
    return (
        data.ways[next(choices(data)).rows[programs.chosen_in(instance)]]
        .select("student", "college", "group", "early")
        .drop([] if data.is_caseload else "student")
    )


def verify(data: Colleges, given: Submitted, clock: Clock) -> Audit:
    applied, students = read_list(data, given), _prepare(data)[1]
    own, notes = valued(data, applied)[1]["value"].to_numpy().mean(), []
    with contextlib.suppress(OutOfTime):
        best = [
            choice.value(found.chosen)
            for choice in students
            if (found := run_direct(automatic(choice), data, choice, clock))
        ]
        if len(best) == len(students):
            optimum = float(np.mean(best)) + data.settings.outside_utility
            notes.append(
                f"The {'average ' * data.is_caseload}value is {own:.8g}, against the optimum of {optimum:.8g}."
            )
    return Audit(rule_breaches(data, applied), tuple(notes))


def _prepare(data: Colleges) -> tuple[str, list[Choice]]:
    method = "milp" if data.settings.method == "portfolio-milp" else data.settings.method
    if method in formulation_names("portfolio"):
        raise refusal(data.scenario.at("method"), f"{method} is for export only", "Use auto or milp to solve.")
    check_method(data.scenario, METHODS)
    check_solver(data.scenario, "MILP")
    students = list(choices(data))
    for choice in students:
        check_fit(method, data, choice)
    return method, students


def _solve_one(method: str, data: Colleges, choice: Choice, clock: Clock, caseload: Caseload) -> Found | None:
    method = automatic(choice) if method == "auto" else method
    caseload.methods.add(method)
    clock.say(f"Choosing the applications of {choice.student}" if choice.student else "Choosing the applications")
    if method != "milp":
        return run_direct(method, data, choice, clock)
    if choice.committed.any() and not run_direct("dynamic-programming", data, choice, clock):
        return None
    found, outcome = programs.by_milp(data, choice, clock)
    caseload.outcomes.append(outcome)
    return found


def _over_committed(data: Colleges, stuck: list[Choice]) -> str:
    owed = data.ways[stuck[0].rows[stuck[0].committed]].group_by("college").agg(col("fee").min())
    ways_out = [f"limit to {owed.height}"] if owed.height > (np.inf if data.limit is None else data.limit) else []
    ways_out += (
        [f"budget to {owed['fee'].sum():g}"]
        if owed["fee"].sum() > (np.inf if data.budget is None else data.budget)
        else []
    )
    who = f" for {listed((choice.student for choice in stuck), 5)}" if data.is_caseload else ""
    return (
        f"The committed colleges alone break the limits{who}. Raise the {' and the '.join(ways_out) or 'group_limits'}."
    )


def _describe(data: Colleges, choice: Choice, found: Found, caseload: Caseload, in_full: bool, clock: Clock) -> None:
    chosen, outside = analyses.without_useless(choice, found.chosen), data.settings.outside_utility
    (mean, variance), value, rows = choice.moments(chosen), choice.value(chosen), choice.rows[chosen]
    caseload.applications.append(
        np.column_stack([rows, analyses.priorities(choice, chosen), attendance(choice.probability[chosen])])
    )
    curve = analyses.value_curve(data, choice, value if found.shortfall == 0 else None, in_full, clock)
    caseload.curve += [(choice.student, limit, budget, best + outside) for limit, budget, best in curve]
    best, more = {(limit, budget): best for limit, budget, best in curve}, analyses.extra_budget(choice) * FEE_UNIT

    def gain(limit: int | None, budget: float | None) -> float | None:
        wider, own = ((most, money and round(money, 6)) for most, money in ((limit, budget), (data.limit, data.budget)))
        return max(0.0, best[wider] - best[own]) if wider in best and own in best else None

    figures = {
        "student": choice.student,
        "value": value + outside,
        "cost": round(int(choice.fee[chosen].sum()) * FEE_UNIT, 6),
        "probability_of_no_offer": float(np.prod(1 - data.ways["probability"].to_numpy()[rows])),
        "applications": len(chosen),
        "expected_utility": mean + outside,
        "utility_sd": variance**0.5,
        "gain_from_one_more_application": None if data.limit is None else gain(data.limit + 1, data.budget),
        "more_budget": None if data.budget is None else round(more, 6),
        "gain_from_more_budget": None if data.budget is None else gain(data.limit, data.budget + more),
        "shortfall": found.shortfall,
    }
    caseload.students.append(figures)
    if choice.risk_aversion and in_full:
        from matricula.runners.portfolio.exact import frontier

        with contextlib.suppress(OutOfTime):
            for point in frontier(choice, clock.deadline):
                names = data.ways["college"][choice.rows[analyses.without_useless(choice, point)]].sort()
                caseload.frontier.append(
                    (choice.student, choice.moments(point)[0] + outside, choice.moments(point)[1], "; ".join(names))
                )


def _answer(data: Colleges, caseload: Caseload) -> Answer:
    taken = pl.DataFrame(np.concatenate(caseload.applications), ["row", "priority", "attend_probability"], orient="row")
    ways = data.ways.with_row_index("row").join(taken.cast({"row": pl.UInt32, "priority": pl.Int64}), "row", how="left")
    ways = ways.with_columns(col("attend_probability").fill_null(0), apply=col("priority").is_not_null())
    portfolio = ways.sort("student", "priority", "row", nulls_last=True).unique(
        ["student", "college"], keep="first", maintain_order=True
    )
    students = pl.DataFrame(caseload.students, infer_schema_length=None).with_columns(col(pl.Null).cast(pl.Float64))
    curve_columns = {"student": pl.String, "limit": pl.Int64, "budget": pl.Float64, "value": pl.Float64}
    tables = {
        "portfolio": portfolio.select(SHOWN),
        "value_curve": pl.DataFrame(caseload.curve, curve_columns, orient="row"),
    }
    if caseload.frontier:
        tables["frontier"] = pl.DataFrame(caseload.frontier, ["student", "mean", "variance", "colleges"], orient="row")
    summary = students.drop("student", "shortfall").mean().row(0, named=True)
    if data.is_caseload:
        tables["students"], summary = students.drop("shortfall"), summary | {"students": students.height}
        headline = f"Lists for {counted(students.height, 'student')}. The figures are averages over them."
    else:
        tables, summary = (
            {name: table.drop("student") for name, table in tables.items()},
            summary | {"applications": taken.height},
        )
        names = listed(
            (name + " (early)" * early for name, early in portfolio.filter("apply")["college", "early"].rows()), 8
        )
        headline = (
            f"Apply to {names}. The chance of no offer is {summary['probability_of_no_offer']:.1%}."
            if names
            else "Apply nowhere: no college that fits the limits improves on the outside option."
        )

    shortfall = students["shortfall"]
    gap = None if shortfall.has_nulls() else (shortfall / (students["value"].abs() + shortfall).clip(1e-300)).max()
    methods, sizes = sorted(caseload.methods), [(each.variables, each.constraints) for each in caseload.outcomes]
    solver = ("highs", *max(sizes)) if sizes else (None, None, None)
    model = model_record(" and ".join(methods), " ".join(DESCRIPTIONS[method] for method in methods), *solver, gap=gap)
    notes = ["Admissions are assumed independent. If one weak grade can sink several, the risk of no offer is higher."]
    return Answer("optimal" if gap == 0 else "feasible", headline, summary, tables, model, notes)
