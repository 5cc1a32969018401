"""Outcomes under a rulebook, against the rules applied word for word."""

import itertools
import random
from pathlib import Path

import pytest
from hypothesis import given, settings

import matricula
from matricula.job import Job
from matricula.runners.matching.algorithms.seat_transfers import MOST_STEPS
from support.enumeration import stable_outcomes
from support.errors import assert_mentions, error_of
from support.markets import FEATURES, FORMULATIONS, market, places, random_market, seeds, sides
from support.paths import ROOT, shared_cases
from support.rulebooks import Rules, random_rulebook, seated

SCENARIOS = ROOT / "scenarios/matching"


@pytest.mark.parametrize("case", shared_cases("matching-rules"))
def test_shared_case(case):
    result = matricula.run(case["scenario"], {"strict": True})
    expected = {who: (place["programme"], place.get("category")) for who, place in case["expect"]["places"].items()}
    assert (result.status, seated(result)) == ("optimal", expected)


@settings(max_examples=25)
@given(seeds, sides)
def test_places_seats_and_waiting_lists_follow_the_rules(seed, side):
    scenario = random_rulebook(seed, moves=None if side == "applicants" else False) | {"optimal_for": side}
    result, rules = matricula.run(scenario), Rules(scenario)
    expected, seats = rules.outcome()
    assert seated(result) == expected and result.audit["status"]["rests_on"] == "second computation"
    assert {(row["name"], row.get("category")): row["quota"] for row in result.tables["cutoffs"].to_dicts()} == seats
    waiting = {at: [who for who in rules.wanting(expected, at) if expected.get(who) != at] for at in seats}
    assert {
        (row["programme"], row.get("category"), row["applicant"]): row["position"]
        for row in result.tables["waiting_lists"].to_dicts()
    } == {
        (*at, who): 1 + sum(rules.standing(other, at) > rules.standing(who, at) for other in people)
        for at, people in waiting.items()
        for who in people
    }


@settings(max_examples=8)
@given(seeds, sides)
def test_a_move_of_seats_leaves_nobody_worse_off(seed, side):
    scenario = random_rulebook(seed, moves=True) | {"optimal_for": side}
    rules, moved = Rules(scenario), seated(matricula.run(scenario))
    assert all(rules.is_no_worse(who, moved.get(who), place) for who, place in rules.stable(rules.seats, side).items())
    assert side == "programmes" or moved == rules.outcome()[0]


def test_a_chain_of_vacancies_longer_than_is_followed_at_once():
    """The moved seat draws the first applicant up, whose seat draws the second, and so on to one who had none."""
    size = MOST_STEPS + 5
    lists = {f"a{n}": f"P{n}:1 P{n + 1}:2" for n in range(size)} | {"last": f"P{size}:1"}
    scenario = market(lists, {f"P{n}": 1 for n in range(size + 1)})
    scenario["programmes"] = [row | {"kept": int(row["programme"] == "P0")} for row in scenario["programmes"]]
    unused = {"seats": "kept", "where": {"score": {"min": 9}}, "unfilled": "open"}
    result = matricula.run(scenario | {"categories": {"open": {"seats": "rest"}, "unused": unused}})
    assert result.tables["assignments"]["rank"].to_list() == [1] * (size + 1)


def test_a_list_that_gave_seats_away_refuses_nobody_when_programmes_propose():
    """Cut to one seat, P would take b in place of a, and both would lose their first choice."""
    scenario = market({"a": "P:1 Q:2", "b": "Q:1 P:2"}, {"P": 2, "Q": 1}, optimal_for="programmes")
    categories = {
        "first": {"seats": "rest", "unfilled": "spare"},
        "spare": {"seats": 0, "where": {"score": {"min": 9}}},
    }
    result = matricula.run(scenario | {"categories": categories})
    assert (seated(result), result.summary["seats_moved"]) == ({"a": ("P", "first"), "b": ("Q", "first")}, 1)


