"""The audit's verdict on each status, against enumeration and against forged answers."""

import itertools
import math
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import matricula
from matricula.job import Job
from matricula.runners import budget
from matricula.runners.clock import Clock
from matricula.runners.matching.audit.status.claims import NONE_AFFECTS_FEWER
from matricula.runners.matching.data.market import build_market, redrawn
from matricula.runners.matching.data.solution import Solution
from matricula.runners.matching.solve import Solved
from matricula.runners.matching.tables import publish
from matricula.runners.matching.wording.answer import present
from support.enumeration import Definition, best_of, stable_outcomes
from support.markets import (
    FEATURES,
    fitting_formulations,
    market,
    mixes,
    places,
    policies,
    random_market,
    random_plain_market,
    seeds,
    sides,
)
from support.paths import ROOT

SCENARIOS = ROOT / "scenarios/matching"
TWO_OUTCOMES = market({"a": "P:1 Q:2", "b": "Q:1 P:2", "c": "R:1"}, {"P": 1, "Q": 1, "R": 1})
EITHER_OPENS = market({"a": "P:1 Q:1", "b": "Q:1 P:1"}, {"P": 2, "Q": 2}, {"P": 2, "Q": 2})
OVERSIZE_TIE = market(dict.fromkeys("abcd", "P:1+Q:1"), {"P": 3, "Q": 9}, {"P": 2})
STATUS = "The status is true"


def forged(job, failing, status, drawn=None, **facts):
    """An answer whose tables, figures and words all agree with these cutoffs."""
    built = drawn or build_market(job.data)
    solution = Solution(status, np.array(failing), **facts)
    return present(job.data, Solved("general", solution, built, publish(built, solution.failing, True)))


def levels(job, definition, outcome):
    return [definition.level(name, outcome.cutoffs[name]) for name in build_market(job.data).quotas]


def broken(job, answer):
    return [rule for rule, rows in job.audit(answer).breaches.items() if rows.height]


def drawn_until(draw, holds):
    for seed in itertools.count():
        definition = Definition(scenario := draw(seed))
        is_small = math.prod(len(definition.options(quota)) for quota in definition.limit) <= 150
        if is_small and holds(outcomes := list(definition.outcomes())):
            break
    return scenario, definition, outcomes


@pytest.mark.parametrize("side", ["applicants", "programmes"])
@pytest.mark.parametrize("ties", ["hungarian", "chilean", "lottery"])
@pytest.mark.parametrize("features", [(), FEATURES], ids=["plain", "special"])
def test_of_all_stable_outcomes_only_the_best_passes_as_optimal(features, ties, side):
    def draw(seed):
        scenario = random_market(seed, features) if features else random_plain_market(seed)
        return scenario | {"ties": ties, "optimal_for": side}

    scenario, definition, outcomes = drawn_until(draw, lambda outcomes: sum(each.stable for each in outcomes) > 1)
    job, stable = Job.load(scenario, None), [outcome for outcome in outcomes if outcome.stable]
    for outcome in stable:
        failing = levels(job, definition, outcome)
        assert broken(job, forged(job, failing, "optimal")) == [STATUS] * (outcome is not best_of(stable, scenario))
        assert broken(job, forged(job, failing, "feasible")) == []
        assert broken(job, forged(job, failing, "infeasible")) == [STATUS]


def test_an_equally_good_outcome_against_the_order_of_names_is_not_optimal():
    job = Job.load(EITHER_OPENS, None)
    assert broken(job, forged(job, [0, 1], "optimal")) == []
    assert broken(job, forged(job, [1, 0], "optimal")) == [STATUS]


@pytest.mark.parametrize("scenario", [TWO_OUTCOMES, EITHER_OPENS], ids=["plain", "special"])
def test_a_valid_outcome_with_exceptions_does_not_make_a_market_infeasible(scenario):
    job = Job.load(scenario, None)
    nobody = build_market(job.data).top if scenario is EITHER_OPENS else [0, 0, 1]
    assert broken(job, forged(job, nobody, "unknown", least_affected=0)) == []
    assert broken(job, forged(job, nobody, "unknown", least_affected=1)) == [STATUS]
    assert broken(job, forged(job, nobody, "infeasible", least_affected=1)) == [STATUS]
    assert broken(job, forged(job, nobody, "infeasible", least_affected=1, conflict=np.array([0, 1]))) == [STATUS]
    for status in ("optimal", "feasible"):
        assert broken(job, forged(job, nobody, status))


