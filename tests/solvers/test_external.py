"""The solvers that a user installs. CI has GLPK, and the others are tested wherever they are found."""

import itertools
import json
import time
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest

import matricula
from matricula.solvers.dispatch import solve
from matricula.solvers.external.catalogue import EXTERNAL
from matricula.solvers.outcome import SolverChoiceError
from support.errors import assert_mentions, error_of
from support.paths import ROOT

INSTALLED = [name for name, solver in EXTERNAL.items() if name == "glpk" or solver.is_installed]
MARKET = {"problem": "matching", "synthetic": {"applicants": 12}, "method": "so-bb", "ties": "lottery"}
ON_GLPK = MARKET | {"solver": {"name": "glpk"}}
GAP = {"gurobi": "MIPGap", "cplex": "mip_tolerances_mipgap", "scip": "limits/gap", "cbc": "ratioGap", "glpk": "mipgap"}
DISTORTING = {
    "gurobi": {"Cutoff": -1e9},
    "cplex": {"mip_tolerances_uppercutoff": -1e9},
    "scip": {"numerics/feastol": 1e-3},
    "cbc": {"cutoff": -1e9},
    "glpk": {"nomip": True},
}
each_solver = pytest.mark.parametrize("solver", INSTALLED)


def knapsack(seed, worth=100):
    rng = np.random.default_rng(seed)
    weights = rng.integers(1000, 2000, 14)
    values = weights * worth + rng.integers(0, 9, 14)
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(14), within=pyo.Binary)
    model.unused = pyo.Var(within=pyo.Integers, bounds=(1.5, 2.5))
    model.fits = pyo.Constraint(expr=sum(weights[i] * x[i] for i in x) <= weights.sum() // 2)
    model.value = pyo.Objective(expr=10**9 + sum(values[i] * x[i] for i in x), sense=pyo.maximize)
    packings = np.array(list(itertools.product((0, 1), repeat=14)))
    return model, 10**9 + (packings @ values)[packings @ weights <= weights.sum() // 2].max()


@each_solver
def test_the_gap_is_zero_and_no_option_makes_a_status_false(solver, capfd):
    for seed in range(3):
        model, best = knapsack(seed)
        for options in ({}, DISTORTING[solver]):
            outcome = solve(model, solver, options=options)
            assert (outcome.status, outcome.solver, outcome.objective, model.unused.value) == (
                "optimal",
                solver,
                best,
                2,
            )
        loose = solve(model, solver, options={GAP[solver]: "0.2"})
        assert loose.status == "feasible" or loose.objective == best
    assert capfd.readouterr() == ("", "") and not list(Path().iterdir())


def test_glpk_tells_apart_solutions_within_its_own_relative_tolerance():
    for seed in (4, 9):  # By itself it calls a worse packing optimal on each of these.
        model, best = knapsack(seed, worth=20_000)
        outcome = solve(model, "glpk")
        assert (outcome.status, outcome.objective) == ("optimal", best)


def pair(objective, row, within=pyo.NonNegativeReals):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(within=within), pyo.Var(within=within)
    model.goal = pyo.Objective(expr=objective(model.x, model.y), sense=pyo.maximize)
    model.rows = pyo.Constraint(range(2), rule=lambda m, i: row(m.x, m.y)[i])
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


@each_solver
def test_a_linear_program_in_tiny_units_with_its_duals(solver):
    model = pair(lambda x, y: 3e-9 * x + 2e-9 * y + 1e-9, lambda x, y: [(1, x + y, 4), -x >= -1])
    outcome = solve(model, solver)
    assert (outcome.status, outcome.objective * 1e9) == ("optimal", pytest.approx(10))
    assert [value * 1e9 for value in model.dual.values()] == ([] if solver == "scip" else pytest.approx([2, -1]))


@each_solver
def test_a_quadratic_program_is_solved_or_refused(solver):
    model = pair(lambda x, y: 1e-3 * x - 1e-8 * x**2, lambda x, y: [x + y <= 1e6, y >= 1])
    if solver in ("cbc", "glpk"):
        with pytest.raises(SolverChoiceError, match="cannot solve a convex quadratic"):
            solve(model, solver)
    else:
        outcome = solve(model, solver)
        assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(25))


@each_solver
@pytest.mark.parametrize("within", [pyo.NonNegativeReals, pyo.NonNegativeIntegers])
def test_infeasible_and_unbounded_models(solver, within):
    assert solve(pair(lambda x, y: x, lambda x, y: [y >= 2, y <= 1], within), solver).status == "infeasible"
    assert solve(pair(lambda x, y: 0, lambda x, y: [x + y >= 2, x + y <= 1], within), solver).status == "infeasible"
    assert solve(pair(lambda x, y: x, lambda x, y: [x - y >= 1, x - y <= 2], within), solver).ending == "Unbounded"
    odd = solve(pair(lambda x, y: 0, lambda x, y: [2 * x + 2 * y == 3, x <= 9], within), solver)
    assert odd.status == ("optimal" if within is pyo.NonNegativeReals else "infeasible")


@each_solver
def test_the_time_limit_leaves_a_solution_that_is_not_called_optimal(solver):
    """Market split, which no solver finishes."""
    weights = np.random.default_rng(0).integers(0, 100, (7, 60))
    model = pyo.ConcreteModel()
    x, model.miss = pyo.Var(range(60), within=pyo.Binary), pyo.Var(range(7), within=pyo.NonNegativeReals)
    model.x = x
    model.split = pyo.Constraint(
        range(7), rule=lambda m, i: sum(weights[i, j] * x[j] for j in x) + m.miss[i] == weights[i].sum() // 2
    )
    model.goal = pyo.Objective(expr=sum(model.miss.values()))
    solve(knapsack(0)[0], solver)  # Starts the worker.
    outcome = solve(model, solver, time.monotonic() + 2)
    assert (outcome.status, outcome.ending) in (("feasible", "TimeLimit"), ("unknown", "Overrun"))


@each_solver
def test_a_run_records_the_solver_its_version_and_its_log(solver):
    result = matricula.run(MARKET, {"solver": {"name": solver, "log": True}})
    assert (result.status, result.model["solver"]) == ("optimal", solver)
    assert result.summary == matricula.run(MARKET).summary
    assert result.provenance["versions"][solver][0].isdigit()
    assert len((result.save("out") / "solver.log").read_text().splitlines()) > 8


@each_solver
def test_a_wrong_option_is_bad_input(solver):
    scenario = MARKET | {"solver": {"name": solver}}
    assert_mentions(error_of(scenario, {"solver.options.no_such": 1}), "no_such", "does not accept")
    assert "solver.time_limit" in error_of(
        MARKET, {"solver": {"name": solver, "options": {EXTERNAL[solver].time_limit: 1}}}
    )


def test_check_refuses_a_solver_that_is_missing(cli, monkeypatch, tmp_path):
    Path("s.yaml").write_text(json.dumps(ON_GLPK))
    assert cli("check", "s.yaml").code == 0
    monkeypatch.setenv("PATH", str(tmp_path))
    ran = cli("check", "s.yaml")
    assert ran.code == 2
    assert_mentions(ran.err, "solver.name", "GLPK is not installed", "glpk-utils")


@pytest.mark.parametrize("option", ["log", "output", "wlp", "ranges"])
def test_an_option_overwrites_no_file(option):
    Path("thesis.lp").write_text("mine")
    assert "overwrite thesis.lp" in error_of(ON_GLPK, {f"solver.options.{option}": "thesis.lp"})
    assert Path("thesis.lp").read_text() == "mine"


def test_check_writes_nothing_and_a_run_may_replace_its_own_log(cli):
    Path("s.yaml").write_text(json.dumps(MARKET | {"solver": {"name": "glpk", "options": {"log": "mine.log"}}}))
    assert cli("check", "s.yaml").code == 0 and not Path("mine.log").exists()
    for _ in range(2):
        assert matricula.run("s.yaml").status == "optimal" and "GLPSOL" in Path("mine.log").read_text()


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("matching/integer-program", {"synthetic.applicants": 30}),
        ("allocation/starter/scenario", {}),
        ("selection/starter/scenario", {}),
        ("portfolio/table-1", {}),
        ("scholarship/grid", {}),
    ],
)
def test_glpk_agrees_with_highs_on_each_problem_with_a_linear_model(name, changes):
    path = ROOT / f"scenarios/{name}.yaml"
    glpk, highs = (matricula.run(path, changes | {"solver.name": solver}) for solver in ("glpk", "highs"))
    assert (glpk.status, glpk.model["solver"]) == (highs.status, "glpk")
    assert glpk.summary == pytest.approx(highs.summary)
