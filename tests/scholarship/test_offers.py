import dataclasses
import itertools
import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import matricula
from matricula.job import Job
from matricula.runners.scholarship.analyses import risk
from support.errors import assert_mentions, error_of
from support.markets import seeds
from support.offers import few, history
from support.paths import ROOT, shared_cases

EXAMPLES = ROOT / "scenarios/scholarship"
responses = st.sampled_from(["linear", "logistic"])


def office(seed=0, n=8, **keys):
    """With a flat curve, and an admit who has nothing left to fund."""
    rng = np.random.default_rng(seed)
    need, without = rng.integers(10, 50, n) * 1000.0, rng.uniform(0.1, 0.4, n)
    admits = {
        "admit": [f"S{i}" for i in range(n)],
        "quality_rank": rng.permutation(n) + 1,
        "need": need,
        "outside_aid": need * (np.arange(n) == 0),
        "probability_no_aid": without,
        "probability_full_aid": without + rng.uniform(0.2, 0.5, n) * (np.arange(n) != 1),
        "field": rng.permutation(np.arange(n) % 3),
    }
    return {
        "problem": "scholarship",
        "admits": pl.DataFrame(admits),
        "target_yield": float(without.sum() + 0.1 * n),
    } | keys


@pytest.mark.parametrize("case", shared_cases("scholarship"))
def test_shared_case_on_each_solver(case):
    for solver in ("auto", "ipopt"):
        result = matricula.run(case["scenario"], {"solver.name": solver})
        assert result.status == case["expect"]["status"]
        if result.status == "optimal":
            assert result.summary["expected_cost"] == pytest.approx(case["expect"]["expected_cost"], rel=1e-6)


@settings(max_examples=10)
@given(seeds, st.sampled_from([None, 0, 15000]), st.sampled_from([0, 0.5, 1]))
def test_highs_ipopt_and_the_direct_search_agree_over_the_whole_range(seed, loan_limit, position):
    scenario = office(seed, top_share=0.5, top_yield_share=0.5, loan_limit=loan_limit)
    limits = matricula.run(scenario, {"target_yield": 99}).summary
    if "most_yield" in limits:
        scenario["target_yield"] = limits["least_yield"] + position * (limits["most_yield"] - limits["least_yield"])
        ways = (("auto", "highs"), ("auto", "ipopt"), ("offers-general", "ipopt"))
        results = [matricula.run(scenario, {"method": method, "solver.name": solver}) for method, solver in ways]
        assert [(each.status, each.model["solver"]) for each in results] == [("optimal", solver) for _, solver in ways]
        costs = [each.summary["expected_cost"] for each in results]
        if loan_limit is None:
            costs.append(results[0].tables["tradeoffs"]["expected_cost"][int(20 * position)])
        assert costs == pytest.approx([costs[0]] * len(costs), rel=1e-6, abs=0.05)


@pytest.mark.parametrize("response", ["linear", "logistic"])
def test_cost_is_convex_in_the_target_and_the_budget_inverts_it(response):
    scenario = office(n=30, response=response, top_share=0.3, top_yield_share=0.33)
    result = matricula.run(scenario)
    curve = result.tables["tradeoffs"].filter(parameter="target_yield")["expected_cost"].to_numpy()
    assert np.diff(curve).min() > 0 and np.diff(curve, 2).min() > 0
    more = matricula.run(scenario, {"target_yield": scenario["target_yield"] + 0.01}).summary["expected_cost"]
    assert (more - result.summary["expected_cost"]) / 0.01 == pytest.approx(result.summary["marginal_cost"], rel=5e-3)
    reverse = matricula.run(scenario, {"target_yield": None, "budget": result.summary["expected_cost"]})
    assert (reverse.status, reverse.summary["expected_yield"]) == ("optimal", pytest.approx(scenario["target_yield"]))


