import re

from hypothesis import given, settings

import matricula
from support.cohorts import (
    ByEnumeration,
    assert_as_enumerated,
    feasible_pool,
    lists,
    scenario_of,
    with_declines,
    with_scorings,
)
from support.errors import assert_mentions, error_of
from support.markets import seeds


def crossed(*others, **keys):
    """Exactly one x and one y. Both Ann, who is both, and Ben, who is neither, decline."""
    rows = [("Ann", 99, "xy"), ("Ben", 98, ""), *((name, 50 - i, kind) for i, (name, kind) in enumerate(others))]
    return scenario_of(rows, 2, x=(1, 1), y=(1, 1)) | {"method": "max-score", "declined": ["Ann", "Ben"]} | keys


def refills(result):
    return dict(result.tables["selection"].drop_nulls("refill")["applicant", "refill"].rows())


@settings(max_examples=20)
@given(seeds)
def test_declines_equal_enumeration(seed):
    scenario = feasible_pool(seed) | {"run_weights": [1, 0.5]}
    if seed % 4:
        scenario["method"] = "max-score"
    assert_as_enumerated(with_declines(with_scorings(scenario) if seed % 8 == 1 else scenario, seed))


@settings(max_examples=15)
@given(seeds)
def test_adding_a_decline_takes_back_a_place_only_where_a_doubt_says_so(seed):
    scenario = with_declines(feasible_pool(seed) | {"method": "max-score"}, seed)
    declined, offered, has_left_a_place_open = scenario["declined"], set(), False
    for count in range(len(declined) + 1):
        result = matricula.run(scenario | {"declined": declined[:count]})
        admitted = lists(result)[0]
        doubted = set(re.findall(r"A\d+", " ".join(doubt["cause"] for doubt in result.doubts)))
        assert offered - admitted - set(declined[:count]) <= doubted
        assert ByEnumeration(scenario | {"declined": declined[:count]}).outcome().undone <= doubted
        has_left_a_place_open |= any("together" in note for note in result.notes) or result.status == "infeasible"
        assert has_left_a_place_open or not doubted
        offered = admitted


def test_a_second_wave_of_declines_leaves_the_first_waves_offers(cli):
    rows = [("Abe", 99, ""), ("Ben", 96, "y"), ("Cat", 93, "x"), ("Dot", 90, "x"), ("Eli", 87, "y"), ("Fay", 84, "xy")]
    scenario = scenario_of(rows, 2, x=(1, None), y=(1, None)) | {"method": "max-score"}
    assert lists(matricula.run(scenario | {"declined": ["Ben", "Cat"]}))[0] == {"Dot", "Eli"}
    result = assert_as_enumerated(scenario | {"declined": ["Ben", "Cat", "Eli"], "strict": True})
    assert lists(result) == ({"Dot", "Fay"}, ["Abe"])
    assert result.tables["refills"]["applicant", "replaces"].rows() == [("Eli", "Ben"), ("Dot", "Cat"), ("Fay", "Eli")]
    told = cli("explain", result.save("out"), "Eli").out
    assert_mentions(told, "were offered a place", "place that Ben declined", "Their place went to Fay")


def test_a_place_goes_down_the_ranking_before_the_next_decline_is_taken():
    rows = [("Ann", 90, "xy"), ("Ben", 80, ""), ("Cat", 70, "x"), ("Dan", 60, "y"), ("Eve", 50, "xy")]
    scenario = scenario_of(rows, 2, x=(1, None), y=(1, None)) | {"waiting_list": 1, "declined": ["Ann", "Ben"]}
    assert refills(assert_as_enumerated(scenario)) == {"Eve": "past_the_list", "Cat": "alone"}


def test_a_single_swap_passes_over_those_who_would_break_a_quota(cli):
    result = assert_as_enumerated(crossed(("Cat", "x"), ("Dan", "xy"), declined=["Ann"]))
    assert (lists(result), refills(result)) == (({"Ben", "Dan"}, ["Cat"]), {"Dan": "alone"})
    result.save("out")
    assert_mentions(cli("explain", "out", "Dan").out, "place that Ann declined", "first on the waiting list")
    assert_mentions(cli("explain", "out", "Ann").out, "Their place went to Dan")


