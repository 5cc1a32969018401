"""Forged answers, each of which the audit must catch."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from matricula.job import Job
from matricula.runners.allocation import PROBLEM
from matricula.runners.allocation.formulation.model_input import choice_names
from support.allocations import scenario_of

SHORT = scenario_of({"a": "P", "b": "P Q", "c": "Q", "d": "R"}, {"P": 1, "Q": 1, "R": 2})


def solved(scenario):
    job = Job.load(scenario, None).known_as(PROBLEM)
    return job, PROBLEM.solve(job.data, job.clock)


def broken(job, answer):
    return " ".join(job.audit(answer).findings["finding"])


def claimed_best(scenario, places):
    """All tables and figures agree with the forged places."""
    job, true = solved(scenario)
    taken = np.array([pair in places for pair in choice_names(true.market)])
    assert job.audit(PROBLEM.present(job.data, true)).passed and taken.sum() == len(places)
    return job, PROBLEM.present(job.data, replace(true, taken=taken))


def pairs(text):
    return {tuple(each) for each in text.split()}


TEAM = [{"applicant": "a", "size": 2}, {"applicant": "b"}]
CHAIN = {"a": "P Q", "b": "P X R", "c": "Q R"}, {"P": 1, "Q": 1, "R": 1, "X": 0}
FORGERIES = {
    "quota": (SHORT, "aP bP", "P admitted 2 on a quota of 1"),
    "places": (SHORT, "bP bQ", "b has 2 places"),
    "team": (scenario_of({"a": "P", "b": "P"}, {"P": 2}, applicants=TEAM), "aP bP", "admitted 3"),
    "lower": (scenario_of({"a": "P", "b": "P"}, {"P": 2}, {"P": 2}), "aP", "needs 2 to open"),
    "common": (scenario_of({"a": "P", "b": "Q"}, {"P": 1, "Q": 1}, None, {"C": (1, "PQ")}), "aP bQ", "common quota"),
    "envy": (scenario_of({"a": "P:2", "b": "P:1"}, {"P": 1}, stable=True), "bP", "a worse score"),
    "waste": (scenario_of({"a": "P:2 Q:2"}, {"P": 1, "Q": 1}, stable=True), "aQ", "a free seat"),
    "fewer placed": (scenario_of({"a": "P Q", "b": "P"}, {"P": 1, "Q": 1}), "aP", "chain of moves"),
    "two before one": (scenario_of({"a": "P Q", "b": "R Q"}, {"P": 1, "Q": 1, "R": 0}, places=2), "aP aQ", "chain of"),
    "rank sum": (scenario_of({"a": "P Q", "b": "Q P"}, {"P": 1, "Q": 1}), "aQ bP", "chain of moves"),
    "most firsts": (scenario_of(*CHAIN, goal="most-firsts"), "aQ bP cR", "chain of moves"),
    "best worst": (scenario_of(*CHAIN, goal="best-worst"), "aP bR cQ", "chain of moves"),
    "closed": (scenario_of({"a": "P Q", "b": "P Q"}, {"P": 2, "Q": 2}, {"P": 2}), "aQ bQ", "no solver proved"),
    "small stable": (scenario_of({"a": "P:1=Q:1", "b": "P:1"}, {"P": 1, "Q": 1}, stable=True), "aP", "chain of moves"),
}


@pytest.mark.parametrize("case", FORGERIES)
def test_forged_places(case):
    scenario, places, finding = FORGERIES[case]
    assert finding in broken(*claimed_best(scenario, pairs(places)))


def test_a_long_cycle_in_a_large_market():
    count = 150
    lists = {f"a{each}": f"P{each} P{(each + 1) % count}" for each in range(count)}
    seconds = {(name, own.split()[1]) for name, own in lists.items()}
    quotas = {f"P{each}": 1 for each in range(count)}
    assert "chain of moves" in broken(*claimed_best(scenario_of(lists, quotas), seconds))


def test_what_has_no_certificate_rests_on_the_solver():
    lists = {f"a{each}": "P Q" if each else "R P" for each in range(70)} | {"b": "Q R"}
    job = Job.load(scenario_of(lists, {"P": 70, "Q": 9, "R": 2}, {"R": 2}), None)
    assert job.audit(job.answer()).grounds.rests_on == "solver"


@pytest.fixture(scope="module")
def short():
    job = Job.load(SHORT, None)
    return job, job.answer()


@pytest.mark.parametrize(
    ("table", "change", "finding"),
    [
        ("assignments", lambda rows: rows.with_columns(pl.col("programme").replace("R", "X")), "not a choice"),
        ("assignments", lambda rows: pl.concat([rows, rows.tail(1)]), "listed twice"),
        ("assignments", lambda rows: rows.drop_nulls(), "table assignments"),
        ("assignments", lambda rows: rows.with_columns(pl.col("rank") + 1), "table assignments"),
        ("assignments", lambda rows: rows.drop("programme"), "cannot be read"),
        ("programmes", lambda rows: rows.with_columns(open=False), "table programmes"),
        ("lottery", lambda rows: rows.with_columns(pl.col("draw").reverse()), "table lottery"),
        ("bottlenecks", lambda rows: rows.clear(), "account for 0 of the 1"),
        ("bottlenecks", lambda rows: rows.head(2), "not short of seats"),
        ("bottlenecks", lambda rows: pl.concat([rows, rows.head(1)]), "counted twice"),
        ("bottleneck_quotas", lambda rows: rows.head(1), "outside their bottleneck"),
        ("extra_seats", lambda rows: rows.head(1), "not listed"),
        (
            "extra_seats",
            lambda rows: rows.extend(pl.DataFrame([["R", "programme", 2]], rows.schema, orient="row")),
            "at R",
        ),
    ],
)
def test_an_altered_table(short, table, change, finding):
    job, answer = short
    assert finding in broken(job, replace(answer, tables=answer.tables | {table: change(answer.tables[table].clone())}))


def test_false_figures_statuses_and_bounds(short):
    job, answer = short
    assert "total_rank is 9" in broken(job, replace(answer, summary=answer.summary | {"total_rank": 9}))
    assert "cannot be infeasible" in broken(job, replace(answer, status="infeasible"))
    for case, bounds in (
        ("fewer placed", {"placed_bound": 1}),
        ("rank sum", {"placed_bound": 2, "total_rank_bound": 3}),
    ):
        job, poor = claimed_best(FORGERIES[case][0], pairs(FORGERIES[case][1]))
        poor = replace(poor, status="feasible")
        assert not broken(job, poor)
        assert "beats a bound" in broken(job, replace(poor, summary=poor.summary | bounds))