@pytest.mark.parametrize("ties", ["hungarian", "chilean", "lottery"])
def test_the_least_harm_cannot_be_overstated(ties):
    def harms(outcomes):
        return sorted({each.harm[0] for each in outcomes if each.valid and not each.idle})

    scenario, definition, outcomes = drawn_until(
        lambda seed: random_market(seed, FEATURES) | {"ties": ties},
        lambda outcomes: harms(outcomes)[0] > 0 and len(harms(outcomes)) > 1,
    )
    job, (least, more) = Job.load(scenario, None), harms(outcomes)[:2]
    worse = next(each for each in outcomes if each.valid and not each.idle and each.harm[0] == more)
    failing = levels(job, definition, worse)
    honest = forged(job, failing, "infeasible", least_affected=1)
    assert broken(job, honest) == []
    assert broken(job, replace(honest, notes=[NONE_AFFECTS_FEWER])) == [STATUS]
    for floor in (2, least + 1, more + 1, -1, math.nan):
        assert broken(job, forged(job, failing, "infeasible", least_affected=floor)) == [STATUS]


def test_harm_cannot_be_hidden_behind_a_drop_that_admits_nobody():
    lists = {"a": "Latin:1 Music:2", "b": "Music:1 Latin:1"}
    job = Job.load(market(lists, {"Latin": 2, "Music": 1}, {"Latin": 2}, {"All": (5, ["Music"])}), None)
    answer = forged(job, [0, 2, 2], "infeasible")
    assert answer.summary["applicants_affected"] == 0
    assert broken(job, answer) == ["Every drop that admits nobody is made"]


def test_a_gap_is_judged():
    job = Job.load(TWO_OUTCOMES, None)
    worst = forged(job, [1, 1, 0], "feasible")
    for gap, holds in ((1.0, True), (0.5, False), (0, False), (math.inf, False), (math.nan, False)):
        assert job.audit(replace(worst, model={"gap": gap})).passed == holds
    assert not job.audit(replace(job.answer(), model={"gap": 0.5})).passed


def test_the_lottery_must_be_the_seeds():
    job = Job.load(market(dict.fromkeys("abcdef", "P:1"), {"P": 2}, ties="lottery"), None)
    other = redrawn(build_market(job.data), 1)
    assert broken(job, forged(job, [4], "optimal", other)) == ["The lottery is the one that the seed gives"]


def with_table(name, change):
    return lambda answer: replace(answer, tables=answer.tables | {name: change(answer.tables[name])})


def with_summary(**figures):
    return lambda answer: replace(answer, summary=answer.summary | figures)


@pytest.mark.parametrize(
    "spoil",
    [
        *(
            lambda answer, status=status: replace(answer, status=status, tables={})
            for status in ("optimal", "feasible", "infeasible", "unknown")
        ),
        lambda answer: replace(answer, status="best"),
        lambda answer: replace(answer, summary={}),
        lambda answer: replace(answer, model={"least_affected_proved": "many"}),
        lambda answer: replace(answer, tables={"cutoffs": answer.tables["cutoffs"]}),
        lambda answer: replace(answer, tables=Job.load(OVERSIZE_TIE, None).answer().tables, status="infeasible"),
        with_table("cutoffs", lambda table: table.drop("open")),
        with_table("cutoffs", lambda table: table.with_columns(open=pl.lit(None, pl.Boolean))),
        with_table("cutoffs", lambda table: table.with_columns(first_failing=pl.lit("high"))),
        with_table("cutoffs", lambda table: table.with_columns(first_failing=math.nan)),
        with_table("cutoffs", lambda table: table.with_columns(first_failing_draw=None)),
        with_table("lottery", lambda table: table.head(1)),
        with_table("lottery", lambda table: pl.concat([table, table])),
        with_table("chances", lambda table: table.with_columns(chance=math.nan)),
        with_table("assignments", lambda _: None),
        with_summary(placed="two"),
        with_summary(draws=7),
        with_summary(draws=1),
    ],
)
def test_a_malformed_answer_is_a_breach(spoil):
    job = Job.load(SCENARIOS / "lottery-chances.yaml", {"draws": 6})
    answer = job.answer()
    assert job.audit(answer).passed and not job.audit(spoil(answer)).passed