def test_a_budget_can_be_too_small_or_more_than_enough():
    short = matricula.run(office(target_yield=None, budget=10, loan_limit=5000))
    assert short.status == "infeasible" and short.summary["least_budget"] > 10
    ample = matricula.run(office(target_yield=None, budget="$9,000,000"))
    assert (ample.status, ample.summary["marginal_cost"], ample.summary["chance_over_limit"]) == ("optimal", None, 0)


@pytest.mark.parametrize("admits", [40, 1500])
def test_a_simulation_agrees_with_the_expectations_and_the_risk(admits):
    scenario = office(n=admits)
    limit = 1.02 * matricula.run(scenario).summary["expected_cost"]
    result = matricula.run(scenario, {"spending_limit": limit})
    assert result.model["solver"] == ("highs" if admits == 40 else "ipopt")
    offers, summary = result.tables["offers"], result.summary
    enrolled = np.random.default_rng(0).random((10_000, admits)) < offers["enrol_probability"].to_numpy()
    sizes, costs = enrolled.sum(axis=1), enrolled @ offers["scholarship"].to_numpy()
    assert (sizes.mean(), costs.mean()) == pytest.approx(
        (summary["expected_yield"], summary["expected_cost"]), rel=0.01
    )
    assert (sizes.std(), costs.std()) == pytest.approx((summary["yield_sd"], summary["cost_sd"]), rel=0.03)
    assert (costs > limit).mean() == pytest.approx(summary["chance_over_limit"], abs=0.015)
    small = result.tables["class_size"].filter(pl.col("class_size") < summary["expected_yield"])["probability"].sum()
    assert (sizes < summary["expected_yield"]).mean() == pytest.approx(small, abs=0.015)


def test_the_spending_risk_of_rounded_offers_is_exact():
    above = risk.chance_above(np.array([500.0, 1000]), np.array([0.5, 0.2]))
    assert [above(amount) for amount in (0, 500, 1000, 1500)] == pytest.approx([0.6, 0.2, 0.1, 0])


@settings(max_examples=10)
@given(seeds, responses, st.booleans())
def test_rounded_offers_keep_the_targets(seed, response, by_budget):
    scenario = office(seed, n=20, response=response, top_share=0.5, top_yield_share=0.48, loan_limit=30250)
    exact = matricula.run(scenario).summary
    if by_budget:
        scenario |= {"target_yield": None, "budget": exact["expected_cost"] * 1.2}
    result = matricula.run(scenario, {"round_to": 700})
    offers = result.tables["offers"]
    assert result.model["gap"] == 0 if result.status == "optimal" else 0 <= result.model["gap"] < 0.06
    assert ((offers["scholarship"] % 700 == 0) | (offers["loan"] == 0)).all() and offers["loan"].max() <= 30250
    assert result.summary["expected_yield"] >= min(exact["expected_yield"], scenario["target_yield"] or 0) - 1e-9


@pytest.mark.parametrize(("first", "second"), [(3000, 2000), (1e6, 2000), (1e6, 1e6), (0, 0), (25000, 1e6)])
def test_funds_agree_with_a_general_optimiser(first, second):
    funds = {"a": {"amount": first, "where": {"field": [0, 1]}}, "b": {"amount": second, "where": {"field": [1, 2]}}}
    scenario = office(3, funds=funds)
    admits = scenario["admits"]
    full, field = (admits["need"] - admits["outside_aid"]).to_numpy() / 1e4, admits["field"].to_numpy()
    low, high = admits["probability_no_aid"].to_numpy(), admits["probability_full_aid"].to_numpy()

    def chances(x):
        return low + x[:8] * (high - low) * (full > 0)

    def costs(x):
        return x[:8] * full * chances(x)

    # General money is the worst shortfall over sets of fields, by max-flow min-cut.
    cuts = [
        (np.isin(field, fields), (first * any(f < 2 for f in fields) + second * any(f > 0 for f in fields)) / 1e4)
        for size in (1, 2, 3)
        for fields in itertools.combinations(range(3), size)
    ]
    rules = [
        {"type": "ineq", "fun": lambda x, who=who, held=held: x[8] + min(held, 50) - costs(x)[who].sum()}
        for who, held in cuts
    ]
    rules.append({"type": "eq", "fun": lambda x: chances(x).sum() - scenario["target_yield"]})
    options = {"constraints": rules, "method": "SLSQP", "options": {"ftol": 1e-12, "maxiter": 500}}
    general = minimize(lambda x: x[8], np.full(9, 0.5), bounds=[(0, 1)] * 8 + [(0, None)], **options)
    total = minimize(lambda x: costs(x).sum(), general.x, bounds=[(0, 1)] * 8 + [(0, general.fun + 1e-10)], **options)
    result = matricula.run(scenario)
    assert result.status == "optimal"
    assert result.summary["general_cost"] == pytest.approx(general.fun * 1e4, abs=0.1)
    assert result.summary["expected_cost"] == pytest.approx(total.fun * 1e4, rel=1e-4)


