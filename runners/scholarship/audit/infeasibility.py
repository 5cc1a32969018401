"""Judges a claim that no offers meet the scenario, and the figures that come with it."""

import numpy as np

from matricula.inputs.scholarship import Admits
from matricula.runners.result import Answer, Grounds, findings
from matricula.runners.scholarship.audit.claims import ROUNDING, Floats, Malformed, by_admit, false_figures, figure
from matricula.runners.scholarship.audit.conflict import false_limits, is_conflict
from matricula.runners.scholarship.audit.curves import Curves
from matricula.runners.scholarship.audit.duality import Certificate
from matricula.runners.scholarship.audit.money import general_money, is_general_money
from matricula.runners.scholarship.audit.reach import Reach
from matricula.runners.scholarship.audit.rules import STEP_RULE, Breaches, faults_but_for_the_budget
from matricula.runners.scholarship.audit.swaps import has_better_swap, judge_no_choice

NO_OFFERS, LIMITS = "No offers can meet the scenario", "The published limits are right"
BY_RANGE = Grounds(
    "certificate", "Adding up the chances at the least and the largest offers shows that the targets cannot be met."
)
BY_LOANS = Grounds("certificate", "Some admit's largest award leaves a loan above the limit.")
BY_CONFLICT = Grounds("certificate", "At the multipliers, the rules want more enrolments than any offers can bring.")
BY_PRICES = (
    "The multipliers put a lower bound on the cost of any offers that keep the rules, and it is above the budget."
)
BY_SOLVER = Grounds(
    "solver", "The solver proved that no rounded offers are within the budget. The audit found the least budget enough."
)
EXTENDED = Grounds("solver", "The solver proved that the extended model has no solution.")


def judge_infeasible(data: Admits, answer: Answer, curves: Curves) -> tuple[Breaches, Grounds]:
    settings, summary = data.settings, answer.summary
    absent = {"expected_cost", "expected_yield", "least_yield", "most_yield", "least_budget", "sufficient_budget"}
    wrong = ["There is a table of offers."] * ("offers" in answer.tables)
    loans = data.unmet_need.to_numpy() - curves.ceiling - 1e-14 * data.magnitudes.to_numpy()
    if settings.loan_limit is not None and (loans > settings.loan_limit).any():
        faults, grounds = list[str](), BY_LOANS
    elif data.scenario.extension:
        faults, grounds = [], EXTENDED
    elif answer.model.get("method") == "offers-grid":
        faults, grounds = judge_no_choice(data, answer, curves)
        absent -= {"least_budget", "sufficient_budget"}
    elif not settings.has_further_rules:
        return _judge_two_rows(data, answer, curves, wrong)
    elif settings.budget is not None and summary.get("least_budget") is not None:
        faults, grounds = (
            _over_budget_unrounded(data, answer, curves, settings.budget),
            Grounds("certificate", BY_PRICES),
        )
        absent -= {"least_budget"}
    else:
        faults, grounds = (
            [] if is_conflict(data, answer, curves) else ["The multipliers show no conflict."],
            BY_CONFLICT,
        )
        wrong += false_limits(data, answer, curves)
        absent -= {"least_yield", "most_yield"}
    wrong += false_figures(summary, dict.fromkeys(sorted(absent)))
    return {NO_OFFERS: findings(*faults), LIMITS: findings(*wrong)}, grounds


def _over_budget_unrounded(data: Admits, answer: Answer, curves: Curves, budget: float) -> list[str]:
    offers, target = by_admit(data, answer, "cheapest_offers", "scholarship"), data.settings.target_yield
    chances = curves.chance(offers)
    if faults := faults_but_for_the_budget(data, offers, chances, STEP_RULE):
        return faults
    certificate = Certificate(data, answer, curves, offers, chances.sum() if target is None else target, "cost")
    faults, bound = certificate.faults(), _bound(data, certificate)
    if not is_general_money(data, certificate.costs, figure(answer.summary, "least_budget")):
        faults.append("least_budget is not what the cheapest offers need.")
    return faults + [f"The lower bound on the cost, {bound:,.10g}, is within the budget."] * (bound <= budget)


