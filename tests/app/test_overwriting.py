"""No command replaces a file that the user made or edited."""

import json
import os
import shutil
from pathlib import Path

import pytest

import matricula
from matricula.job import Job
from matricula.reports.files.scratch import Scratch
from support.files import contents
from support.paths import ROOT

RELEASED = ROOT / "tests/stored/first-release"
SWEEP = ("run", "round/scenario.yaml", "--set=sweep.seed=[1,2]", "--set=outputs=csv", "--out", "out")


@pytest.fixture(autouse=True)
def no_charts(monkeypatch):
    monkeypatch.setattr("matricula.reports.html.report.start_drawing", lambda charts: lambda: [""] * len(charts))


@pytest.fixture
def refused(cli, monkeypatch):
    """Assert that a command exits 2, names the file and changes nothing. If `early`, it must not have begun work."""

    def check(name, *arguments, early=True):
        before = contents(".")
        with monkeypatch.context() as patch:
            for work in ("run", "verify", "instance") * early:
                patch.delattr(Job, work)
            ran = cli(*arguments)
        assert (ran.code, contents(".")) == (2, before), ran.err
        assert name in ran.err

    return check


def append(path, text="mine\n"):
    with Path(path).open("a", newline="") as file:
        file.write(text)


def edit_json(path, **keys):
    Path(path).write_text(json.dumps(json.loads(Path(path).read_text()) | keys))


def test_every_edited_file_of_a_result_is_kept_and_a_deleted_one_is_no_obstacle(cli, starter, refused):
    result = matricula.run(starter, {"outputs": ["csv", "html", "xlsx"]})
    names = contents(result.save("out")).keys() - {"result.json"}
    assert names >= {"assignments.csv", "inputs/programmes.csv", "scenario.yaml", "result.xlsx", "report.html"}
    for name in names:
        append(f"out/{name}")
        refused(name, "run", starter, "--out", "out")
        with pytest.raises(matricula.InputError, match=name):
            result.save("out")
        Path("out", name).unlink()
        assert name in contents(result.save("out"))


@pytest.mark.parametrize("keys", [{"comment": "approved"}, {"headline": "Mine"}, {"files": {}}, {"checksum": None}])
def test_an_edited_manifest_is_kept(starter, refused, keys):
    matricula.run(starter).save("out")
    edit_json("out/result.json", **keys)
    refused("result.json", "run", starter, "--out", "out")


@pytest.mark.parametrize(
    "text",
    [
        '{"runs": []}',
        '{"format": 1, "runs": [{"id": 7}]}',
        '{"format": 1, "status": "ok", "headline": "Mine", "runs": []}',
        '{"format": 1, "provenance": {}, "files": ["result.json"]}',
        '["runs"]',
        '"runs"',
        pytest.param("[" * 100_000, id="deep"),
    ],
)
def test_another_tools_manifest_is_kept(starter, refused, text):
    Path("out").mkdir()
    Path("out/result.json").write_text(text)
    refused("result.json", *SWEEP)
    refused("result.json", "run", starter, "--out", "out")


def test_a_result_and_a_batch_do_not_replace_each_other(cli, starter, refused):
    assert cli(*SWEEP).code == 0
    refused("result.json", "run", starter, "--out", "out")
    refused("result.json", *SWEEP[:-1], "out/seed=1")


def test_links(cli, starter, refused):
    matricula.run(starter).save("out")
    Path("link").symlink_to("out")
    os.link("out/assignments.csv", "kept.csv")
    before = Path("kept.csv").read_bytes()
    assert cli("run", starter, "--out", "link", "--set=ties=chilean").code == 0
    assert Path("link").is_symlink() and Path("kept.csv").read_bytes() == before != contents("out")["assignments.csv"]
    shutil.move("out/inputs", "inputs")
    Path("out/inputs").symlink_to("../inputs")
    refused("inputs", "run", starter, "--out", "out")
    Path("fresh").mkdir()
    Path("fresh/programmes.csv").symlink_to("../not-yet.csv")
    refused("programmes.csv", "new", "matching", "fresh")
    for name, link in (("soft.csv", os.symlink), ("hard.csv", os.link)):
        link(starter.with_name("programmes.csv"), name)
        refused(name, "verify", starter, "kept.csv", "--out", name)


@pytest.mark.parametrize(("owner", "moment"), [(Job, "answer"), (Scratch, "swap")])
def test_an_edit_made_during_the_run_is_kept(cli, starter, monkeypatch, owner, moment):
    matricula.run(starter).save("out")
    before, real = contents("."), getattr(owner, moment)
    monkeypatch.setattr(owner, moment, lambda *arguments: append("out/cutoffs.csv") or real(*arguments))
    ran = cli("run", starter, "--out", "out")
    assert (ran.code, "cutoffs.csv" in ran.err) == (2, True)
    assert contents(".") == before | {"out/cutoffs.csv": before["out/cutoffs.csv"] + b"mine\n"}


