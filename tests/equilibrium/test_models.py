"""With a named solver or an extension, the school's model files decide the chances."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pyomo.core as pyo
import pytest
from scipy.optimize import brentq

import matricula
from matricula.inputs.errors import InputError
from matricula.inputs.scenario.extension import Extension
from matricula.job import Job
from matricula.models.equilibrium import school_admission, school_ideal_class, school_intake
from support.errors import assert_mentions, error_of
from support.paths import ROOT

STARTER = ROOT / "scenarios/equilibrium/starter/scenario.yaml"
MINIMUM_MERIT = ROOT / "scenarios/equilibrium/extensions/minimum_merit.py"
CHANCES = ["apply_probability", "admit_probability", "ideal"]


def figures(answer):
    return answer.tables["equilibrium"][CHANCES].to_numpy()


@pytest.mark.parametrize("solver", ["highs", "ipopt"])
@pytest.mark.parametrize("gamma", [1e-3, 0.37])
def test_a_named_solver_gives_the_closed_forms_answer(solver, gamma):
    result = matricula.run(STARTER, {"solver.name": solver, "complementarity": gamma})
    assert (result.status, result.model["solver"]) == ("optimal", solver)
    assert figures(result) == pytest.approx(figures(matricula.run(STARTER, {"complementarity": gamma})), abs=1e-5)


def cap(model):
    model.cap = pyo.Constraint(model.STUDENTS, rule=lambda m, i: m.admit[i] <= 0.15)


@pytest.mark.parametrize(
    ("file", "column", "applies"),
    [
        (school_ideal_class, "ideal", None),
        (school_intake, "admit_probability", 1),
        (school_admission, "admit_probability", 0),
    ],
)
def test_a_change_to_a_model_file_changes_the_run(file, column, applies, monkeypatch):
    def highest():
        table = Job.load(STARTER, {"solver.name": "highs"}).answer().tables["equilibrium"]
        return (table if applies is None else table.filter(apply_probability=applies))[column].max()

    assert highest() > 0.16
    changed = file.model.clone()
    cap(changed)
    monkeypatch.setattr(file, "model", changed)
    assert highest() == pytest.approx(0.15)


def assert_equilibrium(table, caps):
    """At the starter's school, with a cap on each student's admission."""
    appeal, applies = (table["fit"] + table["merit"] / 2).to_numpy(), table["apply_probability"].to_numpy()

    def admitted(applying):
        def at(level):
            return np.clip(appeal - level, 0, np.minimum(applying, caps))

        return at(0 if at(0).sum() <= 3 else brentq(lambda level: at(level).sum() - 3, 0, 9))

    chances = np.array([admitted(np.maximum(applies, own)) @ own for own in np.eye(len(applies))])
    assert table["admit_probability"].to_numpy() == pytest.approx(chances, abs=1e-6)
    assert table["ideal"].to_numpy() == pytest.approx(admitted(np.ones(len(applies))), abs=1e-6)
    assert ((chances - table["safety_utility"].to_numpy()) * (2 * applies - 1) > -1e-6).all()
    assert (applies != figures(matricula.run(STARTER))[:, 0]).any()


def test_the_gallerys_minimum_merit_against_a_closed_form(cli):
    assert cli("run", STARTER, "--extend", MINIMUM_MERIT, "--out", "out").code == 0
    table = pl.read_csv("out/equilibrium.csv")
    assert_equilibrium(table, (table["merit"] >= 1).to_numpy())
    assert "Only the solver shows" in Path("out/report.html").read_text()
    assert "your chance is 0.0%" in cli("explain", "out", "S10").out


def test_a_cap_from_a_column():
    def extend(model):
        model.most = pyo.Param(model.STUDENTS)
        model.cap = pyo.Constraint(model.STUDENTS, rule=lambda m, i: m.admit[i] <= m.most[i])

    caps = np.linspace(0.13, 0.97, 10)
    students = pl.read_csv(STARTER.with_name("students.csv")).with_columns(most=caps)
    result = matricula.run(STARTER, {"students": students}, extend=extend)
    assert (result.status, result.audit["status"]["rests_on"]) == ("optimal", "solver")
    assert_equilibrium(result.tables["equilibrium"], caps)


def test_the_audit_of_an_extension_still_catches_a_regret():
    job = Job.load(STARTER, None, extension=Extension.of_function(cap))
    answer = job.answer()
    forged = {"equilibrium": answer.tables["equilibrium"].with_columns(apply_probability=0.0)}
    assert job.audit(answer).passed
    assert "would rather apply" in job.audit(replace(answer, tables=forged)).findings["finding"][0]


def test_the_step_rule_takes_the_solvers_chances():
    keys = {"method": "step-rule", "step_rule": {"restarts": 1, "iterations": 2}}
    result = matricula.run(STARTER, keys | {"solver.name": "highs"})
    assert result.model["solves"] > 10
    assert figures(result) == pytest.approx(figures(matricula.run(STARTER, keys)), abs=1e-4)


def linear(model):
    model.del_component("preference")
    model.by_merit = pyo.Objective(rule=lambda m: -sum(m.merit[i] * m.admit[i] for i in m.STUDENTS))


def overfull(model):
    model.at_least_four = pyo.Constraint(rule=lambda m: sum(m.admit.values()) >= 4)


def needs_s05(model):
    model.needed = pyo.Constraint(rule=lambda m: m.admit["S05"] >= 0.1)


@pytest.mark.parametrize(
    ("extend", "keys", "words"),
    [
        (linear, {}, ["several best classes"]),
        (overfull, {}, ["even if everyone applies", "at_least_four, within_capacity"]),
        (needs_s05, {}, ["no class to choose", "needed, admits_only_applicants"]),
        (cap, {"method": "sorted"}, ["closed form"]),
    ],
)
def test_an_extension_that_leaves_the_chances_undefined_is_refused(extend, keys, words):
    with pytest.raises(InputError) as error:
        matricula.run(STARTER, keys, extend=extend)
    assert_mentions(str(error.value), *words)


def test_what_a_solver_cannot_do_is_refused_or_unknown():
    large = {"problem": "equilibrium", "synthetic": {"students": 1001}, "capacity": 1, "complementarity": 1}
    assert "a program for each student" in error_of(large, {"solver.name": "highs"})
    assert "too rough" in error_of(STARTER, {"solver.name": "highs", "complementarity": 1e-6})
    for keys in ({"solver.time_limit": 1e-6}, {"solver.options": {"qp_iteration_limit": 0}}):
        result = matricula.run(STARTER, keys | {"solver.name": "highs"})
        assert (result.status, result.tables) == ("unknown", {})
