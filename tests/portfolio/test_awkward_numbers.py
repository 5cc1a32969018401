"""Every method against exact enumeration, on numbers that floats get wrong."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import matricula
from matricula.runners.portfolio.algorithms.dynamic_programming import branching, exact, relaxation
from matricula.runners.portfolio.algorithms.greedy import priority_order
from matricula.runners.portfolio.analyses import value_curve
from support.errors import assert_mentions, error_of
from support.markets import seeds
from support.portfolios import assert_confirmed, assert_truthful, awkward_scenario

EXACT_METHODS = ["auto", "dynamic-programming", "greedy", "branch-and-bound"]
extensions = st.sets(st.sampled_from(["risk", "early", "groups"]))


@pytest.fixture
def short_curves(monkeypatch):
    monkeypatch.setattr(value_curve, "CURVE_POINTS", 2)


def colleges(*rows):
    keys = ("college", "probability", "utility", "fee")
    return {"problem": "portfolio", "colleges": [dict(zip(keys, row, strict=False)) for row in rows]}


def applied(result):
    return result.tables["portfolio"].filter("apply")["college"].to_list()


def assert_proved(scenario, method):
    result = matricula.run(scenario, {"method": method})
    assert_truthful(scenario, result)
    assert_confirmed(result)
    return result


@settings(max_examples=35)
@given(seeds, extensions)
def test_auto_is_exact(short_curves, seed, extensions):
    assert_proved(awkward_scenario(seed, extensions), "auto")


@settings(max_examples=25)
@given(seeds, extensions)
def test_dropping_dominated_ways_loses_no_optimum(short_curves, monkeypatch, seed, extensions):
    monkeypatch.setattr(exact, "MOST_WAYS_UNREDUCED", 0)
    assert_proved(awkward_scenario(seed, extensions), "dynamic-programming")


@settings(max_examples=15)
@given(seeds, extensions)
def test_what_the_table_cannot_hold_is_branched_on(short_curves, monkeypatch, seed, extensions):
    monkeypatch.setattr(relaxation, "MOST_CELLS", 1)
    monkeypatch.setattr(branching, "BRANCHES_BEFORE_QUICK_LISTS", 1)
    assert_proved(awkward_scenario(seed, extensions), "dynamic-programming")


@settings(max_examples=15)
@given(seeds, st.sets(st.sampled_from(["early", "groups"])))
def test_the_model_claims_only_what_is_so(short_curves, seed, extensions):
    assert_proved(awkward_scenario(seed, extensions), "milp")


@settings(max_examples=10)
@given(seeds)
def test_the_simpler_methods_claim_only_what_is_so(short_curves, seed):
    scenario = awkward_scenario(seed)
    assert_proved(scenario, "branch-and-bound")
    with contextlib.suppress(matricula.InputError):  # Some cannot honour these limits.
        assert_proved(scenario, "greedy")
    for method in ("fptas", "annealing", "naive"):
        with contextlib.suppress(matricula.InputError):
            assert_truthful(scenario, matricula.run(scenario, {"method": method, "annealing.iterations": 20}))


@pytest.mark.parametrize("method", ["auto", "branch-and-bound", "fptas", "annealing", "milp"])
@pytest.mark.parametrize(
    ("fee", "budget", "fit"),
    [
        ("33.33333333", 100, 3),
        ("33.33333334", 100, 2),
        ("33.3333333333333333333333333", "99.9999999999999999999999999", 3),
        ("33.3333333333333333333333333", "99.9999999999999999999999998", 2),
        ("$1,000.0000000000000000001", "$3,000", 2),
        ("1e-9", "3e-9", 3),
        ("4e20", "1.2e21", 3),
    ],
)
def test_fees_add_up_as_written(short_curves, method, fee, budget, fit):
    scenario = colleges(*((name, 0.5, 40, fee) for name in "PQR"), ("Dear", 0.01, 1, "1e30"))
    assert len(applied(matricula.run(scenario, {"budget": budget, "method": method}))) == fit


def test_a_stored_scenario_and_verify_keep_every_digit(cli):
    scenario = colleges(("P", 0.5, 4, "0.1000000000000000000001"), ("Q", 0.5, 4, 0.2))
    matricula.run(scenario, {"budget": "0.3000000000000000000001", "outputs": "csv"}).save("both")
    assert cli("verify", "both/scenario.yaml", "both/portfolio.csv").code == 0
    ran = cli("verify", "both/scenario.yaml", "both/portfolio.csv", "--set=budget=0.3")
    assert ran.code == 3 and "0.3000000000000000000001 in fees, above 0.3." in ran.out


def test_fees_whose_sum_overflows_64_bits():
    scenario = colleges(*((f"C{number}", 0.3, 1 + number, "999999999.999999999") for number in range(12)))
    assert len(applied(matricula.run(scenario, {"budget": "1e10"}))) == 10


@pytest.mark.parametrize("method", EXACT_METHODS)
@pytest.mark.parametrize(
    ("rows", "outside", "best"),
    [
        ([("Low", 0.4, 7e-12), ("Mid", 0.4, 8e-12), ("Top", 0.3, 9e-12)], 0, ["Mid", "Top"]),
        ([("Low", 0.4, 7e-200), ("Mid", 0.4, 8e-200), ("Top", 0.3, 9e-200)], 0, ["Mid", "Top"]),
        ([("Low", 0.5, 1), ("Mid", 0.5, 2), ("Top", 0.5, 1e20)], 0, ["Top", "Mid"]),
        ([("Top", 0.5, 3), ("Mid", 0.5, 2), ("Low", 0.5, 1)], -1e20, ["Top", "Mid"]),
        ([("Top", 0.5, 3), ("Mid", 1, 2), ("Low", 1, 1)], -1e20, ["Mid", "Top"]),
    ],
)
def test_no_scale_swallows_a_difference(method, rows, outside, best):
    scenario = colleges(*rows) | {"outside_utility": outside, "limit": 2}
    assert applied(assert_proved(scenario, method)) == best
    if method == "auto":
        assert_proved(scenario, "milp")


def test_a_long_list_beside_a_ruinous_outside_option():
    scenario = {"problem": "portfolio", "limit": 5, "budget": 30, "committed": "Safe"}
    rows = [(f"C{n}", 0.1 + n % 7 / 10, 90 - n * 37 % 61, 5 + n % 4) for n in range(60)]
    scenario |= colleges(*rows, ("Safe", 1, 5, 1))
    plain, ruinous = (matricula.run(scenario, {"outside_utility": outside}) for outside in (0, -1e20))
    assert (ruinous.status, applied(ruinous)) == ("optimal", applied(plain))
    assert ruinous.summary == pytest.approx(plain.summary)


@pytest.mark.parametrize(
    ("keys", "parts"),
    [
        ({"outside_utility": -1e300}, ["outside_utility"]),
        ({"risk_aversion": 1e300}, ["risk_aversion"]),
        ({"budget": "1e-999999"}, ["budget", "400 decimals"]),
        (colleges(("P", 0.5, 4, "1e-999999")), ["row 1", "400 decimals"]),
        ({"method": "fptas", "epsilon": 1e-320}, ["epsilon", "would not fit"]),
    ],
)
def test_extremes_that_are_refused(keys, parts):
    assert_mentions(error_of(colleges(("P", 0.5, 4, 1)) | keys), *parts)


@pytest.mark.parametrize("count", [300, 5000])
def test_the_greedy_order_among_many_equal_utilities(count):
    """Together they are worth their utility to the last digit, which must not hide a better one that comes late."""
    chance = np.random.default_rng(0).uniform(0.3, 0.9, count)
    order, gains = priority_order(chance, np.full(count, 7.0))
    assert order[:100].tolist() == np.argsort(-chance)[:100].tolist()
    assert gains.sum() == pytest.approx(7)
