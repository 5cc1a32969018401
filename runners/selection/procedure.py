"""Runs the selection and its analyses, and words the answer."""

import contextlib
from typing import Any

import polars as pl

from matricula.inputs.columns import Column
from matricula.inputs.errors import listed, quoted
from matricula.inputs.reader import Submitted, read_decision
from matricula.inputs.selection import Pool
from matricula.runners.clock import Clock
from matricula.runners.draws import draw_order
from matricula.runners.methods import check_method, check_solver
from matricula.runners.result import Answer, Audit, model_record
from matricula.runners.selection.audit import cohort_breaches
from matricula.runners.selection.conflict import explain_conflict
from matricula.runners.selection.contest import Cohort, Contest, ranked
from matricula.runners.selection.declines import after_declines
from matricula.runners.selection.robust import Decision, QuotasConflict, decide, mean_scores
from matricula.runners.selection.runs import MODELS, best_cohorts
from matricula.runners.selection.solver import Solver
from matricula.runners.selection.tables import difference, impact_table, publish
from matricula.runners.wording import counted
from matricula.solvers.outcome import OutOfTime, Status

SUMMARY_KEYS = ("admitted", "first_selection", "total_score", "admitted_by_quotas")
METHODS = ("auto", "robust", *MODELS)


def check(pool: Pool) -> str:
    check_method(pool.scenario, METHODS)
    check_solver(pool.scenario, "MILP")
    settings = pool.settings
    sizes = (len(pool.applicants), "applicant"), (settings.places, "place"), (len(settings.quotas), "quota")
    return ", ".join(counted(*size) for size in sizes)


def solve(pool: Pool, clock: Clock) -> Answer:
    check(pool)
    solver, draws = Solver(pool.settings.solver, clock.leaving_time_to_finish()), _draws(pool)
    try:
        with clock.stage("solve", "Finding each model's best cohorts"):
            chosen = decide(pool, pool.limits, draws, solver)
    except QuotasConflict:
        return _conflict(pool, solver)
    except OutOfTime:
        if solver.first_cohort is None:
            headline = "The time limit came before any cohort was found. Raise solver.time_limit."
            return Answer("unknown", headline, dict.fromkeys(SUMMARY_KEYS), {}, _model(pool, solver), [])
        contest, cohort = _contest(pool), solver.first_cohort
        stopgap = Decision(
            contest, dict.fromkeys(cohort, 1), {}, [name for name in contest.order if name not in cohort]
        )
        return _answer(pool, stopgap, {}, solver, "feasible")

    without: dict[str, Cohort] = {}
    with clock.stage("analyses", "Dropping each quota in turn"), contextlib.suppress(OutOfTime):
        for quota in sorted(pool.settings.quotas):
            clock.say(f"Selecting again without the quota {quota}")
            others = tuple(limit for limit in pool.limits if limit.quota != quota)
            without[quota] = decide(pool, others, draws, solver, brief=True).admitted
    return _answer(pool, chosen, without, solver, "optimal")


def program(pool: Pool) -> tuple[str, dict[str, Any]]:
    """The robust procedure stands for Model 1 here, and several scorings for their mean."""
    check(pool)
    contest, method = _contest(pool), pool.settings.method
    scores = {name: float(score) for name, score in contest.scores.items()}
    return method if method in MODELS else MODELS[0], contest.model_data(contest.order, scores)


def decision(pool: Pool, instance: Any) -> pl.DataFrame:
    return pl.DataFrame({"applicant": [name for name, admit in instance.admit.items() if admit.value > 0.5]})


def verify(pool: Pool, given: Submitted, clock: Clock) -> Audit:
    check(pool)
    table = read_decision(given, "selection", [Column("applicant", "text"), Column("decision", "text", required=False)])
    table.identify("applicant")
    table.reject_unknown("applicant", pl.Series(pool.applicants), "the short list")
    if "decision" in table.frame.columns:
        table.frame = table.frame.with_columns(pl.col("decision").str.to_lowercase())
        unclear = table.frame.filter(~pl.col("decision").is_in(["admitted", "waiting", "rejected", "declined"]))
        table.reject(
            unclear, lambda row: f"{quoted(row['decision'])} is no decision", "Use admitted, waiting or rejected."
        )
        table.frame = table.frame.filter(decision="admitted")
    table.stop_on_faults()
    cohort = frozenset(table.frame["applicant"])
    notes = ["The time limit came before the list could be set against the optimum."]
    with contextlib.suppress(OutOfTime):
        notes = (
            _losses(pool, cohort, Solver(pool.settings.solver, clock)) if len(cohort) == pool.settings.places else []
        )
    return Audit(cohort_breaches(pool, cohort), tuple(notes))


