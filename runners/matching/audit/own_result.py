"""Audits an answer of ours: every table and figure must follow from the cutoffs, and the status be true."""

import statistics
from dataclasses import replace
from typing import Any

import polars as pl
from polars import col

from matricula.inputs.matching import Round
from matricula.runners.clock import Clock
from matricula.runners.matching.audit.certificate import Rebuilt, rebuild
from matricula.runners.matching.audit.lottery import chance_faults, lottery_faults
from matricula.runners.matching.audit.placement import misplaced
from matricula.runners.matching.audit.repairs import as_written, own_repair_breaches, with_category, with_repairs
from matricula.runners.matching.audit.rules import figure_columns, list_figures, rulebook_summary, wrong_moves
from matricula.runners.matching.audit.standing import PAIR
from matricula.runners.matching.audit.status.claims import extended_grounds, judge_status
from matricula.runners.result import (
    REFUTED,
    Answer,
    Audit,
    OwnAudit,
    failed_audit,
    findings,
    unless_malformed,
    wrong_figures,
)

STATUS_RULE = "The status is true"
CUTOFF_FIGURES = (
    "quota",
    "lower_quota",
    "admitted",
    "refused",
    "held_back",
    "last_admitted",
    "best_refused",
    "first_failing",
)


def audit(data: Round, answer: Answer, clock: Clock) -> OwnAudit:
    return unless_malformed(lambda: _audit(data, answer, clock) if answer.tables else _without_outcome(data, answer))


def _without_outcome(data: Round, answer: Answer) -> OwnAudit:
    figures = [value for key, value in answer.summary.items() if key != "applicants"]
    figures += [answer.model.get("gap"), answer.model.get("least_affected_proved") or None]
    statuses = ("unknown", "infeasible") if data.scenario.extension else ("unknown",)
    if answer.status not in statuses or any(value is not None for value in figures):
        return failed_audit(STATUS_RULE, f"The answer is {answer.status} and has no outcome to bear out what it says.")
    return OwnAudit({}, grounds=extended_grounds(answer))


def _audit(data: Round, answer: Answer, clock: Clock) -> OwnAudit:
    if answer.status not in ("optimal", "feasible", "infeasible", "unknown"):
        return failed_audit(STATUS_RULE, f"There is no status {answer.status!r}.")
    tables = answer.tables
    lottery = tables["lottery"] if "lottery" in data.tie_policies else None
    repairs = with_category(tables["repairs"]) if data.settings.repair == "seats" else None
    rebuilt = rebuild(data if repairs is None else with_repairs(data, repairs), tables["cutoffs"], lottery)
    quotas = data.programmes.height * (len(data.settings.categories) or 1) + data.common_quotas["name"].n_unique()
    if not tables["cutoffs"].height == rebuilt.quotas["key"].n_unique() == quotas:
        return failed_audit("Every quota has one cutoff", "The cutoffs table does not list each quota once.")
    breaches = _table_breaches(data, answer, rebuilt)
    if repairs is not None:
        breaches |= own_repair_breaches(data, answer, rebuilt)
        rebuilt = as_written(data, repairs, rebuilt) if repairs.height else rebuilt
    if lottery is not None:
        breaches["The lottery is the one that the seed gives"] = lottery_faults(rebuilt, lottery)
    if data.settings.draws > 1:
        breaches["Each applicant's chances add up, and cover their place"] = chance_faults(data, answer)
    if not Audit(breaches).passed:
        return OwnAudit(breaches, grounds=REFUTED)
    breaches[STATUS_RULE], grounds = judge_status(data, answer, rebuilt, clock)
    if data.settings.draws > 1:
        grounds = replace(
            grounds, explanation=f"{grounds.explanation} This is about the first draw, the published one."
        )
    return OwnAudit(breaches, grounds=grounds)


