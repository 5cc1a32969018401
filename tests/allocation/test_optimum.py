"""Every method against enumeration, published optima and the other methods."""

import copy
import random
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given, settings

import matricula
from matricula.job import Job
from matricula.runners.allocation.algorithms import flow_search
from matricula.runners.allocation.data.market import build_market
from matricula.runners.allocation.formulation import model_input
from matricula.runners.allocation.solve import allocate
from support.allocations import GOALS, Rules, places_of, random_scenario, scenario_of, scenarios
from support.paths import SHARED, needs_shared, shared_cases

MIXES = ["", "common places scores", "lower", "teams common", "stable", "lower common places teams"]


@pytest.mark.parametrize("mix", MIXES)
def test_the_answer_is_the_best_of_all_and_each_extra_seat_places_one_more(mix):
    @settings(max_examples=8)
    @given(scenarios(*mix.split()))
    def check(scenario):
        assert_best(scenario)

    check()


def assert_best(scenario):
    result, rules = matricula.run(scenario), Rules(scenario)
    assert rules.allows(places_of(result))
    assert (result.status, rules.cost(places_of(result))) == ("optimal", rules.least_cost())
    assert result.audit["status"]["rests_on"] in ("certificate", "solver")
    for name, kind, _ in result.tables["extra_seats"].rows():
        wider = copy.deepcopy(scenario)
        for row in wider["programmes" if kind == "programme" else "common_quotas"]:
            row["quota"] += row.get("name", row["programme"]) == name
        assert -Rules(wider).least_cost()[0] > result.summary["placed"]


@pytest.mark.parametrize("mix", ["lower common places teams", "stable"])
def test_each_formulation_and_its_single_objective_reach_the_optimum(mix, monkeypatch):
    @settings(max_examples=3)
    @given(scenarios(*mix.split()))
    def check(scenario):
        assert_formulations_agree(scenario, monkeypatch)

    check()


def assert_formulations_agree(scenario, monkeypatch):
    name, rules = "stable-ties" if scenario["stable"] else scenario["goal"], Rules(scenario)
    result, least = matricula.run(scenario, {"method": name}), rules.least_cost()
    assert (result.status, result.model["method"], rules.cost(places_of(result))) == ("optimal", name, least)
    for heaviest in (10**9, 1):  # With the second, all stages but the last are settled beforehand.
        monkeypatch.setattr(model_input, "HEAVIEST_WEIGHT", heaviest)
        trial = matricula.run_model(matricula.formulation(name), scenario)
        assert trial.passed and rules.cost(set(trial.decision.rows())) == least


@pytest.mark.parametrize("case", shared_cases("allocation"))
def test_shared_case(case):
    result, rules = matricula.run(case["scenario"]), Rules(case["scenario"])
    optimum = {(applicant, programme) for applicant, programme, _ in case["expect"]["one_optimum"]}
    assert result.status == "optimal" and rules.allows(places_of(result))
    assert rules.cost(places_of(result)) == rules.cost(optimum)
    assert [result.summary[key] for key in ("placed", "places_given")] == [case["expect"]["placed"], len(optimum)]


@needs_shared
@pytest.mark.parametrize(
    ("year", "stable", "placed", "total_rank"), [("2017-2018", False, 928, 971), ("2018-2019", True, 927, 927)]
)
def test_public_project_allocations(year, stable, placed, total_rank):
    result = matricula.run(SHARED / "data/wpi-projects" / year / "scenario.yaml", {"stable": stable, "strict": True})
    assert (result.status, result.summary["placed"], result.summary["total_rank"]) == ("optimal", placed, total_rank)


def test_the_goals_differ():
    lists, quotas = {"a": "P Q", "b": "P X R", "c": "Q R"}, {"P": 1, "Q": 1, "R": 1, "X": 0}
    worst = {goal: matricula.run(scenario_of(lists, quotas, goal=goal)).summary["worst_rank"] for goal in GOALS[1:]}
    assert worst == {"most-firsts": 3, "best-worst": 2}  # Ranks 1, 3, 1 against 2, 1, 2.


