"""What `extend` does in every problem: how it is given, recorded and refused, and how columns reach it."""

import hashlib
import json
from pathlib import Path

import pyomo.core as pyo
import pytest

import matricula
from support.errors import assert_mentions
from support.markets import market, places
from support.paths import ROOT

CAMPUSES, LOCAL_INTAKE = (
    ROOT / "scenarios/matching" / name for name in ("campuses.yaml", "extensions/local_intake.py")
)
TWO_OUTCOMES = market({"a": "P:1 Q:2", "b": "Q:1 P:2"}, {"P": 1, "Q": 1})


def test_the_folder_records_the_file_and_runs_nothing_of_it(cli):
    Path("mine.py").write_text(LOCAL_INTAKE.read_text() + "\nopen('ran', 'a').write('x')\n")
    assert cli("run", CAMPUSES, "--extend", "mine.py", "--out", "out").code == 0
    stored = json.loads(Path("out/result.json").read_text())
    digest = hashlib.sha256(Path("mine.py").read_bytes()).hexdigest()
    assert stored["provenance"]["extension"] == {"source": "mine.py", "sha256": digest}
    assert "a parameter of the extension" in str(stored["reading"]["applications"])
    assert "Eger, your 2nd choice" in cli("explain", "out", "A1").out
    assert cli("run", "out/scenario.yaml", "--out", "again").code == 0
    assert "Győr, your 1st choice" in cli("explain", "again", "A1").out
    assert Path("ran").read_text() == "x"


def test_a_batch_carries_it_to_each_process_and_runs_again_when_it_changes(cli):
    Path("sweep.yaml").write_text(f"extends: {CAMPUSES}\nsweep: {{ties: [hungarian, chilean]}}\n")
    for source, place in ((LOCAL_INTAKE.read_text(), "A1,Eger"), ("def extend(model): pass", "A1,Győr")):
        Path("mine.py").write_text(source)
        assert (
            cli("run", "sweep.yaml", "--extend", "mine.py", "--out", "out", "--jobs", 1 + ("Eger" in place)).code == 0
        )
        assert all(place in path.read_text() for path in Path("out").glob("*/assignments.csv"))
        assert len(list(Path("out").glob("*/assignments.csv"))) == 2


def test_a_column_that_the_extension_reads_is_not_doubted_as_unused():
    def extend(model):
        model.least_intake = pyo.Param(model.QUOTAS)

    scenario = TWO_OUTCOMES | {"programmes": [{"programme": name, "quota": 1, "least_intake": 1} for name in "PQ"]}
    assert matricula.run(scenario).doubts and not matricula.run(scenario, extend=extend).doubts


def test_export_writes_the_changed_model(cli):
    assert cli("export", CAMPUSES, "model.lp", "--extend", LOCAL_INTAKE).code == 0
    assert "local_intake(Eger)" in Path("model.lp").read_text()


def test_the_shipped_model_is_left_as_it_was():
    def another_objective(model):
        model.del_component("size_and_rank")
        model.second_choices = pyo.Objective(rule=lambda m: -sum(m.rank[key] * m.admit[key] for key in m.admit))

    assert places(matricula.run(TWO_OUTCOMES, extend=another_objective)) == {"a": ["Q"], "b": ["P"]}
    assert places(matricula.run(TWO_OUTCOMES, {"reduce": False})) == {"a": ["P"], "b": ["Q"]}


@pytest.mark.parametrize(
    ("source", "parts"),
    [
        ("def extend(model)\n    pass", ["mine.py, line 1", "SyntaxError"]),
        ("x = 1", ["mine.py", "no function named extend"]),
        ("import sys\ndef extend(model):\n    sys.exit(1)", ["mine.py, line 3", "SystemExit"]),
        ("def extend(model):\n    model.nothing", ["mine.py, line 2", "SO-H-NW-BIN-CUT", "nothing"]),
        ("def extend(model):\n    model.del_component('admit')", ["lost the variable admit"]),
        ("def extend(model):\n    model.Objective()(lambda m: 1)", ["several objectives", "del_component"]),
        (LOCAL_INTAKE.read_text().replace("home", "homes"), ["mine.py, line 17", "homes", "Did you mean 'home'"]),
        (
            "def extend(model):\n    model.del_component('lower_cutoff_overflows')\n"
            "    model.Constraint()(lambda m: m.admitted['Eger'] == 0)",
            ["not a stable outcome"],
        ),
    ],
)
def test_a_fault_in_the_file_is_bad_input(cli, source, parts):
    Path("mine.py").write_text(source)
    ran = cli("run", CAMPUSES, "--extend", "mine.py", "--out", "out")
    assert (ran.code, ran.out, Path("out").exists()) == (2, "", False)
    assert_mentions(" ".join(ran.err.split()), *parts)


def filled(cells, index="APPLICANTS", **keys):
    """What the parameter `cost` holds, if the four applications have these cells."""
    rows = [row | {"cost": cell} for row, cell in zip(TWO_OUTCOMES["applications"], cells, strict=True)]
    seen = {}

    def extend(model):
        model.cost = pyo.Param(model.component(index), within=pyo.Any, **keys)
        model.look = pyo.BuildAction(rule=lambda m: seen.update({key: m.cost[key] for key in m.component(index)}))

    matricula.run(TWO_OUTCOMES | {"applications": rows}, extend=extend)
    return list(seen.values())


@pytest.mark.parametrize(
    ("cells", "keys", "expected"),
    [
        (["$1,200.50", None, "3", "3"], {}, [1200.5, 3]),
        (["yes", "Y", "no", "no"], {}, [1, 0]),
        (["007", "007", "north", "north"], {}, ["007", "north"]),
        (["5", "5", None, None], {"default": 9}, [5, 9]),
        (["1", "2", "3", "4"], {"index": "APPLICATIONS"}, [1, 2, 3, 4]),
        (["1", "2", "2", "1"], {"index": "QUOTAS"}, [1, 2]),
    ],
)
def test_a_parameter_is_filled_from_its_column(cells, keys, expected):
    assert filled(cells, **keys) == expected


@pytest.mark.parametrize(
    ("cells", "keys", "parts"),
    [
        (["5", "5", None, None], {}, ["no value for 'b'", "default"]),
        (["5", "6", "7", "7"], {}, ["several values for 'a'"]),
        (["5", "5", "7", "seven"], {}, ["holds numbers", "'seven'"]),
        (["5"] * 4, {"index": "LEVELS"}, ["cost", "APPLICANTS"]),
    ],
)
def test_a_column_that_cannot_fill_it_is_refused(cells, keys, parts):
    with pytest.raises(matricula.InputError) as refused:
        filled(cells, **keys)
    assert_mentions(str(refused.value), *parts)
