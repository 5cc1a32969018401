import json
import signal
import subprocess
import sys
from pathlib import Path

import highspy
import psutil
import pytest

import matricula
from support.errors import assert_mentions
from support.frozen import assert_as_frozen
from support.markets import FORMULATIONS, market
from support.paths import ROOT

COMMAND = [sys.executable, "-m", "matricula"]


@pytest.mark.parametrize("path", sorted(ROOT.glob("scenarios/**/*.yaml")), ids=lambda path: "/".join(path.parts[-3:]))
def test_every_shipped_scenario_gives_its_frozen_answer(path):
    result = matricula.run(path)
    expected = {"exceptions": "infeasible", "repair": "infeasible", "rounded": "feasible", "given-offers": "feasible"}
    expected["mechanisms"] = "feasible"
    assert result.status == expected.get(path.stem, "optimal")
    assert all(each.audit["passed"] for each in getattr(result, "results", {"": result}).values())
    assert_as_frozen(path, result)


def test_run_prints_a_summary_or_json(cli, starter):
    ran = cli("run", starter)
    assert ran.code == 0
    assert_mentions(ran.out, "9 of 10 applicants placed", "results/round/report.html")
    printed = json.loads(cli("run", starter, "--json", "--set", "ties=chilean").out)
    assert printed["summary"] == json.loads(Path("results/round/result.json").read_text())["summary"]
    assert printed["summary"]["placed"] == 10


def test_check_solves_and_writes_nothing(cli, starter):
    assert "10 applicants, 4 programmes, 19 applications" in cli("check", starter).out
    assert cli("check", starter, "--set", "method=so-bb").code == 2
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run absent.yaml", "no file"),
        ("run round/scenario.yaml --set ties", "KEY=VALUE"),
        ("new matching round", "would overwrite"),
        ("new maching x", "Did you mean 'matching'"),
        ("models so-b", "Did you mean 'so-bb'"),
        ("export round/scenario.yaml model.txt", ".lp, .mps, .nl"),
        ("verify round/scenario.yaml absent.csv", "no file"),
    ],
)
def test_bad_input_exits_2(cli, starter, arguments, cause):
    ran = cli(*arguments.split())
    assert (ran.code, ran.out) == (2, "")
    assert cause in ran.err


def test_models_lists_and_describes(cli):
    assert_mentions(cli("models").out, *FORMULATIONS)
    for name in [*FORMULATIONS, "general"]:
        assert_mentions(cli("models", name.upper()).out, "Sets", "Parameters", "Objective", "one_place[APPLICANTS]")


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_model_solves_to_the_same_places(cli, suffix):
    lists = {"Ági": "Law:2 Art:1", "Agi": "Law:3", "x y": "Law:1 Art:2", "x_y": "Art:1"}
    Path("s.yaml").write_text(json.dumps(market(lists, {"Law": 1, "Art": 1})))
    assert cli("export", "s.yaml", f"model.{suffix}").code == 0
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(f"model.{suffix}")
    highs.run()
    values = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    assert {name for name in values if name.startswith("admit") and values[name] > 0.5} == {
        "admit(Agi,Law)",
        "admit(x_y,Art)",
    }
    assert sum(name.startswith("admit") for name in values) == 6


def test_an_nl_file_has_its_names_beside_it(cli, starter):
    assert cli("export", starter, "sub/model.nl").code == 0
    assert "admit[A01,Medicine]" in Path("sub/model.col").read_text()


@pytest.mark.parametrize(("arguments", "unwanted"), [("--help", "polars"), ("check round/scenario.yaml", "pyomo")])
def test_light_commands_do_not_load_heavy_libraries(starter, arguments, unwanted):
    ran = subprocess.run([sys.executable, "-X", "importtime", *COMMAND[1:], *arguments.split()], capture_output=True)
    assert ran.returncode == 0 and b"typer" in ran.stderr and unwanted.encode() not in ran.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="signals work differently")
def test_progress_is_shown_and_ctrl_c_stops_the_solver_cleanly():
    Path("hard.yaml").write_text(
        "problem: matching\nsynthetic: {applicants: 2500, seats: 1500}\nmethod: msmr-cut\nreduce: false"
    )
    process = psutil.Popen([*COMMAND, "run", "hard.yaml"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    assert any("Solving MSMR-CUT" in line and len(process.children()) > 1 for line in process.stderr)
    workers = process.children()
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=60)
    assert (process.returncode, out, Path("results").exists()) == (130, "", False)
    assert "Interrupted" in err and "Traceback" not in err
    assert not any(worker.is_running() for worker in workers)
