"""Each status against exact arithmetic, forged answers and the clock."""

import itertools
import json
import math
import time
from dataclasses import replace
from fractions import Fraction

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import matricula
from matricula.inputs import memory
from matricula.job import Job
from matricula.runners.equilibrium.algorithms import school
from matricula.runners.equilibrium.algorithms.school import School
from matricula.runners.equilibrium.solve import Solved, Strategy
from matricula.runners.equilibrium.wording.answer import present
from support.errors import assert_mentions, error_of
from support.paths import ROOT

STARTER = ROOT / "scenarios/equilibrium/starter/scenario.yaml"
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def market(students, capacity, gamma=0.5, **keys):
    columns = ("student", "safety_utility", "merit", "fit")
    rows = [dict(zip(columns, (f"S{number}", *each), strict=True)) for number, each in enumerate(students)]
    return {"problem": "equilibrium", "students": rows, "capacity": capacity, "complementarity": gamma, **keys}


class Exact:
    """The market in fractions, from the numbers as typed."""

    def __init__(self, scenario):
        def column(name):
            return [Fraction(str(row[name])) for row in scenario["students"]]

        gamma, self.capacity = (Fraction(str(scenario[key])) for key in ("complementarity", "capacity"))
        merit, fit = (
            [value * len(values) / sum(values) for value in values] for values in map(column, ("merit", "fit"))
        )
        self.appeal = [b + (1 - gamma) * a / (2 * gamma) for a, b in zip(merit, fit, strict=True)]
        self.safety = column("safety_utility")

    def chance(self, student, applies):
        pairs = [
            (appeal, 1 if other == student else Fraction(applies[other])) for other, appeal in enumerate(self.appeal)
        ]

        def demand(level):
            return sum(min(max(appeal - level, 0), share) for appeal, share in pairs)

        corners = sorted({0, *(max(appeal - part, 0) for appeal, share in pairs for part in (0, share))})
        level = next(corner for corner in corners if demand(corner) <= self.capacity)
        if level:
            below = corners[corners.index(level) - 1]
            level -= (level - below) * (self.capacity - demand(level)) / (demand(below) - demand(level))
        return min(max(self.appeal[student] - level, 0), 1)

    def residual(self, applies):
        shifted = (Fraction(x) + self.chance(i, applies) - self.safety[i] for i, x in enumerate(applies))
        return math.hypot(*(min(max(y, 0), 1) - Fraction(x) for x, y in zip(applies, shifted, strict=True)))


def forged(job, applies, status):
    """An answer whose table, figures and words all agree with this strategy."""
    own, applies = (
        School.of(job.data.frame, job.data.settings.capacity, job.data.settings.complementarity),
        np.array(applies, dtype=float),
    )
    return present(
        job.data, Solved(status, "sorted", Strategy(applies, own.admission(applies), own.ideal, own.measures(applies)))
    )


sizes = st.sampled_from([0, 5e-324, 1e-9, 0.1, 0.3, 1, 1.000001, 1.000000000001, 2, 1e20, 1.0000001e20])
safeties = st.sampled_from([0, 1e-12, 0.1, 0.2, 0.3, 1 / 3, 0.5, 0.500001, 0.7, 1 - 1e-12, 1])
markets = st.builds(
    market,
    st.lists(st.tuples(safeties, sizes, sizes), min_size=1, max_size=4).filter(
        lambda students: all(any(column) for column in list(zip(*students, strict=True))[1:])
    ),
    st.sampled_from([0, 5e-324, 1e-9, 0.3, 0.5, 1, 1.5, 1.9999999999, 2, 1e20, 1.7e308]),
    st.sampled_from([1e-6, 1.1e-6, 0.01, 0.5, 0.999999, 1]),
)


@settings(max_examples=80)
@given(markets, st.sampled_from(["sorted", "step-rule"]), st.sampled_from([1e-5, 1e-12, 5e-324]))
def test_awkward_numbers_against_exact_arithmetic(scenario, method, tolerance):
    result, exact = matricula.run(scenario, {"method": method, "tolerance": tolerance}), Exact(scenario)
    table, rounding = result.tables["equilibrium"], 1e-13 + 1e-14 * float(max(exact.appeal))
    applies = table["apply_probability"].to_list()
    chances = [float(exact.chance(student, applies)) for student in range(len(applies))]
    assert table["admit_probability"].to_list() == pytest.approx(chances, abs=rounding, rel=0)
    assert result.summary["residual"] == pytest.approx(exact.residual(applies), abs=rounding, rel=0)
    assert (result.status == "unknown") == (result.summary["residual"] > tolerance)
    assert method != "sorted" or exact.residual(applies) <= 1e-11 + rounding
    json.dumps(result.summary, allow_nan=False)


@settings(max_examples=15)
@given(markets)
def test_of_all_pure_strategies_exactly_the_equilibria_pass(scenario):
    job, exact = Job.load(scenario, {"tolerance": 3e-7}), Exact(scenario)
    for applies in itertools.product([0, 1], repeat=job.data.frame.height):
        holds = exact.residual(applies) <= 3e-7
        passed = [
            job.audit(forged(job, applies, status)).passed
            for status in ("optimal", "feasible", "unknown", "infeasible")
        ]
        assert passed == [holds, holds, True, False]


