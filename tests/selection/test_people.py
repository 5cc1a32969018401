"""What is said of each applicant: reasons, ranks as given, ties, declines and groups."""

import json
import re
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given, settings

import matricula
from support.cohorts import ByEnumeration, feasible_pool, lists, scenario_of, with_declines, with_scorings
from support.errors import assert_mentions
from support.markets import seeds
from support.paths import ROOT


def reasons_of(result):
    return dict(result._reasons()["applicant", "reason"].rows())


@settings(max_examples=60)
@given(seeds)
def test_every_reason_is_true_and_names_nobody(seed):
    scenario = feasible_pool(seed) | {"method": "max-score" if seed % 5 == 0 else "auto"}
    scenario = with_scorings(scenario) if seed % 4 == 0 else scenario
    scenario = with_declines(scenario, seed) if seed % 3 == 0 else scenario
    result, oracle = matricula.run(scenario), ByEnumeration(scenario)
    table, (admitted, waiting), reasons = result.tables["selection"], lists(result), reasons_of(result)
    rank = dict(table["applicant", "rank"].rows())
    first, undone = ByEnumeration(scenario | {"declined": []}).outcome(), oracle.outcome().undone
    slack = {name: {"at_least": 0} for name, quota in scenario["quotas"].items() if "at_least" in quota}
    on_merit = ByEnumeration(scenario | {"quotas": slack}).outcome().admitted  # The same ranking, ties and all.
    for row in table.iter_rows(named=True):
        name, reason = row["applicant"], reasons[row["applicant"]]
        assert not re.search(r"A\d|[Ss]tep|reject|because \.", reason)
        assert reason.startswith("You are admitted") == (name in admitted)
        if row["declined"]:
            assert "declined" in reason and "not admitted" not in reason
            earlier = scenario["declined"][: scenario["declined"].index(name)]
            before = ByEnumeration(scenario | {"declined": earlier}).outcome()
            assert ("were offered" in reason) == (name in before.admitted) or before.undone
            continue
        assert f"ranked {rank[name]} of {table.height} applicants" in reason
        assert name not in waiting or f"number {waiting.index(name) + 1} on the waiting list" in reason
        assert ("taken back" in reason) == (name in undone)
        assert "would not be high enough" not in reason or name not in on_merit
        assert "That is high enough" not in reason or name in on_merit
        assert ("past the waiting list" in reason) == (name in admitted - first.admitted - set(first.waiting))
        below = [other for other in admitted if rank[other] > rank[name]]
        if name not in admitted and admitted:
            assert ("Everyone admitted is ranked above you" in reason) == (not below)
        if name not in admitted and below and result.status == "optimal":
            assert ("would break" in reason) == (not any(oracle.fits(admitted ^ {name, other}) for other in below))


def test_reasons_from_a_folder_are_those_from_memory(cli):
    result = matricula.run(ROOT / "scenarios/selection/each-school.yaml", {"declined": "P01", "carry": "school"})
    assert cli("explain", result.save("out"), "--all", "--out", "letters.csv").code == 0
    letters = pl.read_csv("letters.csv")
    assert letters.columns == ["applicant", "school", "decision", "waiting_position", "reason"]
    assert dict(letters["applicant", "reason"].rows()) == reasons_of(result)


def test_a_result_of_the_first_release_has_reasons(cli):
    assert cli("explain", ROOT / "tests/stored/format-1/selection", "--all", "--out", "letters.csv").code == 0
    letters = pl.read_csv("letters.csv")
    assert (letters.height, letters["reason"].str.starts_with("You are admitted").sum()) == (24, 10)
    assert_mentions(letters["reason"][0], "number 4 on the waiting list", "73.51", "the minimum for lower_income")


def test_the_groups_equal_a_plain_count():
    result = matricula.run(ROOT / "scenarios/selection/each-school.yaml")
    people, (admitted, waiting) = pl.read_csv(ROOT / "scenarios/selection/synthetic-panel.csv"), lists(result)
    assert result.tables["groups"]["applicants"].sum() == people.height
    for group in result.tables["groups"].iter_rows(named=True):
        own = people.filter(school=group["value"])
        names = set(own["applicant"])
        assert (group["admitted"], group["waiting"]) == (len(names & admitted), len(names.intersection(waiting)))
        assert group["share_admitted"] == pytest.approx(len(names & admitted) / len(names))
        assert group["mean_given_rank"] == pytest.approx(own["panel_rank"].mean())


