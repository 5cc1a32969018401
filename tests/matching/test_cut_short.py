"""Whenever the time or the solver gives out, the status stays true."""

import itertools
import time

import pytest

import matricula
from matricula.inputs import memory
from matricula.job import Job
from matricula.runners.matching import solve
from matricula.runners.matching.algorithms import cutoff_bounds, local_search
from matricula.solvers import dispatch
from matricula.solvers.outcome import OutOfTime
from support.enumeration import best_of, stable_outcomes
from support.errors import assert_mentions, error_of
from support.markets import market, places

TWO_OUTCOMES = market({"a": "P:1 Q:2", "b": "Q:1 P:2", "c": "R:1"}, {"P": 1, "Q": 1, "R": 1})
TWO_PARTS = market(
    {"a": "P:1 Q:1", "b": "Q:1 P:1", "c": "R:1 S:1", "d": "S:1 R:1", "e": "S:1 R:1"},
    dict.fromkeys("PQRS", 3),
    {"P": 2, "Q": 2, "R": 3, "S": 3},
)
CYCLE = market({"a": "L:1 M:2", "b": "M:1 L:1"}, {"L": 2, "M": 1}, {"L": 2})
CASES = {
    "plain": TWO_OUTCOMES | {"method": "so-nw-bin-cut", "optimal_for": "programmes"},
    "parts": TWO_PARTS,
    "cycle": CYCLE,
    "whole cycle": CYCLE | {"reduce": False},
    "draws": TWO_PARTS | {"ties": "lottery", "draws": 2},
}


@pytest.fixture(autouse=True)
def without_enumeration(monkeypatch):
    """It would mend whatever the steps before it left undone."""
    monkeypatch.setattr(local_search, "MOST_ENUMERATION_STEPS", 1)
    monkeypatch.setattr(local_search, "PATIENCE", 20)


def true_status(result, scenario):
    stable = stable_outcomes(scenario)
    if result.status == "optimal":
        assert places(result) == best_of(stable, scenario).places
    assert result.status != "feasible" or places(result) in [outcome.places for outcome in stable]
    assert result.status != "infeasible" or not stable
    return result.status


@pytest.mark.parametrize("case", CASES)
def test_a_clock_that_expires_at_any_look(case, monkeypatch):
    real, statuses = time.monotonic, []
    monkeypatch.setattr(cutoff_bounds.Bounds, "_stride", 1)
    for expiry in (int(1.7**power) for power in itertools.count()):
        job, looks = Job.load(CASES[case], None), itertools.count()
        with monkeypatch.context() as patch:
            patch.setattr(time, "monotonic", lambda looks=looks, expiry=expiry: real() + 1e6 * (next(looks) >= expiry))
            statuses.append(true_status(job.run(), CASES[case]))
        if next(looks) < expiry:
            break
    assert statuses[0] in ("feasible", "unknown") and statuses[-1] in ("optimal", "infeasible")


def test_any_stage_of_any_part_cut_short_leaves_no_optimum(monkeypatch):
    real, statuses = dispatch.solve, []
    while "optimal" not in statuses:
        calls = itertools.count()

        def solve(*arguments, calls=calls):
            if next(calls) == len(statuses):
                raise OutOfTime
            return real(*arguments)

        monkeypatch.setattr(dispatch, "solve", solve)
        statuses.append(true_status(matricula.run(TWO_PARTS), TWO_PARTS))
    # The model's objective and the choice among equals, in each of two parts.
    assert len(statuses) == next(calls) + 1 == 5


@pytest.mark.parametrize(
    "options",
    [
        {"mip_max_nodes": 0, "presolve": "off"},
        {"mip_max_improving_sols": 1, "presolve": "off"},
        {"mip_rel_gap": 10, "mip_abs_gap": 10, "presolve": "off"},
        {"mip_feasibility_tolerance": 0.6},
        {"objective_bound": -100},
        {"objective_target": 100},
    ],
    ids=lambda options: next(iter(options)),
)
def test_limits_and_loose_options_of_the_solver(options):
    for scenario in (CASES["plain"], TWO_PARTS, CYCLE):
        true_status(matricula.run(scenario, {"reduce": False, "solver": {"options": options}}), scenario)


def test_a_part_too_large_for_memory_is_left_to_the_search(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 1000)
    result = matricula.run(TWO_PARTS)
    assert true_status(result, TWO_PARTS) == "feasible" and "no memory" in result.model["description"]


def test_check_refuses_a_reduced_model_too_large_for_memory(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 1000)
    with pytest.raises(matricula.InputError, match="of memory"):
        Job.load(CASES["plain"], None).check()


def test_each_of_a_million_draws_gets_the_time_that_it_needs(monkeypatch):
    job, real = Job.load(CASES["plain"], {"ties": "lottery", "draws": 10**6}), time.monotonic

    def expire_in_the_fifth(message):
        if message.startswith("Lottery 5 "):
            monkeypatch.setattr(time, "monotonic", lambda: real() + 1e6)

    job.clock.say = expire_in_the_fifth
    result = job.run()
    assert (result.status, result.summary["draws"]) == ("optimal", 4)
    assert result.notes == ["The time limit allowed 4 of the 1,000,000 draws."]


def test_draws_without_a_stable_outcome_all_count():
    result = matricula.run(CYCLE, {"ties": "lottery", "draws": 3})
    assert result.summary["draws"] == 3 and "In 3 draws the outcome has exceptions" in result.notes[-1]


def test_a_large_market_is_given_up_once_the_limit_has_passed(monkeypatch):
    monkeypatch.setattr(solve, "QUICK_APPLICATIONS", 2)
    result = matricula.run(TWO_OUTCOMES, {"solver.time_limit": 1e-9})
    assert (result.status, result.tables, result.summary["applicants"]) == ("unknown", {}, 3)
    assert "Raise solver.time_limit." in result.save("out").joinpath("report.html").read_text()


def test_lists_too_long_for_the_bounds_are_refused():
    sizes = {"applicants": 1, "programmes": 40_000, "seats": 10**6, "lower_quotas": True}
    assert_mentions(error_of({"problem": "matching", "synthetic": sizes}), "40,000 choices", "lower quotas")
