import dataclasses
import json

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import matricula
from matricula.job import Job
from matricula.models.equilibrium import school_admission, school_ideal_class, school_intake
from matricula.runners.equilibrium.algorithms.school import School
from matricula.runners.equilibrium.solve import program
from matricula.solvers.dispatch import solve
from matricula.solvers.instantiate import instantiate
from support.errors import assert_mentions, error_of
from support.markets import seeds
from support.paths import ROOT

STARTER = ROOT / "scenarios/equilibrium/starter/scenario.yaml"
gammas = st.sampled_from([0.01, 0.3, 0.5, 1])


def synthetic(seed, students, capacity, gamma):
    sizes = {"students": students, "concentration": 1 + seed % 9}
    return {"problem": "equilibrium", "synthetic": sizes, "capacity": capacity, "complementarity": gamma, "seed": seed}


@settings(max_examples=12)
@given(seeds, st.sampled_from([1, 2.5, 7]), gammas)
def test_the_fast_probabilities_equal_highs(seed, capacity, gamma):
    data = Job.load(synthetic(seed, 6, capacity, gamma), None).data
    school, names = School.of(data.frame, capacity, gamma), data.frame["student"].to_list()
    applies = np.random.default_rng(seed).choice([0, 0.3, 0.8, 1], 6)

    def admitted(model, **more):
        given = program(data).data | {"applies": dict(zip(names, applies, strict=True)), **more}
        instance = instantiate(model.model, given)
        assert solve(instance, "highs", options={"qp_regularization_value": 1e-12}).status == "optimal"
        return np.array([each.value for each in instance.admit.values()])

    chances = [admitted(school_admission, student=name)[number] for number, name in enumerate(names)]
    assert school.admission(applies) == pytest.approx(chances, abs=1e-5)
    assert school.admission(np.ones(6)) == pytest.approx(admitted(school_ideal_class), abs=1e-5)
    assert school.admission(applies)[applies == 1] == pytest.approx(admitted(school_intake)[applies == 1], abs=1e-5)


@settings(max_examples=200)
@given(seeds, st.integers(1, 60), st.floats(0, 1.2), gammas, st.booleans())
def test_the_residual_is_zero_on_every_market(seed, students, share, gamma, tied):
    rng = np.random.default_rng(seed)
    columns = rng.integers(0, 5, (3, students)) / 4 if tied else rng.random((3, students))
    frame = pl.DataFrame(dict(zip(("safety_utility", "merit", "fit"), columns, strict=True)))
    school = School.of(frame, round(share * students), gamma)
    assert school.residual(school.sorted_equilibrium()) < 1e-9


def test_the_measures_by_hand():
    rows = [{"safety_utility": safe, "merit": 1, "fit": 1} for safe in (0.2, 0.4, 0.6)]
    result = matricula.run({"problem": "equilibrium", "students": rows, "capacity": 1, "complementarity": 0.5})
    assert result.tables["equilibrium"]["admit_probability"].to_list() == pytest.approx([1 / 2, 1 / 2, 1 / 3])
    assert list(result.summary.values()) == pytest.approx([2, 1 / 3, 2 / 3, 1.6, 0])


def test_the_step_rule_is_judged_by_its_residual():
    results = [matricula.run(synthetic(seed, 40, 12, 0.5), {"method": "step-rule"}) for seed in range(12)]
    assert {(each.status, each.summary["residual"] <= 1e-5) for each in results} == {
        ("feasible", True),
        ("unknown", False),
    }
    timid = matricula.run(STARTER, {"method": "step-rule", "step_rule.step": 1e-7})
    assert timid.status == "unknown"


def test_input_errors():
    assert_mentions(error_of(STARTER, {"complementarity": 0}), "'complementarity'", "greater than or equal to")
    assert_mentions(
        error_of(STARTER, {"students": [{"safety_utility": 2, "merit": -1, "fit": 1}]}), "above 1", "below 0"
    )
    assert_mentions(error_of(STARTER, {"students": [{"safety_utility": 0.5, "merit": 0, "fit": 1}]}), "any merit")


def test_the_audit_catches_a_changed_strategy():
    job = Job.load(STARTER, None)
    answer = job.answer()
    tables = {"equilibrium": answer.tables["equilibrium"].with_columns(apply_probability=1.0)}
    assert job.audit(dataclasses.replace(answer, tables=tables)).findings["rule"].n_unique() == 2


def test_explain_compare_verify_and_export(cli):
    matricula.run(STARTER, {"outputs": "csv"}).save("small")
    matricula.run(STARTER, {"outputs": "csv", "capacity": 6}).save("large")
    assert_mentions(cli("explain", "small", "S01").out, "applies to the selective", "worth more")
    assert_mentions(cli("explain", "small", "S05").out, "takes the safe school", "worth less")
    assert json.loads(cli("compare", "small", "large", "--json").out)["counts"]["gains"] > 0
    assert cli("verify", STARTER, "small/equilibrium.csv").code == 0
    ran = cli("verify", STARTER, "large/equilibrium.csv")
    assert ran.code == 3 and "would rather stay out" in ran.out
    assert cli("export", STARTER, "m.lp").code == 0


def test_the_report_does_not_call_an_equilibrium_the_best():
    page = (matricula.run(ROOT / "scenarios/equilibrium/starter/scenario.yaml").save("out") / "report.html").read_text()
    assert "Optimal. Nobody would do better" in page and "proved best" not in page
