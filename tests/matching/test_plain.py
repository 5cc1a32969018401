import math
import random

import numpy as np
import pytest
from hypothesis import given, settings

import matricula
from matricula.job import Job
from matricula.runners.matching.algorithms.deferred_acceptance import highest_cutoffs, lowest_cutoffs
from matricula.runners.matching.data.cutoffs import placements
from matricula.runners.matching.data.market import build_market, ranked
from support.enumeration import best_of, stable_outcomes
from support.markets import fitting_formulations, market, places, policies, random_plain_market, seeds, sides

THREE_FOR_TWO = market({"a1": "c:450", "a2": "c:443", "a3": "c:443"}, {"c": 2})


@settings(max_examples=80)
@given(seeds, policies, sides)
def test_deferred_acceptance_equals_enumeration(seed, ties, side):
    scenario = random_plain_market(seed) | {"ties": ties, "optimal_for": side}
    assert places(matricula.run(scenario)) == best_of(stable_outcomes(scenario), scenario).places


@settings(max_examples=12)
@given(seeds, policies, sides)
def test_whole_formulations_equal_enumeration(seed, ties, side):
    scenario = random_plain_market(seed) | {"ties": ties, "optimal_for": side, "reduce": False}
    expected = best_of(stable_outcomes(scenario), scenario).places
    for method in fitting_formulations(scenario):
        result = matricula.run(scenario, {"method": method})
        assert (result.status, result.model["solver"], places(result)) == ("optimal", "highs", expected), method


@pytest.mark.parametrize("ties", ["hungarian", "chilean", "lottery"])
def test_reduced_formulations_where_the_bounds_leave_work(ties):
    solved = 0
    for seed in range(3000):
        scenario = random_plain_market(seed, programmes=4, applicants=9, scores=6) | {"ties": ties}
        built = build_market(Job.load(scenario, None).data)
        if (placements(built, lowest_cutoffs(built)) == placements(built, highest_cutoffs(built))).all():
            continue
        extremes = {side: matricula.run(scenario, {"optimal_for": side}) for side in ("applicants", "programmes")}
        for side, expected in extremes.items():
            for method in fitting_formulations(scenario | {"optimal_for": side}):
                result = matricula.run(scenario, {"method": method, "optimal_for": side})
                assert places(result) == places(expected), (seed, method)
                assert 0 < result.model["variables"] <= result.model["variables_before_reduction"]
        if (solved := solved + 1) == (2 if ties == "lottery" else 5):
            return
    pytest.fail("too few markets had several stable outcomes")


@settings(max_examples=20)
@given(seeds, sides)
def test_best_refused_is_ordered_hungarian_lottery_chilean(seed, side):
    scenario = random_plain_market(seed, programmes=5, applicants=14) | {"optimal_for": side}
    hungarian, lottery, chilean = (
        matricula.run(scenario, {"ties": ties}).tables["cutoffs"]["best_refused"].cast(float).fill_null(-math.inf)
        for ties in ("hungarian", "lottery", "chilean")
    )
    assert (hungarian >= lottery).all() and (lottery >= chilean).all()


@settings(max_examples=10)
@given(seeds, policies)
def test_row_order_does_not_matter(seed, ties):
    scenario = random_plain_market(seed, programmes=5, applicants=14) | {"ties": ties}
    before = matricula.run(scenario)
    for key in ("applications", "programmes"):
        random.Random(seed).shuffle(scenario[key])
    after = matricula.run(scenario)
    assert all(table.equals(after.tables[name]) for name, table in before.tables.items())


@pytest.mark.parametrize(
    ("ties", "placed", "last", "refused"),
    [("restrictive", 1, 450, 443), ("Irish", 2, 443, 443), ("permissive", 3, 443, None)],
)
def test_the_papers_three_applicants(ties, placed, last, refused):
    result = matricula.run(THREE_FOR_TWO, {"ties": ties})
    row = result.tables["cutoffs"].row(0, named=True)
    assert (row["admitted"], row["last_admitted"], row["best_refused"]) == (placed, last, refused)
    assert (result.summary["rejections"], result.summary["average_cutoff"]) == (3 - placed, refused or 0)


def test_the_lottery_follows_the_seed_and_publishes_the_failing_draw():
    losers = set()
    for seed in range(8):
        result = matricula.run(THREE_FOR_TWO, {"ties": "lottery", "seed": seed})
        draws = dict(result.tables["lottery"].rows())
        (loser,) = {"a2", "a3"} - places(result).keys()
        assert draws[loser] == max(draws["a2"], draws["a3"]) == result.tables["cutoffs"]["first_failing_draw"].item()
        losers.add(loser)
    assert losers == {"a2", "a3"}


def test_chilean_first_failing_can_be_above_best_refused():
    lists = {"a": "P:9", "b": "Q:1 P:5", "c": "P:2"}
    row = matricula.run(market(lists, {"P": 1, "Q": 1}, ties="chilean")).tables["cutoffs"].row(0, named=True)
    assert (row["first_failing"], row["best_refused"]) == (5, 2)


@pytest.mark.parametrize("ties", ["hungarian", "chilean", "lottery"])
def test_an_untidy_but_ordinary_market(ties):
    lists = {"a": "None:5 P:-0.5 Q:1", "b": "P:-0.25", "c": "P:-3 Q:1.000000001", "d": "Q:0 Big:-7"}
    scenario = market(lists, {"None": 0, "Unwanted": 4, "P": 1, "Q": 1, "Big": 10**9}, ties=ties)
    for row in scenario["applications"]:
        row["rank"] *= 10
    for method in ["deferred-acceptance", *fitting_formulations(scenario)]:
        result = matricula.run(scenario, {"method": method, "reduce": False})
        assert result.tables["assignments"].rows() == [("a", None, None), ("b", "P", 1), ("c", "Q", 2), ("d", "Big", 2)]
    assert (result.summary["rejections"], result.summary["average_cutoff"]) == (5, (5 - 0.5 + 1) / 5)


@pytest.mark.parametrize("method", ["auto", "so-h-nw-cut"])
@pytest.mark.parametrize("ties", ["hungarian", "lottery"])
def test_a_round_with_no_applications(method, ties):
    result = matricula.run(market({}, {"P": 2}, method=method, ties=ties, reduce=False))
    assert (result.status, result.summary["placed"], result.summary["average_rank"]) == ("optimal", 0, None)
    assert result.save("out").joinpath("report.html").exists()


def test_low_scores_can_be_the_better_ones():
    result = matricula.run(market({"a": "P:1", "b": "P:2", "c": "P:3"}, {"P": 1}, score_order="low"))
    assert places(result) == {"a": ["P"]}
    assert (result.tables["cutoffs"]["best_refused"].item(), result.summary["average_cutoff"]) == (2, None)


@pytest.mark.parametrize(
    "values",
    [[], [3], [5, -2, 5, 0], [1.0, -0.0, 0.0], [1.5, 1, 2], [2**53 + 1, 2**53], [1e-300, 0], [-np.inf] * 2, [0, 999]],
)
def test_ranking_without_a_sort_equals_sorting(values):
    found, expected = ranked(np.array(values)), np.unique(values, return_inverse=True)
    assert [each.tolist() for each in found] == [each.tolist() for each in expected]