@pytest.mark.parametrize("name", ["sweep.csv", "report.html", "seed=2/cutoffs.csv"])
def test_the_edited_files_of_a_batch_are_kept(cli, starter, refused, name):
    sweep = matricula.run(starter, {"sweep.seed": [1, 2], "outputs": ["csv"]})
    assert cli(*SWEEP).code == 0
    append(f"out/{name}")
    refused(Path(name).name, *SWEEP)
    refused(Path(name).name, *SWEEP, "--set=ties=chilean")
    before = contents(".")
    with pytest.raises(matricula.InputError, match=Path(name).name):
        sweep.save("out")
    assert contents(".") == before
    Path("out", name).unlink()
    assert cli(*SWEEP).code == 0 and name in contents(sweep.save("out"))


def test_files_made_while_a_batch_runs_are_kept(cli, starter, monkeypatch):
    assert cli(*SWEEP).code == 0
    real = Job.run
    for name in ("seed=2/cutoffs.csv", "sweep.csv"):
        monkeypatch.setattr(Job, "run", lambda job, name=name: append(f"out/{name}") or real(job))
        ran = cli(*SWEEP, "--set=ties=chilean")
        assert ran.code == 2 and Path(name).name in ran.out + ran.err
        assert Path("out", name).read_text().endswith("mine\n")
        Path("out", name).unlink()


def test_a_replication_keeps_its_edits(cli, refused, monkeypatch):
    monkeypatch.setattr("matricula.replication.white.replicate", lambda study: study.same("a value", 1, 1))
    assert cli("replicate", "white", "--out", "out").code == 0
    append("out/white/replication.csv")
    refused("replication.csv", "replicate", "--out", "out")


@pytest.mark.parametrize("name", ["model.lp", "model.mps", "model.nl", "model.row", "model.col"])
def test_an_export_replaces_only_its_own_unedited_files(cli, starter, refused, name):
    export = ("export", starter, name if name.endswith(("lp", "mps")) else "model.nl")
    Path(name).write_text("\\* Source Pyomo model name=MINE *\\\n")
    refused(name, *export, early=name == export[-1])
    Path(name).unlink()
    assert cli(*export).code == 0
    first = Path(name).read_bytes()
    assert cli(*export, "--set=ties=chilean").code == 0 and Path(name).read_bytes() != first
    append(name)
    refused(name, *export)
    Path(name).unlink()
    assert cli(*export, "--set=ties=chilean").code == 0


def test_an_export_never_replaces_an_input(starter, refused):
    shutil.copy(starter.with_name("programmes.csv"), "round/model.col")
    refused("model.col", "export", starter, "round/model.nl", "--set=programmes=round/model.col")


def test_verify_replaces_only_earlier_findings(cli, starter, refused):
    matricula.run(starter).save("out")
    matricula.run(starter, {"ties": "chilean"}).save("other")
    good, bad = (("verify", starter, f"{folder}/assignments.csv", "--out") for folder in ("out", "other"))
    Path("found.csv").touch()
    assert [cli(*command, "found.csv").code for command in (bad, good, good, bad, bad)] == [3, 0, 0, 3, 3]
    for name in ("out/assignments.csv", "out/cutoffs.csv", "round/scenario.yaml", "out"):
        refused(name, *good, name)
    own = Path("found.csv").read_bytes()
    for edited in (own + b"mine\n", own.replace(b"\n", b"\r\n"), own.replace(b"\n", b",seen\n"), b"rule,finding\n1,2"):
        Path("found.csv").write_bytes(edited)
        refused("found.csv", *good, "found.csv")
    Path("found.csv").write_bytes(own.replace(b"rule,applicant", b"rule,owner"))
    refused("found.csv", *good, "found.csv", early=False)


@pytest.mark.parametrize(
    ("command", "code", "checked"),
    [
        ("run scenario.yaml --out batch", 0, ["batch/sweep.csv", "batch/report.html", "batch/limit=1/portfolio.csv"]),
        ("export scenario.yaml model.lp", 0, []),
        ("export scenario.yaml model.mps", 0, []),
        ("export scenario.yaml model.nl", 0, ["model.row", "model.col"]),
        ("verify scenario.yaml decision.csv --out findings.csv", 3, ["findings.csv"]),
    ],
)
def test_what_the_first_release_wrote_is_replaced_unless_edited(cli, refused, command, code, checked):
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)
    for name in checked:
        append(name)
        refused(Path(name).name, *command.split())
        shutil.copy(RELEASED / name, name)
    assert cli(*command.split()).code == code


def test_a_batch_of_the_first_release_that_was_killed_resumes(cli):
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)
    Path("batch/result.json").write_text('{"format": 1, "status": "running", "runs": []}')
    assert cli("run", "scenario.yaml", "--out", "batch").code == 0


def test_a_result_of_the_first_release_is_replaced_unless_edited(cli, starter, refused):
    for folder in ROOT.glob("tests/stored/format-1/*"):
        matricula.run(starter).save(shutil.copytree(folder, folder.name))
    edit_json(shutil.copytree(folder, Path("out")) / "result.json", comment="approved")
    refused("result.json", "run", starter, "--out", "out")
