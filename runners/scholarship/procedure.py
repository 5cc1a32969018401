"""Finds or evaluates the offers, runs the analyses, and words the answer."""

import contextlib
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from matricula.inputs.errors import refusal
from matricula.inputs.reader import Submitted, read_decision
from matricula.inputs.scholarship import Admits
from matricula.inputs.scholarship.admits import OFFERS, policy_of
from matricula.runners.clock import Clock
from matricula.runners.methods import check_method, check_solver, formulation_names
from matricula.runners.result import Answer, Audit, model_record
from matricula.runners.scholarship import pricing, risk
from matricula.runners.scholarship.audit import policy_breaches
from matricula.runners.scholarship.fitting import Fit, fit
from matricula.runners.scholarship.funds import Funds
from matricula.runners.scholarship.optimum import Optimum, Program
from matricula.runners.scholarship.response import Aim, Floats, Response
from matricula.runners.scholarship.rounding import rounded, rounded_within
from matricula.runners.scholarship.tradeoffs import tradeoffs
from matricula.runners.wording import counted
from matricula.solvers.choice import has_ipopt
from matricula.solvers.outcome import OutOfTime, Status

NO_FIGURES = dict.fromkeys(("expected_cost", "expected_yield", "expected_top_yield", "marginal_cost"))
HIGHS_SECONDS = 10
SOLVER_NAMES = {"highs": "HiGHS", "ipopt": "Ipopt"}
METHODS = ("auto", *formulation_names("scholarship"))


@dataclass(frozen=True)
class Setting:
    curves: Fit
    program: Program
    aim: Aim


def check(data: Admits) -> str:
    _prepare(data)
    return f"{counted(data.frame.height, 'admit')}, {counted(len(data.qualifies), 'restricted fund')}"


def solve(data: Admits, clock: Clock) -> Answer:
    setting, settings, working = _prepare(data), data.settings, clock.leaving_time_to_finish()
    if data.given is not None:
        model = model_record(
            "descriptive", "White's equations (2.2) to (2.4) on the given offers. Nothing was optimised."
        )
        return _answer(setting, data.given.to_numpy(), "feasible", "The given offers", model, {}, {})
    try:
        best = _optimum(setting, working)
    except OutOfTime:
        return _without_offers(
            setting, "unknown", "The solver stopped without offers. Raise solver.time_limit, or use method: auto.", {}
        )
    if not isinstance(best, Optimum):
        return best

    response, outcome = setting.program.response, best.outcome
    slope = best.price + best.top_price * best.aim.top_share_of_yield
    marginal = pricing.marginal_cost(response, best.aim)
    figures = {"marginal_cost": slope if settings.funds and marginal is not None else marginal}
    description = f"{SOLVER_NAMES[outcome.solver]} solved {best.formulation.upper()}."
    description += " The trade-off curves come from a direct search for its multipliers."
    sizes = outcome.solver, outcome.variables, outcome.constraints
    model = model_record(best.formulation, description, *sizes, gap=best.gap)
    prices: list[tuple[str, str | None, float]] = [
        ("class_size", None, best.price),
        ("top_group", None, best.top_price),
    ]
    prices += [("fund", name, price) for name, price in best.fund_prices.items()]
    schema = {"constraint": pl.String, "name": pl.String, "multiplier": pl.Float64}
    with clock.stage("analyses", "Tracing the trade-offs"):
        tables = {
            "tradeoffs": tradeoffs(data, response, best.aim, working),
            "multipliers": pl.DataFrame(prices, schema, orient="row"),
        }
    if settings.round_to is None:
        subject = "The cheapest offers" if settings.budget is None else "The best offers for the budget"
        status: Status = "optimal" if best.is_proved else "feasible"
        return _answer(
            setting, best.offers, status, subject if best.is_proved else "The offers found", model, figures, tables
        )

    if (offers := _rounded(setting, best)) is None:
        return _without_offers(
            setting, "unknown", "No rounded offers were found within the budget. Use a smaller round_to.", {}
        )
    # Under a budget the class changes, so the rounded offers are set against the cheapest for their own class.
    alike = replace(best.aim, target=float(response.chance(offers).sum()))
    unrounded = response.cost(best.offers) if settings.budget is None else pricing.cheapest_cost(response, alike)
    figures["rounding_cost"] = None if unrounded is None else response.cost(offers) - unrounded
    lost = 1 - response.chance(offers).sum() / (best.aim.target or 1)
    model["gap"] = (
        max(0.0, figures["rounding_cost"] or 0) / (response.cost(offers) or 1)
        if settings.budget is None
        else float(lost)
    )
    return _answer(setting, offers, "feasible", f"Offers in steps of {settings.round_to:,g}", model, figures, tables)


