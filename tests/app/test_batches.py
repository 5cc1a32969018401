import json
import ntpath
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path, PureWindowsPath

import polars as pl
import psutil
import pytest
import yaml

import matricula
from matricula.batch import plan
from support.errors import assert_mentions, error_of

COMMAND = [sys.executable, "-m", "matricula", "run"]
is_reserved = getattr(ntpath, "isreserved", None) or PureWindowsPath.is_reserved


def sweep(starter, **axes):
    Path("sweep.yaml").write_text(
        yaml.safe_dump({"extends": str(starter), "outputs": ["csv"], "ties": "lottery", "sweep": axes})
    )
    return "sweep.yaml"


def tables(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*.csv")}


def reused(cli, *arguments):
    return [run["reused"] for run in json.loads(cli("run", *arguments, "--out", "out", "--json").out)["runs"]]


def wait_for(condition):
    for _ in range(3000):
        if condition():
            return
        time.sleep(0.02)
    pytest.fail("it never happened")


def test_a_sweep_runs_the_product_and_outranks_set(cli, starter):
    path = sweep(starter, ties=["hungarian", "chilean"], **{"solver.time_limit": [5, 10]})
    assert cli("run", path, "--out", "out", "--set=ties=lottery").code == 0
    rows = (
        pl.read_csv("out/sweep.csv")["ties", "solver.time_limit", "status", "placed"]
        .sort("placed", "solver.time_limit")
        .rows()
    )
    assert rows == [
        (ties, limit, "optimal", placed) for ties, placed in (("hungarian", 9), ("chilean", 10)) for limit in (5, 10)
    ]
    assert_mentions(Path("out/report.html").read_text(), "4 runs: 4 optimal", "Against solver.time_limit", "<svg")
    assert "4 runs" in cli("check", path).out
    assert tables(matricula.run(path).save("python")) == tables("out")


def test_a_swept_path_is_relative_to_its_file(starter):
    starter.with_name("big.csv").write_text("programme,quota\nBiology,9\nHistory,9\nLaw,9\nMedicine,9")
    starter.write_text(starter.read_text() + "sweep: {programmes: [programmes.csv, big.csv]}")
    assert matricula.run(starter).tables["sweep"]["placed"].to_list() == [9, 10]
    assert matricula.run(starter, {"sweep": None}).summary["placed"] == 9


def test_bad_sweeps(cli, starter):
    assert_mentions(error_of(starter, {"sweep": {"seed": 3}}), "sweep.seed", "no list")
    assert_mentions(error_of(starter, {"sweep": {"seed": range(200), "draws": range(200)}}), "40,000 runs")
    ran = cli("run", sweep(starter, tie=["a", "b"]))
    assert (ran.code, "Did you mean 'ties'" in ran.err, Path("results").exists()) == (2, True, False)


def test_failed_and_infeasible_runs_are_recorded_and_the_rest_go_on(cli, starter):
    cli("new", "scholarship", "round/aid")
    Path("round/broken.yaml").write_text("problem: [")
    Path("round/hopeless.yaml").write_text("extends: aid/scenario.yaml\ntarget_yield: 19")
    assert cli("run", "round", "--out", "out", "--set=outputs=csv").code == 3
    table = pl.read_csv("out/sweep.csv")
    assert dict(table["run", "status"].rows()) == {
        "aid": "optimal",
        "broken": "error",
        "hopeless": "infeasible",
        "round": "optimal",
    }
    assert "not valid YAML" in table["message"][1]


def test_a_run_is_reused_only_if_nothing_changed(cli, starter, monkeypatch):
    path = sweep(starter, seed=[1, 2])
    assert (reused(cli, path), reused(cli, sweep(starter, seed=[0, 1, 2]))) == ([False] * 2, [False, True, True])
    Path("out/seed=1/cutoffs.csv").unlink()
    assert reused(cli, path) == [True, False, True]
    assert not any(reused(cli, path, "--set=score_order=low"))
    with starter.with_name("programmes.csv").open("a") as table:
        table.write("Art,1\n")
    assert not any(reused(cli, path, "--set=score_order=low"))
    monkeypatch.setattr(plan, "build", lambda: "another")
    assert not any(reused(cli, path, "--set=score_order=low"))


def test_a_killed_batch_resumes_and_equals_the_serial_one(cli, starter):
    path = sweep(starter, seed=list(range(12)))
    process = psutil.Popen([*COMMAND, path, "--out", "out", "--jobs", "2"], stderr=subprocess.DEVNULL)
    wait_for(lambda: len(list(Path().glob("out/seed*"))) >= 2)
    helpers = process.children(recursive=True)
    process.kill()
    process.wait()
    wait_for(lambda: not any(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in helpers))
    finished = len(list(Path().glob("out/seed*")))
    assert sum(reused(cli, path)) == finished < 12
    assert cli("run", path, "--out", "serial").code == 0 and tables("serial") == tables("out")


def test_a_cluster_that_loses_a_worker_gives_the_serial_results(cli, starter, tmp_path_factory):
    pytest.importorskip("distributed")
    elsewhere, path = tmp_path_factory.mktemp("cluster"), sweep("round/scenario.yaml", seed=list(range(12)))
    options = {"cwd": elsewhere, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "env": os.environ}
    dask, local = (
        [sys.executable, "-m", "dask"],
        ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", "address.json"],
    )
    anywhere = ["--dashboard-address", "127.0.0.1:0"]
    processes = [subprocess.Popen([*dask, "scheduler", "--port", "0", *anywhere, *local], **options)]
    try:
        processes += [
            subprocess.Popen([*dask, "worker", "--no-nanny", "--nthreads", "1", *anywhere, *local], **options)
            for _ in range(2)
        ]
        wait_for(lambda: (elsewhere / "address.json").exists() and (elsewhere / "address.json").stat().st_size)
        address = json.loads((elsewhere / "address.json").read_text())["address"]
        processes.append(subprocess.Popen([*COMMAND, path, "--out", "out", "--scheduler", address]))
        wait_for(lambda: list(Path().glob("out/seed*")))
        processes[1].kill()
        assert len(list(Path().glob("out/seed*"))) < 12
        assert processes[-1].wait(timeout=120) == 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert cli("run", path, "--out", "serial").code == 0 and tables("serial") == tables("out")


def test_every_runs_folder_can_exist_on_windows(starter):
    devices = ["CON", "prn", "Aux", "NUL", "CONIN$", "CONOUT$", *(port + n for port in ("COM", "lpt") for n in "19¹³")]
    names = [device + ending for device in devices for ending in ("", ".txt", ".a.b", ".", " ", " .x")]
    names += ["nul", "a", "A", "a.", "a ", "a_", "b" * 79 + ".c", "Sweep.csv", "report.html", "result.json", "null"]
    files = [starter.with_name(f"{number}") / f"{name}.yaml" for number, name in enumerate(names)]
    for file in files:
        file.parent.mkdir()
        file.write_text("extends: ../scenario.yaml")
    folders = [PureWindowsPath(run.name) for run in plan.plan(files, None)]
    assert len({*folders, *map(PureWindowsPath, ("sweep.csv", "report.html", "result.json"))}) == len(names) + 3
    assert not [folder for folder in folders if is_reserved(folder) or folder.name.endswith((".", " "))]
    assert folders[-1].name == "null"


def test_so_can_the_default_folder(cli, starter):
    for name in ("nul.2024", "my round ", "my round"):
        assert cli("run", shutil.copy(starter, starter.with_name(f"{name}.yaml")), "--set=outputs=csv").code == 0
    assert {path.name for path in Path("results").iterdir()} == {"_nul.2024", "my round", "my round_"}
