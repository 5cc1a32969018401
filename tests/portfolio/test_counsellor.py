"""Correlation, minimums, the limit on no offer and early applications, against enumeration and simulation."""

import dataclasses
import math
import re

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtri

import matricula
from matricula.inputs.portfolio.digits import many_digits
from matricula.job import Job
from matricula.runners.portfolio.algorithms.dynamic_programming import exact
from matricula.runners.portfolio.algorithms.list_search import search
from matricula.runners.portfolio.analyses import value_curve
from matricula.runners.portfolio.audit.integrals import first_offers
from matricula.runners.portfolio.data import correlation as correlation_module
from matricula.runners.portfolio.data.correlation import outcomes
from support.correlated import CORRELATIONS, correlated_value, no_offer, safe_lists, with_floors
from support.errors import assert_mentions, error_of
from support.forged_lists import bare, complaint, forged
from support.markets import seeds
from support.paths import ROOT
from support.portfolios import (
    assert_confirmed,
    assert_truthful,
    awkward_scenario,
    exactly,
    expiring,
    random_list,
    ways_in,
)

STARTER = ROOT / "scenarios/portfolio/starter/scenario.yaml"
extensions = st.sets(st.sampled_from(["risk", "early", "groups"]))
correlations = st.sampled_from(CORRELATIONS)
LONG_SHOTS = {
    "problem": "portfolio",
    "limit": 2,
    "colleges": [
        {"college": name, "probability": chance, "utility": utility, "group": group, "fee": fee}
        for name, chance, utility, group, fee in [
            ("Ash", 0.2, 100, "reach", 10),
            ("Bay", 0.3, 90, "reach", 10),
            ("Cob", 0.5, 20, "match", 10),
            ("Dew", 0.9, 10, "safety", 25),
        ]
    ],
}


@pytest.fixture(autouse=True)
def short_curves(monkeypatch):
    monkeypatch.setattr(value_curve, "CURVE_POINTS", 2)


def applied(result):
    return sorted(result.tables["portfolio"].filter("apply")["college"])


def correlated_scenario(seed, extensions, correlation):
    scenario = random_list(seed, extensions) | {"correlation": correlation}
    return with_floors(scenario, seed) if seed % 3 else scenario


def assert_claims_hold(scenario, result):
    lists = list(safe_lists(scenario))
    assert result.status == "unknown" or (result.status == "infeasible") == (not lists)
    if result.tables:
        ways = ways_in(scenario, result)
        value, best = float(correlated_value(scenario, ways)), max(correlated_value(scenario, each) for each in lists)
        gap = result.model["gap"]
        assert ways in lists and (gap == 1 or best - value <= abs(value) * gap / (1 - gap) + 1e-6)
        for correlation, value, risk in result.tables["correlation"].rows():
            other = scenario | {"correlation": correlation}
            assert (value, risk) == pytest.approx((correlated_value(other, ways), no_offer(other, ways)), abs=1e-6)


@settings(max_examples=30)
@given(seeds, extensions, correlations, st.sampled_from([1, 10**7]), st.integers(0, 12))
def test_correlated_lists_equal_enumeration(monkeypatch, seed, extensions, correlation, entries, patience):
    monkeypatch.setattr(search, "TABLE_ENTRIES", (1, entries))
    monkeypatch.setattr(search, "LISTS_PER_SMALL_TABLE", patience)
    monkeypatch.setattr(exact, "MOST_WAYS_WITHOUT_A_START", patience)
    monkeypatch.setattr(search, "BEAMS", (1,))
    scenario = correlated_scenario(seed, extensions, correlation)
    result = matricula.run(scenario)
    assert_claims_hold(scenario, result)
    assert_confirmed(result)