@settings(max_examples=6)
@given(seeds)
def test_a_withdrawal_leaves_nobody_worse_off(seed):
    scenario = {key: value for key, value in random_rulebook(seed).items() if key not in ("held", "withdrawn")}
    first, rules = matricula.run(scenario), Rules(scenario)
    leaving = random.Random(seed).sample(sorted(rules.people), 2)
    for held in (None, first.tables["assignments"]):
        second = seated(matricula.run(scenario | {"withdrawn": leaving, "held": held}))
        assert not second.keys() & leaving
        assert all(rules.is_no_worse(w, second.get(w), at) for w, at in seated(first).items() if w not in leaving)


def test_the_order_of_rows_does_not_matter():
    scenario = next(each for each in map(random_rulebook, itertools.count()) if {"held", "lottery"} <= each.keys())
    scenario["ties"] = "lottery"
    backwards = scenario | {key: scenario[key][::-1] for key in ("applicants", "applications", "programmes", "held")}
    first, second = (matricula.run(each).tables for each in (scenario, backwards))
    assert [name for name in first if not first[name].equals(second[name])] == []


def crowded(ties, **keys):
    """Seats move, and one list has more holders than seats."""
    for seed in itertools.count():
        scenario = random_rulebook(seed, moves=True) | {"ties": ties} | keys
        rules = Rules(scenario)
        if {rules.ties(at) for at in rules.seats} == {ties} and len(rounds := list(rules.rounds())) > 2:
            places, seats = rounds[-1]
            staying = [at for who, at in rules.held.items() if places[who] == at]
            is_drawn = ties != "lottery" or Rules(scenario | {"seed": seed + 1}).outcome()[0] != places
            if is_drawn and any(staying.count(at) > seats[at] for at in staying):
                break
    return scenario, places


@pytest.mark.parametrize(
    ("ties", "methods"),
    [("lottery", FORMULATIONS), ("hungarian", ["so-h-nw-cut", "general"]), ("chilean", ["so-c-nw-bin-cut", "general"])],
)
def test_every_formulation_gives_the_same_places(ties, methods):
    scenario, expected = crowded(ties)
    for method in methods:
        assert seated(matricula.run(scenario, {"method": method, "reduce": False})) == expected, method


def test_export_and_an_own_model_get_the_lists_with_their_final_seats(cli):
    scenario = SCENARIOS / "second-round/scenario.yaml"
    assert cli("export", scenario, "model.lp").code == 0
    assert "admit(C03,Nursing__open_)" in Path("model.lp").read_text()
    trial = matricula.run_model(matricula.formulation("so-bb"), scenario)
    assert trial.passed and trial.decision.equals(matricula.run(scenario).tables["assignments"].drop("rank"))


def test_a_formulation_has_one_tie_policy():
    scenario = market(dict.fromkeys("abc", "P:1 Q:1"), {"P": 1, "Q": 1})
    scenario["programmes"][1]["ties"] = "permissive"
    assert places(matricula.run(scenario)) == {who: ["Q"] for who in "abc"}
    assert_mentions(error_of(scenario, {"reduce": False}), "one tie policy", "method: auto")
    assert "cannot stand beside" in error_of(scenario, {"method": "general"})


@pytest.mark.parametrize("lottery", ["single", "per_programme"])
def test_chances_are_the_shares_of_separate_lotteries(lottery):
    scenario = crowded("lottery", lottery=lottery, rank_by=[])[0]
    separate = [Rules(scenario | {"seed": scenario["seed"] + draw}).outcome()[0] for draw in range(7)]
    result = matricula.run(scenario, {"draws": 7})
    for who, programme, category, _, chance in result.tables["chances"].rows():
        assert chance == sum(each.get(who, (None, None)) == (programme, category) for each in separate) / 7
    assert result.summary["depend_on_draw"] > 0


@settings(max_examples=6)
@given(seeds)
def test_criteria_combine_with_special_features(seed):
    """The score is split into two columns that rank alike."""
    scenario = random_market(seed, FEATURES, applicants=5, scores=4) | {"ties": "lottery" if seed % 2 else "chilean"}
    stable = [outcome.places for outcome in stable_outcomes(scenario)]
    for row in scenario["applications"]:
        row["band"], row["faults"] = divmod(4 - row.pop("score"), 2)
    result = matricula.run(scenario | {"rank_by": [{"band": "low"}, {"faults": "low"}]})
    assert places(result) in stable if stable else result.status == "infeasible"


