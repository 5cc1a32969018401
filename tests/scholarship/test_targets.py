"""Targets, bounds on awards, merit aid and revenue, in any mix."""

from dataclasses import replace

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import matricula
from matricula.job import Job
from matricula.runners.clock import Clock
from support.aid_office import Plain, mixed
from support.errors import assert_mentions, error_of
from support.markets import seeds
from support.offers import answer_to, audited, broken_rules, called_optimal, few, with_table

pytestmark = [pytest.mark.usefixtures("short_tradeoffs"), pytest.mark.filterwarnings("error::RuntimeWarning")]
PROOF, NO_OFFERS = "The multipliers prove that no offers do better", "No offers can meet the scenario"
TWINS = ((20000, 0.2, 0.6), (20000, 0.2, 0.6))
FIRST = {"first": {"where": {"kind": 0}, "at_least": 0.5}}


def merit(**keys):
    """Each admit enrols with chance 0.1 + offer / 40,000."""
    rows = [
        {"admit": name, "kind": kind, "probability_no_aid": 0.1, "probability_full_aid": 0.6}
        for kind, name in enumerate("AB")
    ]
    return {"problem": "scholarship", "admits": rows, "most_award": 20000, **keys}


def offers_of(answer):
    return answer.tables["offers"]["scholarship"].to_numpy()


@settings(max_examples=40)
@given(seeds)
def test_any_mix_agrees_with_a_general_optimiser(seed):
    scenario = mixed(seed)
    answer, grounds = audited(scenario, method="price-search")
    plain = Plain(scenario)
    other = plain.by_slsqp()
    assert grounds.rests_on == "certificate"
    if answer.status == "infeasible":
        assert other is None
        return
    assert answer.status == "optimal" and plain.room(offers_of(answer)).min() > -1e-11
    own = plain.goals(offers_of(answer))[0]
    assert other is None or own == pytest.approx(other, rel=1e-4, abs=1e-4 if abs(other) < 5 else 0.1)


@settings(max_examples=12)
@given(seeds, st.sampled_from([1e-12, 1e16]))
def test_neither_the_unit_of_money_nor_the_solver_changes_a_mix(seed, unit):
    usual, scaled = audited(mixed(seed, 12), **{"solver.name": "ipopt"})[0], audited(mixed(seed, 12, unit))[0]
    assert usual.status == scaled.status != "unknown"
    if usual.status == "optimal":
        assert offers_of(scaled) / unit == pytest.approx(offers_of(usual), abs=5)


