"""Cases at the edge of what can be asked, through to their reports."""

import json
import math
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy.special import expit, logit

import matricula
from matricula.runners.scholarship.analyses import risk
from matricula.runners.scholarship.data import methods
from matricula.runners.scholarship.formulation import levels
from matricula.runners.scholarship.solve import rounding
from support.errors import assert_mentions, error_of
from support.offers import audited, few, history

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
PAIR = ((8000, 0.7, 0.9), (12000, 0.6, 0.8))


def test_a_budget_with_nearly_certain_admits_is_spent():
    admits = (18000, 0.999997, 0.999999), (18000, 0.25, 0.9991), (18000, 0.004, 0.93), (18000, 0.998, 0.999999)
    # Only the second and the third are worth any aid, so try every way to split the budget between them.
    offers, split, enrolled = np.linspace(0, 18000, 100_001), np.linspace(0, 3000, 3001), 0.999997 + 0.998
    for (_, low, high), spent in ((admits[1], split), (admits[2], 3000 - split)):
        chances = expit(np.interp(offers, [0, 18000], logit([low, high])))
        enrolled = enrolled + np.interp(spent, offers * chances, chances)
    for method in ("auto", "offers-general"):
        answer, _ = audited(few(*admits, budget=3000, response="logistic", method=method))
        assert (answer.status, answer.summary["expected_yield"]) == ("optimal", pytest.approx(enrolled.max()))


def test_a_target_below_what_no_aid_brings():
    low = matricula.run(few(*PAIR, target_yield=1))
    assert low.status == "infeasible" and "out of reach" not in low.headline
    assert_mentions(low.headline, "below the 1.30", "no aid", "Admit fewer", "target_yield to 1.30")
    rounded = matricula.run(few(*PAIR, target_yield=1, round_to=250))
    assert (rounded.status, rounded.summary["expected_cost"]) == ("optimal", 0)


def test_the_least_budget_can_be_typed_back_in():
    scenario = few(*PAIR, budget=100, loan_limit=7777.777, round_to=1000)
    short = matricula.run(scenario)
    assert short.summary["least_budget"] == pytest.approx(1000 * 0.725 + 5000 * (0.6 + 0.2 * 5 / 12))
    assert "at least 4,141.67" in short.headline and matricula.run(scenario, {"budget": 4141.67}).status == "optimal"


def test_with_too_many_rounded_offers_to_try_only_the_floor_is_claimed(monkeypatch):
    monkeypatch.setattr(rounding, "FEW_STEPS", 0)
    scenario = few(*PAIR, round_to=5000, top_share=0.5, top_yield_share=0.55)
    floor = (0.6 * 0.55 / 0.45 - 0.7) * 40000 * 0.6 * 0.55 / 0.45
    summary = audited(scenario, budget=floor - 1)[0].summary
    assert (summary["least_budget"], summary["sufficient_budget"]) == pytest.approx((floor, 5000 * 0.825))
    assert audited(scenario, budget=floor + 1)[0].status == "unknown"


def test_steps_far_finer_than_the_last_digit_of_a_need():
    answer, _ = audited(few((3e12, 0.3, 0.3), (2e12, 0.2, 0.8), budget=3e12, loan_limit=0, round_to=1e-6))
    assert (answer.status, answer.summary["expected_cost"]) == ("feasible", pytest.approx(2.5e12))


@pytest.mark.parametrize("excess", [0, 5e-14, 3e-13, 1e-12, 1e-9])
@pytest.mark.parametrize(("keys", "within"), [({"budget": 1}, "infeasible"), ({"target_yield": 1.5}, "optimal")])
def test_a_share_at_the_edge_of_reach_passes_its_audit(excess, keys, within):
    answer, _ = audited(few(*PAIR, top_share=0.5, top_yield_share=0.6 * (1 + excess), method="price-search", **keys))
    assert answer.status == (within if excess < 5e-13 else "infeasible")


def test_without_ipopt_the_search_takes_a_logistic_response(monkeypatch):
    scenario = few(*PAIR, target_yield=1.5, response="logistic")
    solved = audited(scenario)[0]
    monkeypatch.setattr(methods, "has_ipopt", lambda: False)
    searched = audited(scenario)[0]
    assert (solved.model["solver"], searched.model["solver"]) == ("ipopt", None)
    assert searched.summary["expected_cost"] == pytest.approx(solved.summary["expected_cost"])


def fitted_class(result):
    constant, per_need, per_aid = result.tables["fit"]["log_odds"]
    offers = result.tables["offers"].select("scholarship", "loan").rows()
    return sum(1 / (1 + math.exp(-constant - per_need * (aid + loan) - per_aid * aid)) for aid, loan in offers)


