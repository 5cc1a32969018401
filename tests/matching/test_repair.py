"""`repair: seats`, against enumeration and against forged answers."""

import copy
import itertools
import math
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import matricula
from matricula.job import Job
from matricula.runners.matching.algorithms import local_search
from matricula.runners.matching.data.market import build_market
from matricula.runners.matching.data.solution import Solution
from matricula.runners.matching.infeasibility import Change, Repair, as_shown
from matricula.runners.matching.solve import Solved
from matricula.runners.matching.tables import publish
from matricula.runners.matching.wording.answer import present
from support.enumeration import Definition, stable_outcomes
from support.markets import FEATURES, market, places, random_market
from support.paths import ROOT

EXAMPLES = ROOT / "scenarios/matching"
CYCLE = market({"a": "L:1 M:2", "b": "M:1 L:1"}, {"L": 2, "M": 1}, {"L": 2}, repair="seats")
PAIR = "P:1+Q:1"
OVERSIZE_TIE = market(dict.fromkeys("abcd", PAIR), {"P": 3, "Q": 9}, {"P": 2}, repair="seats")
"""A coalition may leave pairs out, so any two could open P. But once it is open, the tie does not fit."""
STARTS, NEEDED, TOTALS = "Each change starts", "Only exceeded quotas", "The seats changed agree"


def unstable(ties, count):
    drawn = (random_market(seed, FEATURES, applicants=6) | {"ties": ties} for seed in itertools.count())
    small = (each for each in drawn if math.prod(map(len, map((d := Definition(each)).options, d.limit))) <= 200)
    return itertools.islice((each for each in small if not stable_outcomes(each)), count)


def changed(scenario, steps):
    """Each step is a kind, a name, a column and a number to add."""
    scenario = copy.deepcopy(scenario)
    for kind, name, column, step in steps:
        table, key = ("programmes", "programme") if kind == "programme" else ("common_quotas", "name")
        for row in scenario[table]:
            row[column] += step * (row[key] == name)
    return scenario


def fewest_seats(scenario):
    steps = [("programme", row["programme"], "quota", 1) for row in scenario["programmes"]]
    steps += [
        ("programme", row["programme"], "lower_quota", -1) for row in scenario["programmes"] if row["lower_quota"]
    ]
    steps += {("common", row["name"], "quota", 1) for row in scenario.get("common_quotas", [])}
    choices = (some for seats in itertools.count(1) for some in itertools.combinations_with_replacement(steps, seats))
    return next(len(some) for some in choices if stable_outcomes(changed(scenario, some)))


@pytest.mark.parametrize("ties", ["hungarian", "chilean", "lottery"])
def test_a_repair_is_stable_and_as_small_as_enumeration_finds(ties, monkeypatch):
    for scenario in unstable(ties, 4):
        fewest = fewest_seats(scenario)
        for steps_allowed in (local_search.MOST_ENUMERATION_STEPS, 1):
            with monkeypatch.context() as patch:
                patch.setattr(local_search, "MOST_ENUMERATION_STEPS", steps_allowed)
                result = matricula.run(scenario, {"repair": "seats"})
            assert (result.status, result.summary["seats_changed"]) == ("infeasible", fewest)
            steps = [(kind, name, what, new - old) for name, kind, what, old, new in result.tables["repairs"].rows()]
            assert places(result) in [outcome.places for outcome in stable_outcomes(changed(scenario, steps))]
        assert matricula.run(scenario).model["seats_to_repair"] == fewest


@pytest.mark.parametrize(
    ("scenario", "row"),
    [
        (OVERSIZE_TIE, ("P", "programme", "quota", 3, 4)),
        (
            market({"a": "P:2"} | dict.fromkeys("bcdefg", PAIR), {"P": 3, "Q": 9}, {"P": 2}),
            ("P", "programme", "lower_quota", 2, 1),
        ),
        (market(dict.fromkeys("abcdefg", PAIR), {"P": 2, "Q": 9}, {"P": 2}), ("P", "programme", "lower_quota", 2, 0)),
    ],
)
def test_a_tie_too_large_takes_the_cheaper_change_and_verifies(scenario, row):
    result = matricula.run(scenario, {"repair": "seats"})
    assert result.tables["repairs"].rows() == [row] and result.tables["exceptions"].is_empty()
    verdict = Job.load(scenario, {"repair": "seats"}).verify(result.tables["cutoffs"])
    assert verdict.passed and f"from {row[3]} to {row[4]}" in verdict.notes[-1]


@pytest.mark.parametrize("name", ["starter/scenario", "lower-quotas"])
def test_a_market_with_a_stable_outcome_is_left_as_it_is(name):
    plain, asked = (matricula.run(EXAMPLES / f"{name}.yaml", {"repair": repair}) for repair in ("none", "seats"))
    assert (asked.status, asked.summary) == ("optimal", plain.summary | {"seats_changed": 0})
    assert asked.tables["repairs"].is_empty() and asked.tables["cutoffs"].equals(plain.tables["cutoffs"])


def test_without_repair_the_result_leads_with_the_way_out():
    result = matricula.run(CYCLE, {"repair": "none"})
    assert "Changing 1 seat gives one: set repair: seats." in result.headline
    assert result.notes[0].startswith("With repair: seats") and "Reducing its quota" not in str(result.notes)
    assert "repairs" not in result.tables and "seats_changed" not in result.summary


