"""`solver.log` holds every solve of a run."""

import json
from pathlib import Path

import pytest

import matricula
from matricula.solvers import journal
from support.paths import ROOT

MARKET = {"problem": "matching", "synthetic": {"applicants": 12}, "method": "so-bb", "ties": "lottery"}


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (MARKET, "Solving report"),
        (MARKET | {"method": "auto"}, "No solver ran"),
        ({"extends": str(ROOT / "scenarios/scholarship/logistic.yaml"), "method": "offers-general"}, "EXIT: Optimal"),
    ],
)
def test_the_log_is_kept_only_on_request_and_never_printed(scenario, words, capfd):
    folder = matricula.run(scenario, {"solver.log": True, "outputs": ["csv"]}).save("out")
    assert words in (folder / "solver.log").read_text() and capfd.readouterr() == ("", "")
    assert not (matricula.run(scenario, {"outputs": ["csv"]}).save("out") / "solver.log").exists()


def test_each_run_of_a_batch_has_its_own(cli):
    Path("s.yaml").write_text(
        json.dumps(MARKET | {"sweep": {"seed": [1, 2]}, "solver": {"log": True}, "outputs": ["csv"]})
    )
    assert cli("run", "s.yaml", "--out", "out", "--jobs", "2").code == 0
    logs = [path.read_text() for path in Path("out").glob("*/solver.log")]
    assert [log.count("=== Solve 1: SO-BB with HiGHS") for log in logs] == [1, 1]


def test_a_long_log_keeps_its_start_and_its_end(monkeypatch):
    monkeypatch.setattr(journal, "HALF_OF_LOG", 6)
    kept = journal.Journal(keeps_log=True)
    kept.write("".join(f"{line}\n" for line in range(10, 20)))
    assert kept.log == "10\n11\n\n[18 characters are left out here.]\n\n18\n19\n"