def test_ranks_are_shown_as_they_were_given(cli):
    ranks = [("Ada", 3, ""), ("Bo", 17, ""), ("Cy", 17, ""), ("Di", 140, "")]
    result = matricula.run(scenario_of(ranks, 2) | {"score_order": "low"})
    assert result.tables["selection"]["given_rank", "score"].rows() == [(3, 138), (17, 124), (17, 124), (140, 1)]
    assert result.tables["draws"]["given_rank"].to_list() == [17, 17]
    assert_mentions(" ".join([result.headline, *result.notes]), "by rank", "rank r counts as 141 − r")
    said = cli("explain", result.save("out"), "Di").out
    assert_mentions(said, "With a rank of 140", "has a rank of 17")
    assert "124" not in said and "Given rank" in Path("out/report.html").read_text(encoding="utf-8")


def test_ranks_under_several_scorings_are_shown_as_their_mean():
    rows = [{"applicant": "Ada", "a": 1, "b": 2}, {"applicant": "Bo", "a": 9, "b": 1}]
    keys = {"applicants": rows, "score_order": "low", "scorings": {k: {"weights": {k: 1}} for k in "ab"}}
    result = matricula.run(scenario_of([], 1) | keys)
    assert result.tables["scorings"]["given_rank"].to_list() == [1, 9, 1, 2]
    assert_mentions(reasons_of(result)["Ada"], "You are admitted", "mean rank of 1.5", "1 of the 2 ways")


def test_a_quota_that_is_already_met_is_said_to_break_the_tie(cli):
    result = matricula.run(scenario_of([("A", 9, "x"), ("B", 5, "x"), ("C", 5, "")], 2, x=(1, None)))
    assert result.headline.endswith("every quota met. Counting in more minimum quotas breaks 1 tie for a place.")
    assert result.tables["tie_breaks"]["applicant", "minimum_quotas", "won"].rows() == [("B", 1, True), ("C", 0, False)]
    result.save("out")
    assert_mentions(cli("explain", "out", "B").out, "won a tie for a place", "more minimum quotas")
    assert_mentions(cli("explain", "out", "C").out, "lost a tie for a place", "more minimum quotas")


def test_a_tie_that_decides_nothing_is_not_mentioned():
    needed = scenario_of([("A", 9, ""), ("B", 8, ""), ("C", 5, "x"), ("D", 5, "")], 2, x=(1, None))
    both_in = scenario_of([("A", 5, "x"), ("B", 5, ""), ("C", 4, "")], 2, x=(1, None))
    for scenario in (needed, both_in):
        result = matricula.run(scenario)
        assert result.tables["tie_breaks"].is_empty() and " tie" not in result.headline


def test_a_tie_for_the_waiting_list_gets_a_note():
    scenario = scenario_of([("A", 9, "x"), ("B", 5, "x"), ("C", 5, "")], 1, x=(1, None))
    result = matricula.run(scenario | {"waiting_list": 1})
    assert_mentions(result.notes[0], "breaks 1 tie for the waiting list")
    assert_mentions(reasons_of(result)["C"], "lost a tie for the waiting list")


def test_someone_who_declined_is_not_worded_as_rejected(cli):
    scenario = scenario_of([(name, 5, "") for name in "ABC"], 1) | {"group_by": "score"}
    before = matricula.run(scenario)
    (winner,) = lists(before)[0]
    after = matricula.run(scenario | {"declined": winner})
    before.save("before"), after.save("after")
    assert after.tables["selection"].filter("declined")["decision"].item() == "rejected"  # Scripts know three values.
    assert after.tables["draws"].filter(applicant=winner)["decision"].item() == "declined"
    cli("explain", "after", "--all", "--out", "letters.csv")
    compared = cli("compare", "before", "after", "--out", "page").out
    files = ("letters.csv", "after/report.html", "after/groups.csv", *Path("page").iterdir())
    for text in (compared, cli("explain", "after", winner).out, *(Path(f).read_text(encoding="utf-8") for f in files)):
        assert "rejected" not in text
    assert_mentions(compared, "1 gaining a place, 1 declining theirs", "admitted -> declined")
    assert json.loads(cli("compare", "before", "after", "--json").out)["counts"] == {"gains": 1, "loses": 0}
