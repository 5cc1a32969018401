import itertools
import random
from dataclasses import replace
from unittest.mock import Mock, patch

import pytest
from hypothesis import given, settings

import matricula
from matricula.inputs.selection import Limit
from matricula.job import Job
from matricula.runners.clock import Clock
from matricula.runners.selection import declines, procedure, robust, runs
from matricula.runners.selection.audit import cohorts
from matricula.runners.selection.audit.cohorts import Choice
from matricula.runners.selection.audit.inquiry import Budget
from matricula.runners.selection.finder import Finder, Found
from support.cohorts import MODELS, scenario_of
from support.markets import seeds
from support.paths import ROOT

STARTER = ROOT / "scenarios/selection/starter/scenario.yaml"
KINDS = ["", "x", "y", "x", "", "y", "xy", "xy"]
ROWS = [(name, score, kind) for name, score, kind in zip("ABCDEFGH", (40, 9, 8, 7, 6, 5, 4, 3), KINDS, strict=True)]
PAIR = scenario_of(ROWS, 2, x=(1, 1), y=(1, 1))
CLASH = scenario_of(ROWS, 2, x=(2, None), y=(2, None)) | {"applicants": PAIR["applicants"][:6]}
DECLINED = PAIR | {"method": "max-score", "declined": ["G"]}
TIED = scenario_of([("A", 9, "x"), ("B", 5, "x"), ("C", 5, "")], 2, x=(1, None))


def answered(scenario, **keys):
    job = Job.load(scenario, keys)
    return job, job.answer()


def broken(job, answer):
    return " ".join(job.audit(answer).findings["rule"])


@pytest.mark.parametrize("at_once", [cohorts.MOST_QUOTAS_AT_ONCE, 0])
@settings(max_examples=100)
@given(seeds)
def test_the_audits_search_equals_enumeration(at_once, seed):
    with patch.object(cohorts, "MOST_QUOTAS_AT_ONCE", at_once):
        assert_the_search_equals_enumeration(seed)


def assert_the_search_equals_enumeration(seed):
    rng = random.Random(seed)
    names, places = [f"A{i}" for i in range(rng.randint(5, 10))], rng.randint(2, 5)
    limits = []
    for quota in range(rng.randint(0, 5)):
        members, count = frozenset(name for name in names if rng.random() < 0.5), rng.randint(1, places - 1)
        limits += [Limit(str(quota), kind, count, members) for kind in rng.choice([[True], [False], [True, False]])]
    kept = frozenset(names[: rng.randint(0, 1)])
    choice = Choice(names[len(kept) :], places, limits, Budget(10**7, Clock(0, float("inf"))), kept)
    every = [frozenset(cohort) for cohort in itertools.combinations(names, places) if kept <= set(cohort)]
    missed = {c: sum(limit.shortfall(len(limit.members & c)) for limit in limits) for c in every}
    criteria = [{name: rng.randint(-2, 2) * 10 ** rng.choice([0, 0, 40]) for name in names} for _ in range(2)]

    def totals(cohort):
        return [sum(costs[name] for name in cohort) for costs in criteria]

    last, fitting = rng.choice(every), [cohort for cohort in every if not missed[cohort]]
    assert sorted(map(sorted, choice.cohorts())) == sorted(map(sorted, fitting))
    assert set(choice.cohorts(criteria, last)) == {cohort for cohort in fitting if totals(cohort) <= totals(last)}
    least = min(missed.values())
    assert (missed[choice.cohort_missing_by(least)], choice.cohort_missing_by(least - 1)) == (least, None)


@pytest.mark.parametrize("declined", [[], ["A05"]])
def test_a_forged_infeasible_is_caught_whatever_tables_it_carries(declined):
    job, answer = answered(STARTER, declined=declined)
    conflict = answered(STARTER, **{"quotas.women.at_least": 11})[1]
    assert job.audit(answer).grounds.rests_on == "second computation"
    assert "No set of applicants can refill" in broken(job, replace(answer, status="infeasible"))
    assert "No cohort meets" in broken(job, conflict)
    assert "No cohort meets" in broken(job, replace(conflict, tables={}))


def test_a_true_infeasible_is_confirmed_even_without_tables():
    job, answer = answered(CLASH)
    for claim in (answer, replace(answer, tables={})):
        audit = job.audit(claim)
        assert (audit.passed, audit.grounds.rests_on) == (True, "second computation")


def test_a_false_optimal_feasible_or_unknown_is_caught():
    job, answer = answered(PAIR)
    clash, conflict = answered(CLASH)
    for status in ("optimal", "feasible"):
        assert not clash.audit(replace(conflict, status=status)).passed
        assert not job.audit(replace(answer, status=status, tables={})).passed
        assert "Every quota is met" in broken(Job.load(PAIR, {"quotas.x.at_least": 2}), replace(answer, status=status))
    assert not job.audit(replace(answer, status="unknown")).passed
    assert job.audit(replace(answer, status="feasible")).passed


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("skipped", [0, 2, "the rest"])
def test_a_run_that_is_not_the_best_remaining_is_caught(model, skipped, monkeypatch):
    """Every table and figure agrees with the worse runs."""

    def overlooking(name, contest, count, solver):
        found = runs.best_cohorts(name, contest, count + 1, solver)
        if name == model and count == 3:
            del found[slice(2, None) if skipped == "the rest" else skipped]
        return found[:count]

    monkeypatch.setattr(robust, "best_cohorts", overlooking)
    assert broken(*answered(PAIR)) == "Each run is the best cohort that remains"