def test_a_budget_with_funds_is_general_money():
    scenario = office(funds={"a": {"amount": 5000, "where": {"field": 0}}})
    general = matricula.run(scenario).summary["general_cost"]
    reverse = matricula.run(scenario, {"target_yield": None, "budget": general})
    assert (reverse.status, reverse.summary["expected_yield"]) == ("optimal", pytest.approx(scenario["target_yield"]))


@pytest.mark.parametrize("effect", [lambda aid, need: 2 * aid / need, lambda aid, need: aid / 2e4])
def test_the_fit_recovers_the_curve_that_made_the_history(effect):
    result = matricula.run(office(history=history(effect), response="logistic"))
    curves, calibration = result.tables["curves"][1:], result.tables["calibration"]
    truth = 1 / (1 + np.exp(1 - effect(curves["need"].to_numpy(), curves["need"].to_numpy())))
    assert curves["probability_full_aid"].to_numpy() == pytest.approx(truth, abs=0.04)
    assert calibration["observed"].to_numpy() == pytest.approx(calibration["predicted"].to_numpy(), abs=0.06)
    assert "not made at random" in result.notes[0]


def changed(column, value, **keys):
    scenario = office(**keys)
    return scenario | {"admits": scenario["admits"].with_columns(scenario["admits"][column].clone().scatter(2, value))}


@pytest.mark.parametrize(
    ("scenario", "parts"),
    [
        (changed("probability_no_aid", 35), ["row 3", "above 1", "35%"]),
        (changed("probability_full_aid", 0.01), ["row 3", "falls with aid"]),
        (changed("probability_full_aid", 1, response="logistic"), ["row 3", "never reaches"]),
        (changed("outside_aid", 1e6), ["row 3", "above the need"]),
        (changed("admit", "S0"), ["row 3", "listed twice"]),
        (office(budget=5), ["'budget'", "target_yield too"]),
        (office(target_yield=None), ["nothing to aim for"]),
        (office(response="logistic", solver={"name": "highs"}), ["highs cannot solve"]),
        (office(response="logistic", method="offers-quadratic"), ["offers-general"]),
        (office(offers=[{"admit": "S0", "scholarship": 5}]), ["no row for S1", "not between 0 and the unmet need"]),
        (office(history=history(lambda aid, need: -aid / need)), ["falls with aid"]),
        (office(history=history(lambda aid, need: np.sign(aid - 9000) * 99)), ["does not converge"]),
    ],
)
def test_input_errors(scenario, parts):
    assert_mentions(error_of(scenario), *parts)


def test_the_papers_columns_and_a_given_policy_by_hand():
    rows = [{"n": 0.5, "x": 0.1, "a": 0.2, "b": 1}, {"n": 1, "x": 0, "a": 0.4, "b": 0.5}]
    scenario = {"problem": "scholarship", "admits": rows, "standard_budget": 1000}
    given = matricula.run(scenario, {"offers": [{"admit": 1, "scholarship": 200}, {"admit": 2, "scholarship": 400}]})
    assert (given.summary["expected_yield"], given.summary["expected_cost"], given.model["solver"]) == (
        1,
        pytest.approx(320),
        None,
    )
    assert matricula.run(scenario, {"target_yield": 1}).tables["offers"]["scholarship"].to_list() == pytest.approx(
        [1100 / 3, 200 / 3]
    )
    assert "from 0.60 to 1.50" in matricula.run(scenario, {"target_yield": 1.6}).headline