def test_offers_follow_the_fitted_curve_even_where_it_is_all_but_certain(cli):
    admits = [{"admit": name, "need": need} for name, need in (("A", 2e4), ("B", 4e4), ("C", 4e5))]
    past = history(lambda aid, need: aid / 4000 - 3, 800)
    scenario = {"problem": "scholarship", "admits": admits, "history": past, "target_yield": 2, "outputs": "csv"}
    curved, straight = matricula.run(scenario), matricula.run(scenario, {"response": "linear"})
    assert curved.tables["curves"]["probability_full_aid"][2] == 1 and fitted_class(curved) == pytest.approx(2, 1e-9)
    assert abs(fitted_class(straight) - 2) > 0.1
    assert ["departs from the fit" in " ".join(each.notes) for each in (curved, straight)] == [False, True]
    for name, result in (("curved", curved), ("straight", straight)):
        assert matricula.run(result.save(name) / "scenario.yaml").summary == result.summary
        assert cli("explain", name, "C").code == 0
    assert matricula.run(scenario, {"target_yield": None, "budget": 1e9}).status == "optimal"


PAST = history(lambda aid, need: 2 * aid / need, 200)


@pytest.mark.parametrize(
    ("scenario", "parts"),
    [
        (few((1e40, 0.1, 0.2), target_yield=1), ["row 1", "1e+40", "another unit"]),
        (few((1e-40, 0.1, 0.2), target_yield=1), ["row 1", "1e-40", "Write 0"]),
        (few((10, 0, 1e-300), target_yield=1), ["row 1", "too small"]),
        (few((1e-9, 0.1, 0.2), offers=[{"admit": "A", "scholarship": 2e-9}]), ["not between 0 and the unmet need"]),
        (few((1e12, 0.1, 0.2), history=PAST, target_yield=1), ["outside the history: A", "same units"]),
        (few(*PAIR, history=PAST, target_yield=1, solver={"name": "highs"}, response="logistic"), ["highs cannot"]),
        (few(*PAIR, history=PAST, target_yield=1, predictors=["kind", "kind"]), ["listed twice"]),
        (few(*PAIR, history=PAST, target_yield=1, predictors=["top"]), ["another name"]),
    ],
)
def test_input_errors(scenario, parts):
    assert_mentions(error_of(scenario), *parts)


@pytest.mark.parametrize("scale", [1e-13, 1e16])
def test_every_command_works_at_an_extreme_scale(scale, cli):
    admits = [(need * scale, *chances) for need, *chances in PAIR]
    scenario = few(*admits, spending_limit=1e308, loan_limit=1e308, method="price-search", outputs="csv")
    matricula.run(scenario, {"target_yield": 1.5, "outputs": ["csv", "html"]}).save("one")
    matricula.run(scenario, {"target_yield": 1.51}).save("two")
    assert (
        "where the two meet" in cli("explain", "one", "B").out
        and "cost of 0." not in Path("one/result.json").read_text()
    )
    assert json.loads(cli("compare", "one", "two", "--json").out)["counts"]["gains"] > 0
    assert (
        cli("verify", "one/scenario.yaml", "one/offers.csv").code,
        cli("export", "one/scenario.yaml", "m.lp").code,
    ) == (0, 0)
    pl.read_csv("one/offers.csv").with_columns(pl.col("scholarship") * 9).write_csv("more.csv")
    assert cli("verify", "one/scenario.yaml", "more.csv").code == 3


def test_one_huge_offer_does_not_blur_the_chance_of_overspending():
    offers, chances = np.array([1e12, 600, 600]), np.array([0.1, 0.5, 0.5])
    assert risk.spending(offers, chances, 1000)[2] == pytest.approx(1 - 0.9 * 0.75)


def test_a_grid_for_one_exact_class_gives_up_and_names_the_remedy(monkeypatch):
    monkeypatch.setitem(levels.PINNED, "mip_max_nodes", 1)
    rng = np.random.default_rng(0)
    admits = zip(rng.uniform(5e3, 6e4, 60), rng.uniform(0.1, 0.4, 60), rng.uniform(0.5, 0.9, 60), strict=True)
    keys = few(*admits, target_yield=25, grid={"bands": {"need": [2e4, 3e4, 4e4]}, "step": 2000})
    pinned = matricula.run(keys | {"most_yield": 25})
    assert pinned.status == "unknown" and "Set most_yield a little above" in pinned.headline
    assert matricula.run(keys | {"most_yield": 25.5}).status == "optimal"
