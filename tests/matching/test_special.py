import itertools
import math
import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

import matricula
from matricula.job import Job
from matricula.runners.matching.algorithms import local_search
from matricula.runners.matching.algorithms.cutoff_bounds import Bounds, Contradiction
from matricula.runners.matching.data.market import build_market
from matricula.runners.matching.integer_programs import part_solver
from matricula.solvers.outcome import OutOfTime
from support.enumeration import CLOSED, Definition, best_of, stable_outcomes
from support.markets import FEATURES, market, mixes, places, policies, random_market, seeds
from support.paths import ROOT

EVERY_MIX = [mix for size in (1, 2, 3) for mix in itertools.combinations(FEATURES, size)]
CYCLE = ROOT / "scenarios/matching/exceptions.yaml"


def enumerable(features, ties, seed=0):
    for each in itertools.count(seed):
        scenario = random_market(each, features) | {"ties": ties, "optimal_for": ("applicants", "programmes")[each % 2]}
        definition = Definition(scenario)
        if math.prod(len(definition.options(quota)) for quota in definition.limit) <= 400:
            yield scenario, list(definition.outcomes())


def assert_as_enumerated(scenario, outcomes, **overrides):
    result = matricula.run(scenario, overrides)
    if stable := [outcome for outcome in outcomes if outcome.stable]:
        assert (result.status, places(result)) == ("optimal", best_of(stable, scenario).places)
    else:
        valid = [outcome for outcome in outcomes if outcome.valid and not outcome.idle]
        least = min(outcome.harm for outcome in valid)
        assert (result.status, result.summary["applicants_affected"], result.summary["exceptions"]) == (
            "infeasible",
            *least,
        )
        assert places(result) == best_of([outcome for outcome in valid if outcome.harm == least], scenario).places
    return result


@pytest.mark.parametrize("ties", ["hungarian", "chilean", "lottery"])
@pytest.mark.parametrize("features", EVERY_MIX, ids="+".join)
def test_every_mix_equals_enumeration(features, ties, monkeypatch):
    """Picks markets with no stable outcome or several, and solves them with and without each shortcut."""
    drawn = itertools.islice(enumerable(features, ties), 35)
    by_count = {
        min(2, sum(outcome.stable for outcome in outcomes)): (scenario, outcomes) for scenario, outcomes in drawn
    }
    for scenario, outcomes in by_count.values():
        assert_as_enumerated(scenario, outcomes)
        model = assert_as_enumerated(scenario, outcomes, reduce=False, method="general").model
        assert (model["variables"], model["constraints"]) == (
            model["variables_before_reduction"],
            model["constraints_before_reduction"],
        )
        with monkeypatch.context() as patch:
            patch.setattr(Bounds, "probe", lambda *_: None)
            assert_as_enumerated(scenario, outcomes)


@settings(max_examples=60)
@given(seeds, mixes, policies)
def test_the_bounds_never_exclude_a_stable_outcome(seed, features, ties):
    scenario, outcomes = next(enumerable(features, ties, seed))
    stable, definition, job = (
        [outcome for outcome in outcomes if outcome.stable],
        Definition(scenario),
        Job.load(scenario, None),
    )
    bounds = Bounds.widest(build_market(job.data))
    try:
        bounds.propagate()
        bounds.probe(job.clock)
    except Contradiction:
        assert not stable
    for outcome in stable:
        failing = np.array([definition.level(name, outcome.cutoffs[name]) for name in bounds.market.quotas])
        assert (bounds.tracker.low <= failing).all() and (failing <= bounds.tracker.high).all()


@pytest.mark.parametrize("ties", ["hungarian", "chilean"])
def test_the_local_search_reaches_the_enumerated_minimum(ties, monkeypatch):
    monkeypatch.setattr(local_search, "MOST_ENUMERATION_STEPS", 1)
    unstable = (each for each in enumerable(FEATURES, ties) if not any(outcome.stable for outcome in each[1]))
    for scenario, outcomes in itertools.islice(unstable, 6):
        result = matricula.run(scenario)
        least = min(outcome.harm for outcome in outcomes if outcome.valid and not outcome.idle)
        assert (result.status, result.summary["applicants_affected"]) == ("infeasible", least[0])
        assert "local search" in result.model["description"]


def test_two_quotas_may_not_hide_behind_each_other():
    """Counting only those whom one cutoff alone refuses, the best outcome here would admit nobody to Music."""
    lists = {"a": "Latin:1 Music:2", "b": "Music:1 Latin:1"}
    scenario = market(lists, {"Latin": 2, "Music": 1}, {"Latin": 2}, {"All": (5, ["Music"]), "Old": (5, ["Latin"])})
    outcomes = [outcome for outcome in Definition(scenario).outcomes() if outcome.valid]
    assert not any(outcome.stable for outcome in outcomes)
    assert any(outcome.harm[0] == 0 and "Music" not in str(outcome.places) for outcome in outcomes)
    result = matricula.run(scenario)
    assert (result.summary["placed"], result.summary["applicants_affected"]) == (2, 1)


