"""A model is solved as it is written, or refused."""

from pathlib import Path

import highspy
import pyomo.environ as pyo
import pytest
from pyomo.dae import ContinuousSet
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity, complements

import matricula
from matricula.solvers.dispatch import solve
from matricula.solvers.export import write_instance
from matricula.solvers.instantiate import instantiate
from matricula.solvers.outcome import ModelError

MARKET = {"problem": "matching", "synthetic": {"applicants": 12}, "method": "so-bb", "ties": "lottery"}


def box(change):
    """Unchanged, the best is 3·4 + 1·4 + 2·4 = 24."""
    model = pyo.AbstractModel()
    model.x = pyo.Var([0, 1, 2], bounds=(0, 4))
    change(model)
    model.goal = pyo.Objective(rule=lambda m: 3 * m.x[0] + m.x[1] + 2 * m.x[2], sense=pyo.maximize)
    return instantiate(model, {})


def sos1(model):
    model.one = pyo.SOSConstraint(var=model.x, sos=1)


def sos2(model):
    model.two = pyo.SOSConstraint(var=model.x, sos=2)


def sos2_by_weight(model):
    model.two = pyo.SOSConstraint(rule=lambda m: (list(m.x.values()), [1, 3, 2]), sos=2)


def disjunction(model):
    model.either = Disjunction(rule=lambda m: [[m.x[0] <= 1], [m.x[1] + m.x[2] <= 2]])


def disjuncts_with_logic(model):
    def small(disjunct, i):
        disjunct.cap = pyo.Var(bounds=(0, 1))
        disjunct.row = pyo.Constraint(expr=disjunct.model().x[i] <= disjunct.cap)

    model.small = Disjunct([0, 1, 2], rule=small)
    model.one = Disjunction(rule=lambda m: list(m.small.values()))
    model.never = pyo.LogicalConstraint(rule=lambda m: ~m.small[1].indicator_var)


def logic(model):
    model.on = pyo.BooleanVar([0, 1, 2])
    model.z = pyo.Var([0, 1, 2], within=pyo.Binary)
    model.tie = pyo.BuildAction([0, 1, 2], rule=lambda m, i: m.on[i].associate_binary_var(m.z[i]))
    model.gate = pyo.Constraint([0, 1, 2], rule=lambda m, i: m.x[i] <= 4 * m.z[i])
    model.rule = pyo.LogicalConstraint(rule=lambda m: m.on[0].implies(~m.on[2]))


def complementarity(model):
    model.apart = Complementarity(rule=lambda m: complements(m.x[0] >= 0, m.x[2] >= 1))


def piecewise_in_block(model):
    def rule(block):
        x = block.model().x
        block.curve = pyo.Piecewise(x[1], x[0], pw_pts=[0, 2, 4], f_rule=[4, 0, 1], pw_constr_type="EQ")
        block.cap = pyo.Constraint(expr=x[0] <= 3)

    model.part = pyo.Block(rule=rule)


def within(domain):
    def change(model):
        model.step = pyo.Var(within=domain, bounds=(None, 3.9))
        model.cap = pyo.Constraint(rule=lambda m: m.x[0] <= m.step)

    return change


def counted(model):
    model.caps = pyo.ConstraintList(rule=lambda m, n: m.x[n - 1] <= n if n <= 3 else pyo.ConstraintList.End)


WRITTEN = [
    (sos1, 12),
    (sos2, 16),
    (sos2_by_weight, 20),
    (disjunction, 16),
    (disjuncts_with_logic, 18),
    (logic, 16),
    (complementarity, 18),
    (piecewise_in_block, 17.5),
    (within(pyo.RangeSet(0, 4, 2)), 18),
    (within(pyo.RangeSet(0.5, 4.5)), 22.5),
    (within([0.25, 1.75, 5]), 17.25),
    (counted, 11),
]


@pytest.mark.parametrize(("change", "best"), WRITTEN)
def test_it_is_solved_as_written_every_time(change, best):
    instance = box(change)
    for outcome in (solve(instance), solve(instance)):
        assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(best))


