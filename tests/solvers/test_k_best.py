"""The k best solutions, and fixing by reduced costs, against enumeration under rows that are not counts."""

import itertools
import math
import random
from fractions import Fraction
from unittest.mock import patch

import pyomo.environ as pyo
import pytest
from hypothesis import given, settings

from matricula.solvers import k_best
from matricula.solvers.k_best import KBest
from matricula.solvers.outcome import Unproved
from matricula.solvers.reduced_costs import reduced_costs
from support.markets import seeds


def knapsacks(rng):
    """An instance without an objective, and every solution. A continuous variable lets its rows give way a little."""
    items = range(rng.randint(3, 9))
    rows = [([rng.randint(-4, 9) / 2 for _ in items], rng.randint(0, 24) / 2) for _ in range(rng.randint(1, 3))]
    least, model = rng.randint(0, 4), pyo.ConcreteModel()
    model.take, model.extra = pyo.Var(items, within=pyo.Binary), pyo.Var(bounds=(0, 1))
    model.rows = pyo.ConstraintList()
    model.rows.add(sum(model.take.values()) >= least)
    for weights, room in rows:
        model.rows.add(sum(weights[i] * model.take[i] for i in items) <= room + model.extra)
    subsets = (frozenset(each) for size in range(least, len(items) + 1) for each in itertools.combinations(items, size))
    extra = {each: max(0, *(sum(weights[i] for i in each) - room for weights, room in rows)) for each in subsets}
    if is_given := rng.random() < 0.3:
        model.take[1].fix(1)
    if rng.random() < 0.3:
        model.take[2].setub(0)
        extra = {each: over for each, over in extra.items() if 2 not in each}
    return model, {each: over for each, over in extra.items() if over <= 1 and (1 in each or not is_given)}


def awkward_costs(rng, items):
    sizes = rng.choice([[1], [1, 1, 10**40], [31415926535897], [Fraction(1, 47), Fraction(1, 10**12)]])
    return {i: rng.randint(-2, rng.choice([2, 99])) * rng.choice(sizes) + rng.randint(0, 1) for i in items}


@settings(max_examples=80)
@given(seeds)
def test_the_k_best_equal_enumeration(seed):
    rng = random.Random(seed)
    model, solutions = knapsacks(rng)
    objectives, k = [awkward_costs(rng, model.take) for _ in range(rng.randint(1, 2))], rng.randint(1, 4)
    values = {each: tuple(sum(costs[i] for i in each) for costs in objectives) for each in solutions}
    due = sorted(solutions, key=lambda each: (values[each], [i not in each for i in model.take]))
    with patch.object(k_best, "FIRST_FREE", rng.choice([1, 99])):
        best = KBest(model, dict(model.take.items())).find(k, objectives, with_ties := seed % 2 == 0)
    assert [(each.chosen, each.values) for each in best.solutions[:k]] == [(each, values[each]) for each in due[:k]]
    if due and with_ties and best.has_all_ties:
        tied = {each for each in due if values[each][0] <= values[due[:k][-1]][0]}
        assert tied <= {each.chosen for each in best.solutions}


@settings(max_examples=40)
@given(seeds)
def test_the_instances_own_objective_may_have_other_variables(seed):
    rng = random.Random(seed)
    model, solutions = knapsacks(rng)
    tenths, price = {i: rng.randint(0, 3) for i in model.take}, rng.choice([0, 1, 2])
    gain = sum(tenths[i] / 10 * model.take[i] for i in model.take) - price / 5 * model.extra
    model.gain = pyo.Objective(expr=gain, sense=pyo.maximize)
    loss = {each: 2 * price * extra - sum(tenths[i] for i in each) for each, extra in solutions.items()}
    due = sorted(solutions, key=lambda each: (loss[each], [i not in each for i in model.take]))
    before = model.nconstraints(), [each.fixed for each in model.take.values()]
    with patch.object(k_best, "FIRST_FREE", rng.choice([1, 99])):
        best = KBest(model, dict(model.take.items())).find(3)
    assert [each.chosen for each in best.solutions[:3]] == due[:3]
    assert model.gain.active and before == (model.nconstraints(), [each.fixed for each in model.take.values()])


@settings(max_examples=100)
@given(seeds)
def test_fixing_keeps_every_solution_within_the_margin(seed):
    rng = random.Random(seed)
    model, solutions = knapsacks(rng)
    costs = {i: rng.uniform(-1, 1) * 10.0 ** rng.choice([-9, 0, 0, 0]) for i in model.take}
    model.cost = pyo.Objective(expr=7 + sum(costs[i] * model.take[i] for i in costs) + model.extra / 3)
    relaxation = reduced_costs(model, model.take.values())
    for each, extra in solutions.items():
        margin = 7 + sum(costs[i] for i in each) + extra / 3 - relaxation.bound
        assert margin >= 0
        assert all((variable.index() in each) == value for variable, value in relaxation.fixing(margin))


def three_of_eight():
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(8), within=pyo.Binary)
    model.three = pyo.Constraint(expr=sum(model.take.values()) == 3)
    model.gain = pyo.Objective(expr=sum(10 * i * model.take[i] for i in model.take), sense=pyo.maximize)
    return model


def test_the_bound_is_the_relaxations_optimum():
    model = three_of_eight()
    relaxation = reduced_costs(model, model.take.values())
    assert relaxation.bound == pytest.approx(-180)
    assert {variable.index(): value for variable, value in relaxation.fixing(15)}.items() >= {(0, 0), (2, 0), (7, 1)}
    model.too_many = pyo.Constraint(expr=sum(model.take.values()) >= 4)
    assert reduced_costs(model, model.take.values()).bound == math.inf


def test_a_solve_without_a_proof_stops_the_search():
    model = three_of_eight()
    with pytest.raises(Unproved):
        KBest(model, dict(model.take.items()), options={"mip_max_nodes": 0, "presolve": "off"}).find(2)
