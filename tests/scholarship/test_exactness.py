"""Statuses and costs against exact arithmetic, on awkward numbers, and with the work cut short."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from matricula.runners.clock import Clock
from support.offers import PARTS, SCALES, all_rounded, audited, awkward_admits, best_pair, exact_least_cost, few

HAIR = 1e-11
"""A sum of chances is good to about this share, so the exact answer is taken a hair to either side of it."""
THREE = ((20000, 0.2, 0.6), (30000, 0.3, 0.7), (40000, 0.2, 0.8))
TOP = {"top_share": 0.34, "top_yield_share": 0.4}
FUND = {"funds": {"f": {"amount": 2000, "where": {"kind": [0, 1]}}}}
pytestmark = pytest.mark.usefixtures("short_tradeoffs")


def between(admits, part):
    low, high = (sum(admit[end] for admit in admits) for end in (1, 2))
    return max(0, low + part * (high - low))


@pytest.mark.parametrize(
    "way", [{"method": "price-search"}, {}, {"solver.name": "ipopt"}, {"method": "offers-general"}], ids=str
)
@settings(max_examples=15)
@given(awkward_admits(3), PARTS, st.sampled_from([0, 0.3, 0.6]), st.sampled_from([None, 0.5]))
def test_a_target_costs_what_exact_enumeration_says(way, admits, part, share, loan_part):
    target, limit = between(admits, part), loan_part and loan_part * admits[1][0]
    keys = {"target_yield": target, "top_share": 0.34, "top_yield_share": share, "loan_limit": limit}
    answer, grounds = audited(few(*admits, **keys), **way)
    low, high = (exact_least_cost(admits, target * (1 + hair), 1, share, limit) for hair in (-HAIR, HAIR))
    fewest = max(admits[0][1], share * target) + admits[1][1] + admits[2][1] if limit is None else 0
    assert grounds.rests_on == "certificate"
    if answer.status == "infeasible":
        assert high is None or fewest > target
    else:
        assert answer.status == "optimal" and fewest <= target * (1 + HAIR)
        assert low * (1 - 1e-6) <= answer.summary["expected_cost"] <= (1e99 if high is None else high * (1 + 1e-6))


@settings(max_examples=40)
@given(awkward_admits(3), PARTS, st.sampled_from([0, 0.3, 0.6]), st.sampled_from([None, 0.5]))
def test_a_budget_buys_what_exact_enumeration_says(admits, part, share, loan_part):
    budget, limit = abs(part) * admits[2][0], loan_part and loan_part * admits[1][0]
    answer, _ = audited(few(*admits, budget=budget, top_share=0.34, top_yield_share=share, loan_limit=limit))

    def cost(target):
        return exact_least_cost(admits, target, 1, share, limit)

    if answer.status == "optimal":
        enrolled = answer.summary["expected_yield"]
        larger = cost(enrolled * (1 + HAIR) + 1e-25)
        assert cost(enrolled * (1 - HAIR)) <= budget * (1 + 1e-9) and (larger is None or larger >= budget * (1 - 1e-6))
        return
    assert answer.status == "infeasible"
    covered = [0 if limit is None else max(0, 1 - Fraction(limit) / Fraction(need)) for need, _, _ in admits]
    chances = [low + part * (high - low) for part, (_, low, high) in zip(covered, admits, strict=True)]
    smallest = max(sum(chances), sum(chances[1:]) / (1 - share))
    if (least := answer.summary.get("least_budget")) is None:
        assert cost(smallest * (1 + HAIR)) is None
    else:
        assert budget < least and cost(smallest * (1 - HAIR)) <= least * (1 + 1e-6)
        assert least <= (cost(smallest * (1 + HAIR)) or least) * (1 + 1e-6)


@pytest.mark.parametrize("method", ["auto", "price-search"])
@settings(max_examples=15)
@given(awkward_admits(2, certain=False), st.sampled_from([0.02, 0.37, 0.81]), PARTS, st.booleans())
def test_both_stages_with_a_fund_agree_with_a_search_in_long_arithmetic(method, admits, part, fund_part, logistic):
    target, fund = between(admits, part), abs(fund_part) * admits[0][0]
    funds = {"f": {"amount": fund, "where": {"kind": 0}}}
    response = "logistic" if logistic else "linear"
    answer, _ = audited(few(*admits, target_yield=target, funds=funds, response=response, method=method))
    general, total = best_pair(admits, answer.summary["expected_yield"], fund, logistic)
    # The last digit of a chance is worth this much of the flattest curve's need.
    noise = max((1e-14 * need * high / (high - low) for need, low, high in admits if high > low), default=0)
    assert answer.status == "optimal"
    assert answer.summary["general_cost"] == pytest.approx(general, rel=1e-6, abs=noise + 1e-11 * total)
    assert answer.summary["expected_cost"] == pytest.approx(total, rel=1e-5, abs=noise)


@settings(max_examples=40)
@given(awkward_admits(3, mixed=False), PARTS, st.sampled_from([0.7, 0.8, 0.6]), st.booleans(), st.booleans())
def test_rounded_offers_under_a_budget_against_all_of_them(admits, part, share, has_limit, has_fund):
    unit = admits[0][0]
    budget, step, limit, fund = abs(part) * unit, 0.75 * unit, 1.1 * unit if has_limit else None, 0.2 * unit * has_fund
    keys = {"budget": budget, "round_to": step, "loan_limit": limit, "top_share": 0.67, "top_yield_share": share}
    funds = {"f": {"amount": fund, "where": {"kind": 0}}} if has_fund else {}
    answer, grounds = audited(few(*admits, **keys, funds=funds))
    allowed = [
        (float(sum(costs) - min(costs[0], Fraction(fund))), float(sum(chances)))
        for chances, costs in all_rounded(admits, step, limit)
        if sum(chances[:2]) >= share * (1 - 1e-14) * sum(chances)
    ]
    affordable = [enrolled for general, enrolled in allowed if general <= budget * (1 + 1e-13)]
    assert answer.status == ("optimal" if affordable else "infeasible")
    assert grounds.rests_on in ("certificate", "solver")
    if affordable:
        assert (answer.status, answer.summary["expected_yield"]) == ("optimal", pytest.approx(max(affordable), 1e-8))
    elif allowed:
        assert answer.summary["least_budget"] == pytest.approx(min(allowed)[0], rel=1e-9, abs=0)


@settings(max_examples=30)
@given(awkward_admits(3, mixed=False), PARTS)
def test_a_rounded_target_is_a_minimum_and_the_cheapest_of_all(admits, part):
    target, step = between(admits, part), 0.75 * admits[0][0]
    answer, _ = audited(few(*admits, target_yield=target, round_to=step, method="price-search"))
    costs = [sum(costs) for chances, costs in all_rounded(admits, step) if sum(chances) >= target * (1 - 5e-13)]
    assert answer.status == ("optimal" if costs else "infeasible")
    if costs and sum(admit[2] - admit[1] for admit in admits) > 1e-6:
        assert answer.summary["expected_cost"] <= min(costs) * (1 + 1e-6)


@settings(max_examples=8)
@given(SCALES, st.sampled_from(["linear", "logistic"]))
def test_the_unit_of_money_changes_nothing(scale, response):
    def figures(unit):
        admits = [(need * unit, *chances) for need, *chances in THREE]
        funds = {"f": {"amount": 2000 * unit, "where": {"kind": 1}}}
        summary = audited(few(*admits, budget=9e3 * unit, spending_limit=2e4 * unit, response=response, funds=funds))[0]
        sums = [summary.summary[key] / unit for key in ("expected_cost", "marginal_cost", "cost_sd", "general_cost")]
        return [*sums, summary.summary["expected_yield"], summary.summary["chance_over_limit"]]

    assert figures(scale / 1e4) == pytest.approx(figures(1), rel=1e-6)


QUESTIONS = [
    {"target_yield": 1.2, **TOP},
    {"target_yield": 1.2, "response": "logistic", **FUND},
    {"budget": 9000, "response": "logistic", **TOP},
    {"budget": 9000, "round_to": 5000, **TOP, **FUND},
    {"budget": 2500, "round_to": 9000, **TOP},
    {"budget": 10, "loan_limit": 25000, **FUND},
]


def assert_is_true(answer, whole):
    if answer.status in ("optimal", "infeasible"):
        assert answer.status == whole.status
        for key in ("expected_cost", "expected_yield") if whole.status == "optimal" else ("least_budget",):
            assert answer.summary[key] == pytest.approx(whole.summary[key], rel=2e-6)
    else:
        assert answer.status == "unknown" or whole.status != "infeasible"


@pytest.mark.parametrize("keys", QUESTIONS, ids=str)
def test_time_can_run_out_at_any_look_at_the_clock(keys, monkeypatch):
    scenario, looks, allowed = few(*THREE, **keys, method="price-search"), 0, 10**9

    def left(clock):
        nonlocal looks
        looks += 1
        return 600.0 if looks <= allowed else -1.0

    monkeypatch.setattr(Clock, "left", property(left))
    whole, statuses = audited(scenario)[0], []
    for allowed in sorted({1, *(round(looks ** (step / 11)) for step in range(12))}):  # noqa: B007
        looks = 0
        answer, _ = audited(scenario)
        assert_is_true(answer, whole)
        statuses.append(answer.status)
    assert (statuses[0], statuses[-1]) == ("unknown", whole.status)
    assert "feasible" in statuses or "budget" not in keys or whole.status == "infeasible"


@pytest.mark.parametrize("keys", QUESTIONS[:3], ids=str)
@pytest.mark.parametrize(
    "options", [{"max_iter": 0}, {"max_iter": 3}, {"tol": 1, "compl_inf_tol": 1, "constr_viol_tol": 1}], ids=str
)
def test_an_unfinished_iterate_is_replaced_and_the_model_says_so(keys, options):
    whole = audited(few(*THREE, **keys))[0]
    answer, _ = audited(few(*THREE, **keys, solver={"name": "ipopt", "options": options}))
    assert_is_true(answer, whole)
    assert (answer.status, answer.model["method"], answer.model["solver"]) == ("optimal", "price-search", None)
    assert "Ipopt ran" in answer.model["description"]


@pytest.mark.parametrize("options", [{"qp_iteration_limit": 0}, {"qp_regularization_value": 1}], ids=str)
def test_so_is_one_from_highs(options):
    answer, _ = audited(few(*THREE, target_yield=1.2, solver={"options": options}))
    assert (answer.status, answer.model["method"]) == ("optimal", "price-search")
    assert answer.summary["expected_cost"] == pytest.approx(float(exact_least_cost(THREE, 1.2)))
