"""The answer does not depend on the units in which a model is written."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import brentq, linprog

from matricula.solvers import attempts
from matricula.solvers.dispatch import solve
from matricula.solvers.matrix import to_matrix
from matricula.solvers.scaling import Scaling, scaling_of

UNITS = [1e-7, 0.013, 1, 41_300, 3.7e9]


def flat_parabola(bounds=(0, None)):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=bounds)
    model.goal = pyo.Objective(expr=1e-8 * model.x**2 - 1e-3 * model.x)
    return model


@pytest.mark.parametrize("solver", ["highs", "ipopt"])
@pytest.mark.parametrize("bounds", [(None, None), (0, None), (0, 1e5), (-1e12, 1e12)])
def test_a_flat_parabola(solver, bounds):
    model = flat_parabola(bounds)
    outcome = solve(model, solver)
    assert (outcome.status, outcome.objective, model.x.value) == ("optimal", pytest.approx(-25), pytest.approx(5e4))


def test_a_false_optimum_is_caught_by_its_optimality_conditions(monkeypatch):
    monkeypatch.setattr(attempts, "scaling_of", Scaling.none)
    monkeypatch.setattr("matricula.solvers.highs.solve.STRICT", {})
    named, free = solve(flat_parabola(), "highs"), solve(flat_parabola())
    assert (named.status, named.is_converged) == ("feasible", False) and "did not stand up" in named.remark
    assert (free.status, free.solver, free.objective) == ("optimal", "ipopt", pytest.approx(-25))


@pytest.mark.parametrize("solver", ["highs", "ipopt"])
@pytest.mark.parametrize("seed", range(8))
def test_a_linear_program_in_any_units_with_its_duals(solver, seed):
    rng = np.random.default_rng(seed)
    uses, stock, worth = rng.uniform(0.1, 2, (4, 6)), rng.uniform(1, 3, 4), rng.uniform(1, 2, 6)
    plain = linprog(-worth, uses, stock)
    column, row, goal = 10 ** rng.uniform(-7, 7, 6), 10 ** rng.uniform(-7, 7, 4), 10 ** rng.uniform(-9, 9)
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(6), within=pyo.NonNegativeReals)
    model.rows = pyo.Constraint(
        range(4), rule=lambda m, i: sum(row[i] * uses[i, j] / column[j] * x[j] for j in x) <= row[i] * stock[i]
    )
    model.goal = pyo.Objective(expr=sum(goal * worth[j] / column[j] * x[j] for j in x), sense=pyo.maximize)
    model.dual, model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    outcome = solve(model, solver)
    assert (outcome.status, outcome.objective / goal) == ("optimal", pytest.approx(-plain.fun))
    assert [x[j].value / column[j] for j in x] == pytest.approx(plain.x, abs=1e-6)
    duals = [model.dual[model.rows[i]] * row[i] / goal for i in range(4)]
    assert duals == pytest.approx(-plain.ineqlin.marginals, abs=1e-6)
    assert [model.rc[x[j]] * column[j] / goal for j in x] == pytest.approx(-plain.lower.marginals, abs=1e-6)


@pytest.mark.parametrize("solver", ["highs", "ipopt"])
@pytest.mark.parametrize("unit", UNITS)
def test_awards_under_a_linear_response(solver, unit):
    rng = np.random.default_rng(1)
    base, slope, target = rng.uniform(0.05, 0.4, 60), rng.uniform(0.1, 0.5, 60), 21.3

    def best(price):
        return np.clip((price - base / slope) / 2, 0, 1)

    price = brentq(lambda price: (base + slope * best(price)).sum() - target, 0, 100, xtol=1e-14)
    model = pyo.ConcreteModel()
    aid = model.aid = pyo.Var(range(60), bounds=(0, unit))
    model.size = pyo.Constraint(expr=sum(base[i] + slope[i] / unit * aid[i] for i in aid) == target)
    model.cost = pyo.Objective(expr=sum(base[i] * aid[i] + slope[i] / unit * aid[i] ** 2 for i in aid))
    outcome = solve(model, solver)
    assert (outcome.status, outcome.multipliers[model.size] / unit) == ("optimal", pytest.approx(price, rel=1e-5))
    assert [aid[i].value / unit for i in aid] == pytest.approx(best(price), abs=1e-5)


@pytest.mark.parametrize("unit", UNITS)
def test_a_logistic_response_with_a_fund(unit):
    rng = np.random.default_rng(2)
    odds, slope, target = rng.uniform(-3, 0, 40), rng.uniform(1, 9, 40), 22.7
    least, most = 1 / (1 + np.exp(-odds)), 1 / (1 + np.exp(-odds - slope))

    def chances(price):
        def excess(f, a, b):
            return (np.log(f / (1 - f)) - a + 1 / (1 - f)) / b - price

        roots = [brentq(excess, 1e-12, 1 - 1e-12, each, xtol=1e-14) for each in zip(odds, slope, strict=True)]
        return np.clip(roots, least, most)

    f = chances(brentq(lambda price: chances(price).sum() - target, 0.01, 50))
    cost = (f * (np.log(f / (1 - f)) - odds) / slope).sum()
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(40), bounds=lambda m, i: (least[i], most[i]))
    model.general, model.drawn = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, 2 * unit))
    spent = sum(x[i] * (pyo.log(x[i] / (1 - x[i])) - odds[i]) / (slope[i] / unit) for i in x)
    model.paid = pyo.Constraint(expr=spent - model.general - model.drawn <= 0)
    model.size, model.goal = pyo.Constraint(expr=sum(x.values()) == target), pyo.Objective(expr=model.general)
    outcome = solve(model)
    assert (outcome.status, outcome.objective / unit) == ("optimal", pytest.approx(cost - 2))


@pytest.mark.parametrize(("utility", "fee"), list(itertools.product([1e-12, 1, 7.3e22], [1e-11, 1, 3.1e17])))
def test_a_knapsack_whose_value_passes_through_a_continuous_variable(utility, fee):
    rng = np.random.default_rng(3)
    values, fees = rng.uniform(1, 2, 10), rng.uniform(1, 2, 10)
    packings = np.array(list(itertools.product((0, 1), repeat=10)))
    model = pyo.ConcreteModel()
    x, model.value = pyo.Var(range(10), within=pyo.Binary), pyo.Var(bounds=(0, None))
    model.x = x
    model.fits = pyo.Constraint(expr=sum(fee * fees[i] * x[i] for i in x) <= 6.4 * fee)
    model.worth = pyo.Constraint(expr=model.value <= sum(utility * values[i] * x[i] for i in x))
    model.goal = pyo.Objective(expr=model.value, sense=pyo.maximize)
    outcome, best = solve(model), (packings @ values)[packings @ fees <= 6.4].max()
    assert (outcome.status, outcome.objective / utility) == ("optimal", pytest.approx(best))


@pytest.mark.parametrize(("weight", "big"), [(1.5, 7.25), (10**9, 500)])
def test_whole_numbers_and_moderate_ones_are_left_alone(weight, big):
    model = pyo.ConcreteModel()
    model.x, model.level = pyo.Var(within=pyo.Binary), pyo.Var(bounds=(0, big))
    model.link = pyo.Constraint(expr=model.level <= big * model.x)
    model.goal = pyo.Objective(expr=weight * model.x - model.level)
    assert scaling_of(to_matrix(model)).changes_nothing


@pytest.mark.parametrize("seed", range(20))
def test_entries_that_are_only_noise_do_not_set_the_units(seed):
    rng = np.random.default_rng(seed)
    uses = rng.uniform(0.1, 2, (5, 6))
    is_noise = rng.random((5, 6)) < 0.5
    is_noise[0] = False
    uses[is_noise] *= 10 ** rng.uniform(-40, -12, is_noise.sum())
    stock, worth = rng.uniform(1, 3, 5), rng.uniform(1, 2, 6)
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(6), bounds=(0, 1e9 if seed % 2 else None))
    model.rows = pyo.Constraint(range(5), rule=lambda m, i: sum(uses[i, j] * x[j] for j in x) <= stock[i])
    model.some = pyo.Constraint(expr=x[0] >= 0.1)
    model.goal = pyo.Objective(expr=sum(worth[j] * x[j] for j in x), sense=pyo.maximize)
    best = -linprog(-worth, uses * ~is_noise, stock, bounds=[(0.1, None)] + [(0, None)] * 5).fun
    outcome = solve(model)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(best))
