"""The audit catches a forged status, and confirms an honest one."""

import dataclasses
import random

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from matricula.job import Job
from matricula.runners import budget as work
from matricula.runners.portfolio.algorithms import enumeration
from matricula.runners.portfolio.algorithms.commitments import over_commitment
from matricula.runners.portfolio.data.choice import choices
from support.correlated import correlated_value, safe_lists, with_floors
from support.forged_lists import bare, complaint, forged
from support.markets import seeds
from support.paths import ROOT
from support.portfolios import allowed_lists, awkward_scenario, random_list, two_groups_each, value_of

STARTER = ROOT / "scenarios/portfolio/starter/scenario.yaml"
extensions = st.sets(st.sampled_from(["risk", "early", "groups"]))


def assert_judged_rightly(scenario):
    job, lists = Job.load(scenario, None), list(allowed_lists(scenario))
    assert job.audit(bare(job, "infeasible")).passed == (not lists)
    by_value = {value_of(scenario, ways): ways for ways in lists}
    values = sorted(by_value, reverse=True)
    for value in values[:2] + values[2:][-1:]:
        shortfall = values[0] - value
        audit = job.audit(forged(job, by_value[value]))
        assert audit.passed == (shortfall * 10**599 < 1)
        assert not audit.passed or audit.grounds.rests_on == "second computation"
        if shortfall and 1e-100 < (gap := float(shortfall / (abs(value) + shortfall))) < 0.9:
            assert job.audit(forged(job, by_value[value], gap * 1.001)).passed
            assert "more with" in complaint(job, forged(job, by_value[value], gap * 0.999))


@settings(max_examples=20)
@given(seeds, extensions)
def test_only_true_claims_pass(seed, extensions):
    assert_judged_rightly(awkward_scenario(seed, extensions, most_colleges=4 if len(extensions) > 1 else 6))


@settings(max_examples=20)
@given(seeds, extensions)
def test_only_true_claims_pass_under_minimums_and_a_limit_on_no_offer(seed, extensions):
    assert_judged_rightly(with_floors(awkward_scenario(seed, extensions, most_colleges=4), seed))


@settings(max_examples=30)
@given(seeds, extensions, st.sampled_from([0, 0, 0.5, 1]))
def test_without_a_second_opinion_exactly_the_lists_that_one_swap_improves_fail(
    monkeypatch, seed, extensions, correlation
):
    monkeypatch.setattr(enumeration, "MOST_WAYS", -1)
    scenario = random_list(seed, extensions) | {"correlation": correlation}
    scenario = with_floors(scenario, seed) if seed % 2 else scenario
    job = Job.load(scenario, None)
    values = {frozenset(ways): correlated_value(scenario, ways) for ways in safe_lists(scenario)}
    useful = [ways for ways in values if all(way.chance or way.college in scenario["committed"] for way in ways)]
    ranked = sorted(useful, key=lambda ways: (-values[ways], sorted(map(str, ways))))
    for ways in ranked[:3] + ranked[3:][-1:]:
        near = (value for other, value in values.items() if len(ways - other) <= 1 and len(other - ways) <= 1)
        audit = job.audit(forged(job, list(ways)))
        assert audit.passed == (max(near) - values[ways] < 1e-7)
        assert audit.grounds.rests_on == ("algorithm" if audit.passed else "no claim")


@settings(max_examples=15)
@given(seeds)
def test_commitments_that_compete_for_groups(seed):
    rng = random.Random(seed)
    rows = [
        {"college": f"C{number}", "group": group, "probability": 0.5, "utility": 1, "fee": rng.randint(0, 9)}
        for number in range(5)
        for group in rng.sample("abcd", rng.randint(1, 3))
    ]
    scenario = {"problem": "portfolio", "colleges": rows, "committed": [f"C{number}" for number in range(5)]}
    scenario["group_limits"] = {row["group"]: rng.randint(1, 2) for row in rows}
    least = min((int(sum(way.fee for way in ways)) for ways in allowed_lists(scenario)), default=None)
    for budget in [99] if least is None else [least, max(0, least - 1)]:
        job, fits = Job.load(scenario, {"budget": budget}), least == budget
        assert job.audit(bare(job, "infeasible")).passed != fits
        assert (over_commitment(next(choices(job.data))) is None) == fits


