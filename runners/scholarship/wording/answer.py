"""Puts what was found into an answer: its headline, figures, notes and the account of what ran."""

from dataclasses import replace
from typing import Any

import numpy as np

from matricula.inputs.scholarship import Admits
from matricula.inputs.wording import percent
from matricula.runners.result import Answer, Audit, model_record
from matricula.runners.scholarship.analyses import risk
from matricula.runners.scholarship.audit import typed_breaches
from matricula.runners.scholarship.data.grid import AwardGrid
from matricula.runners.scholarship.data.menu import Whole
from matricula.runners.scholarship.data.methods import GRID, PRICE_SEARCH
from matricula.runners.scholarship.data.response import Floats
from matricula.runners.scholarship.data.setting import Setting
from matricula.runners.scholarship.data.solved import (
    Analyses,
    Extended,
    Given,
    Gridded,
    InConflict,
    LoansTooLarge,
    NoChoice,
    Offered,
    OutOfReach,
    OverBudget,
    Solved,
    SolverRun,
    Undecided,
)
from matricula.runners.scholarship.tables import (
    Tables,
    comparison_table,
    curve_tables,
    fund_tables,
    offers_table,
    proof_tables,
    target_tables,
)
from matricula.runners.scholarship.wording import infeasible
from matricula.runners.scholarship.wording.infeasible import NO_FIGURES
from matricula.runners.scholarship.wording.notes import on_funds, on_need, on_the_fit
from matricula.runners.scholarship.wording.numbers import number, typed
from matricula.runners.wording import counted
from matricula.solvers.outcome import TITLES

BEST = {"cost": "The cheapest {}", "class": "The best {} for the budget", "revenue": "The {} with the most net revenue"}
UNDECIDED = {
    "time": "Time ran out before any offers were found. Raise solver.time_limit.",
    "rounding": "No rounded offers were found within the rules, and there are too many to try them all. "
    "Use a smaller round_to, or ease the budget or another rule.",
    "grid": "The solver stopped before it found a grid that keeps every rule. Check solver.options and the step.",
    "precision": "The sums or chances differ too much in size for the arithmetic to settle this. "
    "Check the largest and the smallest of them.",
}
LEFT_OUT = (
    "The trade-offs, the multipliers and the costs of one more student, of rounding and of a grid are left out. They "
    "come from a search that knows only the scenario's own rules."
)
PINNED = (
    "No awards in steps were found that bring in exactly target_yield, which is all that most_yield allows. "
    "Set most_yield a little above target_yield."
)


def present(data: Admits, solved: Solved) -> Answer:
    match solved:
        case Given():
            return _given(solved.setting)
        case Offered():
            return _offered(solved)
        case Extended():
            return _extended(solved)
        case OutOfReach():
            return infeasible.out_of_reach(solved.setting, solved.reach)
        case Gridded():
            return _gridded(solved)
        case NoChoice():
            return infeasible.no_choice(solved)
        case LoansTooLarge():
            return infeasible.loans_too_large(solved)
        case InConflict():
            return infeasible.in_conflict(solved)
        case OverBudget():
            return infeasible.over_budget(solved)
        case Undecided():
            description = f"{_solvers_part(solved.setting, solved.run)}A direct search for the prices gave no offers."
            model = model_record(PRICE_SEARCH, description)
            if data.settings.grid or solved.setting.is_extended:
                name = solved.setting.formulation
                model = model_record(name, f"{name.upper()} gave no {'grid' if data.settings.grid else 'offers'}.")
            headline = PINNED if data.settings.pins_the_class else UNDECIDED[solved.reason]
            return Answer("unknown", headline, dict(NO_FIGURES), {}, model, on_the_fit(solved.setting))


def _given(setting: Setting) -> Answer:
    assert setting.data.given is not None
    offers = setting.data.given.to_numpy()
    model = model_record("descriptive", "White's equations (2.2) to (2.4) on the given offers. Nothing was optimised.")
    answer = _evaluated(setting, offers, "The given offers", model)
    missed = Audit(typed_breaches(setting.data, offers, setting.response.chance(offers))).findings["finding"].head(5)
    notes = [f"Given offers are evaluated, not held to the scenario's aims. {finding}" for finding in missed]
    return replace(answer, notes=[*answer.notes, *notes])


