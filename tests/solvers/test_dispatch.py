import itertools
import logging
import random
import time

import numpy as np
import pyomo.environ as pyo
import pytest

from matricula.solvers.choice import choose_solver
from matricula.solvers.classify import classify
from matricula.solvers.dispatch import solve
from matricula.solvers.instantiate import instantiate
from matricula.solvers.outcome import OutOfTime, SolverChoiceError
from matricula.solvers.workers import pool as worker_pool


def small(objective=lambda m: m.x + 2 * m.y, row=lambda m: m.x + m.y >= 1.5, within=pyo.Reals, sense=pyo.minimize):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(within=within, bounds=(0, 1)), pyo.Var(within=within, bounds=(0, 5))
    model.goal, model.row = pyo.Objective(rule=objective, sense=sense), pyo.Constraint(rule=row)
    return model


def knapsack(seed, items=14):
    """All good packings lie within HiGHS's default gap of each other."""
    rng = random.Random(seed)
    weights = [rng.randint(1000, 2000) for _ in range(items)]
    values = [weight * 1000 + rng.randint(0, 9) for weight in weights]
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(items), within=pyo.Binary)
    model.fits = pyo.Constraint(expr=sum(w * model.take[i] for i, w in enumerate(weights)) <= sum(weights) // 2)
    model.value = pyo.Objective(expr=10**9 + sum(v * model.take[i] for i, v in enumerate(values)), sense=pyo.maximize)
    packings = np.array(list(itertools.product((0, 1), repeat=items)))
    return model, 10**9 + (packings @ values)[packings @ weights <= sum(weights) // 2].max()


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (small(), "LP"),
        (small(within=pyo.Integers), "MILP"),
        (small(lambda m: m.x**2 + m.x * m.y + m.y**2), "QP"),
        (small(lambda m: -(m.x**2), sense=pyo.maximize), "QP"),
        (small(lambda m: m.x**2 + 3 * m.x * m.y + m.y**2), "NLP"),
        (small(lambda m: pyo.exp(m.x)), "NLP"),
        (small(row=lambda m: m.x * m.y >= 1), "NLP"),
        (small(lambda m: m.x**2, within=pyo.Integers), "MINLP"),
    ],
)
def test_classification(model, expected):
    assert classify(model) == expected


def test_the_choice_of_solver():
    assert [choose_solver(kind) for kind in ("LP", "MILP", "QP", "NLP")] == ["highs", "highs", "highs", "ipopt"]
    with pytest.raises(SolverChoiceError, match="ipopt cannot solve"):
        solve(small(within=pyo.Integers), "ipopt")
    with pytest.raises(SolverChoiceError, match="highs cannot solve"):
        solve(small(lambda m: pyo.exp(m.x)), "highs")
    with pytest.raises(SolverChoiceError, match="neither"):
        solve(small(lambda m: m.x**2, within=pyo.Integers))


@pytest.mark.parametrize(
    ("model", "objective", "x"),
    [
        (small(), 2, 1),
        (small(within=pyo.Integers), 3, 1),
        (small(lambda m: 7 + m.x**2 + m.x * m.y + m.y**2), 7 + 3 * 0.75**2, 0.75),
        (small(lambda m: 3 - m.x - 2 * m.y, sense=pyo.maximize), 1, 1),
    ],
)
def test_each_class_is_solved(model, objective, x):
    outcome = solve(model)
    assert (outcome.status, outcome.objective, model.x.value) == ("optimal", pytest.approx(objective), pytest.approx(x))


def test_the_gap_is_zero_and_a_users_gap_is_not_called_optimal():
    short = 0
    for seed in range(4):
        model, best = knapsack(seed)
        exact, loose = solve(model), solve(knapsack(seed)[0], options={"mip_rel_gap": 1e-4})
        assert (exact.status, exact.objective) == ("optimal", best)
        if loose.objective < best:
            short += 1
            assert loose.status == "feasible" and loose.gap > 0 and loose.bound >= best
    assert short


def test_infeasible_and_unbounded_models_do_not_raise():
    assert solve(small(row=lambda m: m.x + m.y >= 7)).status == "infeasible"
    unbounded = small(sense=pyo.maximize)
    unbounded.y.setub(None)
    assert solve(unbounded).status == "unknown"


