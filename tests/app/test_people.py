"""A reason for everyone, outcomes by group, and the page that compares two results."""

import json
from pathlib import Path

import fastexcel
import polars as pl
import pytest

import matricula
from matricula.inputs.wording import percent, percents
from matricula.reports.formats import figure
from matricula.reports.html.listings import printed
from matricula.reports.page import Listing
from support.errors import assert_mentions, error_of
from support.office import write

STUDENTS = (
    "student,safety_utility,merit,fit,Name,Region,Tags|007,.1,9,9,=Ada,North,a;b|s2,.2,8,8,Bo,north,a|"
    "s3,.9,1,1,Cy,South,|s4,.8,2,1,Di,,b|s5,.7,1,2,Ed,North,b"
)


def market(**keys):
    students = {"file": "s.csv", "split": {"Tags": ";"}}
    scenario = {"problem": "equilibrium", "students": students, "capacity": 2, "complementarity": 0.5}
    return write(scenario | {"carry": "Name", "group_by": ["Region", "Tags"]} | keys, s_csv=STUDENTS)


def test_groups_count_each_person_under_each_of_their_values():
    result = matricula.run(market())
    assert result.tables["groups"]["column", "value", "applicants", "share_applying"].rows() == [
        ("Region", "North", 3, pytest.approx(2 / 3)),
        ("Region", "South", 1, 0),
        ("Region", None, 1, 0),
        ("Tags", "a", 2, 1),
        ("Tags", "b", 3, pytest.approx(1 / 3)),
        ("Tags", None, 1, 0),
    ]
    assert "Region" not in result.tables["equilibrium"].columns
    assert_mentions((result.save("out") / "report.html").read_text(), "Share applying by Region", "66.7%")
    assert_mentions(error_of("s.yaml", {"group_by": "Regoin"}), "key 'group_by'", "Did you mean 'Region'")


@pytest.mark.parametrize("name", ["letters.csv", "letters.xlsx"])
def test_a_file_of_reasons_is_ready_for_a_mail_merge_and_overwrites_nothing(cli, name):
    matricula.run(market(outputs="csv")).save("out")
    for _ in ("written", "again"):
        assert cli("explain", "out", "--all", "--out", name).code == 0
    is_csv = name.endswith("csv")
    rows = pl.read_csv(name, infer_schema=False) if is_csv else fastexcel.read_excel(name).load_sheet(0).to_polars()
    assert rows.columns == ["student", "Name", "outcome", "reason"] and rows.height == 5
    assert rows.row(0)[:3] == ("007", "'" * is_csv + "=Ada", "applies to the selective school")
    Path(name).write_text("mine")
    for target in (name, "out/equilibrium.csv", "letters.txt"):
        assert cli("explain", "out", "--all", "--out", target).code == 2
    assert Path(name).read_text() == "mine" and cli("explain", "out").code == cli("explain", "out", "--all").code == 2


def test_a_comparison_by_group_and_its_page(cli):
    matricula.run(market(outputs="csv", capacity=0)).save("none")
    matricula.run(market(outputs="csv", capacity=5)).save("five")
    for _ in ("written", "again"):
        groups = json.loads(cli("compare", "none", "five", "--out", "page", "--json").out)["groups"]
    applies = {name: pl.read_csv(f"{name}/equilibrium.csv")["apply_probability"] for name in ("none", "five")}
    gained = int((applies["five"] > applies["none"]).sum())
    assert gained and sum(row["gains"] for row in groups if row["column"] == "Region") == gained
    assert_mentions(Path("page/report.html").read_text(), "From none to five", "Gains and losses by Region", "capacity")
    assert cli("compare", "none", "five", "--out", "none").code == cli("explain", "page", "007").code == 2
    matricula.run(market(outputs="csv")).save("third")
    assert "holds a result" in cli("compare", "none", "five", "--out", "third").err


@pytest.mark.parametrize(
    ("values", "is_rounded", "expected"),
    [
        ([10660.0, 8841.58, 3366.9, None], True, ["10,660", "8,842", "3,367", ""]),
        ([12.0, 0.456, -0.001], True, ["12.0", "0.5", "0.0"]),
        ([80.5, 80.0, 7.25], False, ["80.50", "80.00", "7.25"]),
        ([80.000012, 80.000011], False, ["80.000012", "80.000011"]),
        ([1 / 3, 2.0], False, ["0.3333", "2.0000"]),
        ([7e-9, 8e-9], True, ["7.00e-09", "8.00e-09"]),
    ],
)
def test_a_column_has_one_number_of_decimals(values, is_rounded, expected):
    listing = Listing("", "", pl.DataFrame(), rounded=("x",) * is_rounded)
    assert printed(pl.Series("x", values), listing).to_list() == expected


def test_chances_and_people_read_as_a_person_would_print_them():
    chances, expected = [0, 1e-9, 0.0006, 0.3456, 0.99999, 1], ["0.0%", "<0.1%", "0.1%", "34.6%", ">99.9%", "100.0%"]
    assert (
        list(map(percent, chances))
        == pl.select(percents(pl.lit(pl.Series(chances, strict=False)))).to_series().to_list()
        == expected
    )
    assert [figure(6.6842, "expected_yield"), figure(3366.9), figure(60000.4)] == ["6.7", "3,366.90", "60,000"]


ADMIT = {"need": 5000, "probability_no_aid": 0.1, "probability_full_aid": 0.9}
COLLEGE = {"college": "Elm", "probability": 0.5, "utility": 9}


@pytest.mark.parametrize(
    ("problem", "table", "person", "row", "keys"),
    [
        ("scholarship", "admits", "admit", ADMIT, {"target_yield": 1}),
        ("selection", "applicants", "applicant", {"score": 5}, {"places": 2}),
        ("portfolio", "colleges", "student", COLLEGE, {"limit": 1}),
    ],
)
def test_those_who_joined_or_left_neither_gain_nor_lose(cli, problem, table, person, row, keys):
    for names in ("ab", "bc"):
        matricula.run({"problem": problem, table: [{person: name} | row for name in names], **keys}).save(names)
    counts = json.loads(cli("compare", "ab", "bc", "--json").out)["counts"]
    assert counts == {"gains": 0, "loses": 0, "added": 1, "removed": 1}
    assert_mentions(cli("compare", "ab", "bc").out, "1 only in the later result")
