"""Whenever and whyever the search is cut short, the status stays true."""

import itertools
import math
import random
import time
from dataclasses import replace

import pytest

import matricula
from matricula.solvers import dispatch
from support.cohorts import ByEnumeration, lists, scenario_of
from support.errors import assert_mentions

ROWS = [("A", 40, ""), ("B", 9, "x"), ("C", 8, "y"), ("D", 7, "x"), ("E", 6, "y"), ("F", 5, "xy")]
PLAIN = scenario_of(ROWS, 2, x=(1, 1), y=(1, 1)) | {"run_weights": [1]}
SCENARIOS = {
    "robust": (PLAIN, "optimal"),
    "refill": (PLAIN | {"method": "max-score", "declined": ["A", "F"], "waiting_list": 1}, "optimal"),
    "no refill": (PLAIN | {"method": "max-score", "declined": ["F", "C", "E"]}, "infeasible"),
    "conflict": (scenario_of(ROWS[:5], 2, x=(2, None), y=(1, None)), "infeasible"),
}


def stop_from(monkeypatch, first_stopped, ending, lasting):
    """Return the list of solves that were tried."""
    real, tried = dispatch.solve, []

    def solve(*arguments):
        tried.append(None)
        if not first_stopped <= len(tried) < first_stopped + lasting:
            return real(*arguments)
        outcome = real(*arguments)
        return replace(outcome, status="feasible" if outcome.has_solution else "unknown", ending=ending)

    monkeypatch.setattr(dispatch, "solve", solve)
    return tried


@pytest.mark.parametrize(("ending", "lasting"), [("TimeLimit", 1), ("SolutionLimit", 999)])
@pytest.mark.parametrize("name", SCENARIOS)
def test_a_stop_at_any_solve_leaves_a_true_status(name, ending, lasting):
    scenario, truth = SCENARIOS[name]
    oracle, seen = ByEnumeration(scenario), set()
    for first_stopped in itertools.count(1):
        with pytest.MonkeyPatch.context() as patch:
            tried = stop_from(patch, first_stopped, ending, lasting)
            result = matricula.run(scenario)
        seen.add(result.status)
        words = " ".join([result.headline, *result.notes]).lower()
        if result.status == "optimal":
            assert lists(result)[0] == oracle.outcome().admitted
        if result.status == "feasible":
            assert lists(result)[0] in oracle.cohorts
        if result.status == "infeasible":
            assert "relaxation that works" in words
        if len(tried) < first_stopped or first_stopped == 10:
            break
        assert ("time limit" in words) == (ending != "SolutionLimit")
    assert truth in seen
    assert seen <= {truth, "unknown", *(["feasible"] if truth == "optimal" else [])}


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_clock_that_runs_out_at_any_look_leaves_a_true_status(name, monkeypatch):
    scenario, truth = SCENARIOS[name]
    real, seen, looks_left = time.monotonic, set(), math.inf

    def monotonic():
        nonlocal looks_left
        looks_left -= 1
        return real() + 600.5 * (looks_left < 0)  # Past the limit, but too little for HiGHS to be killed.

    monkeypatch.setattr(time, "monotonic", monotonic)
    for looks in (5, 13, 21, 34, 55, 89, 144, 233, 10**9):
        looks_left = looks
        seen.add(matricula.run(scenario).status)
    assert {truth, "unknown"} <= seen <= {truth, "unknown", *(["feasible"] if truth == "optimal" else [])}


def test_no_time_at_all():
    result = matricula.run(PLAIN, {"solver.time_limit": 1e-9})
    assert (result.status, result.audit["status"]["rests_on"]) == ("unknown", "no claim")
    assert_mentions(result.headline, "time limit", "solver.time_limit")


def test_a_node_limit_is_not_called_the_time_limit(cli, monkeypatch):
    result = matricula.run(PLAIN, {"solver.options.mip_max_nodes": 0})
    assert result.status in ("unknown", "feasible")
    assert "limit on nodes" in result.headline
    stop_from(monkeypatch, 2, "SolutionLimit", 1)
    matricula.run(PLAIN).save("out")
    assert_mentions(cli("explain", "out", "A").out, "limit on nodes")


@pytest.mark.parametrize(
    "options",
    [{"mip_rel_gap": 0.9}, {"mip_abs_gap": 1e9}, {"mip_max_improving_sols": 1}, {"mip_feasibility_tolerance": 0.4}],
)
def test_loose_options_give_no_false_optimum(options):
    rng = random.Random(3)
    rows = [(f"A{i}", 70 + rng.randint(0, 99) / 1e7, rng.sample("wxyz", 2)) for i in range(12)]
    scenario = scenario_of(rows, 5, w=(3, None), x=(3, None), y=(None, 2), z=(2, 3)) | {"method": "max-score"}
    result, oracle = matricula.run(scenario | {"solver": {"options": options}}), ByEnumeration(scenario)
    assert result.status != "infeasible"
    assert "time limit" not in result.headline
    if result.status == "optimal":
        assert lists(result)[0] == oracle.outcome().admitted


def test_a_conflict_among_many_quotas_is_explained_without_trying_every_subset():
    schools = [f"school{i:02}" for i in range(24)]
    rows = [(f"A{i}", i, [school]) for i, school in enumerate(schools)]
    result = matricula.run(scenario_of(rows, 10, **dict.fromkeys(schools, (1, None))))
    table = result.tables["conflict"]
    assert (result.status, table["in_conflict"].sum(), (table["relaxed_to"] == 0).sum()) == ("infeasible", 11, 14)
    assert result.audit["status"]["rests_on"] == "solver"
    assert result.model["solves"] < 300
    assert_mentions(" ".join([result.headline, *result.notes]), "The least relaxation", "may be a smaller one")