@pytest.mark.parametrize("kind", ["lp", "mps"])
@pytest.mark.parametrize(("change", "best"), WRITTEN)
def test_it_is_exported_as_written(change, best, kind):
    write_instance(box(change), Path(f"model.{kind}"))
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(f"model.{kind}")
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(best)


def test_boolean_variables_get_their_values():
    solve(instance := box(logic))
    assert [each.value for each in instance.on.values()] == [True, True, False]


def unbounded_sos(model):
    model.free = pyo.Var([0, 1])
    model.one = pyo.SOSConstraint(var=model.free, sos=1)


def unbounded_disjunction(model):
    model.free = pyo.Var()
    model.either = Disjunction(rule=lambda m: [[m.free <= 1], [m.free >= 2]])


def lone_disjunct(model):
    model.alone = Disjunct(rule=lambda d: d.add_component("row", pyo.Constraint(expr=d.model().x[0] <= 1)))


def adding(name, make):
    return lambda model: model.add_component(name, make())


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (unbounded_sos, "free.0., in the SOS constraint one, is unbounded"),
        (unbounded_disjunction, "either cannot be written"),
        (lone_disjunct, "alone"),
        (within(pyo.RangeSet(0, 1, 0) | pyo.RangeSet(2, 3, 0)), "domain of step"),
        (within(pyo.RangeSet(0, None, 2)), "domain of step"),
        (adding("time", lambda: ContinuousSet(bounds=(0, 1))), "time is of Pyomo's type ContinuousSet"),
        (adding("outside", lambda: pyo.ExternalFunction(abs)), "ExternalFunction"),
        (adding("sosno", lambda: pyo.Suffix(direction=pyo.Suffix.EXPORT)), "suffix sosno"),
        (adding("second", lambda: pyo.Objective(rule=lambda m: m.x[0])), "several objectives"),
        (adding("empty", lambda: pyo.BuildAction(rule=lambda m: m.x[0].fix())), "fixed, but has no value"),
    ],
)
def test_anything_else_is_refused(change, words, capfd):
    for use in (solve, lambda instance: write_instance(instance, Path("model.nl"))):
        with pytest.raises(ModelError, match=words):
            use(box(change))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", ["highs", "ipopt"])
def test_a_variable_of_another_model_is_refused(solver):
    instance, other = box(counted), box(counted)
    other.x[0].value = 1
    instance.borrowed = pyo.Constraint(expr=instance.x[0] <= other.x[0])
    with pytest.raises(ModelError, match="not part of it"):
        solve(instance, solver)


@pytest.mark.parametrize(("domain", "value"), [(pyo.Reals, 4), (pyo.Integers, 0.5), (pyo.RangeSet(0, 4, 2), 1)])
def test_a_variable_fixed_at_a_value_that_it_cannot_take_leaves_no_solution(domain, value):
    instance = box(within(domain))
    instance.step.fix(value, skip_validation=True)
    assert solve(instance).status == "infeasible"


def test_what_is_switched_off_is_not_in_force():
    instance = box(lambda model: (sos1(model), piecewise_in_block(model), disjunction(model)))
    for each in (instance.one, instance.part, instance.either):
        each.deactivate()
    instance.either_disjuncts.deactivate()
    assert solve(instance).objective == 24


def test_the_refusal_reaches_the_user(cli):
    with pytest.raises(matricula.InputError, match="SOS constraint one"):
        matricula.run(MARKET, extend=unbounded_sos)
    unbounded_sos(model := matricula.formulation("so-bb"))
    with pytest.raises(matricula.InputError, match="SOS constraint one"):
        matricula.run_model(model, MARKET)
    Path("s.yaml").write_text(str(MARKET))
    Path("mine.py").write_text("import pyomo.environ as pyo\ndef extend(m): m.f = pyo.ExternalFunction(abs)")
    ran = cli("export", "s.yaml", "m.lp", "--extend", "mine.py")
    assert ran.code == 2 and "ExternalFunction" in ran.err and not Path("m.lp").exists()