def crowded(mix, seed=1):
    scenario = random_scenario(random.Random(seed), set(mix.split()), people=70, programmes=8)
    for row in scenario["programmes"]:
        row |= {"quota": row["quota"] * 4 + 4, "lower_quota": row["lower_quota"] * 4}
    for row in scenario.get("common_quotas", []):
        row["quota"] = row["quota"] * 5 + 3
    return scenario


@pytest.mark.parametrize("mix", ["places", "lower", "stable"])
def test_auto_agrees_with_the_formulation_beyond_enumeration(mix, monkeypatch):
    monkeypatch.setattr(flow_search, "FEW_CHOICES", 0)
    scenario = crowded(mix, seed=3)
    if mix == "stable":  # Or the reduction would leave nothing to search for.
        monkeypatch.setattr(flow_search, "possible_choices", lambda market, clock: market.usable)
    name, rules = "stable-ties" if scenario["stable"] else scenario["goal"], Rules(scenario)
    auto, whole = matricula.run(scenario), matricula.run(scenario, {"method": name})
    assert auto.status == whole.status == "optimal" and rules.cost(places_of(auto)) == rules.cost(places_of(whole))
    assert ("annealing" in auto.model["description"]) == (mix == "stable")


@pytest.mark.parametrize("mix", ["", "lower teams", "stable"])
def test_with_no_time_there_is_still_an_answer_and_a_true_bound(mix):
    scenario = crowded(mix)
    hurried, best = matricula.run(scenario, {"solver.time_limit": 1e-6}), matricula.run(scenario)
    assert hurried.status == "feasible" and "The time limit came" in hurried.headline and hurried.model["gap"] > 0
    assert hurried.summary["placed"] <= best.summary["placed"] <= hurried.summary["placed_bound"]


@pytest.mark.parametrize("mix", ["places common", "lower teams", "stable"])
def test_the_order_of_rows_changes_nothing(mix):
    scenario = crowded(mix)
    backwards = {key: value[::-1] if isinstance(value, list) else value for key, value in scenario.items()}
    first, second = matricula.run(scenario).tables, matricula.run(backwards).tables
    assert all(first[name].equals(second[name]) for name in first)


@settings(max_examples=8)
@given(scenarios("places"))
def test_among_equals_the_luckier_get_their_best(scenario):
    for rank, row in enumerate(scenario["applications"]):
        row["rank"] = rank + 1
    result, rules = matricula.run(scenario), Rules(scenario)
    draw = dict(result.tables["lottery"].rows())
    turns = sorted(rules.rank, key=lambda pair: (draw[pair[0]], rules.rank[pair]))
    assert places_of(result) == min(
        rules.every(), key=lambda each: (rules.cost(each), [pair not in each for pair in turns])
    )


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"stable": True},
        {"method": "boston"},
        {"method": "rank-sum"},
        {
            "applicants": [{"applicant": name, "size": 2} for name in ("Ada", "Bo")],
            "programmes": [{"programme": "P", "quota": 3}],
        },
    ],
    ids=["flow", "stable", "mechanism", "formulation", "teams"],
)
def test_of_two_identical_applicants_the_luckier_wins_and_each_is_so_about_as_often(keys):
    job, wins = Job.load(scenario_of({"Ada": "P:1", "Bo": "P:1"}, {"P": 1}) | keys, None), Counter()
    for seed in range(24):
        seeded = job.scenario.settings.model_copy(update={"seed": seed})
        data = replace(job.data, scenario=replace(job.scenario, settings=seeded))
        assert allocate(data, job.clock).taken.tolist() == [True, False]
        wins[build_market(data).applicants[0]] += 1
    assert min(wins["Ada"], wins["Bo"]) >= 8


def test_huge_quotas_and_nothing_to_choose():
    assert matricula.run(scenario_of({"a": "P Q"}, {"P": 10**12, "Q": 1}, {"P": 10**11})).summary["total_rank"] == 2
    for keys in ({}, {"method": "rank-sum"}, {"method": "top-trading-cycles"}, {"stable": True}):
        result = matricula.run(scenario_of({"a": "X:1"}, {"P": 1}, skip="unknown_programmes", **keys))
        assert (result.summary["applicants"], result.summary["placed"], result.summary["worst_rank"]) == (1, 0, None)