@pytest.mark.parametrize("response", ["linear", "logistic"])
@pytest.mark.parametrize(
    "scenario",
    [
        few((10, 0.2, 0.8), (60000, 0.3, 0.7), target_yield=0.5001),
        few((0.01, 0.2, 0.8), (60000, 0.3, 0.7), (20000, 0.2, 0.9), target_yield=1),
        few((1, 0.2, 0.8), (1e8, 0.3, 0.7), (5, 0.2, 0.9), target_yield=1.2),
    ],
)
def test_needs_of_very_different_size(scenario, response):
    result = matricula.run(scenario, {"response": response})
    assert (result.status, result.summary["expected_yield"]) == ("optimal", pytest.approx(scenario["target_yield"]))


def test_an_admit_who_is_certain_to_enrol():
    assert matricula.run(few((12000, 0.1, 1), target_yield=1)).summary["cost_sd"] == pytest.approx(0, abs=1e-3)


def test_a_rounded_budget_is_spent_as_far_as_steps_allow():
    result = matricula.run(few((10000, 0.2, 0.8), (20000, 0.3, 0.7), (15000, 0.1, 0.9), budget=8000, round_to=5000))
    assert result.tables["offers"]["scholarship"].to_list() == [5000] * 3 and result.summary["rounding_cost"] > 0


def test_verify_gives_the_optimum_beside_a_scenarios_own_offers(cli):
    offers = EXAMPLES / "synthetic-offers.csv"
    assert (
        "The optimum enrols 90" in cli("verify", EXAMPLES / "given-offers.yaml", offers, "--set=response=logistic").out
    )


def test_the_audit_rejects_offers_that_meet_the_target_at_a_higher_cost():
    job = Job.load(office(n=20), None)
    best = job.answer()
    unforced = matricula.run(office(n=20, top_share=0.5)).summary
    dearer = matricula.run(
        office(n=20, top_share=0.5, top_yield_share=unforced["expected_top_yield"] / unforced["expected_yield"] + 0.03)
    )
    assert dearer.summary["expected_cost"] > best.summary["expected_cost"] * 1.001
    forged = dataclasses.replace(
        best,
        summary=dearer.summary | {"expected_top_yield": None},
        tables=best.tables | {"offers": dearer.tables["offers"]},
    )
    assert job.audit(forged).findings["rule"].to_list() == ["The multipliers prove that no offers do better"]


def test_explain_compare_verify_and_export(cli):
    for name in ("quadratic", "funds"):
        matricula.run(EXAMPLES / f"{name}.yaml", {"outputs": "csv"}).save(name)
    middling = pl.read_csv("quadratic/offers.csv").filter(pl.col("scholarship") > 0, pl.col("loan") > 0)["admit"][0]
    told = cli("explain", "quadratic", middling).out
    cost, price = (told.split(words)[1].split()[0].strip(".") for words in ("offer costs ", "pays up to "))
    assert cost == price and "where the two meet" in told
    counts = json.loads(cli("compare", "quadratic", "funds", "--json").out)["counts"]
    assert counts["gains"] > 0 and counts["loses"] > 0
    assert cli("verify", "funds/scenario.yaml", "funds/offers.csv").code == 0
    pl.read_csv("quadratic/offers.csv").with_columns(scholarship=0).write_csv("none.csv")
    ran = cli("verify", "quadratic/scenario.yaml", "none.csv")
    assert ran.code == 3 and "short of 90" in ran.out
    assert cli("export", "quadratic/scenario.yaml", "m.lp").code == 0 and "aid(S001)" in Path("m.lp").read_text()
    assert (
        cli("export", "funds/scenario.yaml", "m.lp").code == 2
        and cli("export", "funds/scenario.yaml", "m.nl").code == 0
    )