def program(data: Admits) -> tuple[str, dict[str, Any]]:
    setting = _prepare(data)
    if data.settings.target_yield is None:
        raise refusal(
            data.scenario.at("target_yield"), "the model needs a target", "Set one; a run gives the budget's."
        )
    return setting.program.formulation, setting.program.model_data(setting.aim)


def decision(data: Admits, instance: Any) -> pl.DataFrame:
    return data.frame.select("admit").with_columns(scholarship=_prepare(data).program.offers_in(instance))


def verify(data: Admits, given: Submitted, clock: Clock) -> Audit:
    setting, table = _prepare(data, optimise=True), read_decision(given, "offers", OFFERS)
    policy = policy_of(table, data.frame)
    table.stop_on_faults()
    offers, response, funds = policy.to_numpy(), setting.program.response, setting.program.funds
    chances = response.chance(offers)
    notes = [f"These offers are expected to enrol {chances.sum():,.2f} at a cost of {response.cost(offers):,.2f}."]
    with contextlib.suppress(OutOfTime):
        has_aim = data.settings.target_yield is not None or data.settings.budget is not None
        if has_aim and isinstance(best := _optimum(setting, clock), Optimum):
            enrolled = response.chance(best.offers).sum()
            notes.append(f"The optimum enrols {enrolled:,.2f} at a cost of {response.cost(best.offers):,.2f}.")
    ends = setting.curves.without, setting.curves.with_full
    return Audit(policy_breaches(data, *ends, offers, funds.general_money(offers * chances)), tuple(notes))


def _prepare(data: Admits, optimise: bool = False) -> Setting:
    settings, frame = data.settings, data.frame
    check_method(data.scenario, METHODS)
    logistic = settings.response == "logistic"
    linear = "offers-quadratic" if settings.loan_limit is None else "offers-loan-limit"
    fitting = (
        ["offers-with-funds"] if settings.funds else ["offers-general"] if logistic else [linear, "offers-general"]
    )
    if settings.method not in ("auto", *fitting):
        cause = f"{settings.method} does not fit this scenario's response, loan limit and funds"
        raise refusal(data.scenario.at("method"), cause, f"Use {' or '.join(fitting)}, or auto.")
    solver = (
        "highs"
        if settings.offers and not optimise
        else check_solver(data.scenario, "NLP" if logistic or settings.funds else "QP", frame.height)
    )
    if data.history is None:
        curves = Fit(frame["probability_no_aid"].to_numpy(), frame["probability_full_aid"].to_numpy(), {}, [])
    else:
        curves = fit(data)
    response = Response.through(frame["full_aid"].to_numpy(), curves.without, curves.with_full, logistic)
    method = fitting[0] if settings.method == "auto" else settings.method
    is_minimum = settings.loan_limit is not None and settings.budget is None
    aim = Aim(settings.target_yield or 0.0, frame["top"].to_numpy(), settings.top_yield_share or 0.0, is_minimum)
    return Setting(curves, Program(data, response.under(settings.loan_limit), Funds.of(data), method, solver), aim)


def _optimum(setting: Setting, clock: Clock) -> Optimum | Answer:
    """An answer in place of the optimum says why there is none."""
    program, aim, budget = setting.program, setting.aim, setting.program.data.settings.budget
    least, most = aim.reachable(program.response)
    limits = {"least_yield": least, "most_yield": most}
    if least > most * (1 + 1e-12):
        group = f"the top group of {counted(int(aim.top.sum()), 'admit')}"
        headline = f"No class can draw so large a share from {group}. Lower top_yield_share, or raise top_share."
        return _without_offers(setting, "infeasible", headline, {})
    if budget is None and not aim.is_reachable(program.response):
        ends = math.ceil(least * 100 - 1e-9) / 100, math.floor(most * 100 + 1e-9) / 100
        span = f"{ends[0]:,.2f} to {ends[1]:,.2f}" if ends[0] <= ends[1] else f"{least:,.8g} to {most:,.8g}"
        headline = f"A target of {aim.target:,.10g} is out of reach. Offers can bring in from {span}."
        return _without_offers(setting, "infeasible", headline, limits)
    if budget is None:
        return _with_second_solver(program, aim, clock)

    def cost(target: float) -> float:
        return pricing.cheapest_cost(program.response, replace(aim, target=target)) or 0.0

    if program.funds.amounts:
        best = program.largest_class(replace(aim, target=most), budget, clock)
    else:
        from scipy.optimize import brentq

        inside = cost(least) < budget < cost(most)
        target = (
            brentq(lambda t: cost(t) - budget, least, most, xtol=1e-13, rtol=1e-13)
            if inside
            else most
            if cost(most) <= budget
            else least
        )
        best = _with_second_solver(program, replace(aim, target=target), clock)
    needed = program.funds.general_money(best.offers * program.response.chance(best.offers))
    if needed > budget + 1e-6 * max(budget, program.unit):
        headline = (
            f"A budget of {budget:,.0f} is too small. The loan limit and the top group need at least {needed:,.2f}."
        )
        return _without_offers(setting, "infeasible", headline, limits | {"least_budget": needed})
    return best