def test_a_loss_of_1e_minus_12_beside_1e20_is_caught(monkeypatch):
    rows = [("Top", 1e20, ""), *((name, score * 1e-12, kind) for name, score, kind in ROWS)]
    monkeypatch.setattr(robust, "best_cohorts", lambda _, *others: runs.best_cohorts("min-rank-sum", *others))
    job, answer = answered(scenario_of(rows, 3, x=(1, 1), y=(1, 1)), method="max-score", run_weights=[1])
    assert "A, G in place of B, C" in job.audit(answer).findings["finding"].item()


@pytest.mark.parametrize("step", ["by_rank_then_score", "by_scorings"])
def test_a_second_best_completion_is_caught(step, monkeypatch):
    def second_best(contest, *others):
        solver = others[-2]
        return runs.Completion(runs.best_cohorts("min-rank-sum", contest, 9, solver)[-1])

    monkeypatch.setattr(robust, step, second_best)
    rows = [row | {"other": 50 - row["score"]} for row in PAIR["applicants"]]
    keys = {"scorings": {name: {"weights": {name: 1}} for name in ("score", "other")}} if step == "by_scorings" else {}
    assert "filled in the best way" in broken(*answered(PAIR | {"applicants": rows} | keys))


def test_a_waiting_list_out_of_order_is_caught(monkeypatch):
    def reversed_line(*arguments, **keys):
        decision = robust.decide(*arguments, **keys)
        return replace(decision, next_in_line=decision.next_in_line[::-1])

    monkeypatch.setattr(procedure, "decide", reversed_line)
    assert "waiting list" in broken(*answered(PAIR))


@pytest.mark.parametrize(
    ("found", "rule"), [(slice(1, None), "least sum of positions"), (slice(0), "No set of applicants can refill")]
)
def test_a_worse_refill_or_a_false_want_of_one_is_caught(found, rule, monkeypatch):
    class Forged(Finder):
        def best(self, criteria, wanted):
            return Found(super().best(criteria, 2).cohorts[found])

    monkeypatch.setattr(declines, "Finder", Mock(of=lambda *given: Forged(**vars(Finder.of(*given)))))
    monkeypatch.setattr(procedure, "find_conflict", lambda *_, **__: procedure.Conflict((), ["B", "C"]))
    assert rule in broken(*answered(PAIR, method="max-score", declined=["A", "G", "E", "H"]))


@pytest.mark.parametrize(
    ("scenario", "changes"),
    [
        (PAIR, {"selection": {"decision": "rejected", "weight": 9.0, "step": 3, "waiting_position": 9, "rank": 2}}),
        (PAIR, {"selection": {"score": 40.000001, "applicant": "Z", "runs": 0, "declined": True, "refill": "alone"}}),
        (PAIR, {"runs": {"objective": 44.000001, "bound": 44.0, "weight": None, "run": 2, "model": "other"}}),
        (PAIR, {"run_members": {"applicant": "E", "run": 7}, "quotas": {"admitted": 2, "binding": False}}),
        (PAIR | {"score_order": "low"}, {"selection": {"given_rank": 4.0}}),
        (
            DECLINED,
            {"refills": {"after": "B", "applicant": "E", "replaces": "B", "refill": "together", "undone": True}},
        ),
        (TIED, {"tie_breaks": {"applicant": "A", "minimum_quotas": 0, "won": False, "tied_for": "waiting_list"}}),
        (CLASH, {"conflict": {"in_conflict": False, "attainable": 1, "relaxed_to": None, "required": 1}}),
        (CLASH, {"relaxed_cohort": {"applicant": "A"}}),
    ],
)
def test_an_altered_cell_or_a_missing_column_is_a_breach(scenario, changes):
    job, answer = answered(scenario)
    for name, cells in changes.items():
        table = answer.tables[name]
        for column, value in cells.items():
            for altered in (table.with_columns(table[column].clone().scatter(0, value)), table.drop(column)):
                assert not job.audit(replace(answer, tables=answer.tables | {name: altered})).passed, (name, column)


def test_a_relaxation_that_is_not_the_least_is_caught():
    job, answer = answered(CLASH)
    table = answer.tables["conflict"]
    tables = answer.tables | {"conflict": table.with_columns(relaxed_to=0)}
    assert broken(job, replace(answer, tables=tables)) == "No smaller relaxation works"


def test_a_search_that_runs_out_of_work_says_that_the_status_rests_on_the_method(monkeypatch):
    monkeypatch.setattr(Budget, "spend", lambda self, work, spend=Budget.spend: spend(self, work * 10**6))
    for scenario, witness in ((PAIR, "algorithm"), (PAIR | {"solver": {"name": "highs"}}, "solver"), (CLASH, "solver")):
        audit = matricula.run(scenario).audit
        assert (audit["passed"], audit["status"]["rests_on"]) == (True, witness)
        assert not [check for check in audit["checks"] if check["rule"].startswith(("Each run is", "No cohort"))]
