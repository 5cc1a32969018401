import itertools
import random

import pytest
from hypothesis import given, settings

import matricula
from matricula.job import Job
from matricula.runners.selection.algorithms import best_cohorts
from matricula.runners.selection.data.ranking import ranking_of
from matricula.runners.selection.data.solving import Solving
from matricula.solvers import k_best
from support.cohorts import (
    MODELS,
    ByEnumeration,
    assert_as_enumerated,
    feasible_pool,
    lists,
    random_pool,
    scenario_of,
    with_awkward_scores,
    with_scorings,
)
from support.markets import seeds
from support.paths import shared_cases


@pytest.mark.parametrize("case", shared_cases("selection"))
def test_shared_case(case):
    result, expected = matricula.run(case["scenario"]), case["expect"]
    assert result.status == expected["status"]
    if result.status == "optimal":
        assert lists(result) == (set(expected["admitted"]), expected["waiting"])
        assert result.summary["first_selection"] == expected["first_selection"]
        for model, best in expected["best"].items():
            assert set(result.tables["run_members"].filter(model=model, run=1)["applicant"]) == set(best)


@settings(max_examples=40)
@given(seeds)
def test_the_procedure_and_its_analyses_equal_enumeration(seed):
    scenario = feasible_pool(seed)
    result = assert_as_enumerated(scenario)
    admitted = lists(result)[0]
    for quota, entering in result.tables["quota_impact"]["quota", "would_enter"].rows():
        others = {name: rule for name, rule in scenario["quotas"].items() if name != quota}
        assert entering == "; ".join(sorted(ByEnumeration(scenario | {"quotas": others}).outcome().admitted - admitted))


@settings(max_examples=6)
@given(seeds)
def test_a_single_model_admits_its_best_cohort_in_any_row_order(seed):
    scenario = with_awkward_scores(feasible_pool(seed), seed)
    for model in MODELS:
        scenario["applicants"].reverse()
        assert_as_enumerated(scenario | {"method": model})


@settings(max_examples=12)
@given(seeds)
def test_awkward_scores_equal_enumeration(seed):
    assert_as_enumerated(with_awkward_scores(feasible_pool(seed), seed) | {"run_weights": [1, 0.6]})


@settings(max_examples=5)
@given(seeds)
def test_several_scorings_equal_enumeration(seed):
    scenario = feasible_pool(seed)
    assert_as_enumerated(with_scorings(with_awkward_scores(scenario, seed) if seed % 2 else scenario))


@pytest.mark.parametrize(("base", "step", "outlier"), [(70, 1e-6, 5), (0, 1e-12, 1e20), (0, 1e-300, 1e100)])
def test_no_difference_in_score_is_left_to_the_rank_sum(base, step, outlier):
    """The first and the seventh score more than any other pair that will do, and several have a smaller rank sum."""
    kinds = ["", "x", "y", "x", "y", "x", "xy"]
    rows = [(f"N{i}", base + step * (40 if i == 0 else 10 - i), kind) for i, kind in enumerate(kinds)]
    places = 2 + (outlier > base)
    scenario = scenario_of([*rows, ("Out", outlier, "")], places, x=(1, None), y=(1, None))
    result = assert_as_enumerated(scenario | {"method": "max-score"})
    assert lists(result)[0] - {"Out"} == {"N0", "N6"}


@settings(max_examples=12)
@given(seeds)
def test_totals_that_differ_only_in_their_last_digits_equal_enumeration(seed):
    """Each exact quota adds its own long number to a score, so the leading digits of all totals agree."""
    rng = random.Random(seed)
    bonus = {quota: rng.randrange(10**14) for quota in "xyz"}
    kinds = ["", "x", "y", "z", "xy", "xz", "yz", "xyz", "x", "yz"]
    rows = [(f"A{i}", sum(map(bonus.get, kind)) + rng.randint(0, 5), kind) for i, kind in enumerate(kinds)]
    assert_as_enumerated(scenario_of(rows, 4, **dict.fromkeys("xyz", (2, 2))) | {"method": "max-score"})


def gadgets(count):
    """In each group of four, the first and last or the middle two will do, with equal scores and ranks in total."""
    kinds = [("a", "b"), ("a",), ("b",), ()]
    rows = [(f"G{i:02}", 100 - i, [f"{c}{i // 4}" for c in (*kinds[i % 4], "g")]) for i in range(4 * count)]
    quotas = {f"{c}{group}": (n, n) for group in range(count) for c, n in (("a", 1), ("b", 1), ("g", 2))}
    return scenario_of(rows, 2 * count, **quotas)


def test_many_full_ties_are_settled_by_the_stated_rule(monkeypatch):
    monkeypatch.setattr(k_best, "MOST_TIES", 2)
    assert_as_enumerated(gadgets(3) | {"method": "max-score"})


def test_ties_too_many_to_list_are_not_enumerated(monkeypatch):
    monkeypatch.setattr(k_best, "MOST_TIES", 4)
    monkeypatch.setattr(best_cohorts, "MOST_EQUALS_BY_RANK", 4)
    job = Job.load(gadgets(10), None)
    highs = Solving(job.data, job.clock)
    completion = best_cohorts.by_rank_then_score(ranking_of(job.data).open_places(), highs, brief=False)
    assert completion.best == completion.by_score == {f"G{i:02}" for i in range(40) if i % 4 in (0, 3)}
    assert (len(completion.equals), completion.has_more_equals) == (4, True)
    assert highs.work.solves < 100  # Of 1,024 equal cohorts.


@settings(max_examples=12)
@given(seeds)
def test_conflicts_are_smallest_and_relaxations_least(seed):
    scenario = next(s for each in itertools.count(seed) if not ByEnumeration(s := random_pool(each)).cohorts)
    oracle, result = ByEnumeration(scenario), matricula.run(scenario)
    misses = [dict(oracle.misses(cohort)) for cohort in itertools.combinations(oracle.rows, scenario["places"])]
    subsets = (s for size in (1, 2, 3) for s in itertools.combinations(scenario["quotas"], size))
    smallest = next(subset for subset in subsets if all(any(miss[quota] for quota in subset) for miss in misses))
    table = result.tables["conflict"]
    assert (result.status, tuple(table.filter("in_conflict")["quota"])) == ("infeasible", smallest)
    assert result.audit["status"]["rests_on"] == "solver"
    assert (table["required"] - table["relaxed_to"]).abs().sum() == min(sum(miss.values()) for miss in misses)