@pytest.mark.parametrize("name", ["all-features", "common-quotas", "exceptions", "lower-quotas", "paired-applications"])
def test_the_examples_are_confirmed(name):
    assert matricula.run(SCENARIOS / f"{name}.yaml").audit["status"]["rests_on"] == "second computation"


def test_many_independent_choices_are_confirmed_one_by_one():
    lists = {f"{who}{k}": f"{one}{k}:1 {other}{k}:1" for k in range(16) for who, one, other in ("aPQ", "bQP")}
    quotas = {f"{name}{k}": 2 for k in range(16) for name in "PQ"}
    job = Job.load(market(lists, quotas, quotas), None)
    assert job.audit(forged(job, [0] * 16 + [1] * 16, "optimal")).grounds.rests_on == "second computation"


@pytest.mark.parametrize(
    ("scenario", "rests_on", "source"),
    [
        (TWO_OUTCOMES, "algorithm", "deferred acceptance"),
        (EITHER_OPENS, "solver", "HiGHS"),
        (OVERSIZE_TIE, "algorithm", "bounds"),
    ],
)
def test_what_the_audit_cannot_repeat_is_not_called_confirmed(scenario, rests_on, source, monkeypatch):
    job = Job.load(scenario, None)
    answer, late = job.answer(), replace(job, clock=Clock(0, 0))
    assert late.audit(answer).grounds.rests_on == "second computation"
    for limit, reason in (("WORK_WITHOUT_CLOCK", "ran out of time"), ("BASE_WORK", "too long")):
        monkeypatch.setattr(budget, limit, 0)
        audit = late.audit(answer)
        assert (audit.passed, audit.grounds.rests_on) == (True, rests_on)
        assert source in audit.grounds.explanation and reason in audit.grounds.explanation


def test_an_infeasible_round_proves_only_that_somebody_is_affected():
    result = matricula.run(OVERSIZE_TIE)
    assert (result.model["least_affected_proved"], result.summary["applicants_affected"]) == (1, 4)
    assert NONE_AFFECTS_FEWER not in result.notes


AWKWARD = [
    [80.000001, 80.000002, 80.000003],
    [1.0, 1.0000000000001, 1.0000000000002],
    [1e-9, 1.0000000001e-9, 1e20],
    [-1e20, -0.0, 0.0, 1e20],
    [-1e50, 5e-324, 1e50],
    [2**53 - 2, 2**53 - 1, -(2**53) + 1],
]


@settings(max_examples=20)
@given(seeds, mixes, policies, sides, st.sampled_from(AWKWARD), st.sampled_from(["high", "low"]), st.data())
def test_awkward_scores_equal_enumeration_by_any_method(seed, features, ties, side, scores, order, data):
    scenario = random_market(seed, features, applicants=5, scores=len(scores))
    scenario |= {"ties": ties, "optimal_for": side, "score_order": order}
    for row in scenario["applications"]:
        row["score"] = scores[int(row["score"]) - 1]
    methods = ["general"] if features else ["auto", "general", *fitting_formulations(scenario)]
    result = matricula.run(
        scenario, {"method": data.draw(st.sampled_from(methods)), "reduce": data.draw(st.booleans())}
    )
    stable = stable_outcomes(scenario)
    assert result.status == ("optimal" if stable else "infeasible")
    assert not stable or places(result) == best_of(stable, scenario).places
    assert result.audit["status"]["rests_on"] == "second computation"
    assert math.isfinite(result.summary["average_cutoff"] or 0)