def test_places_that_no_single_swap_refills_are_refilled_together(cli):
    result = assert_as_enumerated(crossed(("Cat", "x"), ("Dan", "x"), ("Eve", "y")))
    assert (lists(result), refills(result)) == (({"Cat", "Eve"}, ["Dan"]), {"Cat": "together", "Eve": "together"})
    assert_mentions(" ".join(result.notes), "Cat, Eve take the places of Ann, Ben together", "least sum of positions")
    result.save("out")
    assert_mentions(cli("explain", "out", "Eve").out, "Step 6", "together with Cat", "sum of positions")
    assert_mentions(cli("explain", "out", "Ben").out, "went to Cat, Eve together")


def test_the_refill_goes_past_the_waiting_list_with_a_note(cli):
    result = assert_as_enumerated(crossed(("Cat", "x"), ("Dan", "x"), ("Eve", "y"), waiting_list=2))
    assert refills(result) == {"Cat": "together", "Eve": "past_the_list"}
    assert_mentions(" ".join(result.notes), "down the ranking, to Eve")
    result.save("out")
    assert_mentions(cli("explain", "out", "Eve").out, "not on the waiting list")


def test_a_refill_is_undone_with_a_doubt_if_it_would_leave_a_place_empty(cli):
    scenario = crossed(("Cat", "xy"), ("Dan", "x"), ("Eve", "y"))
    result = assert_as_enumerated(scenario)
    assert (result.status, lists(result)) == ("optimal", ({"Dan", "Eve"}, ["Cat"]))
    assert_mentions(error_of(scenario, {"strict": True}), "the offer to Cat", "taken back", "relax a quota")
    assert_mentions(cli("explain", result.save("out"), "Cat").out, "number 1 on the waiting list", "is taken back")
    assert_mentions(cli("explain", "out", "Dan").out, "together with Eve", "takes back fewer offers")


def test_a_doubt_names_whoever_had_a_place_only_while_a_refill_was_undone():
    kinds = {"Ann": "xy", "Ben": "w", "Kim": "z", "Cat": "xy", "Dan": "xw", "Eve": "y", "Fay": "", "Gus": "wz"}
    rows = [(name, 99 - 10 * number, kind) for number, (name, kind) in enumerate(kinds.items())]
    scenario = scenario_of(rows, 3, **dict.fromkeys("wxyz", (1, 1))) | {"method": "max-score"}
    first, second = (assert_as_enumerated(scenario | {"declined": ["Ann", "Ben", "Kim"][:count]}) for count in (2, 3))
    assert (lists(first)[0], lists(second)[0]) == ({"Kim", "Dan", "Eve"}, {"Cat", "Fay", "Gus"})
    assert [doubt["cause"].split()[0] for doubt in second.doubts] == ["Dan", "Eve"]


def test_declines_that_nobody_can_make_good_name_the_quota_and_the_way_out(cli):
    result = assert_as_enumerated(crossed(("Cat", "x"), ("Dan", ""), declined=["Ben", "Ann"]))
    assert (result.status, lists(result)[0]) == ("infeasible", {"Dan"})
    assert_mentions(result.headline, "1 declined place cannot be refilled", "y from 1 to 0")
    assert_mentions(result.notes[0], "the place of Ann", "would break y at least 1")
    assert result.tables["relaxed_cohort"]["applicant"].to_list() == ["Cat", "Dan"]
    result.save("out")
    assert_mentions(cli("explain", "out", "Ann").out, "could not be refilled")


def test_declines_may_leave_too_few_applicants():
    result = matricula.run(crossed(("Cat", "x")))
    assert result.status == "infeasible"
    assert_mentions(result.notes[0], "leave 1 applicant for 2 places")