def test_a_status_cannot_borrow_another_answers_tables():
    job, stuck = Job.load(STARTER, None), Job.load(STARTER, {"limit": 0, "committed": "Fir State"})
    answer, refusal = job.answer(), stuck.answer()
    assert job.audit(answer).passed and stuck.audit(refusal).passed
    assert "a list does exist" in complaint(job, refusal)
    assert "a list does exist" in complaint(job, dataclasses.replace(answer, status="infeasible"))
    assert "does not go with" in complaint(stuck, dataclasses.replace(answer, status="infeasible"))
    assert "does not go with" in complaint(job, dataclasses.replace(answer, status="unknown"))
    for status in ("optimal", "feasible"):
        assert "above 0" in complaint(stuck, dataclasses.replace(answer, status=status))
        assert "missing" in complaint(stuck, dataclasses.replace(refusal, status=status))


def test_a_list_over_a_group_limit_is_a_breach():
    answer = Job.load(STARTER, None).answer()
    assert "has 3 in match, above 2" in complaint(Job.load(STARTER, {"group_limits.match": 2}), answer)


def test_a_malformed_answer_is_a_breach():
    job = Job.load(STARTER, None)
    answer = job.answer()
    table = answer.tables["portfolio"]
    tables = [table.drop("apply"), table.head(3), table.clear(), pl.concat([table, table]), table.cast(pl.String)]
    tables += [table.with_columns(pl.col(name).shift()) for name in table.columns]
    changes = [{"tables": {"portfolio": each}} for each in tables]
    changes += [{"summary": answer.summary | {"value": value}} for value in (None, "high", float("nan"), 1e99)]
    changes += [{"model": answer.model | {"gap": gap}} for gap in (-1, 0.5, "none", float("nan"))]
    for change in [*changes, {"summary": {}}, {"status": "perfect"}]:
        assert complaint(job, dataclasses.replace(answer, **change))


@pytest.mark.parametrize(
    "keys",
    [
        {"synthetic": {"colleges": 1200}, "limit": 12, "budget": 80},
        {"synthetic": {"colleges": 40, "students": 12}, "limit": 8, "budget": 50, "risk_aversion": 0.03},
    ],
)
def test_large_cases_rest_on_the_algorithm_and_a_swap_catches_their_forgeries(keys):
    job = Job.load({"problem": "portfolio", **keys}, None)
    assert job.run().audit["status"]["rests_on"] == "algorithm"
    thrifty = Job.load({"problem": "portfolio", **keys}, {"budget": keys["budget"] - 10}).answer()
    assert "more with" in complaint(job, thrifty)


@pytest.mark.parametrize("limits", [{}, {"low": 12, "high": 12}])
def test_many_commitments_in_two_groups_each(limits):
    result = Job.load(two_groups_each(24), {"group_limits": limits}).run()
    assert (result.status, result.audit["status"]["rests_on"]) == ("optimal", "algorithm")
    assert result.tables["portfolio"].filter("apply", group="high").height == limits.get("high", 24)


def test_the_way_out_of_full_groups():
    result = Job.load(two_groups_each(24), {"group_limits": {"low": 12, "high": 11}, "limit": 20}).run()
    assert (result.status, result.audit["status"]["rests_on"]) == ("infeasible", "certificate")
    assert result.headline.endswith(
        tuple(f"Raise the limit to 24 and the group_limits of {group}." for group in ("low to 13", "high to 12"))
    )


def test_a_proof_that_is_given_up_says_so(monkeypatch):
    monkeypatch.setattr(work, "STEP_OVERHEAD", 10**9)
    audit = Job.load(STARTER, None).run().audit
    assert audit["status"]["rests_on"] == "algorithm" and "swap" not in audit["status"]["explanation"]
    assert not any("better" in check["rule"] for check in audit["checks"])


@pytest.mark.parametrize("path", sorted(ROOT.glob("scenarios/portfolio/**/*.yaml")), ids=lambda path: path.stem)
def test_shipped_scenarios_are_confirmed(path):
    result = Job.load(path, None).run()
    assert not result.doubts
    grounds = "algorithm" if path.stem in ("caseload", "synthetic-market") else "second computation"
    assert (result.status, result.audit["status"]["rests_on"]) == ("optimal", grounds)
