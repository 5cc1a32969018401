"""Words the answers that have no offers: the rules in conflict, and the nearest way out."""

from typing import Any

import polars as pl

from matricula.inputs.errors import listed, quoted
from matricula.runners.result import Answer, model_record
from matricula.runners.scholarship.data.aim import WITHIN_REACH, Reach, Row
from matricula.runners.scholarship.data.methods import GRID, PRICE_SEARCH
from matricula.runners.scholarship.data.setting import Setting
from matricula.runners.scholarship.data.solved import Extended, InConflict, LoansTooLarge, NoChoice, OverBudget
from matricula.runners.scholarship.tables import curve_tables, limit_tables, offers_table, prices_table, proof_tables
from matricula.runners.scholarship.wording.notes import on_the_fit
from matricula.runners.scholarship.wording.numbers import DOWN, UP, number, typed
from matricula.runners.wording import counted
from matricula.solvers.outcome import TITLES

NO_FIGURES = dict.fromkeys(("expected_cost", "expected_yield", "expected_top_yield", "marginal_cost"))
CONFLICT_COLUMNS = {"constraint": pl.String, "name": pl.String, "within_reach": pl.Float64}


def out_of_reach(setting: Setting, reach: Reach | None) -> Answer:
    model = model_record("reachable-range", "The reachable range follows from the least and the largest offers.")
    figures = {"least_yield": reach.least, "most_yield": reach.most} if reach else {}
    headline = _why_out_of_reach(setting, reach)
    return Answer("infeasible", headline, NO_FIGURES | figures, curve_tables(setting), model, on_the_fit(setting))


def _why_out_of_reach(setting: Setting, reach: Reach | None) -> str:
    aim, unaided = setting.aim, float(setting.response.without.sum())
    if setting.budget is None and not aim.is_minimum and aim.target * WITHIN_REACH < unaided:
        raised = f"raise target_yield to {_ends(reach)[0]} or more" if reach else "lower top_yield_share too"
        return (
            f"A target of {typed(aim.target)} is below the {number(unaided, 2, UP)} who are expected to enrol with no "
            f"aid at all. Admit fewer students, {'or' if reach else 'and'} {raised}."
        )
    if reach is None:
        group = f"the top group of {counted(int(aim.top.sum()), 'admit')}"
        return f"No class can draw so large a share from {group}. Lower top_yield_share, or raise top_share."
    least, most = _ends(reach)
    if aim.is_minimum:
        return f"A target of {typed(aim.target)} is out of reach. Offers can bring in at most {most}."
    headline = f"A target of {typed(aim.target)} is out of reach. Offers can bring in from {least} to {most}."
    if aim.target < setting.response.enrolments(setting.response.least):
        headline += " With least_award, more than the target are expected to come."
    elif aim.target < reach.least:
        headline += " In a smaller class, those who come with no aid leave too little room for the top group's share."
    return headline


def _ends(reach: Reach) -> tuple[str, str]:
    """Rounded inwards, so that either can be typed in as the target."""
    if reach.most - reach.least < 0.02:
        return f"{reach.least:,.14g}", f"{reach.most:,.14g}"
    return number(reach.least, 2, UP), number(reach.most, 2, DOWN)