@settings(max_examples=15)
@given(seeds, extensions, correlations)
def test_the_audit_passes_only_true_claims(seed, extensions, correlation):
    scenario = correlated_scenario(seed, extensions, correlation)
    job, by_value = Job.load(scenario, None), {correlated_value(scenario, ways): ways for ways in safe_lists(scenario)}
    assert job.audit(bare(job, "infeasible")).passed == (not by_value)
    best = max(by_value, default=0)
    if (second := max((value for value in by_value if value < best - 1e-3), default=None)) is not None:
        gap = float((best - second) / (abs(second) + best - second))
        assert job.audit(forged(job, by_value[second], min(1, gap * 1.01))).passed
        assert "more with" in complaint(job, forged(job, by_value[second]))
        assert gap > 0.9 or "more with" in complaint(job, forged(job, by_value[second], gap * 0.99))


@settings(max_examples=25)
@given(seeds, extensions, st.sampled_from(["auto", "auto", "milp"]))
def test_floors_are_exact_on_awkward_numbers(seed, extensions, method):
    scenario = with_floors(awkward_scenario(seed, extensions, most_colleges=5), seed)
    result = matricula.run(scenario, {"method": "auto" if "risk" in extensions else method})
    assert_truthful(scenario, result)
    assert_confirmed(result)


@settings(max_examples=15)
@given(seeds, extensions, st.sampled_from([*CORRELATIONS, 1e-300, 0.999999999999999]))
def test_awkward_correlated_lists_are_confirmed(seed, extensions, correlation):
    scenario = awkward_scenario(seed, extensions, most_colleges=4) | {"correlation": correlation}
    result = matricula.run(with_floors(scenario, seed) if seed % 2 else scenario)
    assert_confirmed(result)


@settings(max_examples=25)
@given(seeds, extensions, st.sampled_from([0, 0.5, 1]), st.integers(0, 150))
def test_a_search_cut_short_claims_only_what_it_proved(monkeypatch, seed, extensions, correlation, looks):
    monkeypatch.setattr(search, "TABLE_ENTRIES", (1, 10**7))
    monkeypatch.setattr(search, "LISTS_PER_SMALL_TABLE", seed % 12)
    scenario = correlated_scenario(seed, extensions, correlation)
    job = Job.load(scenario, None)
    with expiring(looks):
        assert_claims_hold(scenario, job.run())


@pytest.mark.parametrize("correlation", [0.05, 0.5, 0.9, 0.9999])
@pytest.mark.parametrize("integrate", [outcomes, first_offers])
def test_the_integrals_against_simulation(integrate, correlation):
    chances, draws, rng = np.array([0.002, 0.3, 0.1, 0.301, 0.8, 0.999]), 200_000, np.random.default_rng(1)
    scores = math.sqrt(correlation) * rng.normal(size=(draws, 1)) + math.sqrt(1 - correlation) * rng.normal(
        size=(draws, 6)
    )
    first = np.column_stack([scores > ndtri(1 - chances), np.ones(draws)]).argmax(axis=1)
    with many_digits():
        attends, none = integrate(chances, correlation)
    expected = np.array([*attends, none], dtype=float)
    assert (abs(np.bincount(first, minlength=7) - draws * expected) <= 4 * np.sqrt(draws * expected) + 1).all()


@pytest.mark.parametrize("integrate", [outcomes, first_offers])
@many_digits()
def test_the_integrals_against_closed_forms(integrate):
    for correlation in (1e-300, 1e-9, 0.3, 0.99, 0.999999, 0.9999999999, 0.999999999999999):
        # Sheppard's formula for two even chances.
        second = math.asin(math.sqrt(float(1 - exactly(correlation)) / 2)) / math.pi
        assert float(integrate(np.array([0.5, 0.5]), correlation)[0][1]) == pytest.approx(second, rel=1e-10, abs=1e-15)
        # Each chance stays as given, however near to 0 or 1.
        assert float(integrate(np.array([1e-200, 0.5]), correlation)[0][0]) == pytest.approx(1e-200, rel=1e-11, abs=0)
        assert float(integrate(np.array([0, 0.999999999999999]), correlation)[1]) == pytest.approx(
            1e-15, rel=1e-11, abs=0
        )
    for count in (3, 40, 3000):  # At 0.5, Z is as likely as any of the colleges' own draws to be the least.
        assert float(integrate(np.full(count, 0.5), 0.5)[1]) == pytest.approx(1 / (count + 1), rel=1e-11)