def test_size_comes_before_rank():
    for seed in itertools.count():
        scenario = random_market(seed, {"lower"}, applicants=6, scores=1) | {"ties": "chilean"}
        if len({outcome.merit[0] for outcome in stable_outcomes(scenario)}) > 1:
            break
    sizes = [outcome.merit[0] for outcome in stable_outcomes(scenario)]
    assert matricula.run(scenario).summary["placed"] == max(sizes)
    assert matricula.run(scenario, {"optimal_for": "programmes"}).summary["placed"] == min(sizes)


def test_equal_outcomes_go_by_the_order_of_names_not_of_rows():
    scenario = market({"a": "P:1 Q:1", "b": "Q:1 P:1"}, {"P": 2, "Q": 2}, {"P": 2, "Q": 2})
    for seed in range(4):
        for key in ("applications", "programmes"):
            random.Random(seed).shuffle(scenario[key])
        assert places(matricula.run(scenario)) == {"a": ["P"], "b": ["P"]}


def test_independent_parts_are_solved_apart():
    lists = {"a": "P:1 Q:1", "b": "Q:1 P:1", "c": "R:1 S:1", "d": "S:1 R:1", "e": "S:1 R:1"}
    result = matricula.run(market(lists, dict.fromkeys("PQRS", 3), {"P": 2, "Q": 2, "R": 3, "S": 3}))
    assert "2 independent parts" in result.model["description"]
    assert result.tables["assignments"]["programme"].to_list() == list("PPSSS")


def test_a_common_quota_may_share_a_programmes_name():
    scenario = market({"a": "P:2", "b": "Q:1"}, {"P": 1, "Q": 1}, common={"P": (1, "PQ")}, reduce=False)
    assert places(matricula.run(scenario)) == {"a": ["P"]}


@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        (market({"a": "L:1 M:2", "b": "M:1 L:1"}, {"L": 2, "M": 1}, {"L": 2}), ("M", 1, "quota", 1, 0)),
        (market(dict.fromkeys("abcd", "P:1+Q:1"), {"P": 3, "Q": 9}, {"P": 2}), ("P", 4, "quota", 3, 4)),
        (
            market({"a": "P:2", "b": "P:2"} | dict.fromkeys("cdef", "P:1+Q:1"), {"P": 3, "Q": 9}, {"P": 3}),
            ("P", 6, "lower_quota", 3, 2),
        ),
    ],
)
def test_an_exceptions_change_of_quota_settles_it(scenario, expected):
    result = matricula.run(scenario)
    row = result.tables["exceptions"].select("name", "applicants_affected", "change", "change_from", "change_to").row(0)
    assert (result.status, row) == ("infeasible", expected)
    assert result.headline.startswith("No stable outcome exists")
    next(each for each in scenario["programmes"] if each["programme"] == row[0])[row[2]] = row[4]
    assert matricula.run(scenario).status == "optimal"


def test_without_a_proof_the_status_is_unknown_and_the_outcome_valid(monkeypatch):
    def too_late(*_):
        raise OutOfTime

    monkeypatch.setattr(part_solver, "solve_part", too_late)
    monkeypatch.setattr(local_search, "MOST_ENUMERATION_STEPS", 1)
    monkeypatch.setattr(local_search, "PATIENCE", 20)
    result = matricula.run(CYCLE, {"reduce": False})
    assert (result.status, result.summary["exceptions"], result.audit["passed"]) == ("unknown", 1, True)
    assert matricula.run(ROOT / "scenarios/matching/lower-quotas.yaml", {"reduce": False}).status == "feasible"


def test_a_time_limit_that_has_passed_still_gives_a_valid_outcome():
    result = matricula.run(ROOT / "scenarios/matching/all-features.yaml", {"solver.time_limit": 1e-3, "seed": 1})
    assert result.audit["passed"] and result.summary["placed"] > 3000


def test_verify_names_the_exception_from_either_table(cli):
    assert cli("run", CYCLE, "--out", "out").code == 3
    blocked, judged = (cli("verify", CYCLE, f"out/{table}.csv") for table in ("assignments", "cutoffs"))
    assert (blocked.code, judged.code) == (3, 3)
    assert "A2 blocks with" in blocked.out and "could lower its cutoff to admit A2" in judged.out


@settings(max_examples=12)
@given(seeds, mixes, policies.filter(lambda ties: ties != "lottery"))
def test_the_audit_agrees_with_the_definition_on_any_cutoffs(seed, features, ties):
    scenario, outcomes = next(enumerable(features, ties, seed))
    job = Job.load(scenario, None)
    shuffled = random.Random(seed).sample(outcomes, len(outcomes))
    for outcome in sorted(shuffled, key=lambda each: (not each.stable, not each.valid))[:3] + shuffled[:2]:
        rows = [
            f"{name},{at != CLOSED},{'' if at in (None, CLOSED) else at[0]}\n" for name, at in outcome.cutoffs.items()
        ]
        Path("cutoffs.csv").write_text("name,open,first_failing\n" + "".join(rows))
        audit = job.verify(Path("cutoffs.csv"))
        broken = [rows.height > 0 for rows in audit.breaches.values()]
        assert (not any(broken[:3]), audit.passed) == (outcome.valid, outcome.stable)
