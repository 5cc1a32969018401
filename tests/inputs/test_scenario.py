from pathlib import Path

import pytest

import matricula
from matricula.inputs.scenario.resolving import parse_overrides
from matricula.job import resolve_scenario
from support.errors import assert_mentions, error_of


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)
    return path


def test_base_then_file_then_overrides(starter):
    write("a/middle.yaml", "extends: ../round/scenario.yaml\nties: chilean\nseed: 1\nsolver: {time_limit: 5}")
    top = write("b/c/top.yaml", "extends: ../../a/middle.yaml\nseed: 2\nname: top\nsolver: {name: highs}")
    settings = resolve_scenario(top, parse_overrides(["name=Round: #2", "solver.options.threads=1"])).settings
    assert (settings.ties, settings.seed, settings.name) == ("chilean", 2, "Round: #2")
    assert settings.solver.model_dump() == {"name": "highs", "time_limit": 5, "options": {"threads": "1"}, "log": False}
    assert settings.applications.file.resolve() == starter.with_name("applications.csv")


def test_overriding_a_table(starter):
    write("seats.csv", "course,quota\nBiology,9\nHistory,9\nLaw,9\nMedicine,9")
    mapped = {"programmes": "seats.csv", "programmes.columns.programme": "course"}
    assert matricula.run(starter, mapped).summary["placed"] == 10
    back = mapped | {"programmes.file": "round/programmes.csv"}
    assert "no column 'course'" in error_of(starter, back)
    child = write(
        "child.yaml", "extends: round/scenario.yaml\nprogrammes: {file: seats.csv, columns: {programme: course}}"
    )
    assert matricula.run(child, {"programmes": "round/programmes.csv"}).summary["placed"] == 9


def test_a_mapping_is_not_altered(starter):
    scenario = {"extends": str(starter), "solver": {"name": "highs"}}
    matricula.run(scenario, {"solver.time_limit": 9})
    assert scenario == {"extends": str(starter), "solver": {"name": "highs"}}


def test_identifiers_in_yaml_stay_as_typed():
    names = ["007", "7", "NO", "NA", "1e3", "1000", "true", "12:30", "2020-01-01", "1.10", "0x1F", "NULL"]
    rows = "".join(f"  - {{applicant: {name}, programme: 01, rank: 1, score: 1e1}}\n" for name in names)
    path = write("s.yaml", f"problem: matching\nprogrammes: [{{programme: 01, quota: 20}}]\napplications:\n{rows}")
    result = matricula.run(path)
    again = matricula.run(result.save("out") / "scenario.yaml")
    assert result.tables["assignments"].rows() == [(name, "01", 1) for name in sorted(names)]
    assert again.tables["assignments"].equals(result.tables["assignments"])


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("tie: chilean", ["key 'tie'", "Did you mean 'ties'"]),
        ("ties: chilian", ["key 'ties'", "Did you mean 'chilean'"]),
        ("seed: soon\nreduce: maybe", ["key 'seed'", "integer", "key 'reduce'"]),
        ("solver: {timelimit: 5}", ["key 'solver.timelimit'", "'time_limit'"]),
        ("solver: {time_limit: -5}", ["key 'solver.time_limit'", "greater than 0"]),
        ("solver: highs", ["key 'solver'", "{key: value}"]),
        ("solver: {name: ipopt}", ["key 'solver.name'", "cannot solve an integer program"]),
        ("solver: {options: {thread: 1}}", ["key 'solver.options.thread'", "no such option"]),
        ("problem: machting", ["key 'problem'", "Did you mean 'matching'"]),
        ("programmes: programes.csv", ["key 'programmes'", "no file"]),
        ("programmes: round", ["key 'programmes'", "not a file"]),
        ("programmes: {fiel: x.csv}", ["key 'programmes.fiel'", "'file'"]),
        ("programmes: {columns: {seats: quota}}", ["key 'programmes.columns.seats'", "our name first"]),
        ("programmes: [Law]", ["key 'programmes', row 1", "not a row"]),
        ("seed: 1\nseed: 2", ["line 3", "appears twice"]),
        ("name: [unclosed", ["line 2", "not valid YAML"]),
        ("name: &a [*a]", ["nested"]),
    ],
)
def test_a_bad_key_is_named_with_its_file(starter, text, parts):
    assert_mentions(error_of(write("bad.yaml", f"extends: round/scenario.yaml\n{text}")), "bad.yaml", *parts)


def test_a_fault_in_a_base_or_an_override_is_placed_there(starter):
    write("base.yaml", "extends: round/scenario.yaml\nseed: x")
    assert error_of(write("top.yaml", "extends: base.yaml")).startswith("base.yaml, key 'seed'")
    assert error_of(starter, {"seed": "x"}).startswith("override, key 'seed'")


def test_files_that_are_not_scenarios():
    write("a.yaml", "extends: b.yaml")
    assert_mentions(error_of(write("b.yaml", "extends: a.yaml")), "circle", "a.yaml")
    assert_mentions(error_of(write("empty.yaml", "")), "empty.yaml", "not a scenario")
    assert_mentions(error_of("absent.yaml"), "no file absent.yaml")
    assert_mentions(error_of({"name": "x"}), "'problem'", "missing")
