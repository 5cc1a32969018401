"""The mechanisms, on the properties that they are known for."""

import random

import pytest
from hypothesis import given, settings

import matricula
from matricula.runners.allocation.algorithms.mechanisms import MECHANISMS
from support.allocations import Rules, places_of, random_scenario, scenario_of, scenarios


def without_ties(scenario):
    for rank, row in enumerate(scenario["applications"], 1):
        row["rank"] = rank
    return scenario


@settings(max_examples=6)
@given(scenarios("scores").map(without_ties))
def test_nobody_can_gain_without_another_losing(scenario):
    rules = Rules(scenario)

    def ranks(places):
        own = {pair[0]: rules.rank[pair] for pair in places}
        return [own.get(name, 99) for name in rules.places]

    others = [ranks(each) for each in rules.every()]
    for method in MECHANISMS:
        result = matricula.run(scenario, {"method": method})
        own = ranks(places_of(result))
        assert (result.status, result.model["solver"]) == ("feasible", None)
        assert [each for each in others if each != own and all(map(int.__le__, each, own))] == []
        assert result.summary["blocking_pairs"] == len(rules.blocking(places_of(result)))
        if method == "boston":  # It gives the most first choices.
            assert own.count(1) == max(each.count(1) for each in others)


def test_a_market_on_which_they_differ():
    """a and b each have priority where the other wants to be, and c would come between them."""
    lists = {"a": "Q:1 P:3 R:1", "b": "P:1 Q:3 R:1", "c": "P:2 R:1"}
    scenario = scenario_of(lists, dict.fromkeys("PQR", 1))
    assert places_of(matricula.run(scenario, {"method": "top-trading-cycles"})) == {("a", "Q"), ("b", "P"), ("c", "R")}
    assert places_of(matricula.run(scenario, {"method": "boston"})) == {("a", "Q"), ("b", "R"), ("c", "P")}


@pytest.mark.parametrize(
    ("method", "sincere"), [("boston", "R"), ("serial-dictatorship", "Q"), ("top-trading-cycles", "Q")]
)
def test_only_boston_punishes_a_sincere_list(method, sincere):
    lists = {"a": "P:3", "b": "P:2 Q:2 R:2", "c": "Q:1 R:1"}
    for own, expected in ((lists["b"], sincere), ("Q:2 R:2", "Q")):
        result = matricula.run(scenario_of(lists | {"b": own}, dict.fromkeys("PQR", 1), method=method))
        assert ("b", expected) in places_of(result)


def test_without_scores_the_turns_go_by_the_draw():
    scenario = scenario_of(dict.fromkeys("abc", "P Q R"), dict.fromkeys("PQR", 1), method="serial-dictatorship", seed=4)
    tables = matricula.run(scenario).tables
    assert tables["assignments"]["rank"].to_list() == tables["lottery"]["draw"].to_list()


def test_the_seed_breaks_the_ties_in_a_list():
    scenario = scenario_of({"a": "P=Q"}, {"P": 1, "Q": 1}, method="boston", sweep={"seed": list(range(5))})
    assert {place for each in matricula.run(scenario).results.values() for _, place in places_of(each)} == {"P", "Q"}


@pytest.mark.parametrize("method", MECHANISMS)
def test_they_keep_every_quota(method):
    scenario = random_scenario(random.Random(5), {"lower", "common", "places", "teams", "scores"}, 30, 8)
    places = places_of(matricula.run(scenario, {"method": method}))
    assert places and Rules(scenario).allows(places)
