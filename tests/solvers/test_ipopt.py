import numpy as np
import pyomo.environ as pyo
import pytest

from matricula.solvers import choice
from matricula.solvers.dispatch import solve
from matricula.solvers.ipopt.derivatives import FUNCTIONS, Derivatives
from matricula.solvers.outcome import SolverChoiceError


def hock_schittkowski_71():
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    model.goal = pyo.Objective(expr=x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
    model.product = pyo.Constraint(expr=x[0] * x[1] * x[2] * x[3] >= 25)
    model.squares = pyo.Constraint(expr=sum(x[i] ** 2 for i in x) == 40)
    return model


def test_hock_schittkowski_71_with_its_multipliers(capfd):
    model = hock_schittkowski_71()
    outcome = solve(model, options={"max_iter": "100", "tol": "1e-10"})
    assert (outcome.status, outcome.solver, outcome.objective) == ("feasible", "ipopt", pytest.approx(17.0140173))
    assert outcome.is_converged
    assert [each.value for each in model.x.values()] == pytest.approx([1, 4.7429994, 3.8211503, 1.3794082])
    assert list(outcome.multipliers.values()) == pytest.approx([0.55229366, -0.16146857])
    assert capfd.readouterr().out == ""


def test_rosenbrock_without_constraints():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(initialize=-1.2), pyo.Var(initialize=1)
    model.goal = pyo.Objective(expr=100 * (model.y - model.x**2) ** 2 + (1 - model.x) ** 2)
    assert (solve(model).is_converged, model.x.value, model.y.value) == (True, pytest.approx(1), pytest.approx(1))


@pytest.mark.parametrize("solver", ["highs", "ipopt"])
def test_multipliers_are_slopes_of_the_objective(solver):
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.goal, model.cap = (
        pyo.Objective(expr=10 * model.x - model.x**2, sense=pyo.maximize),
        pyo.Constraint(expr=model.x <= 2),
    )
    outcome = solve(model, solver)
    assert (outcome.objective, outcome.multipliers[model.cap]) == pytest.approx((16, 6))


def test_derivatives_equal_finite_differences_of_pyomos_own_values():
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(3))
    model.fixed, model.p = pyo.Var(initialize=2), pyo.Param(initialize=3, mutable=True)
    model.fixed.fix()
    model.named = pyo.Expression(expr=x[0] * x[1] - model.p)
    rows = [getattr(pyo, name)(x[0] * x[2] + int(name == "acosh")) * x[1] for name in FUNCTIONS if name != "reciprocal"]
    rows += [
        x[0] ** x[1] + 2 ** x[2],
        -(model.named**3) / (x[2] + model.fixed),
        x[2] * x[0] + x[0] * x[0] + x[0] * x[2] - x[1] / 4 + 7,
    ]
    derivatives, point, weights = (
        Derivatives(rows, list(x.values())),
        np.array([0.4, 0.7, 0.9]),
        np.linspace(-1, 2, len(rows)),
    )

    def values(at):
        x.set_values(dict(enumerate(at)))
        return np.array([pyo.value(row) for row in rows])

    def jacobian(at):
        dense = np.zeros((len(rows), 3))
        dense[derivatives.jacobian_entries] = derivatives.jacobian(at)
        return dense

    def slopes(function):
        return np.column_stack([(function(point + step) - function(point - step)) / 2e-6 for step in 1e-6 * np.eye(3)])

    hessian = np.zeros((3, 3))
    hessian[derivatives.hessian_entries] = derivatives.hessian(point, weights)
    assert derivatives.values(point) == pytest.approx(values(point))
    assert jacobian(point) == pytest.approx(slopes(values), abs=1e-6)
    assert hessian == pytest.approx(np.tril(slopes(lambda at: weights @ jacobian(at))), abs=1e-5)


def test_a_separable_model_has_a_diagonal_hessian():
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(50))
    rows, columns = Derivatives([3 * sum(pyo.exp(i * x[i]) for i in range(1, 50))], list(x.values())).hessian_entries
    assert rows.tolist() == columns.tolist() == list(range(1, 50))


def test_failures_prove_nothing_and_bad_requests_are_refused(monkeypatch):
    model = hock_schittkowski_71()
    assert solve(model, options={"max_iter": 1}).status == "unknown"
    with pytest.raises(SolverChoiceError, match="does not accept"):
        solve(model, options={"no_such": 1})
    model.impossible = pyo.Constraint(expr=model.x[0] ** 2 >= 30)
    assert solve(model).status == "unknown"
    model.kinked = pyo.Constraint(expr=abs(model.x[0]) <= 9)
    with pytest.raises(SolverChoiceError, match="smooth"):
        solve(model)
    assert choice.choose_solver("QP", variables=5000) == "ipopt"
    monkeypatch.setattr(choice, "has_ipopt", lambda: False)
    assert choice.choose_solver("QP", variables=5000) == "highs"
    with pytest.raises(SolverChoiceError, match="conda-forge"):
        solve(model)
