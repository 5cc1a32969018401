"""A search that is cut short, at any moment and by any means, claims no more than it has proved."""

import contextlib

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import matricula
from matricula.inputs import memory
from matricula.job import Job
from matricula.runners.portfolio.algorithms import branch_and_bound
from matricula.runners.portfolio.algorithms.dynamic_programming import branching, pareto_sets, relaxation
from matricula.runners.portfolio.analyses import value_curve
from support.errors import assert_mentions, error_of
from support.markets import seeds
from support.portfolios import assert_truthful, awkward_scenario, expiring, two_groups_each

MARKET = {"problem": "portfolio", "synthetic": {"colleges": 40}}


def cut_short(scenario, looks, **keys):
    job = Job.load(scenario, keys)
    with expiring(looks):
        return job.run()


@settings(max_examples=35)
@given(seeds, st.sets(st.sampled_from(["risk", "early", "groups"])), st.integers(0, 45), st.sampled_from([1, 10**6]))
def test_the_exact_method_at_any_moment(monkeypatch, seed, extensions, looks, cells):
    monkeypatch.setattr(relaxation, "MOST_CELLS", cells)
    scenario = awkward_scenario(seed, extensions)
    assert_truthful(scenario, cut_short(scenario, looks))


@settings(max_examples=20)
@given(seeds, st.sampled_from(["greedy", "branch-and-bound", "fptas", "annealing", "milp"]), st.integers(5, 30))
def test_the_other_methods_at_any_moment(seed, method, looks):
    scenario = awkward_scenario(seed)
    with contextlib.suppress(matricula.InputError):  # Some cannot honour these limits.
        assert_truthful(scenario, cut_short(scenario, looks, method=method))


def test_a_list_in_hand_is_given_with_its_gap():
    scenario = two_groups_each(4) | {"group_limits": {"high": 2}}
    results = [cut_short(scenario, looks) for looks in (0, 12, 10**9)]
    assert [result.status for result in results] == ["unknown", "feasible", "optimal"]
    assert 0 < results[1].model["gap"] < 1 and "The time limit cut the search short" in results[1].notes[1]
    assert_truthful(scenario, results[1])


def test_a_caseload_has_every_list_or_none():
    caseload = {"problem": "portfolio", "synthetic": {"colleges": 20, "students": 3}}
    results = [cut_short(caseload, looks) for looks in range(5, 55, 2)]
    assert {result.status for result in results} == {"unknown", "feasible", "optimal"}
    assert {result.tables["students"].height for result in results if result.tables} == {3}
    gains = {result.summary.get("gain_from_more_budget") for result in results}
    assert len(gains) == 2 and None in gains


@pytest.mark.parametrize(
    "options",
    [
        {"mip_rel_gap": 0.9},
        {"mip_abs_gap": 1e9},
        {"mip_max_nodes": 0},
        {"mip_max_improving_sols": 1},
        {"mip_feasibility_tolerance": 0.3},
    ],
)
def test_loose_options_cannot_decide_the_status(monkeypatch, options):
    monkeypatch.setattr(value_curve, "CURVE_POINTS", 2)
    rows = [
        {"college": f"C{n}", "probability": f"0.{9 - n}", "utility": 10 + n * n, "fee": 5 + n % 3} for n in range(8)
    ]
    scenario = {"problem": "portfolio", "colleges": rows, "budget": 19}
    with contextlib.suppress(matricula.InputError):  # An option that could falsify a verdict may be refused.
        assert_truthful(scenario, matricula.run(scenario, {"method": "milp", "solver.options": options}))


@pytest.mark.parametrize(
    ("module", "name", "keys"),
    [
        (branching, "MOST_WAITING_BYTES", {}),
        (branch_and_bound, "MOST_WAITING_BYTES", {"method": "branch-and-bound"}),
        (pareto_sets, "MOST_LISTS", {"outside_utility": -1e20, "synthetic.colleges": 8}),
    ],
)
def test_a_search_that_outgrows_its_memory(monkeypatch, module, name, keys):
    monkeypatch.setattr(module, name, 0)
    monkeypatch.setattr(relaxation.Objective, "rounding_error", 1e-3 if module is pareto_sets else 1e-14)
    result = matricula.run(MARKET, keys)
    assert result.status == "feasible" and any("outgrew the memory" in note for note in result.notes)


def test_explain_and_verify_keep_to_the_time_limit(cli):
    matricula.run(MARKET, {"outputs": "csv"}).save("result")
    with expiring(4):
        assert "not found within solver.time_limit" in cli("explain", "result", "C01").out
    job = Job.load(MARKET, None)
    with expiring(0):
        assert "not found within solver.time_limit" in job.verify(pl.DataFrame({"college": ["C01"]})).notes[0]


def test_a_synthetic_size_that_cannot_fit_is_refused(monkeypatch):
    assert_mentions(error_of(MARKET, {"synthetic": {"colleges": 100_000, "students": 10_000}}), "1,000,000,000 rows")
    assert_mentions(error_of(MARKET, {"synthetic.colleges": 1_000_000, "solver.time_limit": 2}), "Raise it to 10")
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**9)
    assert_mentions(error_of(MARKET, {"synthetic": {"colleges": 2_000, "students": 1_000}}), "'synthetic'", "fewer")
