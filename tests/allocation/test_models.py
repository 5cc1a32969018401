"""The model files and a user's extension decide the run."""

import json
import random
from pathlib import Path

import polars as pl
import pyomo.core as pyo
import pytest

import matricula
from matricula.inputs.errors import InputError
from matricula.job import Job
from matricula.models.allocation import best_worst, most_firsts, rank_sum, stable_ties
from matricula.runners.allocation.formulation import model_input
from matricula.runners.result import InternalError
from support.allocations import GOALS, Rules, places_of, random_scenario, scenario_of
from support.errors import assert_mentions
from support.office import write
from support.paths import ROOT

FILES = {"rank-sum": rank_sum, "most-firsts": most_firsts, "best-worst": best_worst, "stable-ties": stable_ties}
STARTER, TOGETHER = (
    ROOT / "scenarios/allocation" / name for name in ("starter/scenario.yaml", "extensions/together.py")
)
TIED = scenario_of({"a": "P:1=Q:1", "b": "P:1"}, {"P": 1, "Q": 1})


def reverse(model):
    model.del_component("stages_in_order")
    model.reversed = pyo.Objective(rule=lambda m: sum(m.weight[t] * m.stage_cost[t] for t in m.STAGES), sense=-1)


def forbid_bp(model):
    model.forbidden = pyo.Constraint(rule=lambda m: m.assign["b", "P"] == 0)


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("change", [reverse, forbid_bp])
@pytest.mark.parametrize("asked", ["method", "solver"])
def test_a_change_to_a_model_file_changes_the_run(name, change, asked, monkeypatch):
    keys = {"stable": True} if name == "stable-ties" else {"goal": name}
    keys |= {"method": name} if asked == "method" else {"solver.name": "highs"}
    answer = Job.load(TIED, keys).answer()
    assert (answer.summary["placed"], answer.model["method"], answer.model["solver"]) == (2, name, "highs")
    changed = FILES[name].model.clone()
    change(changed)
    monkeypatch.setattr(FILES[name], "model", changed)
    fewest = int(name == "stable-ties" or change is forbid_bp)
    assert Job.load(TIED, keys).answer().summary["placed"] == fewest


@pytest.mark.parametrize("name", FILES)
def test_each_formulation_against_enumeration(name):
    for seed in range(3):
        mix = {"stable"} if name == "stable-ties" else {"lower", "common", "places"}
        scenario = random_scenario(random.Random(seed), mix) | ({"goal": name} if name in GOALS else {})
        rules, result = Rules(scenario), matricula.run(scenario, {"method": name})
        assert (result.status, rules.cost(places_of(result))) == ("optimal", rules.least_cost())


def test_a_named_solver_makes_the_same_draw_as_the_flow():
    scenario = scenario_of(dict.fromkeys("abcdef", "P=Q R"), {"P": 2, "Q": 1, "R": 2})
    assert places_of(matricula.run(scenario, {"solver.name": "highs"})) == places_of(matricula.run(scenario))


def test_a_stable_optimum_without_a_certificate_gets_a_second_opinion(monkeypatch):
    scenario = scenario_of({"a": "P:2 Q:2", "b": "P:1"}, {"P": 1, "Q": 1}, stable=True)
    result = matricula.run(scenario)
    assert result.audit["status"]["rests_on"] == "solver" and "second opinion" in result.model["description"]
    changed = stable_ties.model.clone()
    changed.del_component("no_blocking_pair")
    monkeypatch.setattr(stable_ties, "model", changed)
    with pytest.raises(InternalError, match="not the search's"):
        matricula.run(scenario)


def with_costs(mix, seed):
    draw = random.Random(seed)
    scenario = random_scenario(draw, set(mix.split()))
    for row in scenario["applications"]:
        row["travel"] = draw.choice([0.1, 0.7, 1.3, 2.9])
    travel = {(row["applicant"], row["programme"]): row["travel"] for row in scenario["applications"]}
    return scenario, lambda places: sum(travel[each] for each in places)


