"""When a closed programme must open: against the definition by cutoffs, and the classical one that has none."""

import itertools
import random

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings

import matricula
from matricula.job import Job
from matricula.runners.matching.algorithms.cutoff_bounds import Bounds
from matricula.runners.matching.audit.certificate import rebuild
from matricula.runners.matching.data.cutoffs import claims_wanted, coalitions, placements
from matricula.runners.matching.data.market import build_market
from matricula.runners.matching.integer_programs import parts, special
from support.classical import Classical, strict_market
from support.enumeration import CLOSED, Definition, best_of, stable_outcomes
from support.errors import assert_mentions
from support.markets import FEATURES, market, places, policies, random_market, seeds, sides
from support.paths import ROOT

FUNDED = market(
    {"Ada": "Law:90", "Bo": "Law:80", "Cy": "Art:40", "Di": "Art:30"},
    {"Law": 2, "Art": 2},
    {"Art": 2},
    {"Funded": (2, ["Law", "Art"])},
)
OTHER_HALF_FULL = market({"a": "P:1+Q:1", "b": "P:2+Q:2", "c": "Q:3"}, {"P": 2, "Q": 2}, {"P": 2})
TIE_TOO_LARGE = market(dict.fromkeys("abcd", "P:1"), {"P": 3}, {"P": 2})
ONLY_WITHOUT_THE_BEST = market({"a": "P:9+Q:1", "b": "P:2+Q:5", "c": "P:1+Q:6", "d": "Q:3"}, {"P": 3, "Q": 2}, {"P": 2})
"""At Q, a is kept only alone, while b and c are kept together."""


@pytest.mark.parametrize("reduce", [True, False])
@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        (FUNDED, {"Ada": ["Law"], "Bo": ["Law"]}),
        (OTHER_HALF_FULL, {"c": ["Q"]}),
        (TIE_TOO_LARGE, {}),
        (ONLY_WITHOUT_THE_BEST | {"optimal_for": "programmes"}, {"b": ["P", "Q"], "c": ["P", "Q"]}),
    ],
)
def test_being_wanted_by_enough_does_not_open_a_programme(scenario, expected, reduce):
    result = matricula.run(scenario, {"reduce": reduce})
    assert (result.status, places(result)) == ("optimal", expected)
    job = Job.load(scenario, None)
    assert all(job.verify(result.tables[name]).passed for name in ("cutoffs", "assignments"))


def test_the_reason_says_why_enough_applicants_did_not_open_it(cli):
    matricula.run(FUNDED).save("out")
    for name in ("Cy", "Art"):
        assert_mentions(" ".join(cli("explain", "out", name).out.split()), "2", "would have exceeded a quota")


@pytest.mark.parametrize("ties", ["hungarian", "chilean"])
@pytest.mark.parametrize("features", [("lower", "common"), ("lower", "pairs"), FEATURES], ids="+".join)
def test_strict_scores_give_the_classical_notion(features, ties):
    for seed in range(12):
        scenario = strict_market(seed, features, applicants=5) | {"ties": ties}
        stable, result = Classical(scenario).stable_assignments(), matricula.run(scenario)
        assert result.status == ("optimal" if stable else "infeasible")
        assert not stable or places(result) in [each for each in stable if len(each) == max(map(len, stable))]
        if seed < 4:
            by_cutoffs = [outcome.places for outcome in stable_outcomes(scenario)]
            assert all(each in stable for each in by_cutoffs) and all(each in by_cutoffs for each in stable)


def crowded(seed, programmes=4, applicants=8):
    """Many pairs for few seats, and many lower quotas."""
    scenario, rng = random_market(seed, FEATURES, programmes, applicants, scores=4), random.Random(seed)
    for row in rng.sample(scenario["programmes"], programmes // 2):
        row["quota"] = rng.randint(2, 4)
        row["lower_quota"] = rng.randint(2, min(3, row["quota"]))
    return scenario


@settings(max_examples=40)
@given(seeds, policies.filter(lambda ties: ties != "lottery"))
def test_the_search_and_the_audit_find_the_coalitions_of_the_definition(seed, ties):
    scenario, rng = crowded(seed) | {"ties": ties}, random.Random(seed)
    definition, data = Definition(scenario), Job.load(scenario, None).data
    built, names = build_market(data), list(definition.limit)
    cutoffs = {name: rng.choice([None, None, *definition.options(name)[:2]]) for name in names}
    cutoffs |= {name: CLOSED for name in definition.lower if rng.random() < 0.7 or not definition.scores[name]}
    expected = {name for name in names if cutoffs[name] == CLOSED and definition.has_coalition(name, cutoffs)}

    failing = np.array([definition.level(name, cutoffs[name]) for name in built.quotas])
    found = coalitions(built, failing, claims_wanted(built, failing, placements(built, failing)))
    assert {built.quotas[programme] for programme in found} == expected
    rows = [(name, at != CLOSED, None if at in (None, CLOSED) else at[0]) for name, at in cutoffs.items()]
    table = pl.DataFrame(rows, ["name", "open", "first_failing"], orient="row").with_columns(kind=built.kinds)
    assert set(rebuild(data, table, None).quotas.filter("exceptional", open=False)["name"]) == expected


@settings(max_examples=8)
@given(seeds, policies, sides)
def test_markets_too_large_to_enumerate_agree_whole_and_reduced(seed, ties, side):
    scenario = crowded(seed, programmes=6, applicants=14) | {"ties": ties, "optimal_for": side}
    results = [matricula.run(scenario, {"reduce": reduce}) for reduce in (True, False)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Bounds, "probe", lambda *_: None)
        results.append(matricula.run(scenario))
    assert len({result.status for result in results}) == 1
    assert results[0].status == "infeasible" or all(places(each) == places(results[0]) for each in results)


def test_the_whole_model_alone_gives_the_best_stable_outcome():
    small = (crowded(seed, 3, 5) | {"optimal_for": "programmes"} for seed in range(6))
    for scenario in itertools.chain([ONLY_WITHOUT_THE_BEST | {"optimal_for": "programmes"}], small):
        trial, stable = matricula.run_model(matricula.formulation("general"), scenario), stable_outcomes(scenario)
        assert (trial.status, trial.passed) == (("optimal", True) if stable else ("infeasible", False))
        assert not stable or round(trial.instance.placed()) == len(best_of(stable, scenario).places)


def test_an_export_says_when_it_lacks_the_coalitions_of_pairs(cli, monkeypatch):
    matricula.run(ONLY_WITHOUT_THE_BEST).save("out")
    assert "lacks" not in cli("export", "out/scenario.yaml", "whole.lp").out
    monkeypatch.setattr(parts, "MOST_SETS_OF_PAIRS", 1)
    assert "lacks the rows against coalitions" in " ".join(cli("export", "out/scenario.yaml", "part.lp").out.split())


def test_a_large_part_is_left_to_the_search_unless_the_model_is_named(monkeypatch):
    monkeypatch.setattr(special, "LARGE_PART", 0)
    scenario = ROOT / "scenarios/matching/all-features.yaml"
    searched, solved = (matricula.run(scenario, {"method": method}) for method in ("auto", "general"))
    assert (searched.status, solved.status) == ("feasible", "optimal")
    assert searched.summary["placed"] == solved.summary["placed"]
    assert "method: general" in searched.model["description"]