FUNDED = market({"a": "P:4", "b": "Q:3", "c": "P:2", "d": "P:1 R:1"}, {"P": 2, "Q": 2, "R": 2}, common={"G": (3, "PQ")})
FUNDED["categories"] = {"open": {"seats": "rest"}, "aided": {"seats": 1, "where": {"score": {"max": 2}}}}


@pytest.mark.parametrize("keys", [{}, {"reduce": False}, {"ties": "lottery", "lottery": "per_programme"}])
def test_a_common_quota_counts_every_list_of_its_programmes(keys):
    result = matricula.run(FUNDED | keys)
    assert seated(result) == {"a": ("P", "open"), "b": ("Q", "open"), "c": ("P", "aided"), "d": ("R", "open")}
    result = matricula.run(FUNDED | keys | {"common_quotas": [row | {"quota": 2} for row in FUNDED["common_quotas"]]})
    assert seated(result) == {"a": ("P", "open"), "b": ("Q", "open"), "d": ("R", "open")}


def test_a_common_quota_counts_only_the_list_that_its_row_names():
    scenario = market({"a": "P:9", "b": "P:8 Q:8", "c": "P:7", "d": "Q:6 P:6"}, {"P": 2, "Q": 2})
    scenario["categories"] = {"open": {"seats": 1}, "aided": {"seats": 1, "where": {"score": {"max": 7}}}}
    rows = [{"name": "G", "quota": 1, "programme": name, "category": "aided"} for name in "PQ"]
    job = Job.load(scenario | {"common_quotas": rows}, {"strict": True})
    result = job.run()
    assert seated(result) == {"a": ("P", "open"), "b": ("Q", "open"), "c": ("P", "aided")}
    assert all(job.verify(result.tables[name]).passed for name in ("assignments", "cutoffs"))
    with pytest.raises(matricula.InputError, match="Add a column category"):
        job.verify(result.tables["assignments"].drop("category"))
    assert ["common quota G" in reason for reason in result._reasons()["reason"]] == [False, False, False, True]

    in_programmes = [row | {"common_quota": "G"} for row in scenario["programmes"]]
    sizes = [{"name": "G", "quota": 1, "category": "aided"}]
    assert seated(matricula.run(scenario | {"programmes": in_programmes, "common_quotas": sizes})) == seated(result)
    for more in ("open", None):
        whole = matricula.run(scenario | {"common_quotas": [*rows, rows[0] | {"category": more}]})
        assert seated(whole) == {"a": ("P", "open"), "b": ("Q", "open")}
    assert_mentions(error_of(scenario | {"common_quotas": [rows[0] | {"category": "aidde"}]}), "'aidde'", "'aided'")


def test_a_tie_that_fits_the_programme_but_neither_list_is_a_doubt():
    scenario = market({"a": "P:9", "b": "P:9", "c": "P:7"}, {"P": 2})
    scenario["categories"] = {"new": {"seats": 1, "where": {"score": {"min": 9}}}, "open": {"seats": "rest"}}
    assert seated(result := matricula.run(scenario)) == {} and len(result.doubts) == 1
    assert_mentions(error_of(scenario, {"strict": True}), "tied group is refused at P", "ties: lottery")
    too_large = scenario | {"applications": [row | {"score": 9} for row in scenario["applications"]]}
    too_large["categories"] = {"new": {"seats": 1}, "open": {"seats": "rest"}}
    assert matricula.run(scenario | {"ties": "hungarian"}).doubts == matricula.run(too_large).doubts == []


def test_the_average_cutoff_weighs_a_programmes_lists_by_their_seats():
    scenario = market({who: f"P:{9 - n}" for n, who in enumerate("abcdef")} | {"g": "Q:2"}, {"P": 3, "Q": 0})
    scenario["programmes"] = [row | {"kept": min(row["quota"], 1)} for row in scenario["programmes"]]
    for seats, at_p in ((0, 6), ("kept", (2 * 7 + 4) / 3)):
        categories = {"open": {"seats": "rest"}, "aided": {"seats": seats, "where": {"score": {"max": 5}}}}
        assert matricula.run(scenario | {"categories": categories}).summary["average_cutoff"] == (at_p + 2) / 2
    assert matricula.run(scenario).summary["average_cutoff"] == (6 + 2) / 2


