"""A label that is nearly the one a rule names must not move its row across the rule."""

import pytest

import matricula


def run_with(tmp_path, label, excluded="Santiago"):
    rows = f"applicant,score,region\nA,9,Santiago\nB,8,{label}\nC,7,Maule\n"
    (tmp_path / "applicants.csv").write_text(rows, encoding="utf-8")
    (tmp_path / "scenario.yaml").write_text(
        "problem: selection\napplicants: applicants.csv\nplaces: 1\nmethod: max-score\n"
        f"quotas:\n  regions: {{where: {{region: {{not: {excluded}}}}}, at_least: 1}}\n",
        encoding="utf-8",
    )
    return matricula.run(tmp_path / "scenario.yaml")


def admitted(result):
    return [row[0] for row in result.tables["selection"].iter_rows() if row[1] == "admitted"]


@pytest.mark.parametrize("label", ["Santiago.", "Santiagó", "\uff33antiago"])
def test_a_lookalike_is_refused_with_its_line(tmp_path, label):
    with pytest.raises(matricula.InputError, match=r"line 3: region .* is nearly 'Santiago'"):
        run_with(tmp_path, label)


def test_a_rule_may_list_both_spellings(tmp_path):
    assert admitted(run_with(tmp_path, "Santiago.", "[Santiago, Santiago.]")) == ["C"]


def test_a_different_label_is_left_alone(tmp_path):
    assert admitted(run_with(tmp_path, "Santiago Sur")) == ["B"]
