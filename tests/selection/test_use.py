import json
from pathlib import Path

import pytest
import yaml

import matricula
from support.errors import assert_mentions, error_of


def pool(places=3, **keys):
    rows = [("A", 9, "M", 1), ("B", 8, "M", 2), ("C", 7, "M", 5), ("D", 6, "F", 5), ("E", 5, "M", 1), ("F", 4, "F", 3)]
    applicants = [dict(zip(("applicant", "score", "sex", "quintile"), row, strict=True)) for row in rows]
    quotas = {"women": {"where": {"sex": "F"}, "at_least": "30%"}}
    return {"problem": "selection", "applicants": applicants, "places": places, "quotas": quotas} | keys


def admitted(result):
    return "".join(result.tables["selection"].filter(decision="admitted")["applicant"])


def test_the_analyses():
    result = matricula.run(pool())
    assert (admitted(result), result.summary["admitted_by_quotas"], result.summary["total_score"]) == ("ABD", 1, 23)
    assert result.tables["quotas"].row(0) == ("women", 1, None, 2, 1, True)
    assert result.tables["quota_impact"].row(0) == ("women", 1, 0, 1, 1.0, "C", "D")
    firsts = result.tables["runs"].filter(run=1)["objective", "bound"].rows()
    assert firsts == [(23, 24), (7, 6), (4.0014, 3.0012)]


def test_shares_are_exact():
    rows = [{"score": 200 - i, "x": i >= 100} for i in range(160)]
    quotas = {"x": {"where": {"x": "yes"}, "at_least": "55%"}}
    result = matricula.run(pool(100, applicants=rows, quotas=quotas, method="max-score", run_weights=[1]))
    assert result.tables["quotas"]["admitted"].item() == 55
    assert result.tables["selection"]["applicant"][0] == "1"


@pytest.mark.parametrize(
    ("where", "members"),
    [
        ({"quintile": [1, "2.0"]}, 3),
        ({"sex": {"not": "f"}}, 4),
        ({"quintile": {"min": 2, "max": 3}}, 2),
        ({"sex": "M", "score": {"min": 7}}, 3),
    ],
)
def test_forms_of_where(where, members):
    result = matricula.run(pool(quotas={"q": {"where": where, "at_least": 1}}, method="max-score"))
    assert result.tables["quotas"]["applicants"].item() == members
    assert matricula.run(result.save("out") / "scenario.yaml").tables["quotas"].equals(result.tables["quotas"])


def test_ties_are_shown_to_the_committee():
    result = matricula.run(pool(1, applicants=[{"applicant": name, "score": 5} for name in "AB"], quotas={}))
    assert set(result.tables["draws"]["decision"]) == {"admitted", "waiting"}
    assert "For the committee" in result.notes[0]
    rows = [{"applicant": "A", "a": 2, "b": 1}, {"applicant": "B", "a": 1, "b": 2}]
    result = matricula.run(pool(1, applicants=rows, quotas={}, scorings={k: {"weights": {k: 1}} for k in "ab"}))
    assert set(result.tables["alternatives"].row(0)) == {None, "A", "B"}


def test_conflicting_quotas_exit_3_with_the_way_out(cli):
    Path("s.yaml").write_text(yaml.safe_dump(pool(quotas={"women": {"where": {"sex": "F"}, "at_least": 3}})))
    ran = cli("run", "s.yaml")
    assert ran.code == 3
    assert_mentions(ran.out, "at most 2 of the 3 women required", "women from 3 to 2")


def changed(row, column, value):
    scenario = pool()
    scenario["applicants"][row][column] = value
    return scenario