@settings(max_examples=12)
@given(seeds)
def test_a_rounded_mix_against_all_rounded_offers(seed):
    scenario = {"most_yield": 9, "round_to": 6000} | mixed(seed)
    answer, plain = audited(scenario)[0], Plain(scenario)
    best = plain.best_of(plain.every_rounding())
    assert answer.status == ("infeasible" if best is None else "optimal")
    if best:
        assert plain.best_of(offers_of(answer)[None]) == pytest.approx(best, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("method", ["auto", "offers-revenue"])
@pytest.mark.parametrize(
    ("keys", "offers"),
    [
        ({}, [13000, 13000]),  # The top of (0.1 + u / 40,000)(30,000 − u).
        ({"most_yield": 0.6}, [8000, 8000]),
        ({"target_yield": 1}, [16000, 16000]),
        ({"target_yield": 0.3}, [13000, 13000]),
        ({"budget": 1600}, [4000, 4000]),
        ({"budget": 0, "funds": {"gift": {"amount": 800, "where": {"kind": 0}}}}, [4000, 0]),
        ({"targets": FIRST}, [16000, 13000]),
        ({"least_award": 14000}, [14000, 14000]),
    ],
)
def test_revenue_from_merit_aid_by_hand(method, keys, offers):
    answer, _ = audited(merit(goal="revenue", tuition="$30,000", method=method, **keys))
    chances = [0.1 + offer / 40000 for offer in offers]
    cost, gross = offers[0] * chances[0] + offers[1] * chances[1], 30000 * sum(chances)
    assert answer.status == "optimal" and offers_of(answer) == pytest.approx(offers, abs=0.1)
    assert (answer.summary["net_revenue"], answer.summary["discount_rate"]) == pytest.approx(
        (gross - cost, cost / gross)
    )
    assert answer.tables["offers"]["loan"].to_list() == [0, 0]


def test_columns_give_admits_their_own_bounds_and_tuition():
    scenario = merit(goal="revenue", tuition=30000, least_award=500)
    scenario["admits"] = [
        scenario["admits"][0] | {"need": None, "tuition": 2000, "least_award": 700, "most_award": None},
        scenario["admits"][1] | {"need": 20000, "tuition": None, "least_award": None, "most_award": 9000},
    ]
    # The second has a need, so their most_award caps the offer and leaves the curve alone.
    assert answer_to(scenario).tables["offers"].drop("admit").rows() == [
        pytest.approx((700, 0, 0.1175)),
        pytest.approx((9000, 11000, 0.325)),
    ]


def test_columns_that_a_scenario_does_not_use_change_nothing():
    scenario = few(*TWINS, target_yield=0.8, method="price-search")
    rows = [row | {"tuition": "in state", "last_award": "none"} for row in scenario["admits"]]
    assert matricula.run(scenario | {"admits": rows}).summary == matricula.run(scenario).summary


def test_overlapping_targets_can_give_an_exact_class_a_negative_price():
    targets = {
        "left": {"where": {"kind": [0, 1]}, "at_least": 0.8},
        "right": {"where": {"kind": [1, 2]}, "at_least": 0.8},
    }
    answer = answer_to(few(TWINS[0], (90000, 0.2, 0.6), TWINS[0], target_yield=1.1, targets=targets))
    assert (answer.status, list(offers_of(answer))) == ("optimal", pytest.approx([5000, 67500, 5000]))
    assert answer.summary["marginal_cost"] < 0


@pytest.mark.parametrize(
    ("keys", "parts"),
    [
        (
            {"target_yield": 0.6, "targets": FIRST},
            ["target_yield of 0.6 and the target 'first'", "0.70 to 1.20", "0.40"],
        ),
        ({"budget": 9e9, "most_yield": 0.3}, ["a most_yield of 0.3.", "at least 0.40"]),
        ({"budget": 100, "targets": FIRST}, ["too small", "the target 'first' needs at least 7,500"]),
        ({"budget": 8000, "targets": FIRST, "round_to": 9000}, ["in steps of 9,000 needs at least 10,080"]),
        ({"target_yield": 0.8, "loan_limit": 5000, "most_award": 9000}, ["A, B", "loan_limit to 11,000"]),
        ({"target_yield": 0.5, "least_award": 5000}, ["from 0.60", "least_award"]),
        ({"budget": 1, "least_award": 5000}, ["Keeping least_award needs at least 3,000"]),
    ],
)
def test_infeasible_names_the_rules_and_the_way_out_and_cannot_be_forged(keys, parts):
    answer = answer_to(few(*TWINS, **keys))
    assert answer.status == "infeasible"
    assert_mentions(answer.headline, *parts)
    eased = {"target_yield": 0.8, "budget": 9e9, "most_yield": 0.9, "loan_limit": 15000}
    assert broken_rules(few(*TWINS, **{key: eased.get(key, value) for key, value in keys.items()}), answer)
    for key in ("least_yield", "most_yield", "least_budget"):
        forged = replace(answer, summary=answer.summary | {key: 1.01 * (answer.summary.get(key) or 1)})
        assert broken_rules(few(*TWINS, **keys), forged)


@pytest.mark.parametrize(
    ("keys", "offers", "rule"),
    [
        ({"targets": FIRST}, [14000, 6000], "The target 'first' is met"),
        ({"targets": FIRST}, [16000, 4000], PROOF),
        ({"least_award": 8000}, [13000, 7000], "No offer is below least_award"),
        ({"most_award": 12000}, [13000, 7000], "No offer is above most_award"),
        (
            {"goal": "revenue", "tuition": 9e4, "most_yield": 0.9},
            [13000, 13000],
            "The expected class is within most_yield",
        ),
        ({"goal": "revenue", "tuition": 9e4, "most_yield": 0.9}, [12000, 13000], PROOF),
        ({"goal": "revenue", "tuition": 9e4, "budget": 12000}, [12000, 12000], PROOF),
        ({"target_yield": None, "budget": 9e9, "most_yield": 0.9}, [12000, 12000], PROOF),
    ],
)
def test_each_new_rule_and_proof_catches_a_forgery(keys, offers, rule):
    scenario = few(*TWINS, **{"target_yield": 0.8, "method": "price-search"} | keys)
    assert broken_rules(scenario, called_optimal(scenario, offers)) == {rule}


def test_a_budget_that_is_not_there_cannot_be_given_a_price():
    scenario = few(*TWINS, goal="revenue", tuition=40000)
    assert broken_rules(scenario, answer_to(scenario, budget=3000))


def test_the_new_figures_are_audited():
    scenario = few(*TWINS, target_yield=0.8, tuition=30000, targets=FIRST)
    honest = answer_to(scenario)
    forgeries = [replace(honest, summary=honest.summary | {key: 0.5}) for key in ("net_revenue", "discount_rate")]
    for forged in (*forgeries, with_table(honest, "targets", expected_yield=0.6)):
        assert broken_rules(scenario, forged) == {"The published figures match the offers"}


@pytest.mark.parametrize("keys", [{}, {"round_to": 1000}, {"grid": {"bands": {"kind": [1]}, "step": 5000}}], ids=str)
def test_time_can_run_out_anywhere(keys, monkeypatch):
    job, looks, allowed = Job.load(few(*TWINS, budget=12000, targets=FIRST, **keys), None), 0, 10**9

    def left(clock):
        nonlocal looks
        looks += 1
        return 600.0 if looks <= allowed else -1.0

    monkeypatch.setattr(Clock, "left", property(left))
    whole = job.answer()
    for allowed in sorted({round(looks ** (step / 7)) for step in range(8)}):  # noqa: B007
        looks = 0
        answer = job.answer()
        assert job.audit(answer).passed and answer.status in (whole.status, "feasible", "unknown")
    assert answer.status == whole.status


@pytest.mark.parametrize(
    ("scenario", "parts"),
    [
        (merit(goal="revenue"), ["'goal'", "needs a tuition"]),
        (merit(budget=1, most_award=None), ["no column 'need'"]),
        (merit(budget=1, least_award=30000), ["row 1", "above most_award"]),
        (merit(budget=1, targets={"x": {"at_least": "120%"}}), ["targets.x.at_least", "share up to 100%"]),
        (merit(budget=1, targets={"x": {"at_least": 1, "where": {"kind": 7}}}), ["targets.x.where.kind", "no row"]),
        (merit(goal="revenue", tuition=1, method="offers-quadratic"), ["offers-revenue"]),
        (few((None, 0.1, 0.2), (5, 0.1, 0.2), budget=1), ["row 1", "need is blank"]),
    ],
)
def test_input_errors(scenario, parts):
    assert_mentions(error_of(scenario), *parts)


def test_a_fund_says_how_likely_it_is_to_be_overdrawn():
    result = matricula.run(few(*TWINS, budget=0, funds={"gift": {"amount": 15000}}))
    # Each is offered 15,000 and comes with chance 0.5, so it takes both to overdraw the fund.
    assert result.tables["funds"].drop("fund").row(0) == pytest.approx((15000, 15000, 15000, 0.25))
    alone = matricula.run(few(*TWINS, budget=0, funds={"gift": {"amount": 7500, "where": {"kind": 0}}}))
    assert_mentions(" ".join(alone.notes), "'gift'", "7,500 only on average", "backs 15,000", "overdrawn is 50.0%")


def test_offers_that_fall_with_need_are_remarked_on():
    scenario = few((10000, 0.2, 0.6), (50000, 0.2, 0.6), target_yield=0.7, method="price-search")
    assert_mentions(" ".join(matricula.run(scenario).notes), "fall as need rises", "50,000", "`grid`", "`loan_limit`")
    assert not matricula.run(scenario, {"loan_limit": 20000}).notes
    given = pl.DataFrame({"admit": ["A", "B"], "scholarship": [10000, 10000]})
    assert not matricula.run(scenario, {"offers": given}).notes
