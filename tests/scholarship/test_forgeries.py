"""Every false claim must be a breach, even where the answer agrees with itself."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from matricula.job import Job
from matricula.runners.scholarship.solve import rounding
from support.offers import answer_to, audited, broken_rules, called_optimal, few, history, with_table

THREE = ((20000, 0.2, 0.6), (30000, 0.3, 0.7), (40000, 0.2, 0.8))
TOP = {"top_share": 0.34, "top_yield_share": 0.4}
PROOF, NO_OFFERS = "The multipliers prove that no offers do better", "No offers can meet the scenario"
pytestmark = pytest.mark.usefixtures("short_tradeoffs")


def three(**keys):
    return few(*THREE, method="price-search", **keys)


@pytest.mark.parametrize("scale", [1e-13, 1, 1e16])
@pytest.mark.parametrize("prices", [(), (0, 0), (1e-300, 0), (1e99, 0), (0, 1e99)])
def test_dearer_offers_are_not_optimal_at_any_scale_or_price(scale, prices):
    scenario = few((2e4 * scale, 0.2, 0.6), (2e4 * scale, 0.2, 0.6), target_yield=0.8, method="price-search")
    assert broken_rules(scenario, called_optimal(scenario, [1e4 * scale] * 2)) == set()
    assert broken_rules(scenario, called_optimal(scenario, [1.01e4 * scale, 0.99e4 * scale], *prices)) == {PROOF}


def test_one_huge_need_hides_no_wrong_offer():
    scenario = few((1e15, 0.5, 0.5), (100, 0.2, 0.6), (100, 0.2, 0.6), target_yield=1.3, loan_limit=100)
    scenario["method"] = "price-search"
    assert broken_rules(scenario, called_optimal(scenario, [1e15 - 100, 50, 50])) == set()
    assert broken_rules(scenario, called_optimal(scenario, [1e15 - 100, 100, 0])) == {PROOF}


@pytest.mark.parametrize(("spent", "rule"), [(0, PROOF), (0.999, PROOF), (1.001, "The budget holds")])
def test_a_small_budget_must_be_spent_and_kept(spent, rule):
    scenario = few((1e12, 0.2, 0.6), (2e4, 0.3, 0.7), budget=1)
    assert broken_rules(scenario, answer_to(scenario, budget=spent)) == {rule}


@pytest.mark.parametrize("price", [0, 1e-300, 1e-99, 1])
def test_under_a_budget_a_fund_left_idle_is_not_optimal(price):
    scenario = three(budget=0, funds={"f": {"amount": 1e6, "where": {"kind": 0}}})
    assert broken_rules(scenario, called_optimal(scenario, [0, 0, 0], price, 0, 0)) == {PROOF}


@pytest.mark.parametrize("prices", [(), (0, 0, 0)])
def test_with_funds_the_total_must_be_least_too(prices):
    scenario = few((2e4, 0.2, 0.6), (2e4, 0.2, 0.6), target_yield=0.8, funds={"f": {"amount": 1e6}})
    scenario["method"] = "price-search"
    forged = called_optimal(scenario, [1.1e4, 0.9e4], *prices)
    assert forged.summary["general_cost"] == 0 and broken_rules(scenario, forged) == {PROOF}


SOLVABLE_AND_NOT = [
    (three(target_yield=1.2), {"target_yield": 5}),
    (three(target_yield=1, round_to=500), {"target_yield": 5}),
    (three(budget=9000, loan_limit=30000), {"budget": 10}),
    (three(budget=9000, loan_limit=30000), {"loan_limit": 0}),
    (three(budget=3000, **TOP), {"top_yield_share": 0.9}),
    (three(budget=3000, **TOP), {"top_yield_share": 0.5}),
    (three(budget=10, funds={"f": {"amount": 9000}}, **TOP), {"funds": {"f": {"amount": 1}}}),
    (three(budget=3500, round_to=9000, **TOP), {"budget": 2500}),
    (three(budget=2500, round_to=1000, **TOP), {"round_to": 9000}),
]


@pytest.mark.parametrize(("scenario", "changes"), SOLVABLE_AND_NOT)
def test_a_false_infeasible_is_caught(scenario, changes):
    honest, other = answer_to(scenario), answer_to(scenario, **changes)
    assert honest.status in ("optimal", "feasible") and other.status == "infeasible"
    dear = replace(other, summary=other.summary | {"least_budget": 1e99})
    for forged in (other, dear, replace(other, tables={}), replace(honest, status="infeasible")):
        assert broken_rules(scenario, forged)
    assert broken_rules(scenario | changes, honest) and broken_rules(
        scenario | changes, replace(other, status="optimal")
    )


def test_dear_offers_do_not_pass_for_the_cheapest():
    scenario = three(budget=3500, round_to=9000, **TOP)
    forged = answer_to(scenario, budget=2500)
    forged = with_table(forged, "cheapest_offers", scholarship=pl.Series([18000.0, 0, 0]))
    forged = replace(forged, summary=forged.summary | {"least_budget": 18000 * 0.56})
    assert broken_rules(scenario, forged) == broken_rules(scenario | {"budget": 2500}, forged) == {NO_OFFERS}


@pytest.mark.parametrize("keys", [{}, {"funds": {"f": {"amount": 100}}}, {"round_to": 9000}], ids=str)
@pytest.mark.parametrize("key", ["least_budget", "least_yield", "most_yield"])
def test_the_limits_of_a_true_infeasible_are_checked(keys, key):
    scenario = three(budget=10, **TOP, **keys)
    honest = answer_to(scenario)
    for value in (1e99, honest.summary[key] * 1.0001, honest.summary[key] * 0.9999, None, float("nan")):
        assert broken_rules(scenario, replace(honest, summary=honest.summary | {key: value}))


def test_a_budget_that_is_too_small_only_in_steps_rests_on_the_solver():
    answer, grounds = audited(three(budget=2500, round_to=9000, **TOP))
    assert (answer.summary["least_budget"], grounds.rests_on) == (pytest.approx(9000 * 0.38), "solver")
    assert answer.model["solver"] == "highs"


@pytest.mark.parametrize(("keys", "other"), [({"target_yield": 1.2}, 1.3), ({"budget": 19000}, 9000)], ids=str)
def test_rounded_offers_that_one_swap_beats_are_not_optimal(keys, other):
    scenario = three(round_to=7000, **keys)
    forged = answer_to(scenario, **dict.fromkeys(keys, other))
    assert forged.status == "optimal" and broken_rules(scenario, forged) == {"No other rounding does better"}


@pytest.mark.parametrize("keys", [{"target_yield": 1.2}, {"budget": 9000}], ids=str)
def test_feasible_is_held_to_its_gap_and_its_rules(keys, monkeypatch):
    monkeypatch.setattr(rounding, "FEW_STEPS", 0)
    scenario = three(round_to=7000, **keys)
    honest = answer_to(scenario)
    narrow = replace(honest, model=honest.model | {"gap": honest.model["gap"] * 0.9})
    assert broken_rules(scenario, narrow) == {"The gap is one that the multipliers prove"}
    by_search = honest.model | {"method": "price-search"}
    assert broken_rules(scenario, replace(honest, status="optimal", model=by_search))
    assert broken_rules(scenario, answer_to(scenario, round_to=3000)) == {"Offers are whole steps, or the full need"}
    assert broken_rules(scenario, replace(honest, status="unknown")) == {"Nothing is claimed"}


def test_given_offers_are_neither_changed_nor_optimal():
    scenario = three(offers=[{"admit": name, "scholarship": 100} for name in "ABC"])
    assert broken_rules(scenario, replace(answer_to(scenario), status="optimal"))
    assert broken_rules(scenario, answer_to(scenario, offers=[{"admit": name, "scholarship": 0} for name in "ABC"]))


def test_the_fit_is_checked_against_the_history():
    past, rule = history(lambda aid, need: 2 * aid / need, 400), "The curves are the best fit to the history"
    scenario = three(history=past, target_yield=1.5)
    assert broken_rules(scenario, answer_to(scenario, history=past.head(399))) == {rule}
    honest = answer_to(scenario)
    assert broken_rules(scenario, with_table(honest, "curves", log_odds_no_aid=pl.col("log_odds_no_aid") + 1e-6)) == {
        rule
    }
    assert broken_rules(scenario, with_table(honest, "curves", probability_full_aid=0.99))


@pytest.mark.parametrize("keys", [{"target_yield": 1.2}, {"budget": 10, **TOP}], ids=str)
def test_a_malformed_answer_is_a_breach(keys):
    scenario = three(funds={"f": {"amount": 100}}, **keys)
    job, honest = Job.load(scenario, None), answer_to(scenario)
    forgeries = [replace(honest, summary={}), replace(honest, status="splendid")]
    for name in {"offers", "multipliers", "funding", "funds", "cheapest_offers"} & honest.tables.keys():
        table = honest.tables[name]
        column = next(each for each in ("scholarship", "multiplier", "expected_spending", "amount") if each in table)
        tables = [None, pl.DataFrame(), table.clear(), table.with_columns(pl.lit(7).alias(table.columns[0]))]
        tables += [table.with_columns(pl.lit(value).alias(column)) for value in (np.nan, None, "x", -1.0, 1e308)]
        forgeries += [replace(honest, tables=honest.tables | {name: each}) for each in tables]
    assert [job.audit(forged).passed for forged in forgeries] == [False] * len(forgeries)
