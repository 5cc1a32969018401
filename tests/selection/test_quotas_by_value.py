"""`each` and `quota_table`."""

import random
import re
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings

import matricula
from support.cohorts import ByEnumeration, lists
from support.errors import assert_mentions, error_of
from support.markets import seeds

CAP = {"each": "school", "at_most": 1}


def pool(*schools, places=2, **keys):
    """Applicants A, B, C and so on, in order of score. Every second one is a woman."""
    rows = [
        {"applicant": chr(65 + i), "score": 99 - i, "school": school, "sex": "MF"[i % 2]}
        for i, school in enumerate(schools or ("Hill", "Hill", "Vale", "Moor", "Moor"))
    ]
    return {"problem": "selection", "applicants": {"rows": rows}, "places": places} | keys


def admitted(scenario):
    result = matricula.run(scenario)
    assert result.doubts == []
    return "".join(sorted(lists(result)[0]))


def following(scenario, fix, number=0):
    """The scenario with the line that a message offers."""
    ((key, keys),) = yaml.safe_load(re.findall(r"`([^`]+)`", fix)[number].replace("[...]", "[]")).items()
    return scenario | {key: keys | ({"rows": scenario[key]["rows"]} if "rows" in keys else {})}


def with_table(text, *schools):
    Path("quotas.csv").write_text(text.replace("|", "\n"))
    return pool(*schools, quota_table="quotas.csv")


@settings(max_examples=16)
@given(seeds)
def test_each_and_a_table_equal_enumeration_of_the_quotas_written_out(seed):
    rng = random.Random(seed)
    cells = ["a", "b", "c", *rng.choices(["a", "a", "B", "c", "a;b", "c; b", None], k=6)]
    rows = [
        {"applicant": f"A{i}", "score": rng.randint(1, 4), "tags": cell, "keen": i < 3 or rng.random() < 0.7}
        for i, cell in enumerate(cells)
    ]
    amounts = rng.choice([{"at_most": 2}, {"at_most": "34%"}, {"at_least": 1}, {"at_least": "20%", "at_most": 2}])
    keys = {"problem": "selection", "places": rng.randint(2, 4), "waiting_list": 2, "seed": seed}
    table = [{"column": "Tags", "value": tag} | amounts for tag in "cAb"]
    for is_narrowed, quotas in (
        (False, {"quotas": {"tags": {"each": "tags"} | amounts}}),
        (True, {"quotas": {"tags": {"each": "tags", "where": {"keen": True}} | amounts}}),
        (False, {"quota_table": table}),
    ):
        flagged = [
            row | {tag: tag in (row["tags"] or "").lower() and (row["keen"] or not is_narrowed) for tag in "abc"}
            for row in rows
        ]
        oracle = ByEnumeration(keys | {"applicants": flagged, "quotas": dict.fromkeys("abc", amounts)})
        result = matricula.run(keys | {"applicants": {"rows": rows, "split": {"tags": ";"}}} | quotas)
        assert result.status == ("optimal" if oracle.cohorts else "infeasible")
        if oracle.cohorts:
            due = oracle.outcome()
            assert lists(result) == (due.admitted, due.waiting)


def test_hundreds_of_values_get_one_rerun_and_one_note():
    rows = [{"applicant": i, "score": 9000 - i, "school": f"S{i // 4}" if i < 1200 else None} for i in range(1210)]
    result = matricula.run(pool(applicants=rows, places=40, quotas={"schools": CAP | {"at_most": 3}}))
    assert lists(result)[0] == {str(i) for i in range(53) if i % 4 < 3}
    assert (result.tables["quotas"].height, result.tables["quota_impact"]["quota"].to_list()) == (300, ["schools"])
    assert len(result.notes) == 1 and "blank in 10 of the rows" in result.notes[0]
    assert result.audit["status"]["rests_on"] == "solver"


