"""A status claims only what is proved, and says why if that is little."""

import sys

import numpy as np
import pyomo.environ as pyo
import pytest

import matricula
from matricula.solvers.dispatch import solve
from matricula.solvers.ipopt.nonlinear import NonlinearProgram
from matricula.solvers.workers import pool as worker_pool

MARKET = {"problem": "matching", "synthetic": {"applicants": 12}, "method": "so-bb", "ties": "lottery"}
FREE, POSITIVE = (None, None), (0, None)


def model_of(objective, row=None, x=FREE, y=(0, 1), within=pyo.Reals):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=x), pyo.Var(bounds=y, within=within)
    model.goal = pyo.Objective(expr=objective(model.x, model.y))
    if row:
        model.row = pyo.Constraint(expr=row(model.x, model.y))
    return model


@pytest.mark.parametrize(
    ("model", "best"),
    [
        (model_of(lambda x, y: pyo.exp(x) - 2 * x), 2 - 2 * np.log(2)),
        (model_of(lambda x, y: x**4, x=(-1e9, 3e9)), 0),
        (model_of(lambda x, y: pyo.exp(x) - 2 * x, x=(-5, 1e9)), 2 - 2 * np.log(2)),
        (model_of(lambda x, y: (x - 3) ** 4 + (x - y - 2) ** 2), 0),
        (model_of(lambda x, y: x - 200 * pyo.sqrt(x), x=POSITIVE), -10_000),
        (model_of(lambda x, y: x * pyo.log(x), x=(0, 5)), -1 / np.e),
        (model_of(lambda x, y: x * (0.1 + 0.004 * pyo.sqrt(x)) - 0.7 * x, x=(0, 4e4)), -2000),
        (model_of(lambda x, y: x + 4 / x, x=POSITIVE), 4),
        (model_of(lambda x, y: -pyo.log(x + y + 1), lambda x, y: x**2 + x * y + y**2 <= 0.75, POSITIVE), -np.log(2)),
        (model_of(lambda x, y: 1e-9 * (pyo.exp(x) - 2 * x) + 2e-9 * np.log(2)), 2e-9),
        (model_of(lambda x, y: pyo.exp(x) + y, x=POSITIVE), 1),
    ],
)
def test_the_optimum_of_a_convex_model_is_optimal(model, best):
    outcome = solve(model)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(best, rel=1e-6, abs=0 if best else 1e-7))


@pytest.mark.parametrize(
    "model",
    [
        model_of(lambda x, y: -(x**2), x=(-1, 1)),
        model_of(lambda x, y: x**3, x=(-1, 1)),
        model_of(lambda x, y: pyo.cos(x), x=(-4, 4)),
        model_of(lambda x, y: x**4 - 3 * x**2 + x, x=(-3, 3)),
        model_of(lambda x, y: x + y, lambda x, y: x**2 + y**2 >= 1, x=(0, 2)),
        model_of(lambda x, y: x + y, lambda x, y: pyo.exp(x) + y == 2, x=(0, 2)),
        model_of(lambda x, y: 1e12 * x**2 + 3 * x * y + 1e-12 * y**2, x=(-1, 1)),
    ],
)
def test_a_stationary_point_of_any_other_is_feasible(model):
    outcome = solve(model)
    assert (outcome.status, outcome.is_converged) == ("feasible", True) and "not known to be convex" in outcome.remark


@pytest.mark.parametrize(
    "objective", [lambda x: x**-2, lambda x: 1 / x**2, lambda x: -pyo.sqrt(x**2), lambda x: -pyo.log(x**2)]
)
def test_a_pole_or_a_kink_between_convex_pieces_is_not_convex(objective):
    assert not NonlinearProgram(model_of(lambda x, y: objective(x), x=(-1, 1))).is_convex()


