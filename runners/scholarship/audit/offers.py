"""Judges an answer that has offers: their rules, their figures, and any claim that they are best or near it."""

import math

import numpy as np

from matricula.inputs.scholarship import Admits
from matricula.runners.result import Answer, Audit, Grounds, findings, unless, without_proof
from matricula.runners.scholarship.audit.claims import (
    ROUNDING,
    Floats,
    Malformed,
    agree,
    by_admit,
    false_figures,
    figure,
    numbers,
)
from matricula.runners.scholarship.audit.curves import Curves
from matricula.runners.scholarship.audit.duality import NOTHING, TOLERANCE, Certificate, best_worth, row_prices
from matricula.runners.scholarship.audit.grid import table_faults
from matricula.runners.scholarship.audit.money import funding_faults, is_general_money
from matricula.runners.scholarship.audit.reach import Reach
from matricula.runners.scholarship.audit.rules import Breaches, own_breaches, rows_of
from matricula.runners.scholarship.audit.swaps import judge_best_levels

BY_SOLVER = Grounds("solver", "The solver proved these offers best for the extended model.")
EVALUATED = Grounds(
    "certificate", "The audit worked out the figures of the given offers again. They were not held to the aims."
)


def judge_offers(data: Admits, answer: Answer, curves: Curves) -> tuple[Breaches, Grounds]:
    offers = by_admit(data, answer, "offers", "scholarship")
    chances = curves.chance(offers)
    if data.given is None:
        breaches = own_breaches(data, offers, chances)
    else:
        is_given = np.array_equal(offers, data.given.to_numpy()) and answer.model.get("gap") is None
        breaches = {"The offers are the given ones": unless(is_given, "They differ, or a gap is claimed for them.")}
    if not Audit(breaches).passed:
        return breaches, without_proof(answer)
    if data.qualifies:
        faults = funding_faults(data, answer, offers, chances)
        breaches["Each fund pays only those who qualify, within its amount"] = findings(*faults)
    breaches["The published figures match the offers"] = findings(*_false_figures(data, answer, offers, chances))
    if data.bands and data.given is None:
        breaches["The published grid gives these offers"] = findings(*table_faults(data, answer, offers, chances))
    if data.scenario.extension:
        return breaches, BY_SOLVER if answer.status == "optimal" else without_proof(answer)
    is_in_steps = data.given is None and (data.bands or data.settings.round_to)
    if is_in_steps and answer.status == "optimal" and Audit(breaches).passed:
        if answer.model.get("method") != "offers-grid":
            raise Malformed("Only a solver's verdict on OFFERS-GRID can make awards in steps optimal.")
        judged, grounds = judge_best_levels(data, curves, offers)
        return breaches | judged, grounds
    if is_in_steps and (data.bands or answer.status == "optimal"):
        return breaches, without_proof(answer)
    if answer.status == "optimal" or answer.model.get("gap") is not None:
        breaches |= _judge_bound(data, answer, curves, offers)
    if answer.status == "optimal":
        return breaches, Grounds("certificate", _what_is_proved(data))
    return breaches, without_proof(answer) if data.given is None else EVALUATED


def _false_figures(data: Admits, answer: Answer, offers: Floats, chances: Floats) -> list[str]:
    summary, top, full = answer.summary, data.frame["top"].to_numpy(), data.unmet_need.to_numpy()
    true = {
        "expected_cost": float(offers @ chances),
        "expected_yield": float(chances.sum()),
        "expected_top_yield": None if data.settings.top_share is None else float(chances[top].sum()),
    }
    faults = false_figures(summary, true) + _false_revenue(data, answer, offers, chances)
    if targets := [row for row in rows_of(data) if row.label is not None]:
        size = chances.sum() if data.settings.target_yield is None else data.settings.target_yield
        own = [(row.wanted(size), chances[row.members].sum()) for row in targets]
        published = np.column_stack([numbers(answer, "targets", name) for name in ("at_least", "expected_yield")])
        if len(published) != len(own) or not agree(published, np.array(own)):
            faults.append("The table of targets is wrong.")
    for key, sizes in (("cost_sd", offers), ("yield_sd", np.ones(len(offers)))):
        # 1 − chance has few right digits near 1, so the variance is held to the mean square.
        mean_square, variance = sizes**2 @ chances, sizes**2 @ (chances * (1 - chances))
        spread = figure(summary, key)
        if spread < 0 or not math.isclose(spread * spread, variance, abs_tol=1e-9 * mean_square + 1e-280):
            faults.append(f"{key} is {spread}, not {math.sqrt(variance)}.")
    if not agree(by_admit(data, answer, "offers", "enrol_probability"), chances):
        faults.append("A chance of enrolling is wrong.")
    if not agree(by_admit(data, answer, "offers", "loan") + offers, np.maximum(full, offers)):
        faults.append("A loan is wrong.")
    if data.qualifies and not is_general_money(data, offers * chances, figure(summary, "general_cost")):
        faults.append("general_cost is not what the funds leave to pay.")
    return faults


