"""What each model file says is what runs."""

import random

import pyomo.environ as pyo
import pytest

import matricula
from matricula.job import Job
from matricula.runners.selection.formulation import FORMULATIONS
from matricula.solvers import k_best
from matricula.solvers.dispatch import solve
from support.cohorts import MODELS, assert_as_enumerated, feasible_pool, scenario_of
from support.paths import ROOT

STARTER = ROOT / "scenarios/selection/starter/scenario.yaml"
SIX = scenario_of([(name, 9 - i, "x" if i >= 4 else "") for i, name in enumerate("ABCDEF")], 2)


def change(monkeypatch, formulation, alter):
    model = FORMULATIONS[formulation].model.clone()
    alter(model)
    monkeypatch.setattr(FORMULATIONS[formulation], "model", model)


def reverse(model):
    def turn(m):
        objective = next(m.component_data_objects(pyo.Objective))
        objective.sense = -objective.sense

    model.turn = pyo.BuildAction(rule=turn)


def answer_of(scenario):
    """Not audited, since the audit holds the shipped objectives."""
    return Job.load(scenario, None).answer()


def admitted(scenario):
    return "".join(answer_of(scenario).tables["selection"].filter(decision="admitted")["applicant"])


@pytest.mark.parametrize("model", MODELS)
def test_the_first_run_is_the_optimum_of_the_whole_model(model):
    instance = Job.load(STARTER, {"method": model}).instance()
    assert solve(instance).status == "optimal"
    result = matricula.run(STARTER, {"method": model})
    first = result.tables["run_members"].filter(run=1)["applicant"]
    assert set(first) == {name for name, admit in instance.admit.items() if admit.value}
    assert (result.model["solver"], result.audit["status"]["rests_on"]) == ("highs", "solver")


@pytest.mark.parametrize(("model", "objective"), [("max-score", 9), ("min-rank-sum", 11)])
def test_a_reversed_objective_admits_the_worst(model, objective, monkeypatch):
    assert admitted(SIX | {"method": model}) == "AB"
    change(monkeypatch, model, reverse)
    assert admitted(SIX | {"method": model}) == "EF"
    assert answer_of(SIX | {"method": model}).tables["runs"]["objective", "bound"].row(0) == (objective, objective)


def test_min_last_rank_runs_with_its_own_rows_and_objective(monkeypatch):
    def worst_under_the_bound(model):
        model.del_component("best_last_rank")
        model.other = pyo.Objective(rule=lambda m: m.last_rank + 9 * m.admit["A"])

    def a_counts_as_last(model):
        model.del_component("none_beyond_last")
        model.none_beyond_last = pyo.Constraint(
            model.APPLICANTS, rule=lambda m, i: (9 if i == "A" else m.rank[i]) * m.admit[i] <= m.last_rank
        )

    for alter in (worst_under_the_bound, a_counts_as_last):
        with monkeypatch.context() as patch:
            change(patch, "min-last-rank", alter)
            assert admitted(SIX | {"method": "min-last-rank"}) == "BC"


def test_max_scorings_fills_the_places_that_the_scorings_leave(monkeypatch):
    rows = [row | {"other": {"B": 0}.get(row["applicant"], row["score"])} for row in SIX["applicants"]]
    scenario = SIX | {"applicants": rows, "scorings": {name: {"weights": {name: 1}} for name in ("score", "other")}}
    assert admitted(scenario) == "AC"
    change(monkeypatch, "max-scorings", reverse)
    assert admitted(scenario) == "AD"


def test_least_relaxation_chooses_the_way_out(monkeypatch):
    scenario = scenario_of([("A", 9, "x"), ("B", 8, "y")], 1, x=(1, None), y=(1, None))
    assert answer_of(scenario).tables["relaxed_cohort"].item() == "A"

    def spare_y(model):
        model.del_component("places_given_up")
        model.other = pyo.Objective(rule=lambda m: m.short["x"] + 2 * m.short["y"])

    change(monkeypatch, "least-relaxation", spare_y)
    assert answer_of(scenario).tables["relaxed_cohort"].item() == "B"


@pytest.mark.parametrize("seed", range(8))
def test_the_few_whom_reduced_costs_leave_free_give_the_same_runs(seed, monkeypatch):
    monkeypatch.setattr(k_best, "FIRST_FREE", 1)
    assert_as_enumerated(feasible_pool(random.Random(seed).randrange(10**6)))