def test_unused_variables_get_a_value_and_a_model_without_any_is_solved():
    model = small(lambda m: 4, lambda m: pyo.Constraint.Skip)
    model.y.setlb(2)
    outcome = solve(model)
    assert (outcome.status, outcome.objective) == ("optimal", 4) and 2 <= model.y.value <= 5
    for value, status in ((1, "optimal"), (0, "infeasible")):
        model = small()
        model.x.fix(value), model.y.fix(value)
        assert solve(model).status == status


def covering():
    model = pyo.AbstractModel()
    model.ITEMS, model.least = pyo.Set(), pyo.Param()
    model.x = pyo.Var(model.ITEMS, within=pyo.Binary)
    model.enough = pyo.Constraint(rule=lambda m: sum(m.x[i] for i in m.ITEMS) >= pyo.value(m.least))
    return model


@pytest.mark.parametrize(("least", "status"), [(0, "optimal"), (1, "infeasible")])
def test_a_constraint_over_an_empty_set(least, status):
    assert solve(instantiate(covering(), {"ITEMS": [], "least": least})).status == status


def test_building_stops_at_the_deadline_and_leaves_the_model_usable(caplog):
    model, data = covering(), {"ITEMS": [1], "least": 1}
    with pytest.raises(OutOfTime):
        instantiate(model, data, deadline=0)
    assert not caplog.records
    assert solve(instantiate(model, data)).status == "optimal"


def first_answer(monkeypatch, answer):
    """Replace HiGHS's first answer, and return the presolve option of each call."""
    real, calls = worker_pool.run, []

    def run(job, deadline):
        calls.append(job["options"].get("presolve"))
        return answer if len(calls) == 1 else real(job, deadline)

    monkeypatch.setattr(worker_pool, "run", run)
    return calls


@pytest.mark.parametrize(
    "wrong",
    [
        {"ending": "Infeasible"},
        {"ending": "Optimal", "point": np.array([0.0, 0.0])},
        {"ending": "Optimal", "point": np.array([1.0, 4.0])},
        {"ending": "PresolveError"},
    ],
)
def test_a_wrong_verdict_of_presolve_is_overturned(monkeypatch, wrong):
    calls = first_answer(monkeypatch, wrong)
    outcome = solve(small(within=pyo.Integers))
    assert (outcome.status, outcome.objective, calls) == ("optimal", 3, [None, "off"])


@pytest.mark.parametrize("ending", ["TimeLimit", "IterationLimit", "SolutionLimit", "MemoryLimit", "Overrun", "Crash"])
def test_an_early_ending_is_feasible_or_unknown(monkeypatch, ending):
    for answer, status in (({"point": np.array([1.0, 4.0])}, "feasible"), ({}, "unknown")):
        monkeypatch.setattr(worker_pool, "run", lambda *_, answer=answer: answer | {"ending": ending})
        assert solve(small(within=pyo.Integers)).status == status


def test_infeasibility_that_could_not_be_confirmed_is_unknown(monkeypatch):
    answers = iter([{"ending": "Infeasible"}, {"ending": "TimeLimit"}])
    monkeypatch.setattr(worker_pool, "run", lambda *_: next(answers))
    assert solve(small()).status == "unknown"


def test_a_solver_that_ignores_its_time_limit_is_killed_and_its_incumbent_kept(monkeypatch, tmp_path):
    stubborn = tmp_path / "stubborn.py"
    stubborn.write_text(
        "import pickle, sys, time, numpy\n"
        "pickle.dump({'point': numpy.array([1.0, 4.0])}, sys.stdout.buffer)\n"
        "sys.stdout.flush()\n"
        "time.sleep(600)\n"
    )
    worker_pool.stop_idle_workers()
    with monkeypatch.context() as patch:
        patch.setattr(worker_pool, "WORKER", stubborn)
        outcome = solve(small(within=pyo.Integers), deadline=time.monotonic() + 3)
    assert (outcome.status, outcome.ending, outcome.objective) == ("feasible", "Overrun", 9)
    assert solve(small()).status == "optimal"


def test_solving_prints_nothing_and_does_not_deadlock_with_logging(capfd, caplog):
    caplog.set_level(logging.DEBUG)
    assert solve(knapsack(0)[0], options={"log_to_console": True}).status == "optimal"
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("options", [{"threads": "many"}, {"no_such": 1}, {"time_limit": 5}])
def test_bad_options_are_refused(options):
    with pytest.raises(SolverChoiceError):
        solve(small(), options=options)


def test_options_can_change_between_solves():
    for options in ({"threads": 1, "presolve": False}, {"threads": "2"}):
        assert solve(small(within=pyo.Integers), options=options).status == "optimal"