def total_travel(m):
    return sum(m.travel[choice] * m.assign[choice] for choice in m.CHOICES)


@pytest.mark.parametrize("mix", ["places common", "lower teams", "stable"])
@pytest.mark.parametrize("seed", range(3))
def test_a_budget_from_a_column_against_enumeration(mix, seed):
    def extend(model):
        model.travel = pyo.Param(model.CHOICES)
        model.budget = pyo.Constraint(rule=lambda m: total_travel(m) <= 3.05)

    scenario, travel = with_costs(mix, seed)
    rules, result = Rules(scenario), matricula.run(scenario, extend=extend)
    allowed = [places for places in rules.every() if travel(places) <= 3.05]
    assert (result.status, result.audit["status"]["rests_on"]) == ("optimal" if allowed else "infeasible", "solver")
    if allowed:
        assert places_of(result) in allowed and rules.cost(places_of(result)) == min(map(rules.cost, allowed))


@pytest.mark.parametrize("heaviest", [10**9, 1])
def test_another_objective_comes_first_and_the_goal_breaks_its_ties(heaviest, monkeypatch):
    def extend(model):
        model.travel = pyo.Param(model.CHOICES)
        model.del_component("stages_in_order")
        model.near = pyo.Objective(rule=lambda m: total_travel(m) - 1.3 * sum(m.assign.values()))

    def cost(places):
        return round(travel(places) - 1.3 * len(places), 6), rules.cost(places)

    monkeypatch.setattr(model_input, "HEAVIEST_WEIGHT", heaviest)
    scenario, travel = with_costs("places", 1)
    rules, result = Rules(scenario), matricula.run(scenario, extend=extend)
    assert result.status == "optimal" and cost(places_of(result)) == min(map(cost, rules.every()))
    assert rules.cost(places_of(result)) > rules.least_cost()


def test_an_objective_that_builds_on_the_stages_keeps_those_without_a_weight(monkeypatch):
    def extend(model):
        model.del_component("stages_in_order")
        model.taxed = pyo.Objective(
            rule=lambda m: sum(m.weight[t] * m.stage_cost[t] for t in m.STAGES) + 5 * m.assign["a", "P"]
        )

    monkeypatch.setattr(model_input, "HEAVIEST_WEIGHT", 1)
    assert places_of(matricula.run(scenario_of({"a": "P Q"}, {"P": 1, "Q": 1}), extend=extend)) == {("a", "Q")}


def test_an_extension_sees_the_quotas_as_stated():
    def extend(model):
        model.tenth = pyo.Constraint(model.PROGRAMMES, rule=lambda m, j: m.admitted[j] <= m.quota[j] / 10)

    assert matricula.run(scenario_of(dict.fromkeys("abc", "P"), {"P": 20}), extend=extend).summary["placed"] == 2


def test_the_gallerys_friends_against_enumeration(cli):
    scenario = scenario_of({"S01": "P Q R", "S08": "R Q", "c": "Q P", "d": "Q R"}, {"P": 1, "Q": 2, "R": 1})
    assert cli("run", write(scenario), "--extend", TOGETHER, "--out", "out").code == 0
    rules, places = Rules(scenario), set(pl.read_csv("out/assignments.csv")["applicant", "programme"].rows())
    allowed = [each for each in rules.every() if dict(each).get("S01") == dict(each).get("S08")]
    assert places == min(allowed, key=rules.cost) and rules.cost(places) > rules.least_cost()
    assert cli("run", STARTER, "--extend", TOGETHER, "--out", "starter").code == 0
    given = dict(pl.read_csv("starter/assignments.csv")["applicant", "programme"].rows())
    assert given["S01"] == given["S08"] == "Databases"