def test_many_cycles_take_a_seat_each_and_are_repaired_even_with_no_time():
    lists = {f"a{k}": f"L{k}:1 M{k}:2" for k in range(12)} | {f"b{k}": f"M{k}:1 L{k}:1" for k in range(12)}
    lower = {f"L{k}": 2 for k in range(12)}
    scenario = market(lists, lower | {f"M{k}": 1 for k in range(12)}, lower)
    offered, made = (matricula.run(scenario, {"repair": repair}) for repair in ("none", "seats"))
    assert offered.model["seats_to_repair"] == made.summary["seats_changed"] == 12
    hurried = matricula.run(scenario, {"repair": "seats", "solver.time_limit": 1e-3})
    assert hurried.summary["exceptions"] == 0 and hurried.summary["seats_changed"] >= 12


def test_every_draw_is_repaired():
    result = matricula.run(CYCLE, {"ties": "lottery", "draws": 3})
    assert result.tables["chances"].drop_nulls().filter(chance=1).height == 2


def forged(job, failing, changes, status="infeasible"):
    """An answer whose tables, figures and words all agree with these cutoffs and changes."""
    built, repair = build_market(job.data), Repair(tuple(Change(*each) for each in changes), is_made=True)
    solution = Solution(status, np.array(failing), repair=repair)
    return present(
        job.data, Solved("general", solution, built, publish(as_shown(built, repair), solution.failing, True))
    )


def broken(audit):
    return " ".join(rule for rule, rows in audit.breaches.items() if rows.height)


@pytest.mark.parametrize(
    ("failing", "changes", "status", "rule"),
    [
        ([1, 0], [(1, "quota", 1, 2)], "infeasible", None),
        ([0, 0], [(0, "lower_quota", 2, 1)], "unknown", None),
        ([1, 0], [(1, "quota", 1, 3)], "infeasible", NEEDED),
        ([1, 0], [(1, "quota", 1, 2), (0, "quota", 2, 3)], "infeasible", NEEDED),
        ([0, 0], [(0, "lower_quota", 2, 0)], "infeasible", NEEDED),
        ([0, 2], [(1, "quota", 1, 0)], "infeasible", NEEDED),
        ([1, 0], [(1, "quota", 0, 2)], "infeasible", STARTS),
        ([1, 0], [(1, "quota", 1, 2)] * 2, "infeasible", STARTS),
        ([1, 0], [(1, "quota", 1, 2)], "optimal", TOTALS),
        ([1, 0], [], "infeasible", "No quota is exceeded"),
        ([0, 2], [], "infeasible", "No cutoff could drop"),
    ],
)
def test_the_audit_judges_each_change(failing, changes, status, rule):
    job = Job.load(CYCLE, None)
    audit = job.audit(forged(job, failing, changes, status))
    assert rule in broken(audit) if rule else audit.passed


def test_the_audit_judges_the_total_the_names_and_the_status_as_written():
    job = Job.load(CYCLE, None)
    answer = job.answer()
    assert TOTALS in broken(job.audit(replace(answer, summary=answer.summary | {"seats_changed": 0})))
    stray = pl.concat([answer.tables["repairs"], answer.tables["repairs"].with_columns(name=pl.lit("Nowhere"))])
    assert STARTS in broken(job.audit(replace(answer, tables=answer.tables | {"repairs": stray})))
    job = Job.load(market({"a": "P:2", "b": "P:1"}, {"P": 1, "Q": 2}, {"Q": 2}, repair="seats"), None)
    assert broken(job.audit(forged(job, [0, 0], [(0, "quota", 1, 2)]))) == "The status is true"


def test_a_chilean_quota_is_not_raised_for_a_tie_that_it_admits_anyway():
    job = Job.load(market({"a": "P:1", "b": "P:1"}, {"P": 1, "Q": 2}, {"Q": 2}, ties="chilean", repair="seats"), None)
    assert NEEDED in broken(job.audit(forged(job, [0, 0], [(0, "quota", 1, 2)], "unknown")))


def test_the_commands_on_a_repaired_result(cli, tmp_path):
    written, repaired = EXAMPLES / "exceptions.yaml", EXAMPLES / "repair.yaml"
    assert (cli("run", written, "--out", "written").code, cli("run", repaired, "--out", "out").code) == (3, 3)
    assert "Changed quotas" in (tmp_path / "out/report.html").read_text()
    for name in ("Latin", "A1"):
        assert "Programme Latin: its lower quota was reduced from 2 to 1" in cli("explain", "out", name).out
    assert "reduced" not in cli("explain", "out", "A2").out
    assert "A repair changes 0 seats before, and 1 after." in cli("compare", "written", "out").out
    codes = [cli("verify", scenario, "out/cutoffs.csv").code for scenario in (repaired, "out/scenario.yaml", written)]
    assert codes == [0, 0, 3]
    assert "judged under the quotas as written" in cli("verify", repaired, "out/assignments.csv").out


def test_verify_takes_no_needless_change_and_none_that_is_not_shown():
    job = Job.load(OVERSIZE_TIE, None)
    cutoffs = job.answer().tables["cutoffs"]
    assert NEEDED in broken(job.verify(cutoffs.with_columns(quota=9)))
    assert "No quota is exceeded" in broken(job.verify(cutoffs.drop("quota", "lower_quota")))
