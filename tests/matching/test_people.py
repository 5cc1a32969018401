"""Each sentence of a reason is checked against the published tables, and a second account of who was refused."""

import json
import re
import statistics
from pathlib import Path

import polars as pl
import pytest
import yaml

import matricula
from matricula.job import Job
from matricula.runners.matching.audit.certificate import rebuild
from support.errors import assert_mentions
from support.markets import FEATURES, market, random_market
from support.office import clubs
from support.paths import ROOT
from support.rulebooks import Rules, random_rulebook, seated

SUBJECT = r"Your \d+\w\w choice, [^,]+,|For your \d+\w\w choice, [^,]+, the \w+(?: quota)? \w+|The \w+(?: quota)? \w+"
VERB = r"(?= (?:filled|had|has|did not|could not|was not) )"


def reasons_of(result):
    return dict(result._reasons()["applicant", "reason"].rows())


def refusals_in(reason):
    """(rank, name, category) to what is said of that quota."""
    pieces, found, rank, choice = re.split(f"({SUBJECT}){VERB}", reason)[1:], {}, None, None
    for subject, said in zip(pieces[::2], pieces[1::2], strict=True):
        if heading := re.search(r"(\d+)\w\w choice, ([^,]+),", subject):
            rank, choice = int(heading[1]), heading[2]
        last = subject.split()[-1]
        if not said.startswith((" could not", " was not")):
            is_category = "category" in subject
            found[rank, choice if is_category or last.endswith(",") else last, last if is_category else None] = said
    return found


def assert_figures(said, quota, waiting, level, draw):
    """`level` counts those who want the quota and stand as the first whom it refuses."""
    expected = {
        r"filled its (\d+)": quota["quota"],
        r"had (\d+) seats? left": quota["quota"] - quota["admitted"],
        r"tied group of (\d+)": level,
        r"needs (\d+) applicants": quota["lower_quota"],
        r"(\d+) (?:wanted it|would have come)": quota["refused"],
        r"\((\d+) of its": quota["admitted"],
        r"you drew (\d+)": draw,
        r"number below (\d+)": quota.get("first_failing_draw"),
        r"score is \S+, and the last admitted has (\S+?)\.? ": quota["last_admitted"],
        r"score is \S+, and that group has (\S+?)\.? ": quota["best_refused"],
    }
    for pattern, figure in expected.items():
        assert not (match := re.search(pattern, said + " ")) or float(match[1]) == figure, (pattern, said)
    assert re.findall(r"number (\d+) on its", said) == [str(waiting)] * bool(waiting and quota["open"])
    assert "none could have come" not in said or quota["refused"] == 0
    assert ("did not open" in said) == (not quota["open"])
    assert "filled" not in said or quota["admitted"] >= quota["quota"]
    assert "tied group" not in said or 0 < quota["quota"] - quota["admitted"] < level


def assert_true_reasons(scenario):
    """The audit's rebuilding of the whole market says who is refused where, and whom an exception affects."""
    job = Job.load(scenario, None)
    result = job.run()
    tables, reasons = result.tables, reasons_of(result)
    rebuilt = rebuild(job.data, tables["cutoffs"], tables.get("lottery"))
    names = rebuilt.quotas["name", "category"].rows()
    quotas = {(row["name"], row.get("category")): row for row in tables["cutoffs"].to_dicts()}
    lists = tables["waiting_lists"].to_dicts()
    waiting = {(row["applicant"], row["programme"], row.get("category")): row["position"] for row in lists}
    failing = rebuilt.touches.filter("hopes", ~pl.col("passes"))
    wanting = failing.filter("wants").unique(["applicant", "key"])
    levels = dict(wanting.filter(pl.col("merit") == pl.col("merit").max().over("key")).group_by("key").len().rows())
    for who, reason in reasons.items():
        said, own = refusals_in(reason), failing.filter(applicant=who).to_dicts()
        assert set(re.findall(r"\bA\d+", reason)) == set()
        assert ("This is an exception" in reason) == (who in rebuilt.affected["applicant"])
        assert said.keys() == {(row["rank"], *names[row["key"]]) for row in own} or "Further down" in reason
        for row in own:
            at = names[row["key"]]
            if words := said.get((row["rank"], *at)):
                assert_figures(words, quotas[at], waiting.get((who, *at)), levels.get(row["key"]), -row["luck"])
                assert "cutoff" not in words or rebuilt.quotas["exceptional"][row["key"]]
                score = job.data.applications["score"][row["score"]] if job.data.rulebook else row["score"]
                assert all(float(each) == score for each in re.findall(r"score (?:is|of) (\S+?)[,.]? ", words + " "))
    for row in tables["assignments"].to_dicts():
        opening = reasons[row["applicant"]].split(". ")[0]
        assert (row["programme"] or "no place") in opening and (row.get("category") or "") in opening
    return result, " ".join(reasons.values())