def test_nothing_is_claimed_that_an_added_row_makes_untrue(cli):
    result = matricula.run(scenario_of({"b": "P", "c": "Q", "d": "Q"}, {"P": 1, "Q": 1}), extend=forbid_bp)
    assert result.tables["bottlenecks"]["applicant"].sort().to_list() == ["c", "d"]
    assert "extra_seats" not in result.tables
    assert_mentions(
        " ".join(result.notes), "does not explain 1 of the unplaced. The extension", "extra_seats is left out"
    )
    result.save("out")
    assert cli("explain", "out", "Q").code == 0
    assert cli("explain", "out", "--all", "--out", "all.csv").code == 0
    for words in (cli("explain", "out", "b").out, Path("all.csv").read_text(), Path("out/report.html").read_text()):
        assert "rules or aims of its own" in words and "as many as possible" not in words


def needs(*pairs):
    return lambda model: model.add_component("must", pyo.Constraint(pairs, rule=lambda m, i, j: m.assign[i, j] == 1))


LISTS, SEATS = {"a": "P:2 Q:2", "b": "P:1 Q:1", "c": "R:1"}, {"P": 1, "Q": 2, "R": 1}


@pytest.mark.parametrize(
    ("keys", "pairs", "rule"),
    [
        ({}, ["aP", "bP"], ("quota", "P")),
        ({}, ["aP", "aQ"], ("places", "a")),
        ({"common": {"Lab": (1, "PQ")}}, ["aP", "bQ"], ("common quota", "Lab")),
        ({"lower": {"R": 1, "Q": 2}}, ["aP", "bQ"], ("quota and lower quota", "Q")),
        ({"stable": True}, ["bP"], ("stability", "P")),
    ],
)
def test_an_infeasible_extension_names_a_least_conflict(keys, pairs, rule):
    result = matricula.run(scenario_of(LISTS, SEATS, **keys), extend=needs(*map(tuple, [*pairs, "cR"])))
    conflict = result.tables["conflict"]
    assert (result.status, result.audit["status"]["rests_on"]) == ("infeasible", "solver") and rule in conflict.rows()
    assert conflict.filter(rule="added")["name"].to_list() == [f"must[{i},{j}]" for i, j in pairs]
    assert not {"R", "c"} & set(conflict["name"])


def test_an_infeasible_run_has_a_report_and_exits_with_3(cli):
    Path("all.py").write_text(
        "def extend(model):\n"
        "    @model.Constraint(model.APPLICANTS)\n"
        "    def placed(m, i):\n"
        "        return sum(m.assign[i, j] for j in m.LISTED_BY[i]) == 1\n"
    )
    ran = cli("run", write(scenario_of({"a": "P", "b": "P"}, {"P": 1})), "--extend", "all.py", "--out", "out")
    assert ran.code == 3
    assert_mentions(ran.out, "placed[a]", "placed[b]", "the quota of P")
    assert "Rules in conflict" in Path("out/report.html").read_text()
    assert json.loads(Path("out/result.json").read_text())["summary"]["placed"] is None
    assert cli("explain", "out", "a").code == 2


def test_without_time_an_extension_gets_no_answer_that_ignores_it():
    result = matricula.run(TIED, {"solver.time_limit": 1e-6}, extend=forbid_bp)
    assert (result.status, result.tables) == ("unknown", {}) and "time limit" in result.headline
    result.save("out")


def test_what_an_extension_cannot_do_is_refused():
    def halves(model):
        model.relax = pyo.BuildAction(rule=lambda m: m.assign.__setattr__("domain", pyo.UnitInterval))
        model.half = pyo.Constraint(rule=lambda m: m.assign["a", "P"] == 0.5)

    with pytest.raises(InputError, match="uses no model"):
        matricula.run(TIED, {"method": "boston"}, extend=forbid_bp)
    with pytest.raises(InputError, match="part of a place"):
        matricula.run(TIED, extend=halves)
    with pytest.raises(InputError, match="breaks the scenario's own rules"):
        matricula.run(scenario_of({"a": "P", "b": "P"}, {"P": 1}), extend=lambda m: m.del_component("within_quota"))