def test_a_tie_goes_by_the_rule_and_not_by_rounding():
    """Both are content down to a level of 0.8, and there is room for either."""
    for students in ([(0.3, 1, 1.1), (0.1, 1, 0.9)], [(0.1, 1, 0.9), (0.3, 1, 1.1)]):
        table = matricula.run(market(students, 0.3, 1)).tables["equilibrium"]
        assert table["apply_probability"].to_list() == [1, 0]


def test_a_residual_above_the_tolerance_is_not_optimal():
    scenario = market([(0.5 + 1e-13, 1, 1)], 0.5)
    assert matricula.run(scenario).status == "optimal"
    result = matricula.run(scenario, {"tolerance": 1e-15})
    assert result.status == "unknown" and "Raise tolerance" in result.headline


def test_the_grounds_say_what_optimal_means():
    grounds = matricula.run(STARTER).audit["status"]
    assert grounds["rests_on"] == "certificate" and "rounding" not in grounds["explanation"]
    assert_mentions(grounds["explanation"], "optimal means an equilibrium", "The residual is 0")
    assert "rounding can hide" in matricula.run(STARTER, {"tolerance": 1e-20}).audit["status"]["explanation"]


@pytest.mark.parametrize("merit", ["equal", "spread", "concentrated"])
def test_many_students_with_the_smallest_complementarity(merit):
    rng, n = np.random.default_rng(0), 20_000
    merits = {"equal": np.ones(n), "spread": rng.random(n), "concentrated": np.where(np.arange(n) < 5, 1e20, 1e-9)}
    students = pl.DataFrame({"safety_utility": rng.random(n), "merit": merits[merit], "fit": rng.random(n)})
    for capacity in (2.5, n / 3):
        scenario = {"problem": "equilibrium", "students": students, "capacity": capacity, "complementarity": 1e-6}
        assert matricula.run(scenario).status == "optimal"
        assert matricula.run(scenario, {"method": "step-rule", "step_rule.iterations": 1}).audit["passed"]


def with_table(change):
    return lambda answer: replace(answer, tables={"equilibrium": change(answer.tables["equilibrium"])})


@pytest.mark.parametrize(
    "spoil",
    [
        *(
            lambda answer, status=status: replace(answer, status=status, tables={})
            for status in ("optimal", "feasible", "infeasible", "unknown")
        ),
        lambda answer: replace(answer, summary={}),
        lambda answer: replace(answer, summary=answer.summary | {"residual": math.nan}),
        lambda answer: replace(answer, summary=answer.summary | {"size": 1}),
        with_table(lambda table: table.head(3)),
        with_table(lambda table: table.drop("ideal")),
        with_table(lambda table: table.with_columns(safety_utility=0.0)),
        with_table(lambda table: table.with_columns(admit_probability=math.nan)),
        with_table(lambda table: table.with_columns(apply_probability=None)),
        with_table(lambda table: table.with_columns(apply_probability=pl.lit("yes"))),
        with_table(lambda table: table.with_columns(pl.col("apply_probability") * 2)),
    ],
)
def test_a_malformed_answer_is_a_breach(spoil):
    job = Job.load(STARTER, None)
    assert not job.audit(spoil(job.answer())).passed


@pytest.mark.parametrize("method", ["sorted", "step-rule"])
def test_a_clock_that_expires_at_any_look(method, monkeypatch):
    monkeypatch.setattr(school, "QUICK_STUDENTS", 1)
    scenario = market([(0.2, 1, 1), (0.4, 1, 1), (0.6, 1, 1)], 1, method=method)
    real, statuses = time.monotonic, set()
    for expiry in (*range(20), 10**6):
        job, looks = Job.load(scenario, None), itertools.count()
        with monkeypatch.context() as patch:
            patch.setattr(time, "monotonic", lambda looks=looks, expiry=expiry: real() + 1e6 * (next(looks) >= expiry))
            result = job.run()
        statuses.add(result.status)
        if result.status == "unknown":
            assert "time limit" in result.headline
        else:
            assert Exact(scenario).residual(result.tables["equilibrium"]["apply_probability"].to_list()) <= 1e-5
    assert len(statuses) == 2


def test_a_run_without_a_table_has_a_report(monkeypatch):
    monkeypatch.setattr(school, "QUICK_STUDENTS", 1)
    result = matricula.run(STARTER, {"solver.time_limit": 1e-9})
    assert not result.tables and "Raise solver.time_limit" in result.save("out").joinpath("report.html").read_text()


@pytest.mark.parametrize("key", ["restarts", "iterations"])
def test_an_endless_step_rule_stops_at_the_limit(key):
    rule = {"step": 1e-3, "iterations": 1, "decay": 1, key: 10**30}
    result = matricula.run(
        STARTER, {"method": "step-rule", "step_rule": rule, "tolerance": 1e-300, "solver.time_limit": 0.2}
    )
    assert result.status == "unknown" and "time limit" in result.headline


def test_too_many_synthetic_students_for_the_memory_are_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 2 * 10**9)
    scenario = {"problem": "equilibrium", "synthetic": {"students": 5_000_000}, "capacity": 1, "complementarity": 1}
    assert_mentions(error_of(scenario), "synthetic.students", "2.0 GB is free")