@pytest.mark.parametrize(("amounts", "places", "marked"), [({"at_least": 1}, 24, 25), ({"at_most": 1}, 35, 26)])
def test_a_family_that_asks_too_much_gets_no_solve_for_each_value(amounts, places, marked):
    rows = [{"applicant": i, "score": 99 - i, "school": i // 2} for i in range(60)]
    result = matricula.run(pool(applicants=rows, places=places, quotas={"s": {"each": "school"} | amounts}))
    assert (result.status, result.tables["conflict"]["in_conflict"].sum()) == ("infeasible", marked)
    assert (result.model["solves"], len(result.notes)) == (3, 1)


def test_a_small_conflict_is_found_among_many_values():
    rows = [{"applicant": i, "score": 999 - i, "school": i // 2, "x": i in (80, 81)} for i in range(200)]
    quotas = {"s": CAP, "x": {"where": {"x": True}, "at_least": 2}}
    result = matricula.run(pool(applicants=rows, places=5, quotas=quotas))
    assert result.tables["conflict"].filter("in_conflict")["quota"].to_list() == ["s: 40", "x"]
    assert result.model["solves"] < 50


def test_a_where_on_the_same_column_chooses_the_values():
    quota = {"each": "school", "where": {"school": {"not": "hill"}}, "at_least": 1}
    assert admitted(pool(quotas={"s": quota})) == "CD"
    assert admitted(pool(1, 1, 2, 3, quotas={"s": quota | {"where": {"school": {"min": 2}}}})) == "CD"


def test_a_minimum_that_passes_over_a_value_is_doubted():
    def women(**where):
        return pool(places=3, quotas={"w": {"each": "school", "where": {"sex": "F"} | where, "at_least": 1}})

    (doubt,) = matricula.run(women()).doubts
    assert_mentions(doubt["cause"], "'Vale'")
    assert admitted(women(**yaml.safe_load(doubt["fix"].split("`")[1]))) == "ABD"
    assert matricula.run(women(school=["Hill", "Moor", "Vale"])).status == "infeasible"


@pytest.mark.parametrize(
    ("schools", "right"),
    [(("Hill", "Hill.", "Hill", "Vale"), "AD"), (("Hill", "Hill; Vale", "Vale"), "AC"), (("N/A", "N/A", "Hill"), "AB")],
)
def test_following_a_doubt_about_the_values_gives_the_right_list(schools, right):
    scenario = pool(*schools, quotas={"s": CAP})
    (doubt,) = matricula.run(scenario).doubts
    assert admitted(following(scenario, doubt["fix"])) == right
    assert admitted(following(scenario, doubt["fix"], -1)) != right


def test_a_table_is_stored_with_the_result(cli):
    result = matricula.run(with_table("column;value;at_least;at_most|school;hill;;50,5%|school;Moor;1;|sex;F;;"))
    limits = [("school = Moor", 1, None), ("school = Hill", None, 1)]
    assert sorted(result.tables["quotas"]["quota", "at_least", "at_most"].rows()) == sorted(limits)
    assert result.tables["quota_impact"]["quota", "would_enter"].rows() == [("school", "B")]
    result.save("out")
    Path("quotas.csv").unlink()
    assert admitted("out/scenario.yaml") == "AD"
    assert_mentions(cli("explain", "out", "B").out, "the maximum of 1 for school = Hill")
    Path("hand.csv").write_text("applicant\nA\nB\n")
    assert_mentions(cli("verify", "out/scenario.yaml", "hand.csv").out, "school = Hill at most 1")
    assert cli("export", "out/scenario.yaml", "m.lp").code == 0


def test_a_tables_doubts_come_once_and_can_be_settled():
    scenario = with_table("column,value,at_most|school,Hill,1|school,Fen,1|school,Dale,1")
    (doubt,) = matricula.run(scenario).doubts
    assert_mentions(doubt["cause"], "'Dale', 'Fen'")
    assert admitted(following(scenario, doubt["fix"], -1)) == "AC"
    scenario = with_table("column,value,at_least,max|school,Hill,0,1")
    assert admitted(following(scenario, matricula.run(scenario).doubts[0]["fix"])) == "AC"


def test_shares_that_a_spreadsheet_keeps_as_fractions_are_refused_with_a_way_out():
    scenario = with_table("column,value,at_least,at_most|school,Hill,,0.5|school,Vale,,2|school,Moor,1,")
    error = error_of(scenario)
    assert_mentions(error, "line 2", "30%")
    assert admitted(following(scenario, error)) == "AD"


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("column,value,at_most|skool,Hill,1", ["line 2", "no column 'skool'", "Did you mean 'school'"]),
        ("column,value,at_least|school,Vale,1|school,Hil,1", ["line 3", "'Hil'", "Did you mean 'Hill'"]),
        ("column,value,at_most|school,Hill,1|School,HILL,2", ["line 3", "listed twice"]),
        ("column,value,at_most|school,Hill,130%", ["line 2", "up to 100%"]),
        ("column,value,at_most|school,Hill,-1", ["line 2", "below 0"]),
        ("column,value,at_most|school,,1", ["line 2", "value is blank"]),
        ("column,value,limit|school,Hill,1", ["neither", "columns: {at_least"]),
    ],
)
def test_faults_in_a_table(text, parts):
    assert_mentions(error_of(with_table(text)), *parts)


@pytest.mark.parametrize(
    ("quotas", "parts"),
    [
        ({"s": {"at_most": 1}}, ["'where', 'each'"]),
        ({"s": CAP | {"each": "skool"}}, ["no column 'skool'", "quotas.s.each"]),
        ({"s": CAP, "s: Hill": {"where": {"sex": "F"}, "at_most": 1}}, ["two quotas", "'s: Hill'"]),
        ({"s": {"each": "school", "where": {"score": {"min": 100}}, "at_least": 1}}, ["nobody whom the quota counts"]),
    ],
)
def test_faults_in_each(quotas, parts):
    assert_mentions(error_of(pool(quotas=quotas)), *parts)
