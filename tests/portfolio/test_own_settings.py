"""Each student's own limit, budget and commitments."""

import pytest
from hypothesis import given, settings

import matricula
from matricula.job import Job
from matricula.runners.portfolio.analyses import value_curve
from support.errors import assert_mentions, error_of
from support.forged_lists import complaint
from support.markets import seeds
from support.portfolios import random_list


def table(*own, student="Ada"):
    rows = [
        {"college": f"C{n}", "probability": 0.5, "utility": 9 - n, "fee": "0.1"} | cells for n, cells in enumerate(own)
    ]
    return {"problem": "portfolio", "colleges": [row | {"student": student} if student else row for row in rows]}


def applied(result):
    return sorted(result.tables["portfolio"].filter("apply")["college"])


@settings(max_examples=6)
@given(seeds)
def test_a_caseload_equals_its_students_under_their_own_keys(monkeypatch, seed):
    monkeypatch.setattr(value_curve, "CURVE_POINTS", 2)
    shared = {
        "problem": "portfolio",
        "limit": 3,
        "correlation": seed % 2 / 2,
        "early_decision": "non-binding",
        "early_limit": 2,
    }
    rows, alone = [], []
    for number in range(3):
        drawn = random_list(seed + number, {"early", "groups"})
        own = {key: drawn[key] for key in ("limit", "budget") if key in drawn}
        alone.append(matricula.run(shared | own | {key: drawn[key] for key in ("colleges", "committed")}))
        for row in drawn["colleges"]:
            rows.append(row | own | {"student": f"S{number}", "committed": row["college"] in drawn["committed"]})
    result = matricula.run(shared | {"colleges": rows})
    if stuck := [f"S{number}" for number, each in enumerate(alone) if each.status == "infeasible"]:
        assert_mentions(result.headline, f"for {', '.join(stuck)}.")
    else:
        for key in ("value", "gain_from_one_more_application", "gain_from_more_budget"):
            assert result.tables["students"][key].to_list() == [each.summary[key] for each in alone]


def test_a_setting_may_stand_on_one_row_and_is_exact():
    result = matricula.run(table({"budget": "0.3"}, {}, {}, {"committed": "yes"}) | {"budget": 0})
    assert applied(result) == ["C0", "C1", "C3"] and result.tables["students"]["budget"].to_list() == [0.3]
    assert any("own budget takes the place of the scenario's for Ada" in note for note in result.notes)
    assert len(applied(matricula.run(table({"budget": "0.29999999999999999999"}, {}, {})))) == 2


def test_a_college_marked_in_one_of_its_groups_counts_there():
    scenario = table({"group": "a"}, {"college": "C0", "group": "b", "committed": "yes"})
    assert matricula.run(scenario).tables["portfolio"]["group"].to_list() == ["b"]


def test_the_audit_holds_each_student_to_their_own():
    answer = Job.load(table({}, {}, {}) | {"limit": 2}, None).answer()
    for cells, finding in (({"limit": 1}, "above 1"), ({"budget": 0.1}, "above 0.1"), ({"committed": "y"}, "lacks C2")):
        assert finding in complaint(Job.load(table({}, {}, cells) | {"limit": 2}, None), answer)
    assert "more with" in complaint(Job.load(table({}, {}, {"limit": 3}) | {"limit": 2}, None), answer)


def test_a_single_list_reads_such_a_column_only_when_told_to():
    scenario = table({"budget": "large"}, {"committed": "yes"}, student=None) | {"limit": 1}
    result = matricula.run(scenario)
    assert applied(result) == ["C0"] and "looks like committed" in result.doubts[0]["cause"]
    told = {"rows": scenario["colleges"], "columns": {"committed": "committed"}}
    assert applied(matricula.run(scenario | {"colleges": told})) == ["C1"]


@pytest.mark.parametrize(
    ("scenario", "parts"),
    [
        (table({"limit": 2}, {"limit": 3}), ["row 2", "limit '3' differs", "one limit"]),
        (table({"limit": 2.5}), ["not a whole number"]),
        (table({"budget": 5}, {"fee": None}), ["row 2", "fee is blank"]),
        (table({"committed": "maybe"}), ["neither true nor false"]),
        (
            {
                "problem": "portfolio",
                "colleges": [{"student": 1, "college": 1, "probability": 1, "utility": 1, "budget": 5}],
            },
            ["no column 'fee'"],
        ),
    ],
)
def test_input_errors(scenario, parts):
    assert_mentions(error_of(scenario), *parts)