def _offered(solved: Offered) -> Answer:
    setting, plan, analyses = solved.setting, solved.judged.plan, solved.analyses
    figures = {"marginal_cost": analyses.marginal_cost}
    if step := setting.data.settings.round_to:
        offers = BEST[setting.seeks].format("offers") if solved.status == "optimal" else "Offers"
        subject, figures["rounding_cost"] = f"{offers} in steps of {typed(step)}", analyses.rounding_cost
    elif solved.status == "optimal":
        subject = BEST[setting.seeks].format("offers")
    else:
        subject = "The offers found"
    answer = _evaluated(setting, plan.offers, subject, _model(solved))
    return replace(
        answer,
        status=solved.status,
        summary=answer.summary | figures,
        tables=answer.tables | {"tradeoffs": analyses.tradeoffs, **proof_tables(setting, plan)},
        notes=[*answer.notes, *_on_time(solved.ran_out_of_time, analyses)],
    )


def _gridded(solved: Gridded) -> Answer:
    setting, choice, offers = solved.setting, solved.choice, solved.grid.menu.offers(solved.levels)
    assert choice.outcome
    is_best, sizes = choice.status == "optimal", (choice.outcome.variables, choice.outcome.constraints)
    description = f"{TITLES[choice.outcome.solver]} {'solved' if is_best else 'stopped early on'} {GRID.upper()}."
    description += " The individual offers that it is priced against come from a direct search for the prices."
    model = model_record(GRID, description, choice.outcome.solver, *sizes, gap=0.0 if is_best else choice.gap)
    subject = BEST[setting.seeks].format("grid") if is_best else "The grid found"
    answer = _evaluated(setting, offers, subject, model, "is")
    tables = _grid_tables(solved.grid, solved.levels, answer)
    if solved.individual is not None:
        tables["grid_comparison"] = comparison_table(setting, {"grid": offers, "individual offers": solved.individual})
    if solved.analyses:
        tables["tradeoffs"] = solved.analyses.tradeoffs
    extra, headline = None if solved.grid_cost is None else max(0.0, solved.grid_cost), answer.headline
    if extra is not None and setting.seeks == "revenue":
        headline += f" Individual offers would bring {number(extra)} more."
    elif extra is not None:
        aim = "bring the same class" if setting.seeks == "class" else "meet the same targets"
        headline += (
            f" Individual offers would {aim} for {number(extra)} less{' general money' * bool(setting.funds.names)}."
        )
    return replace(
        answer,
        status=choice.status,
        headline=headline,
        summary=answer.summary | {"grid_cost": extra},
        tables=answer.tables | tables,
        notes=[*answer.notes, *_on_time(solved.ran_out_of_time and not is_best, solved.analyses)],
    )


def _grid_tables(grid: AwardGrid, levels: Whole, answer: Answer) -> Tables:
    return {"grid": grid.table(levels), "curves": answer.tables["curves"].with_columns(cell=grid.cell + 1)}


def _extended(solved: Extended) -> Answer:
    setting, outcome, name = solved.setting, solved.outcome, solved.formulation
    model = model_record(name, f"{name.upper()}, as extended, gave no offers.")
    if outcome:
        verb = {"optimal": "solved", "infeasible": "found no solution to"}.get(solved.status, "ran on")
        description = f"{TITLES[outcome.solver]} {verb} {name.upper()}, as extended."
        model = model_record(name, description, outcome.solver, outcome.variables, outcome.constraints, gap=solved.gap)
    if solved.status == "infeasible":
        return infeasible.extended_conflict(solved, model)
    if solved.offers is None:
        advice = "Check that the rules can be met without the extension, or raise solver.time_limit."
        headline = "No offers were found for the extended model, nor a proof that there are none. "
        headline += (outcome and outcome.remark) or advice
        return Answer("unknown", headline, dict(NO_FIGURES), {}, model, on_the_fit(setting))
    if solved.grid_levels is None:
        answer = _evaluated(setting, solved.offers, "The extended model's offers", model)
    else:
        answer = _evaluated(setting, solved.offers, "The extended model's grid", model, "is")
        answer = replace(answer, tables=answer.tables | _grid_tables(AwardGrid.of(setting), solved.grid_levels, answer))
    notes = [*answer.notes, *([outcome.remark] if outcome and outcome.remark else []), LEFT_OUT]
    settings = setting.data.settings
    unpriced = {"grid_cost": None} if settings.grid else {"rounding_cost": None} if settings.round_to else {}
    return replace(answer, status=solved.status, summary=answer.summary | unpriced, notes=notes)