def _bound(data: Admits, certificate: Certificate) -> float:
    return float(general_money(data, certificate.costs * (1 + 1e-13)) - certificate.above_bound(certificate.general))


def _judge_two_rows(data: Admits, answer: Answer, curves: Curves, wrong: list[str]) -> tuple[Breaches, Grounds]:
    """With only the class and the top group, the range of classes is a matter of sums."""
    settings, reach, summary = data.settings, Reach.of(data, curves), answer.summary
    limits: dict[str, float | None] = {"expected_cost": None, "expected_yield": None}
    # Where the range is empty only by its last digits, the answer may give it all the same.
    has_range = not reach.is_empty or summary.get("most_yield") is not None
    limits |= {"least_yield": reach.least if has_range else None, "most_yield": reach.most if has_range else None}
    wrong = false_figures(summary, limits) + wrong
    if settings.budget is None or (reach.is_empty and summary.get("least_budget") is None):
        is_out_of_reach = reach.is_empty or reach.excludes(settings.target_yield or 0.0)
        faults, grounds = [] if is_out_of_reach else ["Some offers can."], BY_RANGE
        wrong += false_figures(summary, {"least_budget": None})
    elif data.bands:
        raise Malformed("A budget that is too small for a grid needs the grid's own least budget.")
    else:
        faults, grounds = _over_budget(data, answer, curves, reach.least, settings.budget)
    return {NO_OFFERS: findings(*faults), LIMITS: findings(*wrong)}, grounds


def _over_budget(data: Admits, answer: Answer, curves: Curves, size: float, budget: float) -> tuple[list[str], Grounds]:
    """The bound grows with the class, so it is enough that it is above the budget for the smallest one."""
    offers, claimed = by_admit(data, answer, "cheapest_offers", "scholarship"), figure(answer.summary, "least_budget")
    unrounded = by_admit(data, answer, "cheapest_offers", "unrounded") if data.settings.round_to else offers
    grounds = Grounds("certificate", BY_PRICES)
    if faults := _witness_faults(data, curves, offers, unrounded, size):
        return faults, grounds
    certificate = Certificate(data, answer, curves, unrounded, size)
    faults, bound = certificate.faults(), _bound(data, certificate)
    costs, is_only_a_bound = offers * curves.chance(offers), answer.summary.get("sufficient_budget") is not None
    if not is_general_money(data, certificate.costs if is_only_a_bound else costs, claimed) or claimed <= budget:
        faults.append(f"least_budget is {claimed}, which is not what the cheapest offers need, or is in the budget.")
    if is_only_a_bound and not is_general_money(data, costs, figure(answer.summary, "sufficient_budget")):
        faults.append("sufficient_budget is not what the rounded offers need.")
    if not data.settings.round_to or is_only_a_bound or np.array_equal(offers, unrounded):
        return faults + [f"The lower bound on the cost, {bound:,.10g}, is within the budget."] * (
            bound <= budget
        ), grounds

    if not faults and has_better_swap(data, curves, offers, "cost", keeps_budget=False):
        faults.append("Some rounded offers need less than least_budget.")
    caveat = " That no rounded offers cost less than the least budget rests on the solver."
    return faults, Grounds("certificate", BY_PRICES + caveat) if bound > budget else BY_SOLVER


def _witness_faults(data: Admits, curves: Curves, offers: Floats, unrounded: Floats, size: float) -> list[str]:
    """The cheapest offers keep every rule but the budget, and before rounding they bring the smallest class."""
    faults = faults_but_for_the_budget(data, offers, curves.chance(offers))
    chances, slack = curves.chance(unrounded), 1e-13 * data.magnitudes.to_numpy()
    is_in_range = ((unrounded >= (curves.least - slack).clip(0)) & (unrounded <= curves.ceiling + slack)).all()
    from_top, wanted = chances[data.frame["top"].to_numpy()].sum(), (data.settings.top_yield_share or 0) * size
    if not (is_in_range and chances.sum() >= size * (1 - ROUNDING) and from_top >= wanted * (1 - ROUNDING)):
        faults.append("Before rounding, the cheapest offers do not bring the smallest class.")
    return faults
