"""No option overwrites a file or falsifies a verdict."""

import json
import subprocess
import sys
from pathlib import Path

import pyomo.environ as pyo
import pytest

import matricula
from matricula.solvers.dispatch import solve
from matricula.solvers.workers import pool as worker_pool
from support.errors import assert_mentions, error_of
from support.paths import ROOT

BY_HIGHS = {"problem": "selection", "applicants": [{"score": 1}, {"score": 2}], "places": 1, "method": "max-score"}
BY_IPOPT = {
    "extends": str(ROOT / "scenarios/scholarship/logistic.yaml"),
    "solver": {"options": {"file_print_level": 5}},
}


def cover():
    """The optimum is 7, and that of the relaxation 5.5."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), within=pyo.Binary)
    model.enough = pyo.Constraint(expr=sum(2 * x for x in model.x.values()) >= 3)
    model.cost = pyo.Objective(expr=3 * model.x[0] + 5 * model.x[1] + 4 * model.x[2])
    return model


@pytest.mark.parametrize(
    "options",
    [{"objective_bound": 1}, {"small_matrix_value": 5}, {"mip_feasibility_tolerance": 0.6}, {"solve_relaxation": True}],
)
def test_an_option_that_changes_the_model_does_not_decide_the_verdict(options):
    outcome = solve(cover(), options=options)
    assert (outcome.status, outcome.objective) == ("optimal", 7)


def test_a_stray_ipopt_opt_is_not_read():
    Path("ipopt.opt").write_text("max_iter 0\noutput_file notes.txt\n")
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(-5, 5))
    model.goal = pyo.Objective(expr=pyo.exp(model.x) - 2 * model.x)
    assert solve(model).status == "optimal" and not Path("notes.txt").exists()


@pytest.mark.parametrize(
    ("scenario", "option"),
    [
        *((BY_HIGHS, option) for option in ("log_file", "solution_file", "write_model_file", "write_basis_file")),
        (BY_IPOPT, "output_file"),
    ],
)
def test_an_option_overwrites_no_file(scenario, option):
    Path("thesis.lp").write_text("mine")
    assert_mentions(error_of(scenario, {f"solver.options.{option}": "thesis.lp"}), option, "overwrite thesis.lp")
    assert Path("thesis.lp").read_text() == "mine"


def test_nor_does_one_in_a_file_of_options():
    Path("thesis.txt").write_text("mine")
    Path("my.opt").write_text("tol 1e-8\noutput_file thesis.txt\n")
    assert "overwrite thesis.txt" in error_of(BY_IPOPT, {"solver.options.option_file_name": "my.opt"})


@pytest.mark.parametrize(("scenario", "option"), [(BY_HIGHS, "log_file"), (BY_IPOPT, "output_file")])
def test_a_scenario_that_keeps_a_log_runs_again(scenario, option, tmp_path):
    for _ in range(2):
        assert matricula.run(scenario, {f"solver.options.{option}": str(tmp_path / "log")}).status == "optimal"
        assert (tmp_path / "log").stat().st_size


def test_check_refuses_an_option_that_ipopt_lacks(cli):
    ran = cli("check", BY_IPOPT["extends"], "--set", "solver.options.max_iters=3")
    assert ran.code == 2 and "max_iters" in ran.err


def test_a_file_is_written_in_the_folder_that_the_run_is_in(tmp_path, monkeypatch):
    worker_pool.stop_idle_workers()
    solve(cover())
    options = {"solution_file": "mine.txt", "log_file": "log.txt", "write_matrix_image": True}
    names = ["LpMatrix.pbm", "log.txt", "mine.txt"]
    for name in names:
        Path(name).write_text("mine")
    Path("later").mkdir()
    monkeypatch.chdir("later")
    matricula.run(BY_HIGHS, {"solver.options": options})
    assert [(tmp_path / name).read_text() for name in names] == ["mine"] * 3
    assert sorted(path.name for path in Path().iterdir()) == names
    assert "overwrite LpMatrix.pbm" in error_of(BY_HIGHS, {"solver.options.write_matrix_image": True})


@pytest.mark.parametrize(
    ("scenario", "options", "complaint"),
    [
        (BY_IPOPT, {"max_cpu_time": 5, "acceptable_tol": 1, "mu_strategy": "monotone"}, ""),
        (BY_IPOPT, {"print_level": 5, "sb": "no", "mumps_print_level": 2}, "EXIT: Optimal"),
        (BY_HIGHS, {"log_to_console": True, "output_flag": True, "write_solution_to_file": True}, ""),
    ],
)
def test_nothing_that_a_solver_prints_lands_in_the_json(scenario, options, complaint):
    ran = run_for_json(scenario, options)
    assert json.loads(Path("printed").read_text())["status"] == "optimal"
    assert complaint in ran.stderr and "Tried to set" not in ran.stderr


@pytest.mark.parametrize("options", [{"max_cpu_time": -5}, {"max_iters": 5}])
def test_nor_does_ipopts_complaint_about_a_wrong_option(options):
    ran = run_for_json(BY_IPOPT, options)
    assert (ran.returncode, Path("printed").read_text()) == (2, "") and "Ipopt does not accept" in ran.stderr


def run_for_json(scenario, options):
    """Into a file, since a library holds back what it prints to one until the process ends."""
    Path("s.yaml").write_text(json.dumps(scenario | {"solver": {"options": options}, "outputs": ["csv"]}))
    with Path("printed").open("w") as printed:
        command = [sys.executable, "-m", "matricula", "run", "s.yaml", "--json"]
        return subprocess.run(command, stdout=printed, stderr=subprocess.PIPE, text=True)