def over_budget(solved: OverBudget) -> Answer:
    setting, smallest, settings = solved.setting, solved.smallest, solved.setting.data.settings
    unrounded = smallest.unrounded.plan
    enough, bound = (
        setting.funds.general_money(setting.response.costs(u)) for u in (smallest.offers, unrounded.offers)
    )
    least = enough if smallest.is_least else bound
    figures = {"least_yield": solved.reach.least, "most_yield": solved.reach.most} if solved.reach else {}
    figures["least_budget"], rules, is_rounded = least, _least_awards(setting), solved.reach and settings.round_to
    if solved.reach:
        rules += ["the top group's share"] * bool((smallest.offers > setting.response.least).any())
    else:
        priced = [row for row, price in zip(setting.aim.rows, unrounded.prices, strict=True) if price > 0]
        rules += [_rule(setting, row) for row in priced]
    steps = (
        f", in steps of {typed(settings.round_to or 0)},"
        if is_rounded
        else ", before rounding," * bool(settings.round_to)
    )
    kept = _joined(rules or _rules(setting, with_budget=False))
    headline = f"A budget of {typed(settings.budget or 0)} is too small. Keeping {kept}{steps} needs"
    headline += f" at least {number(least, 2, UP)}{' of general money' if settings.funds else ''}."
    if not smallest.is_least:
        figures["sufficient_budget"] = enough
        headline += f" A budget of {number(enough, 2, UP)} is enough."
    cheapest = offers_table(setting, smallest.offers)
    tables = {
        **curve_tables(setting),
        "cheapest_offers": cheapest.with_columns(unrounded=unrounded.offers) if is_rounded else cheapest,
        **proof_tables(setting, unrounded),
    }
    description = "A direct search for the prices found the cheapest offers for the smallest class."
    model = model_record(PRICE_SEARCH, description)
    if outcome := smallest.rounding:
        description += f" {TITLES[outcome.solver]} chose the rounded ones with {GRID.upper()}."
        model = model_record(PRICE_SEARCH, description, outcome.solver, outcome.variables, outcome.constraints)
    return Answer("infeasible", headline, NO_FIGURES | figures, tables, model, on_the_fit(setting))


def loans_too_large(solved: LoansTooLarge) -> Answer:
    setting, response = solved.setting, solved.setting.response
    names, loans = setting.data.frame["admit"].filter(solved.admits), response.unmet - response.ceiling
    headline = (
        f"A loan_limit of {typed(setting.data.settings.loan_limit or 0)} cannot be kept within most_award for "
        f"{listed(names, 5)}. Raise most_award, or raise loan_limit to {number(loans.max(), 2, UP)}."
    )
    model = model_record("reachable-range", "Each admit's least loan follows from their largest award.")
    return Answer("infeasible", headline, dict(NO_FIGURES), curve_tables(setting), model, on_the_fit(setting))


def in_conflict(solved: InConflict) -> Answer:
    setting, reach = solved.setting, solved.reach
    # The price of an open class only takes up the shares.
    rows = [row for row, price in zip(setting.aim.rows, solved.prices, strict=True) if price]
    rows = [row for row in rows if not (setting.is_open and row.name == "class_size")]
    headline = f"No offers can keep {_joined([_rule(setting, row) for row in rows])}{' together' * (len(rows) > 1)}."
    figures = {}
    if reach and not setting.is_open:
        figures, (least, most) = {"least_yield": reach.least, "most_yield": reach.most}, _ends(reach)
        headline += f" The target can be {f'at most {most}' if setting.aim.is_minimum else f'from {least} to {most}'}."
    for row, limit in solved.limits[:3]:
        if row.sign < 0:
            headline += f" With the other rules held, the class is at least {number(limit.enrolments, 2, UP)}."
        else:
            group = "the top group" if row.label is None else quoted(row.label)
            headline += f" With the other rules held, {group} can bring at most {number(limit.enrolments, 2, DOWN)}."
    if not (figures or solved.limits):
        headline += " Changing one rule alone is not enough."
    limits = {row.title: limit.enrolments for row, limit in solved.limits}
    conflict = pl.DataFrame(
        [(row.name, row.label, limits.get(row.title)) for row in rows], CONFLICT_COLUMNS, orient="row"
    )
    tables = {**curve_tables(setting), "conflict": conflict, "multipliers": prices_table(setting, solved.prices)}
    tables |= limit_tables(solved)
    description = "A direct search for the prices found the conflict, and HiGHS solved CLASS-RANGE for the limits."
    model = model_record(PRICE_SEARCH, description)
    return Answer("infeasible", headline, NO_FIGURES | figures, tables, model, on_the_fit(setting))


