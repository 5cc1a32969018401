"""Judges a list that was drawn up elsewhere, and says what it loses against each optimum."""

import polars as pl

from matricula.inputs.errors import quoted
from matricula.inputs.selection import Pool
from matricula.inputs.tables.columns import Column
from matricula.inputs.tables.decisions import Submitted, read_decision
from matricula.runners.clock import Clock
from matricula.runners.result import Audit, findings
from matricula.runners.selection.audit import cohort_faults
from matricula.runners.selection.data.decision import NoCohort
from matricula.runners.selection.data.ranking import MODELS, Cohort, ranking_of
from matricula.runners.selection.data.solving import STOPS, Solving, ending_of
from matricula.runners.selection.solve import check
from matricula.runners.selection.tables import difference
from matricula.runners.wording import stop_in_words


def verify(pool: Pool, given: Submitted, clock: Clock) -> Audit:
    check(pool)
    cohort, notes = _admitted(pool, given), []
    if len(cohort) == pool.settings.places:
        try:
            notes = _losses(pool, cohort, Solving(pool, clock))
        except STOPS as stop:
            notes = [f"{stop_in_words(ending_of(stop))} before the list could be set against the optimum."]
    return Audit({rule: findings(*faults) for rule, faults in cohort_faults(pool, cohort).items()}, tuple(notes))


def _admitted(pool: Pool, given: Submitted) -> Cohort:
    table = read_decision(given, "selection", [Column("applicant", "text"), Column("decision", "text", required=False)])
    table.identify("applicant")
    table.reject_unknown("applicant", pl.Series(pool.applicants), "the short list")
    if "decision" in table.frame.columns:
        table.frame = table.frame.with_columns(pl.col("decision").str.to_lowercase())
        unclear = table.frame.filter(~pl.col("decision").is_in(["admitted", "waiting", "rejected", "declined"]))
        table.reject(
            unclear,
            lambda row: f"{quoted(row['decision'])} is no decision",
            "Use admitted, waiting, rejected or declined.",
        )
        table.frame = table.frame.filter(decision="admitted")
    table.stop_on_faults()
    return frozenset(table.frame["applicant"])


def _losses(pool: Pool, cohort: Cohort, solving: Solving) -> list[str]:
    from matricula.runners.selection.algorithms.best_cohorts import ModelRuns
    from matricula.runners.selection.algorithms.robust_selection import RobustSelection

    ranking = ranking_of(pool)
    try:
        ours = RobustSelection(solving).decide(pool.limits, brief=True).admitted
    except NoCohort:
        return [f"No list can meet these {'rules' if pool.is_extended else 'quotas'}. 'matricula run' shows why."]
    enter, leave = difference(cohort, ours)
    before_declines = ", before any declines," if pool.settings.declined else ""
    same = f"The procedure{before_declines} admits " + (f"{enter} in place of {leave}." if enter else "the same list.")
    if pool.is_extended:
        return ["The list was checked against the scenario's own rules, not the extension's.", same]
    by_score, by_sum, by_last = (ModelRuns(model, ranking, 1, solving).best(1)[0].cohort for model in MODELS)
    figures = (
        ("Total score", ranking.total_score(cohort), ranking.total_score(by_score)),
        ("Sum of ranks", sum(ranking.ranks(cohort)), sum(ranking.ranks(by_sum))),
        ("Last rank", ranking.ranks(cohort)[-1], ranking.ranks(by_last)[-1]),
    )
    lines = [
        f"{name}: {float(own):.15g}, against the optimum of {float(best):.15g} ({float(own - best):+.10g})."
        for name, own, best in figures
    ]
    turned = ["The total score is made from the ranks: the better the rank, the higher the score."]
    return [*lines, *(turned if pool.given_ranks else []), same]
