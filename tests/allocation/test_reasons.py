"""What a reason claims, against the tables and the rules."""

import re

import pytest
from hypothesis import given, settings

import matricula
from matricula.runners.allocation.algorithms.mechanisms import MECHANISMS
from support.allocations import Rules, places_of, scenario_of, scenarios
from support.errors import assert_mentions

EVERYTHING = ("lower", "common", "places", "teams", "scores")


def reasons_of(result):
    return dict(result._reasons()["applicant", "reason"].rows())


def assert_true_stories(scenario, result):
    rules, places = Rules(scenario), places_of(result)
    loads, programmes = rules.loads(places), {row["programme"]: row for row in scenario["programmes"]}
    draws = dict(result.tables["lottery"]["applicant", "draw"].rows())
    for who, reason in reasons_of(result).items():
        own = {name: rank for (other, name), rank in rules.rank.items() if other == who}
        held = [name for name in own if (who, name) in places]
        assert {name: int(rank) for name, rank in re.findall(r"(\w) \(choice (\d)\)", reason)} == {
            n: own[n] for n in held
        }
        assert all(int(number) == draws[who] for number in re.findall(r"number was (\d+)", reason))
        for name, row in programmes.items():
            worse = [other for other in held if own[other] > own.get(name, 99)]
            has_spare = len(held) < rules.places[who]
            said = re.search(rf"\b{name}(?=[\w, ]* are full| is | has | did | counts ).*?\.(?!\d)", reason)
            assert bool(said) == (name in own and name not in held and (has_spare or bool(worse))), (name, reason)
            story, free = said[0] if said else "", row["quota"] - loads[name]
            assert not re.search(r"(is|are) full", story) or free == 0
            assert "no room for a team" not in story or 0 < free < rules.size[who]
            assert "did not open" not in story or (loads[name] == 0 and story.endswith(f" {row['lower_quota']}."))
            if taken := re.search(r"(\d) of (\d) seats", story):
                assert (int(taken[1]), int(taken[2])) == (loads[name], row["quota"])
            if scores := re.search(r"had a score of (\S+), against (\S+)\.", story):
                last = min(rules.merit[pair] for pair in places if pair[1] == name)
                assert [abs(float(each)) for each in scores.groups()] == [abs(last), abs(rules.merit[who, name])]
            given_up = [set()] * has_spare + [{(who, other)} for other in worse]
            moves = [places - left | {(who, name)} for left in given_up]
            if "below its minimum" in story:
                for after in map(rules.loads, moves):
                    assert any(0 < after[other] < programmes[other]["lower_quota"] for other in held)
            if "too little room" in story:
                assert not rules.allows(places | {(who, name)})
            if "has room" in story:
                assert free >= rules.size[who]
        if shortage := re.search(r"(\d) applicants needed (\d+) seats.* only (\d+) between", reason):
            assert not held and int(shortage[2]) > int(shortage[3])


@pytest.mark.parametrize("method", ["auto", *MECHANISMS])
@settings(max_examples=12)
@given(scenarios(*EVERYTHING, people=6))
def test_what_is_said_of_each_choice_is_true(method, scenario):
    assert_true_stories(scenario, matricula.run(scenario | {"method": method}))


@settings(max_examples=6)
@given(scenarios("stable"))
def test_what_is_said_under_stability_is_true(scenario):
    assert_true_stories(scenario, matricula.run(scenario))


@settings(max_examples=10)
@given(scenarios("scores", people=7))
def test_the_turns_that_serial_dictatorship_states_give_its_places(scenario):
    scores = {row["applicant"]: row["score"] for row in scenario["applications"]}
    for rank, row in enumerate(scenario["applications"], 1):
        row |= {"rank": rank, "score": scores[row["applicant"]]}
    result, rules = matricula.run(scenario | {"method": "serial-dictatorship"}), Rules(scenario)
    merit, draws = {who: own for (who, _), own in rules.merit.items()}, dict(result.tables["lottery"].rows())
    order, places = sorted(merit, key=lambda who: (-merit[who], draws[who])), set()
    for turn, who in enumerate(order, 1):
        wishes = sorted((pair for pair in rules.rank if pair[0] == who), key=rules.rank.get)
        places.update([pair for pair in wishes if rules.allows(places | {pair})][:1])
        if wishes[0] not in places:
            reason = reasons_of(result)[who]
            assert f"turn was {turn} of 7" in reason
            assert ("draw" in reason) == (list(merit.values()).count(merit[who]) > 1)
    assert places == places_of(result)


@pytest.mark.parametrize(
    ("method", "other", "words"),
    [
        ("serial-dictatorship", "Q:9", "With a score of 1, your turn was 2 of 2"),
        ("serial-dictatorship", "Q:8", "Scores played no part"),
        ("boston", "Q:8", "by score"),
        ("top-trading-cycles", "Q:8", "by score"),
    ],
)
def test_whoever_loses_under_a_mechanism_is_told_what_the_scores_did(method, other, words):
    scenario = scenario_of({"a": f"P:9 {other}", "b": "P:1"}, {"P": 1, "Q": 0}, method=method)
    assert_mentions(" ".join(reasons_of(matricula.run(scenario)).values()), words)