def _table_breaches(data: Round, answer: Answer, rebuilt: Rebuilt) -> dict[str, pl.DataFrame]:
    tables, names = answer.tables, ["name", "kind", *data.by_category]
    breaches = {
        "Each applicant has their first choice that passes the cutoffs": _differences(
            tables["assignments"], rebuilt.assignments, [*PAIR, *data.by_category, "rank"]
        ),
        **rebuilt.validity(),
    }
    if answer.status in ("optimal", "feasible"):
        breaches |= rebuilt.exceptions()
    else:
        breaches["Every drop that admits nobody is made"] = rebuilt.idle_drops()
    counts = rebuilt.affected.group_by("key").len("applicants_affected")
    expected = rebuilt.quotas.filter("exceptional").join(counts, "key", how="left").fill_null(0)
    breaches["Every exception is listed"] = _differences(
        tables["exceptions"], expected, [*names, "applicants_affected"]
    )
    breaches["Each waiting list has those who would rather be there, in order"] = _wrong_waiting_lists(
        tables["waiting_lists"], rebuilt
    )
    quotas, columns, summary = rebuilt.quotas, [*names, *CUTOFF_FIGURES], _summary(data, rebuilt)
    if data.rulebook or data.passed_over.height or len(data.withdrawn):
        places = tables["assignments"].drop_nulls("programme").select(*PAIR, *data.by_category)
        breaches |= misplaced(data, places, rebuilt.choices)
    if rulebook := data.rulebook:
        quotas = list_figures(data, rulebook, rebuilt)
        columns += figure_columns(data, rulebook)
        summary |= rulebook_summary(data, rulebook, quotas, rebuilt.assignments)
    if data.by_category:
        breaches["Each list has its own seats, and only unfilled ones move"] = wrong_moves(quotas, tables["cutoffs"])
    breaches["The published figures match the outcome"] = pl.concat(
        [_differences(tables["cutoffs"], quotas, columns), wrong_figures(answer.summary, summary)]
    )
    return breaches


def _wrong_waiting_lists(published: pl.DataFrame, rebuilt: Rebuilt) -> pl.DataFrame:
    rows = rebuilt.waiting_lists
    lists = rebuilt.quotas.select("category", programme="name")[rows["key"]]
    expected = rows.hstack(lists).select("programme", *rebuilt.data.by_category, "position", "applicant", "rank")
    if published.equals(expected):
        return findings()
    wrong = _differences(published, expected, expected.columns)
    return wrong if wrong.height else findings("The rows are not in order.")


def _differences(published: pl.DataFrame, expected: pl.DataFrame, columns: list[str]) -> pl.DataFrame:
    def comparable(frame: pl.DataFrame) -> pl.DataFrame:
        return frame.select(columns).with_columns(pl.selectors.numeric().cast(pl.Float64) + 0.0)

    published, expected = comparable(published), comparable(expected)
    if published.equals(expected.sort(columns[0])):  # Nearly always, and quicker.
        return findings()
    published, expected = published.sort(columns), expected.sort(columns)
    if published.equals(expected):
        return findings()
    wrong = published.join(expected, columns, how="anti", nulls_equal=True)
    missing = expected.join(published, columns, how="anti", nulls_equal=True)
    return findings(
        f"{published.height} rows are published and {expected.height} expected.",
        *(f"Published, but wrong: {row}" for row in wrong.head(5).iter_rows(named=True)),
        *(f"Expected, but missing: {row}" for row in missing.head(5).iter_rows(named=True)),
    )


def _summary(data: Round, rebuilt: Rebuilt) -> dict[str, Any]:
    places = rebuilt.assignments.drop_nulls("rank")
    ranks = (places.unique("applicant") if data.has_pairs else places)["rank"]
    unplaced = rebuilt.assignments.filter(col("rank").is_null())["applicant"]
    in_vain = rebuilt.choices.select(col("choice").filter(col("applicant").is_in(unplaced.implode())).n_unique()).item()
    cutoffs = rebuilt.quotas.filter(kind="programme")["best_refused"].fill_null(0).cast(pl.Float64)
    withdrawn = {"withdrawn": len(data.withdrawn)} if data.settings.withdrawn else {}
    return withdrawn | {
        "applicants": len(data.everyone),
        "placed": len(ranks),
        "average_rank": ranks.mean(),
        "average_cutoff": statistics.mean(cutoffs) if len(cutoffs) and data.settings.score_order == "high" else None,
        "rejections": (ranks - 1).sum() + in_vain,
        "exceptions": rebuilt.quotas["exceptional"].sum(),
        "applicants_affected": rebuilt.affected["applicant"].n_unique(),
    }