def _on_time(ran_out_of_time: bool, analyses: Analyses | None) -> list[str]:
    if ran_out_of_time:
        return ["Time ran out before the best offers were found. Raise solver.time_limit."]
    if analyses is None:
        return ["The best individual offers were not found in the time, so the grid is not priced against them."]
    late = "Time ran out during the trade-offs, so some figures are missing. Raise solver.time_limit."
    return [] if analyses.is_complete else [late]


def _evaluated(setting: Setting, offers: Floats, subject: str, model: dict[str, Any], verb: str = "are") -> Answer:
    """What any offers are expected to bring."""
    settings, response = setting.data.settings, setting.response
    chances = response.chance(offers)
    limit = settings.budget if settings.spending_limit is None and not settings.funds else settings.spending_limit
    spending, spread, over = risk.spending(offers, chances, limit)
    tables = {
        "offers": offers_table(setting, offers),
        **curve_tables(setting),
        "class_size": risk.class_size(chances),
        "spending": spending,
        **target_tables(setting, offers),
        **fund_tables(setting, offers),
    }
    summary = NO_FIGURES | {
        "expected_cost": response.cost(offers),
        "expected_yield": float(chances.sum()),
        "expected_top_yield": None if settings.top_share is None else float(chances[setting.aim.top].sum()),
        "cost_sd": spread,
        "yield_sd": float(np.sqrt(chances @ (1 - chances))),
        "chance_over_limit": over,
        **({"general_cost": setting.funds.general_money(offers * chances)} if settings.funds else {}),
    }
    headline = f"{subject} {verb} expected to enrol {number(chances.sum(), 1)} of {counted(len(offers), 'admit')}"
    headline += f", at an expected cost of {number(response.cost(offers))}."
    if setting.data.tuition is not None:
        gross = float(setting.tuition @ chances)
        summary["net_revenue"] = setting.net_revenue(offers)
        summary["discount_rate"] = response.cost(offers) / gross if gross else None
        headline += f" Net revenue is {number(setting.net_revenue(offers))}."
    if limit is not None and over is not None:
        headline += f" The chance that spending exceeds {number(limit)} is {percent(over)}."
    notes = [*on_the_fit(setting), *on_need(setting, offers), *on_funds(tables.get("funds"))]
    return Answer("feasible", headline, summary, tables, model, notes)


def _model(solved: Offered) -> dict[str, Any]:
    setting, run, gap = solved.setting, solved.run, solved.judged.gap
    rounding = ""
    if solved.rounding and (levels := solved.rounding.outcome):
        is_best, title = solved.status == "optimal", TITLES[levels.solver]
        description = f"{title} solved {GRID.upper()} with every step of every offer."
        if not is_best:
            description = f"{title} chose the steps with {GRID.upper()}. The gap is to the best unrounded offers."
        sizes = levels.variables, levels.constraints
        return model_record(GRID, description, levels.solver, *sizes, gap=0.0 if is_best else gap)
    if solved.rounding:
        rounding = f" Each was then rounded up or down, and {GRID.upper()} gave nothing better."
    if solved.source == "search" or not (run and run.outcome):
        description = f"{_solvers_part(setting, run)}A direct search for the prices found the offers.{rounding}"
        return model_record(PRICE_SEARCH, description, gap=gap)
    outcome = run.outcome
    description = "" if setting.seeks != "class" else "A direct search for the prices found the size of the class. "
    if outcome.status == "optimal":
        description += f"{TITLES[run.solver]} solved {setting.formulation.upper()}"
    else:
        description += f"{TITLES[run.solver]} stopped on {setting.formulation.upper()} ({outcome.ending})"
    if solved.source == "solver":
        description += f" and gave the offers.{rounding} The trade-off curves come from a direct search for the prices."
    else:
        description += f". A direct search for the prices gave nearly the same offers, more precisely.{rounding}"
    return model_record(
        setting.formulation, description, outcome.solver, outcome.variables, outcome.constraints, gap=gap
    )


def _solvers_part(setting: Setting, run: SolverRun | None) -> str:
    """Of a solver whose work was not used."""
    if run is None:
        return ""
    solver, model = TITLES[run.solver], setting.formulation.upper()
    if run.outcome is None:
        return f"There was too little time to give {model} to {solver}. "
    return f"{solver} ran on {model} ({run.outcome.ending}), but left no offers that could be proved best. "