def _false_revenue(data: Admits, answer: Answer, offers: Floats, chances: Floats) -> list[str]:
    if data.tuition is None:
        return []
    gross, cost = float(data.tuition.to_numpy() @ chances), float(offers @ chances)
    faults = false_figures(answer.summary, {"discount_rate": cost / gross if gross else None})
    if abs(figure(answer.summary, "net_revenue") - (gross - cost)) > 1e-9 * (gross + cost):
        faults.append(f"net_revenue is {answer.summary['net_revenue']}, not {gross - cost}.")
    return faults


def _revenue_gap(data: Admits, certificate: Certificate) -> tuple[float, list[str]]:
    assert data.tuition is not None
    money = certificate.general if data.settings.budget is None else data.settings.budget
    revenue = float((data.tuition.to_numpy() - certificate.offers) @ certificate.chances)
    missed, size = certificate.above_bound(money) / certificate.tie, max(abs(revenue), 1e-6 * certificate.costs.sum())
    gap, faults = min(1.0, missed / size) if size else float(missed > 0), certificate.faults_in_parts(money)
    return gap, faults + [f"Other offers may bring in {missed:,.6g} more."] * bool(gap > TOLERANCE)


def _largest_class(data: Admits, answer: Answer, curves: Curves) -> float:
    """At any cost. Beyond it, the rows want more at the prices of `class_limit` than any offers are worth."""
    most, rows = Reach.of(data, curves).most, rows_of(data)
    if "class_limit" in answer.tables:
        prices = row_prices(data, answer, "class_limit")
        slope = float(prices @ [row.share for row in rows])
        if slope > 1e-9 * np.abs(prices).max():
            spare = best_worth(data, curves, prices) - float(prices @ [row.wanted(0) for row in rows])
            most = min(most, spare / slope)
    return most


def _judge_bound(data: Admits, answer: Answer, curves: Curves, offers: Floats) -> Breaches:
    budget, enrolled = data.settings.budget, float(curves.chance(offers).sum())
    size = enrolled if data.settings.target_yield is None else data.settings.target_yield
    certificate = Certificate(data, answer, curves, offers, size)
    if data.settings.seeks == "revenue":
        gap, faults = _revenue_gap(data, certificate)
    elif budget is None or enrolled >= (most := _largest_class(data, answer, curves)) * (1 - ROUNDING):
        gap, faults = certificate.gap if budget is None else 0.0, certificate.faults()
    else:
        # The bound grows with the class, so beyond some size it is above the budget.
        spare = certificate.above_bound(budget)
        ceiling = min(most, enrolled + spare / certificate.slope) if certificate.slope > 0 else most
        gap, faults = 1 - enrolled / ceiling if ceiling else 0.0, certificate.faults_in_parts(budget)
        if not (gap <= TOLERANCE and spare <= TOLERANCE * budget + NOTHING * certificate.slope * enrolled):
            faults.append(f"The budget may pay for a class of up to {ceiling:,.12g}, and not just {enrolled:,.12g}.")
    breaches = {}
    if answer.status == "optimal":
        breaches["The multipliers prove that no offers do better"] = findings(*faults)
    if answer.model.get("gap") is not None:
        claimed = figure(answer.model, "gap")
        is_right = 0 <= claimed <= TOLERANCE if answer.status == "optimal" else claimed >= max(0.0, gap - TOLERANCE)
        finding = f"The gap is given as {claimed:.3g}, and the multipliers prove {gap:.3g}."
        breaches["The gap is one that the multipliers prove"] = unless(is_right, finding)
    return breaches


def _what_is_proved(data: Admits) -> str:
    if data.settings.seeks == "revenue":
        return (
            "The multipliers prove, to one part in a million, that no offers within the rules bring more net revenue."
        )
    money = "general money" if data.qualifies else "money"
    if data.settings.budget is None:
        claim = f"no offers meet the targets with less {money}"
    else:
        claim = f"the budget pays for no larger class, and no offers bring this one with less {money}"
    total = ", nor with as little and a lower total cost" if data.qualifies else ""
    return f"The multipliers prove, to one part in a million, that {claim}{total}."