def _losses(pool: Pool, cohort: Cohort, solver: Solver) -> list[str]:
    contest = _contest(pool)
    try:
        ours = decide(pool, pool.limits, _draws(pool), solver, brief=True).admitted
    except QuotasConflict:
        return ["No list can meet these quotas. 'matricula run' shows why."]
    by_score, by_sum, by_last = (best_cohorts(model, contest, 1, solver)[0] for model in MODELS)
    figures = (
        ("Total score", contest.total_score(cohort), contest.total_score(by_score)),
        ("Sum of ranks", sum(contest.ranks(cohort)), sum(contest.ranks(by_sum))),
        ("Last rank", contest.ranks(cohort)[-1], contest.ranks(by_last)[-1]),
    )
    lines = [
        f"{name}: {float(own):.10g}, against the optimum of {float(best):.10g} ({float(own - best):+.10g})."
        for name, own, best in figures
    ]
    enter, leave = difference(cohort, ours)
    before_declines = ", before any declines," if pool.settings.declined else ""
    same = f"The procedure{before_declines} admits " + (f"{enter} in place of {leave}." if enter else "the same list.")
    return [*lines, same]


def _draws(pool: Pool) -> dict[str, int]:
    return dict(zip(pool.applicants, draw_order(pl.Series(pool.applicants), pool.settings.seed).tolist(), strict=True))


def _contest(pool: Pool) -> Contest:
    return ranked(mean_scores(pool), pool.settings.places, pool.limits, _draws(pool))


def _model(pool: Pool, solver: Solver) -> dict[str, Any]:
    method = pool.settings.method if pool.settings.method in MODELS else "robust"
    what = "The five-step robust selection" if method == "robust" else f"The model {method}"
    scorings = f" on {len(pool.scores)} scorings" if len(pool.scores) > 1 else ""
    work = f"{counted(solver.solves, 'integer program')} of up to {solver.largest[0]:,} variables"
    description = f"{what}{scorings}. With its analyses, HiGHS solved {work}."
    return model_record(method, description, "highs" if solver.solves else None, *solver.largest, solves=solver.solves)


def _conflict(pool: Pool, solver: Solver) -> Answer:
    try:
        headline, tables, notes = explain_conflict(_contest(pool), solver)
    except OutOfTime:
        headline, tables, notes = "No cohort meets the quotas. The time limit came before the cause was found.", {}, []
    return Answer("infeasible", headline, dict.fromkeys(SUMMARY_KEYS), tables, _model(pool, solver), notes)


def _answer(pool: Pool, decision: Decision, without: dict[str, Cohort], solver: Solver, status: Status) -> Answer:
    settings = pool.settings
    intake = after_declines(
        decision.admitted, decision.next_in_line[: settings.waiting_list], settings.declined, pool.limits
    )
    tables = publish(pool, decision, intake) | {"quota_impact": impact_table(pool, decision, without)}
    first = sum(step == 1 for step in decision.steps.values())
    by_quotas = int(tables["selection"]["by_quotas"].sum())
    figures = len(intake.admitted), first, float(decision.contest.total_score(intake.admitted)), by_quotas

    notes = [
        *intake.vacancies,
        *(f"{new} takes the place that {old} declined." for new, old in intake.replaces.items()),
    ]
    for scoring, enter, leave in tables["alternatives"].rows():
        scope = f"Under scoring {scoring}, an equally" if scoring else "For the committee: an equally"
        notes.append(f"{scope} good cohort has {enter} in place of {leave}.")
    if ties := tables["draws"]["tie"].n_unique():
        notes.append(f"For the committee: in {counted(ties, 'tie')} a seeded draw between equals changed a decision.")
    if missing := sorted(settings.quotas.keys() - without.keys()):
        notes.append(f"The time limit left no time to try dropping {listed(missing)}.")

    admitted = f"{len(intake.admitted):,} of {counted(len(pool.applicants), 'applicant')} admitted"
    if intake.vacancies:
        status, rest = (
            "infeasible",
            f". The waiting list cannot refill {counted(len(intake.vacancies), 'declined place')}.",
        )
    elif status == "feasible":
        rest = ". The list meets every quota, but the time limit came before the procedure could choose among lists."
    else:
        rest = (
            f", with every quota met. The quotas decide {counted(by_quotas, 'place')}."
            if pool.limits
            else ", by score."
        )
    summary = dict(zip(SUMMARY_KEYS, figures, strict=True))
    return Answer(status, admitted + rest, summary, tables, _model(pool, solver), notes)