def test_the_order_of_categories_counts_wherever_it_is_written(cli):
    scenario = market({"a": "P:3", "b": "P:2", "c": "P:1"}, {"P": 2})
    categories = {"open": {"seats": "rest"}, "aided": {"seats": 1, "where": {"applicant": ["a", "c"]}}}
    matricula.run(scenario | {"categories": categories}).save("base")
    assert sorted(seated(matricula.run("base/scenario.yaml"))) == ["a", "c"]
    turned = "categories={aided: {seats: 1}, open: {seats: rest}}"
    assert cli("run", "base/scenario.yaml", "--set", turned, "--out", "turned").code == 0
    assert sorted(seated(matricula.run("turned/scenario.yaml"))) == ["a", "b"]
    for overrides, is_reused in (([], False), ([], True), (["--set", turned], False)):
        ran = cli("run", "base/scenario.yaml", "--set", "sweep={seed: [0]}", *overrides, "--out", "batch")
        assert ("Reused" in ran.out) == is_reused


def test_a_synthetic_round_takes_rules_and_runs_again():
    keys = {"rank_by": [], "ties": "lottery", "lottery": "per_programme", "eligible": {"score": {"min": 300}}}
    result = matricula.run({"problem": "matching", "synthetic": {"applicants": 40}, **keys})
    assert seated(result) == seated(matricula.run(result.save("out") / "scenario.yaml"))
    assert result.tables["lottery"].columns == ["applicant", "programme", "draw"]


def test_the_examples_raise_no_doubt_and_the_second_round_follows_the_first():
    matricula.run(SCENARIOS / "school-district/scenario.yaml", {"strict": True})
    first = matricula.run(SCENARIOS / "university/scenario.yaml", {"strict": True}).save("first")
    assert (first / "assignments.csv").read_text() == (SCENARIOS / "second-round/first-round.csv").read_text()
    assert matricula.run(SCENARIOS / "second-round/scenario.yaml", {"strict": True}).summary["holders_moved_up"] > 0


def test_the_time_limit_stops_the_moving_of_seats(monkeypatch):
    monkeypatch.setattr("matricula.runners.matching.algorithms.seat_transfers.WORK_WITHOUT_CLOCK", 0)
    result = matricula.run(SCENARIOS / "university/scenario.yaml", {"solver.time_limit": 1e-9})
    assert (result.status, result.tables) == ("unknown", {})


@pytest.mark.parametrize(
    "keys", [{"rank_by": "score"}, {"categories": {"all": {"seats": "rest"}, "none": {"seats": 0}}}]
)
def test_a_repair_changes_the_seats_of_a_list(cli, keys):
    lists, common = (
        {"a": "Q:3 R:3", "b": "P:1", "c": "Q:2 P:2 R:2", "d": "P:3 Q:3 R:3", "e": "Q:1"},
        {"G": (1, "QR"), "H": (1, "PQ")},
    )
    scenario = market(lists, {"P": 1, "Q": 2, "R": 2}, common=common, repair="seats", outputs="csv")
    plain, ruled = matricula.run(scenario), matricula.run(scenario | keys)
    assert ruled.summary["seats_changed"] == plain.summary["seats_changed"] > 0
    assert ("category" in ruled.tables["repairs"].columns) == ("categories" in keys)
    plain.save("plain"), ruled.save("ruled")
    assert "so that all the other rules" in cli("explain", "ruled", ruled.tables["repairs"]["name"][0]).out
    assert cli("verify", "ruled/scenario.yaml", "ruled/cutoffs.csv").code == cli("compare", "plain", "ruled").code == 0


def test_seats_that_move_need_no_repair():
    summary = matricula.run(SCENARIOS / "university/scenario.yaml", {"repair": "seats"}).summary
    assert (summary["seats_changed"], summary["seats_moved"]) == (0, 6)
