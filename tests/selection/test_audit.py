import itertools
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings

from matricula.inputs.selection import Limit
from matricula.job import Job
from matricula.runners.selection import formulation
from matricula.runners.selection.algorithms import best_cohorts, refilling, robust_selection
from matricula.runners.selection.audit.swaps import CohortRules
from support.cohorts import MODELS, scenario_of
from support.markets import seeds
from support.paths import ROOT

STARTER = ROOT / "scenarios/selection/starter/scenario.yaml"
KINDS = ["", "x", "y", "x", "", "y", "xy", "xy"]
ROWS = [(name, score, kind) for name, score, kind in zip("ABCDEFGH", (40, 9, 8, 7, 6, 5, 4, 3), KINDS, strict=True)]
PAIR = scenario_of(ROWS, 2, x=(1, 1), y=(1, 1))
ONE_OF_X = scenario_of(ROWS, 2, x=(1, 1))
CLASH = scenario_of(ROWS, 2, x=(2, None), y=(2, None)) | {"applicants": PAIR["applicants"][:6]}
DECLINED = PAIR | {"method": "max-score", "declined": ["G"]}
TIED = scenario_of([("A", 9, "x"), ("B", 5, "x"), ("C", 5, "")], 2, x=(1, None))


def answered(scenario, **keys):
    job = Job.load(scenario, keys)
    return job, job.answer()


def broken(job, answer):
    return " ".join(job.audit(answer).findings["rule"])


@settings(max_examples=200)
@given(seeds)
def test_the_audits_swaps_hold_the_best_of_all_single_swaps(seed):
    rng = random.Random(seed)
    names, places = [f"A{i}" for i in range(rng.randint(5, 10))], rng.randint(2, 5)
    limits = []
    for quota in range(rng.randint(0, 5)):
        members, count = frozenset(name for name in names if rng.random() < 0.5), rng.randint(1, places - 1)
        limits += [Limit(str(quota), kind, count, members) for kind in rng.choice([[True], [False], [True, False]])]
    kept = frozenset(names[: rng.randint(0, 1)])
    rules = CohortRules(names[len(kept) :], places, limits, kept)
    every = [frozenset(cohort) for cohort in itertools.combinations(names, places) if kept <= set(cohort)]
    cohort = rng.choice(every)
    near = [other for other in every if len(other - cohort) == 1 and rules.allows(other)]
    near.sort(key=lambda other: rules.key(other, [rules.position]))
    known = near[: rng.randint(0, 2)]
    found = set(filter(rules.allows, rules.neighbours(cohort, known)))
    assert set(near[len(known) :][:1]) <= found <= set(near[len(known) :])


@pytest.mark.parametrize("declined", [[], ["A05"]])
def test_a_forged_infeasible_is_caught_whatever_tables_it_carries(declined):
    job, answer = answered(STARTER, declined=declined)
    conflict = answered(STARTER, **{"quotas.women.at_least": 11})[1]
    assert job.audit(answer).grounds.rests_on == "solver"
    assert "still open" in broken(job, replace(answer, status="infeasible"))
    assert not job.audit(conflict).passed
    assert not job.audit(replace(conflict, tables={})).passed


def test_a_true_infeasible_rests_on_the_solver():
    job, answer = answered(CLASH)
    audit = job.audit(answer)
    assert (audit.passed, audit.grounds.rests_on) == (True, "solver")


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

    def overlooking(self, count, best=best_cohorts.ModelRuns.best):
        found = best(self, count + 1)
        if self.model == model and count == 3:
            del found[slice(2, None) if skipped == "the rest" else skipped]
        return found[:count]

    monkeypatch.setattr(best_cohorts.ModelRuns, "best", overlooking)
    assert broken(*answered(ONE_OF_X)) == "No single swap gives a cohort that beats a run"


def test_a_loss_of_1e_minus_12_beside_1e20_is_caught(monkeypatch):
    def second_best(self, count, best=best_cohorts.ModelRuns.best):
        return best(self, 2)[1:]

    monkeypatch.setattr(best_cohorts.ModelRuns, "best", second_best)
    rows = [("Top", 1e20, ""), *((name, score * 1e-12, kind) for name, score, kind in ROWS)]
    job, answer = answered(scenario_of(rows, 3, x=(1, 1), y=(1, 1)), method="max-score", run_weights=[1])
    assert "G in place of H" in job.audit(answer).findings["finding"].item()


def worst_by_position(places, solving, by_position=best_cohorts.by_position):
    program = by_position(places, solving)
    program.objective = {name: -position for name, position in places.position.items()}
    return program


@pytest.mark.parametrize("step", ["by_rank_then_score", "by_scorings"])
def test_a_completion_that_a_swap_betters_is_caught(step, monkeypatch):
    def worst(places, *others):
        program = worst_by_position(places, others[-2])
        return best_cohorts.Completion(program.best([program.objective], 1).solutions[0].chosen)

    monkeypatch.setattr(robust_selection, step, worst)
    monkeypatch.setattr(formulation, "undominated", lambda places, *_: places.line)
    rows = [row | {"other": 50 - row["score"]} for row in PAIR["applicants"]]
    keys = {"scorings": {name: {"weights": {name: 1}} for name in ("score", "other")}} if step == "by_scorings" else {}
    assert "in a better way" in broken(*answered(PAIR | {"applicants": rows} | keys))


def test_a_waiting_list_out_of_order_is_caught(monkeypatch):
    def reversed_line(*arguments, decide=robust_selection.RobustSelection.decide, **keys):
        decision = decide(*arguments, **keys)
        return replace(decision, next_in_line=decision.next_in_line[::-1])

    monkeypatch.setattr(robust_selection.RobustSelection, "decide", reversed_line)
    assert "waiting list" in broken(*answered(PAIR))


@pytest.mark.parametrize("declined", [["A"], ["H", "G", "A"]])
def test_a_worse_refill_is_caught(declined, monkeypatch):
    monkeypatch.setattr(refilling, "by_position", worst_by_position)
    monkeypatch.setattr(formulation, "undominated", lambda places, *_: places.line)
    scenario = PAIR if declined[1:] else ONE_OF_X
    assert "Declined places go to" in broken(*answered(scenario, method="max-score", declined=declined))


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
    assert "needs the whole relaxation" in broken(job, replace(answer, tables=tables))
