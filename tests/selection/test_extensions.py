"""A user's own rows and objectives go through the whole procedure."""

import random
import runpy
from fractions import Fraction

import pyomo.environ as pyo
import pytest
from hypothesis import given, settings

import matricula
from support.cohorts import ByEnumeration, feasible_pool, lists, scenario_of, with_declines, with_scorings
from support.errors import assert_mentions
from support.markets import seeds
from support.paths import ROOT

FOLDER = ROOT / "scenarios/selection"
BUDGET, NET_SCORE = (runpy.run_path(FOLDER / f"extensions/{name}.py")["extend"] for name in ("budget", "net_score"))


class WithinBudget(ByEnumeration):
    def fits(self, cohort):
        return super().fits(cohort) and sum(self.rows[name]["cost"] for name in cohort) <= 4500 * len(cohort)


def with_costs(scenario, costs):
    return scenario | {"applicants": [row | {"cost": c} for row, c in zip(scenario["applicants"], costs, strict=False)]}


def costed_pool(seed):
    rng = random.Random(seed)
    return with_costs(feasible_pool(seed), [rng.randrange(0, 9000, rng.choice([1, 1500])) for _ in range(99)])


def five(*costs, **quotas):
    rows = [(name, 9 - i, "x" if name in "AE" else "") for i, name in enumerate("ABCDE")]
    return with_costs(scenario_of(rows, 2, **quotas), costs)


@settings(max_examples=15)
@given(seeds)
def test_a_budget_equals_enumeration_through_every_step(seed):
    scenario = costed_pool(seed) | {"run_weights": [1, 0.6]}
    scenario = with_scorings(scenario) if seed % 5 == 0 else scenario
    scenario = with_declines(scenario, seed) if seed % 2 else scenario
    result, oracle = matricula.run(scenario, extend=BUDGET), WithinBudget(scenario)
    if not oracle.cohorts:
        assert result.status == "infeasible" and "budget" in result.headline
        return
    due = oracle.outcome()
    assert (result.status, *lists(result)) == (due.status, due.admitted, due.waiting)
    members = result.tables["run_members"].group_by("scoring", "model", "run", maintain_order=True).agg("applicant")
    assert [set(names) for names in members["applicant"].to_list()] == due.runs
    chosen = WithinBudget(scenario | {"declined": []}).outcome().admitted
    for quota, entering in result.tables["quota_impact"]["quota", "would_enter"].rows():
        others = {name: rule for name, rule in scenario["quotas"].items() if name != quota}
        without = WithinBudget(scenario | {"quotas": others, "declined": []}).outcome().admitted
        assert entering == "; ".join(sorted(without - chosen))


@settings(max_examples=8)
@given(seeds)
def test_the_runs_and_their_weights_follow_another_objective(seed):
    scenario = costed_pool(seed) | {"run_weights": [1, 0.6, 0.3]}
    scenario = with_costs(scenario, [row["cost"] // 3000 * 1000 for row in scenario["applicants"]])
    oracle = ByEnumeration(scenario)
    net = {name: Fraction(str(row["score"])) - Fraction(row["cost"], 1000) for name, row in oracle.rows.items()}
    due = sorted((sum(net[name] for name in cohort) for cohort in oracle.cohorts), reverse=True)[:3]
    runs = matricula.run(scenario, extend=NET_SCORE).tables["runs"].filter(model="max-score")
    shares = [[w for w, other in zip((1, 0.6, 0.3), due, strict=False) if other == value] for value in due]
    assert runs["objective"].to_list() == pytest.approx(due)
    assert runs["weight"].to_list() == pytest.approx([sum(each) / len(each) for each in shares])
    assert runs["bound"][0] == pytest.approx(sum(sorted(net.values())[-scenario["places"] :]))


def test_an_objective_may_have_variables_of_its_own():
    def highest_floor(model):
        model.floor = pyo.Var(bounds=(0, 9000))
        model.cost = pyo.Param(model.APPLICANTS)
        model.above = pyo.Constraint(model.APPLICANTS, rule=lambda m, i: m.floor <= m.cost[i] + 9000 * (1 - m.admit[i]))
        model.del_component("highest_score")
        model.highest_floor = pyo.Objective(rule=lambda m: m.floor, sense=pyo.maximize)

    result = matricula.run(five(10, 20.5, 30, 40, 50) | {"method": "max-score"}, extend=highest_floor)
    assert lists(result)[0] == {"D", "E"}
    assert result.tables["runs"]["objective", "weight"].rows() == [(40, 1), (30, 0.45), (30, 0.45)]


def test_a_row_on_ranks_keeps_its_meaning_in_a_refill():
    def none_beyond_third(model):
        model.top = pyo.Constraint(model.APPLICANTS, rule=lambda m, i: m.rank[i] * m.admit[i] <= 3)

    result = matricula.run(five(0, 0, 0, 0, 0) | {"declined": ["A", "B"]}, extend=none_beyond_third)
    assert result.status == "infeasible"
    assert_mentions(" ".join(result.notes), "would break the added constraint top")


def test_a_conflict_names_the_added_row_and_only_the_quotas_that_it_needs():
    scenario = five(9000, 1000, 1000, 1000, 9000, x=(1, 2))
    result = matricula.run(scenario, extend=BUDGET)
    assert (result.status, result.audit["status"]["rests_on"]) == ("infeasible", "solver")
    marked = result.tables["conflict"].filter("in_conflict")["quota", "limit"].rows()
    assert marked == [("x", "at_least"), ("budget", "added")]
    assert_mentions(result.headline, "x at least 1 and the added constraint budget together")
    assert (result.save("out") / "report.html").exists()


def test_no_reason_puts_the_budgets_work_down_to_ranks_or_quotas(cli):
    result = matricula.run(five(9000, 4000, 4000, 6000, 4000) | {"declined": ["B"]}, extend=BUDGET)
    assert lists(result)[0] == {"C", "E"}
    result.save("out")
    words = " ".join([result.headline, *(cli("explain", "out", n).out for n in "ACDE")])
    assert_mentions(words, "ranking alone does not decide", "by the changed model")
    assert not [claim for claim in ("by score", "first on the waiting", "high enough", "comparable") if claim in words]


@pytest.mark.parametrize("extend", [BUDGET, NET_SCORE])
def test_the_gallery_changes_its_shipped_scenario(extend):
    keys = {"method": "max-score", "run_weights": [1]}
    plain, changed = (matricula.run(FOLDER / "2008.yaml", keys, extend=each) for each in (None, extend))
    assert changed.status == "optimal" and lists(changed)[0] != lists(plain)[0]
