import pytest

import matricula


@pytest.mark.parametrize("label", ["reach.", "Reach"])
def test_a_near_spelling_cannot_escape_a_group_limit(tmp_path, label):
    (tmp_path / "colleges.csv").write_text(f"college,probability,utility,group\nA,0.2,9,reach\nB,0.3,8,{label}\n")
    (tmp_path / "scenario.yaml").write_text(
        "problem: portfolio\ncolleges: colleges.csv\nlimit: 2\ngroup_limits: {reach: 1}\n"
    )
    with pytest.raises(matricula.InputError, match=r"line 3: group .* is nearly 'reach' of group_limits"):
        matricula.run(tmp_path / "scenario.yaml")