def test_thirty_correlated_colleges_are_proved():
    rows = [{"college": n, "probability": round(0.95 * 0.91**n, 3), "utility": 20 + 2.7 * n} for n in range(30)]
    result = matricula.run({"problem": "portfolio", "colleges": rows, "limit": 8, "correlation": 0.5})
    assert (result.status, result.audit["status"]["rests_on"]) == ("optimal", "algorithm")
    assert "no single swap is better" in result.audit["status"]["explanation"]


def test_a_search_that_cannot_begin_still_gives_a_list_within_the_rules(monkeypatch):
    monkeypatch.setattr(exact, "MOST_WAYS_WITHOUT_A_START", 0)
    monkeypatch.setattr(correlation_module, "MOST_CELLS", 0)
    result = matricula.run(LONG_SHOTS | {"correlation": 0.8, "no_offer_limit": 0.4})
    assert result.status == "feasible" and "Dew" in applied(result)


def test_priorities_follow_the_correlated_gain():
    rows = [("A", 0.5, 100), ("B", 0.51, 96), ("C", 0.9, 40)]
    scenario = {
        "problem": "portfolio",
        "colleges": [{"college": c, "probability": f, "utility": t} for c, f, t in rows],
    }
    orders = [matricula.run(scenario, {"correlation": each}).tables["portfolio"]["college"] for each in (0, 0.95)]
    assert ["".join(order) for order in orders] == ["ABC", "ACB"]


@pytest.mark.parametrize(
    ("keys", "ways_out"),
    [
        ({"no_offer_limit": "4%"}, {"no_offer_limit to 5%": {"no_offer_limit": "5%"}, "limit to 3": {"limit": 3}}),
        ({"no_offer_limit": 0.1, "budget": 20}, {"to 35%": {"no_offer_limit": 0.35}, "budget to 25": {"budget": 25}}),
        ({"group_minimums": {"safety": 2}}, {"group_minimums of safety to 1": {"group_minimums.safety": 1}}),
        (
            {"group_minimums": {"reach": 2, "match": 1}},
            {"of reach to 1": {"group_minimums.reach": 1}, "limit to 3": {"limit": 3}},
        ),
        (
            {"group_minimums": {"reach": 2}, "group_limits": {"reach": 1}},
            {"raise group_limits": {"group_limits.reach": 2}},
        ),
        (
            {"group_minimums": {"safety": 1}, "outside_utility": 10},
            {"no better than outside_utility": {"outside_utility": 9}},
        ),
    ],
)
def test_each_way_out_of_a_conflict_works(keys, ways_out):
    result = matricula.run(LONG_SHOTS | keys)
    assert (result.status, result.audit["status"]["rests_on"]) == ("infeasible", "second computation")
    assert_mentions(result.headline, *ways_out)
    assert {matricula.run(LONG_SHOTS | keys, change).status for change in ways_out.values()} == {"optimal"}


def test_the_least_chance_of_no_offer_under_correlation_can_be_pasted():
    scenario = LONG_SHOTS | {"correlation": 0.4, "no_offer_limit": 0.05}
    (least,) = re.findall(r"no_offer_limit to ([\d.]+%)", matricula.run(scenario).headline)
    assert applied(matricula.run(scenario, {"no_offer_limit": least})) == ["Cob", "Dew"]