def _with_second_solver(program: Program, aim: Aim, clock: Clock) -> Optimum:
    """The quadratic programs can stall, or lose accuracy on needs of very different size. Then (3.1) takes over."""
    settings = program.data.settings
    is_free = settings.method == settings.solver.name == "auto" and not settings.solver.options and has_ipopt()
    if is_free and program.formulation in ("offers-quadratic", "offers-loan-limit"):
        patience = min(0.5, HIGHS_SECONDS / max(clock.left, 1e-9)) if program.solver == "highs" else 1
        with contextlib.suppress(OutOfTime):
            if (best := program.solve(aim, clock.share(patience))).is_proved:
                return best
        program = replace(program, formulation="offers-general", solver="ipopt")
    return program.solve(aim, clock)


def _rounded(setting: Setting, best: Optimum) -> Floats | None:
    response, funds, settings = setting.program.response, setting.program.funds, setting.program.data.settings
    step, budget = settings.round_to or 1, settings.budget
    if budget is None:
        return rounded(response, best.aim, best.offers, step)
    return rounded_within(
        response, best.aim, best.offers, step, lambda u: funds.general_money(u * response.chance(u)) <= budget
    )


def _without_offers(setting: Setting, status: Status, headline: str, figures: dict[str, Any]) -> Answer:
    how = "The reachable range follows from the least and the largest offers." if status == "infeasible" else headline
    tables = {"curves": _curves_table(setting), **setting.curves.tables} if status == "infeasible" else {}
    model = model_record(setting.program.formulation, how)
    return Answer(status, headline, NO_FIGURES | figures, tables, model, setting.curves.notes)


def _curves_table(setting: Setting) -> pl.DataFrame:
    columns = setting.program.data.frame.select("admit", "quality_rank", "top", "need", "outside_aid")
    return columns.with_columns(
        probability_no_aid=setting.curves.without, probability_full_aid=setting.curves.with_full
    )


def _answer(
    setting: Setting,
    offers: Floats,
    status: Status,
    subject: str,
    model: dict[str, Any],
    figures: dict[str, Any],
    extra: dict[str, pl.DataFrame],
) -> Answer:
    data, response, funds = setting.program.data, setting.program.response, setting.program.funds
    settings, admits, chances = data.settings, data.frame["admit"], response.chance(offers)
    limit = settings.budget if settings.spending_limit is None and not settings.funds else settings.spending_limit
    spending, spread, over = risk.spending(offers, chances, limit)
    table = {
        "admit": admits,
        "scholarship": offers,
        "loan": (response.full_aid - offers).clip(0),
        "enrol_probability": chances,
    }
    tables = {
        "offers": pl.DataFrame(table),
        "curves": _curves_table(setting),
        "class_size": risk.class_size(chances),
        "spending": spending,
        **funds.tables(admits, offers, chances),
        **setting.curves.tables,
        **extra,
    }
    summary = NO_FIGURES | {
        "expected_cost": response.cost(offers),
        "expected_yield": float(chances.sum()),
        "expected_top_yield": None if settings.top_share is None else float(chances[setting.aim.top].sum()),
        "cost_sd": spread,
        "yield_sd": float(np.sqrt(chances @ (1 - chances))),
        "chance_over_limit": over,
        **({"general_cost": funds.general_money(offers * chances)} if settings.funds else {}),
        **figures,
    }
    headline = f"{subject} are expected to enrol {chances.sum():,.1f} of {counted(len(admits), 'admit')}"
    headline += f", at an expected cost of {summary['expected_cost']:,.0f}."
    notes = list(setting.curves.notes)
    if over is not None:
        headline += f" The chance that spending exceeds {limit:,.0f} is {over:.1%}."
    if data.given is not None:
        ends, general = (setting.curves.without, setting.curves.with_full), funds.general_money(offers * chances)
        missed = Audit(policy_breaches(data, *ends, offers, general)).findings["finding"].head(5)
        notes += [f"Given offers are evaluated, not held to the scenario's aims. {finding}" for finding in missed]
    return Answer(status, headline, summary, tables, model, notes)