@pytest.mark.parametrize(
    ("scenario", "parts"),
    [
        (pool(quotas={"q": {"where": {"sexx": "F"}, "at_least": 1}}), ["no column 'sexx'", "'sex'", "quotas.q.where"]),
        (pool(quotas={"q": {"where": {"sex": "W"}, "at_least": 1}}), ["quotas.q.where.sex", "'W'", "'F', 'M'"]),
        (pool(quotas={"q": {"where": {"sex": {"min": 1}}, "at_least": 1}}), ["row 1", "not a number"]),
        (pool(quotas={"q": {"where": {"sex": "F"}, "at_least": 0.3}}), ["quotas.q.at_least", "30%"]),
        (pool(quotas={"q": {"where": {"sex": "F"}}}), ["'at_least'"]),
        (changed(1, "applicant", "A"), ["row 2", "'A' is listed twice"]),
        (changed(1, "score", None), ["row 2", "score is blank"]),
        (changed(1, "score", -1), ["row 2", "negative", "single model"]),
        (pool(7), ["more places (7) than applicants (6)"]),
        (pool(run_weights=[1e308]), ["run_weights"]),
        (pool(scorings={"S": {"weights": {"applicant": 1}}}), ["scorings.S", "cannot have a weight"]),
        (changed(1, "score", 1e99) | {"scorings": {"S": {"weights": {"score": 100}}}}, ["row 2", "beyond 1e+100"]),
        (pool(declined=["Z"]), ["'declined'", "'Z'"]),
        (pool(scorings={"S": {"weights": {"score": 1}, "factors": {"sex": {"M": 1}}}}), ["row 4", "no factor"]),
    ],
)
def test_input_errors(scenario, parts):
    assert_mentions(error_of(scenario), *parts)


def test_explain_compare_verify_and_export(cli):
    matricula.run(pool()).save("with")
    matricula.run(pool(quotas={})).save("without")
    assert_mentions(
        cli("explain", "with", "C").out, "number 1 on the waiting list", "Step 5", "max-score: run", "held by B"
    )
    assert_mentions(cli("explain", "with", "D").out, "Step 1", "position alone", "hold the last place")
    assert cli("explain", "with", "Z").code == 2
    assert json.loads(cli("compare", "with", "without", "--json").out)["counts"] == {"gains": 1, "loses": 1}
    assert cli("verify", "with/scenario.yaml", "with/selection.csv").code == 0
    for names, code, parts in (
        ("ACF", 0, ["20, against the optimum of 23 (-3)", "B; D in place of C; F"]),
        ("ABC", 3, ["women at least 1"]),
    ):
        Path("hand.csv").write_text("\n".join(["applicant", *names]))
        ran = cli("verify", "with/scenario.yaml", "hand.csv")
        assert ran.code == code
        assert_mentions(ran.out, *parts)
    assert cli("export", "with/scenario.yaml", "m.lp", "--set=method=min-last-rank").code == 0


@pytest.mark.parametrize(
    "keys",
    [
        {"places": 1, "applicants": [{"applicant": "A", "score": 0}], "quotas": {}},
        {"places": 6, "waiting_list": 10**30, "run_weights": [1e50, 5e-324]},
        {"quotas": {"nobody": {"where": {"score": {"min": 99}}, "at_most": 999_999_999}}},
        {"quotas": {"nobody": {"where": {"score": {"min": 99}}, "at_least": 999_999_999}}},
        {"declined": list("ABCDEFA")},
        {"scorings": {"huge": {"weights": {"score": 1e12}}, "tiny": {"weights": {"score": 5e-324}}}},
    ],
)
def test_extremes_pass_through_every_command(keys, cli):
    Path("s.yaml").write_text(yaml.safe_dump(pool(**keys)))
    Path("list.csv").write_text("applicant\nA\n")
    assert cli("run", "s.yaml", "--out", "out").code in (0, 3)
    has_list = Path("out/selection.csv").exists()
    assert cli("explain", "out", "A").code == (0 if has_list else 2)
    assert cli("compare", "out", "out").code == (0 if has_list else 2)
    assert cli("verify", "s.yaml", "list.csv").code in (0, 3)
    assert cli("export", "s.yaml", "m.lp").code in (0, 2)