@pytest.mark.parametrize("features", [(), FEATURES], ids=["plain", "special"])
def test_reasons_are_true_in_random_markets(features):
    told = ""
    for seed in range(36):
        keys = {"ties": ["hungarian", "chilean", "lottery"][seed % 3], "score_order": ["high", "low"][seed % 2]}
        ruled = {"rank_by": "score"} if seed % 5 == 0 else {}
        told += assert_true_reasons(random_market(seed, features, applicants=9) | keys | ruled)[1]
    special = ["did not open", "the common quota", "the programme", "This is an exception"] if features else []
    assert_mentions(told, "in that tie", "after it", "lost the lottery", "lower is better", "no seats", *special)


def test_reasons_are_true_under_random_rulebooks():
    told = ""
    for seed in range(30):
        scenario = random_rulebook(seed, applicants=16)
        if seed % 3 == 0:  # A common quota allows no moving seats or held places, and no mix with Chilean ties.
            scenario = json.loads(json.dumps(random_rulebook(seed, 16, moves=False)).replace("chilean", "lottery"))
            only = (
                {"category": [*scenario["categories"]][seed % 9 // 3]} if seed % 2 and "categories" in scenario else {}
            )
            common = [{"name": "Both", "quota": 2, "programme": name} | only for name in ("Ash", "Elm")]
            scenario |= {"held": None, "rank_by": ["sibling"], "common_quotas": common}
        result, words = assert_true_reasons(scenario)
        told += words
        if "common_quotas" in scenario:
            continue
        rules, places = Rules(scenario), seated(result)
        for who, reason in reasons_of(result).items():
            assert ("withdrawn" in reason) == (who not in rules.people)
            assert ("You keep" in reason) == (who in rules.held and rules.held[who] == places[who])
            for (_, *at), said in refusals_in(reason).items():
                inside = [other for other, place in places.items() if place == tuple(at)]
                if criterion := re.search(
                    r"decided was (\w+): you have (\S+), and the last admitted has (\S+?)\. ", said
                ):
                    last = min(inside, key=lambda other: rules.standing(other, tuple(at)))
                    own, theirs = ((rules.rows[each, at[0]] | rules.people[each])[criterion[1]] for each in (who, last))
                    read = str if isinstance(own, str) else float
                    assert own != theirs and (read(criterion[2]), read(criterion[3])) == (own, theirs)
    kinds = ["What decided", "It first takes", "already hold", "give up", "not open to you", "not eligible"]
    assert_mentions(told, *kinds, "made no choices", "common quota Both")


def test_a_reason_word_for_word():
    lists = {"ada": "Law:90 Art:5", "bo": "Law:80.5 Art:7", "cy": "Law:80.5 Art:6", "di": "Law:70"}
    tie = "Your 1st choice, Law, had 1 seat left for a tied group of 2, which did not fit and was refused whole."
    level = f"{tie} You are in that tie, with a score of 80.5. You are number 1 on its waiting list."
    assert reasons_of(matricula.run(market(lists, {"Law": 2, "Art": 1}))) == {
        "ada": "You are admitted to Law, your 1st choice, with a score of 90.",
        "bo": f"You are admitted to Art, your 2nd choice, with a score of 7. {level}",
        "cy": f"You have no place. {level} Your 2nd choice, Art, filled its 1 seat. Your score is 6, and the last "
        "admitted has 7. You are number 1 on its waiting list.",
        "di": f"You have no place. {tie} You come after it. Your score is 70, and that group has 80.5. "
        "You are number 3 on its waiting list.",
    }


def test_a_hundred_choices_stay_readable_and_explain_has_them_all(cli):
    names = [f"P{{{number}}}" for number in range(1, 100)]
    lists = {f"best {name}": f"{name}:9" for name in names} | {"keen": " ".join(f"{n}:1" for n in [*names, "Last"])}
    quotas = dict.fromkeys([*names, "Last"], 1) | {"P{50}": 0}
    del quotas["P{60}"]
    scenario = market(lists, quotas, outputs="csv", skip="unknown_programmes")
    result = matricula.run(scenario)
    reason = reasons_of(result)["keen"]
    assert len(reason) < 1_800 and "11th" not in reason
    assert_mentions(reason, "your 100th choice", "10th choice, P{10}, filled", "ahead of you at P{11}, P{12}")
    assert_mentions(reason, "P{19} and 78 more.", "no seat was free at P{50}.", "(unknown programme) at P{60}.")
    told = cli("explain", result.save("out"), "keen").out
    assert len(told.splitlines()) == 100
    assert_mentions(told, "11th choice", "12th choice", "21st choice", "22nd choice", "93rd choice")


@pytest.mark.parametrize(
    "name", ["second-round/scenario", "paired-applications", "exceptions", "repair", "lottery-chances"]
)
def test_the_folder_the_report_and_explain_give_the_same_reasons(cli, name):
    result = matricula.run(ROOT / f"scenarios/matching/{name}.yaml", {"draws": 1, "outputs": "csv"})
    assert cli("explain", result.save("out"), "--all", "--out", "letters.csv").code == 0
    letters = dict(pl.read_csv("letters.csv")["applicant", "reason"].rows())
    assert letters == reasons_of(result)
    for who, reason in list(letters.items())[:2]:
        assert " ".join(cli("explain", "out", who).out.split()).startswith(f"To {who}: {reason}")


def test_a_result_of_the_first_release_has_reasons(cli):
    folder = ROOT / "tests/stored/format-1/matching"
    assert cli("explain", folder, "--all", "--out", "letters.csv").code == 0
    letters = pl.read_csv("letters.csv")
    assert letters["applicant", "programme", "rank"].equals(pl.read_csv(folder / "assignments.csv"))
    assert_mentions(letters.filter(applicant="A02")["reason"].item(), "Biology, your 2nd choice", "lost the lottery")


def test_outcomes_and_changes_by_group(cli):
    scenario = random_market(3, {"pairs"}, applicants=30) | {"group_by": "Region"}
    scenario["programmes"] = [row | {"quota": 9} for row in scenario["programmes"]]
    regions = {row["applicant"]: "NS"[int(row["applicant"][1:]) % 2] for row in scenario["applications"]}
    scenario["applicants"] = [{"applicant": who, "Region": region} for who, region in regions.items()]
    results = [matricula.run(scenario, {"ties": ties, "outputs": ["csv", "html"]}) for ties in ("hungarian", "chilean")]
    before, after = (dict(each.tables["assignments"]["applicant", "rank"].rows()) for each in results)
    cli("compare", results[0].save("a"), results[1].save("b"), "--out", "changes")
    groups = zip("NS", results[1].tables["groups"].rows(), pl.read_csv("changes/groups.csv").rows(), strict=True)
    for region, figures, changes in groups:
        people = [who for who in regions if regions[who] == region]
        ranks, size = [after[who] for who in people if after[who]], len(people)
        shares = (len(ranks), len(ranks) / size, ranks.count(1), ranks.count(1) / size, statistics.mean(ranks))
        assert figures == pytest.approx(("Region", region, size, *shares))
        rises = [(before[who] or 99) - (after[who] or 99) for who in people]
        assert any(rises) and changes[2:] == (size, sum(rise > 0 for rise in rises), sum(rise < 0 for rise in rises))
    assert "Share placed by Region" in Path("b/report.html").read_text()


@pytest.mark.parametrize(("name", "may_occur"), [("starter/scenario", False), ("lower-quotas", True)])
def test_exceptions_are_counted_only_where_they_can_occur(cli, name, may_occur):
    told = cli("run", ROOT / f"scenarios/matching/{name}.yaml", "--out", "out").out
    report = Path("out/report.html").read_text()
    assert ("Applicants affected" in told) == ("Applicants affected" in report) == may_occur
    assert "applicants_affected" in Path("out/result.json").read_text()
    assert re.search("<text[^>]*>History</text>", report)


@pytest.mark.parametrize("column", ["applicant", "Pupil ID", "First name", "Badge"])
@pytest.mark.parametrize(
    "rules",
    [
        "rank_by: [{COLUMN: [Zed, Yan, Ada]}]",
        "eligible: {COLUMN: {not: [Ada, Yan]}}",
        "eligible: {COLUMN: Zed}",
        "categories: {named: {seats: 1, where: {COLUMN: [Zed, Yan]}}, open: {seats: rest}}",
        "categories: {named: {seats: 1, where: {COLUMN: Zed}, unfilled: anyone}}",
    ],
)
def test_a_rule_that_names_applicants_does_not_name_them_to_others(column, rules):
    others = [f"Other{letter}" for letter in "ABCDEFG"] if column == "Badge" else []
    scores = {"Ada": 1, "Yan": 2, "Zed": 3} | dict.fromkeys(others, 0)
    rows = (f"{name},Elm,{score},{name},{name}" for name, score in scores.items())
    form = "|".join(["Pupil ID,choice 1,score,First name,Badge", *rows])
    keys = yaml.safe_load(
        rules.replace("COLUMN", column).replace("Yan, Ada]", ", ".join(["Yan", "Ada", *others]) + "]")
    )
    reason = reasons_of(matricula.run(clubs(form, {"columns": {"applicant": "Pupil ID"}}, **keys)))["Ada"]
    assert re.search("list of names|name is on its list|the order by", reason) and not re.search("Yan|Zed", reason)