def test_whatever_is_called_convex_lies_below_its_chords():
    rng, proved = np.random.default_rng(0), 0
    unary = [pyo.exp, pyo.log, pyo.sqrt, pyo.tanh, pyo.atan, lambda a: -a, lambda a: 1 / a, lambda a: 0.5**a]
    unary += [lambda a, n=n: a**n for n in (2, 3, -1, -2, 0.5, 1.5)] + [lambda a: 1.3 - a, lambda a: -2 * a]
    binary = [lambda a, b: a + b, lambda a, b: a * b, lambda a, b: a / b, lambda a, b: a - 0.7 * b]

    def drawn(leaves, depth):
        if depth == 0:
            return leaves[rng.integers(len(leaves))]
        if rng.random() < 0.6:
            return unary[rng.integers(len(unary))](drawn(leaves, depth - 1))
        return binary[rng.integers(len(binary))](drawn(leaves, depth - 1), drawn(leaves, rng.integers(depth)))

    for _ in range(250):
        low = rng.choice([-2, -0.3, 0.1, 1.4])
        model = model_of(lambda x, y: drawn([x, x, x, y], rng.integers(1, 4)), x=(low, low + 2), y=(0.2, 3))
        program = NonlinearProgram(model)
        if program.is_convex():
            proved += 1
            for a, b in rng.uniform(program.lower, program.upper, (40, 2, 2)):
                at_a, at_b, between = (program.derivatives.values(point)[0] for point in (a, b, (a + b) / 2))
                assert np.isnan(at_a + at_b) or between <= (at_a + at_b) / 2 + 1e-9 * (1 + abs(between)), (
                    model.goal.expr
                )
    assert proved > 40


@pytest.mark.parametrize("solver", ["auto", "ipopt"])
@pytest.mark.parametrize(
    "model",
    [
        model_of(lambda x, y: x + y, x=(2, 1)),
        model_of(lambda x, y: pyo.exp(x), x=(2, 1)),
        model_of(lambda x, y: pyo.exp(x), x=(2, 1), y=(0, 0)),
        model_of(lambda x, y: pyo.cos(x), lambda x, y: x + y >= 5, x=(0, 1)),
        model_of(lambda x, y: x, lambda x, y: x**2 + (y - 3) ** 2 <= 1, x=(-9, 9)),
        model_of(lambda x, y: x, lambda x, y: 1e-9 * x >= 2e-9, x=(0, 1)),
    ],
)
def test_infeasibility_is_proved(model, solver):
    assert solve(model, solver).status == "infeasible"


@pytest.mark.parametrize(
    ("model", "solver"),
    [
        (model_of(lambda x, y: x + y), "highs"),
        (model_of(lambda x, y: x + y), "ipopt"),
        (model_of(lambda x, y: 1e-12 * x), "highs"),
        (model_of(lambda x, y: x + y, lambda x, y: x <= 3 * y, within=pyo.Integers), "highs"),
        (model_of(lambda x, y: x + y**2), "highs"),
        (model_of(lambda x, y: (x - y) ** 2 - x, y=FREE), "highs"),
        (model_of(lambda x, y: (x - y) ** 2 - x, y=FREE), "ipopt"),
        (model_of(lambda x, y: pyo.exp(y) - x), "ipopt"),
    ],
)
def test_an_unbounded_model_says_so(model, solver):
    outcome = solve(model, solver)
    assert (outcome.status, outcome.ending) == ("unknown", "Unbounded") and "unbounded" in outcome.remark


def test_an_objective_that_falls_ever_more_slowly_has_no_optimum():
    assert solve(model_of(lambda x, y: -pyo.log(x), x=(1, None))).status != "optimal"


def test_a_binary_that_is_nearly_zero_does_not_open_a_large_gate():
    model = model_of(lambda x, y: 5 * y + x, lambda x, y: x <= 1e8 * y, x=(1, None), within=pyo.Binary)
    outcome = solve(model, options={"presolve": "off"})
    assert (outcome.status, outcome.objective) == ("optimal", 6)


def without_limit(model):
    for objective in list(model.component_objects(pyo.Objective)):
        model.del_component(objective)
    model.slack = pyo.Var()
    model.endless = pyo.Objective(rule=lambda m: m.slack)


def test_the_user_hears_that_their_model_is_unbounded():
    without_limit(model := matricula.formulation("so-bb"))
    trial = matricula.run_model(model, MARKET)
    assert trial.status == "unknown" and "unbounded" in trial.notes[0]
    with pytest.raises(matricula.InputError, match="unbounded"):
        matricula.run(MARKET, extend=without_limit)


def test_the_worker_imports_by_our_path_and_the_user_hears_of_its_crash(tmp_path, monkeypatch):
    assert solve(model_of(lambda x, y: y)).status == "optimal"
    (tmp_path / "highspy.py").write_text("raise ImportError('this copy is broken')")
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    trial = matricula.run_model(matricula.formulation("so-bb"), MARKET)
    assert trial.status == "unknown" and "crashed" in trial.notes[0] and "this copy is broken" in trial.notes[0]
    assert any("crashed" in note for note in matricula.run(MARKET, extend=lambda model: None).notes)
    monkeypatch.undo()
    worker_pool.stop_idle_workers()