def no_choice(solved: NoChoice) -> Answer:
    setting, settings, tables, figures = solved.setting, solved.setting.data.settings, curve_tables(solved.setting), {}
    if solved.cheapest is None:
        subject = (
            "No grid of these bands and steps"
            if settings.grid
            else f"No offers in steps of {typed(settings.round_to or 0)}"
        )
        remedy = "Use a smaller step or more bands" if settings.grid else "Use a smaller round_to"
        headline = f"{subject} can keep {_joined(_rules(setting))}. {remedy}, or ease one of those rules."
    else:
        enough = setting.funds.general_money(setting.response.costs(solved.cheapest))
        figures["least_budget" if solved.is_least else "sufficient_budget"] = enough
        tables["cheapest_offers"] = offers_table(setting, solved.cheapest)
        means = "with a grid" if settings.grid else f"in steps of {typed(settings.round_to or 0)}"
        kept = _joined(_rules(setting, with_budget=False))
        headline = f"A budget of {typed(settings.budget or 0)} is too small. Keeping {kept}"
        headline += f" {means} {'needs at least' if solved.is_least else 'can be done for'} {number(enough, 2, UP)}"
        headline += " of general money." if settings.funds else "."
    outcome = solved.choice.outcome
    assert outcome
    description = f"{TITLES[outcome.solver]} found that {GRID.upper()} has no solution."
    model = model_record(GRID, description, outcome.solver, outcome.variables, outcome.constraints)
    return Answer("infeasible", headline, NO_FIGURES | figures, tables, model, on_the_fit(setting))


def extended_conflict(solved: Extended, model: dict[str, Any]) -> Answer:
    setting, settings, rules, rows = solved.setting, solved.setting.data.settings, [], []
    for rule in solved.conflict:
        if isinstance(rule, Row):
            rules.append(_rule(setting, rule))
            rows.append((rule.name, rule.label, None))
        elif rule == "within_budget":
            rules.append(f"a budget of {typed(settings.budget or 0)}")
            rows.append(("budget", None, None))
        else:
            rules.append(f"the extension's {quoted(rule)}")
            rows.append(("extension", rule, None))
    subject = "No grid of these bands and steps" if settings.grid else "No offers"
    subject += f" in steps of {typed(settings.round_to)}" if settings.round_to and not settings.grid else ""
    headline = f"{subject} can keep the bounds and the changed rows of the extended model."
    tables = curve_tables(setting)
    if rules:
        headline = f"{subject} can keep {_joined(rules)}{' together' * (len(rules) > 1)}, within the bounds on awards."
        tables["conflict"] = pl.DataFrame(rows, CONFLICT_COLUMNS, orient="row")
    return Answer("infeasible", headline, dict(NO_FIGURES), tables, model, on_the_fit(setting))


def _rule(setting: Setting, row: Row) -> str:
    if row.label is not None:
        return f"the target {quoted(row.label)}"
    if row.name == "class_size":
        return f"a target_yield of {typed(setting.aim.target)}"
    return "the top group's share" if row.name == "top_group" else f"a most_yield of {typed(row.count)}"


def _rules(setting: Setting, with_budget: bool = True) -> list[str]:
    """All that the scenario states."""
    stated = [not setting.is_open, setting.aim.top_share_of_yield > 0, *setting.aim.further]
    rules = [_rule(setting, row) for row, is_stated in zip(setting.aim.rows, stated, strict=True) if is_stated]
    return [*_least_awards(setting), *rules, *["the budget"] * (with_budget and setting.budget is not None)]


def _least_awards(setting: Setting) -> list[str]:
    least_award, limit = setting.unlimited.least, setting.data.settings.loan_limit
    is_loan_limited = limit is not None and (setting.response.unmet - limit > least_award).any()
    return ["the loan limit"] * bool(is_loan_limited) + ["least_award"] * bool(least_award.any())


def _joined(rules: list[str]) -> str:
    return " and ".join(filter(None, [listed(rules[:-1], 8), *rules[-1:]]))