def test_the_audit_catches_each_new_rule_and_figure():
    answer = Job.load(LONG_SHOTS, None).answer()
    assert "has 0 in safety, below 1" in complaint(Job.load(LONG_SHOTS, {"group_minimums.safety": 1}), answer)
    assert "no offer of 56%, above 55%" in complaint(Job.load(LONG_SHOTS, {"no_offer_limit": 0.55}), answer)
    assert "wrong chance of attending" in complaint(Job.load(LONG_SHOTS, {"correlation": 0.01}), answer)
    assert "has 1 early, above 0" in complaint(Job.load(STARTER, {"early_limit": 0}), Job.load(STARTER, None).answer())
    table = answer.tables["correlation"]
    for changed in (table.head(2), *(table.with_columns(pl.col(name) * 1.000001) for name in table.columns)):
        forgery = dataclasses.replace(answer, tables=answer.tables | {"correlation": changed})
        assert "correlation" in complaint(Job.load(LONG_SHOTS, None), forgery)


def test_applying_nowhere_for_fear_of_risk_is_explained():
    scenario = LONG_SHOTS | {"risk_aversion": 5}
    assert_mentions(
        matricula.run(scenario).headline, "because of risk_aversion", "Bay alone would add 27", "8505", "no_offer_limit"
    )
    assert "risk_aversion" not in matricula.run(scenario, {"budget": 5}).headline
    assert "Dew" in applied(matricula.run(scenario, {"no_offer_limit": 0.1}))
    caseload = scenario | {"colleges": [row | {"student": "Ada"} for row in scenario["colleges"]]}
    assert_mentions(
        " ".join(matricula.run(caseload).notes), "best for Ada only because of risk_aversion", "no_offer_limit"
    )


def test_ranks_are_shown_beside_the_utilities_made_from_them():
    rows = [{"college": name, "probability": 0.5, "utility": rank} for name, rank in (("P", 2), ("Q", 1), ("R", 3))]
    result = matricula.run({"problem": "portfolio", "colleges": rows, "utility_order": "low", "limit": 2})
    assert result.tables["portfolio"]["college", "rank", "utility"].rows() == [("Q", 1, 3), ("P", 2, 2), ("R", 3, 1)]
    assert result.summary["value"] == 2 and any("is not a rank" in note for note in result.notes)


def test_explain_verify_and_export_know_the_new_keys(cli):
    scenario = LONG_SHOTS | {"group_minimums": {"safety": 1}, "no_offer_limit": 0.075, "outputs": "csv"}
    matricula.run(scenario).save("safe")
    assert "No list without it meets every rule" in cli("explain", "safe", "Dew").out
    assert "does not fit the limits" in cli("explain", "safe", "Ash").out
    assert cli("verify", "safe/scenario.yaml", "safe/portfolio.csv").code == 0
    assert cli("verify", "safe/scenario.yaml", "safe/portfolio.csv", "--set=correlation=0.5").code == 3
    assert "correlation" in cli("export", "safe/scenario.yaml", "m.lp", "--set=correlation=0.5").err
    for keys, best in (({"no_offer_limit": 0.06}, ["Cob", "Dew"]), ({"no_offer_limit": None}, ["Bay", "Dew"])):
        trial = matricula.run_model(matricula.formulation("portfolio-milp"), scenario | keys)
        assert trial.passed and sorted(trial.decision["college"]) == best


@pytest.mark.parametrize(
    ("keys", "parts"),
    [
        ({"early_limit": 2}, ["early_limit", "early_decision: non-binding"]),
        ({"correlation": -0.1}, ["correlation"]),
        ({"no_offer_limit": 5}, ["no_offer_limit"]),
        ({"group_minimums": {"safty": 1}}, ["Did you mean 'safety'"]),
        ({"correlation": 0.5, "method": "milp"}, ["cannot honour correlation"]),
        ({"no_offer_limit": 0.5, "method": "greedy"}, ["cannot honour no_offer_limit"]),
        ({"group_minimums": {"match": 1}, "method": "fptas"}, ["cannot honour group_minimums"]),
        ({"colleges": None, "synthetic": {"colleges": 300}, "limit": 250, "correlation": 0.999}, ["limit: 200"]),
    ],
)
def test_input_errors(keys, parts):
    assert_mentions(error_of(LONG_SHOTS | keys), *parts)
