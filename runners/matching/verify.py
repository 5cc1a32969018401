"""Reads a decision made elsewhere, as assignments or as cutoffs, and audits it."""

from dataclasses import replace

import polars as pl
from polars import col

from matricula.inputs.errors import Fault, listed, quoted
from matricula.inputs.matching import Round
from matricula.inputs.matching.rules.later_rounds import place_columns
from matricula.inputs.tables.columns import Column
from matricula.inputs.tables.decisions import Submitted, read_decision
from matricula.inputs.tables.table import Table
from matricula.runners.clock import Clock
from matricula.runners.draws import draw_order
from matricula.runners.matching.audit.assignment.blocking import judge_assignment
from matricula.runners.matching.audit.certificate import rebuild
from matricula.runners.matching.audit.lottery import entrants, ticket
from matricula.runners.matching.audit.repairs import ASSIGNMENT_AS_WRITTEN, CHANGED_QUOTAS, judge_repaired
from matricula.runners.matching.audit.standing import LIST_NAME, PAIR, choice_table, quota_table, touch_table
from matricula.runners.result import Audit
from matricula.runners.wording import counted

ASSIGNMENTS = [Column("applicant", "text"), Column("programme", "text", blanks=True)]
CUTOFFS = [
    Column("name", "text"),
    Column("kind", "text", required=False),
    Column("open", "flag"),
    Column("first_failing", "number", blanks=True),
    Column("first_failing_draw", "count", required=False, blanks=True),
]
CATEGORY = Column("category", "text", required=False, blanks=True)


def cutoff_columns(data: Round) -> list[Column]:
    """Those from which the outcome is rebuilt."""
    if not data.rulebook:
        return CUTOFFS
    category = [replace(CATEGORY, required=True)] if data.by_category else []
    return [*CUTOFFS[:3], *category, Column("passing", "count", least=0)]


def verify(data: Round, given: Submitted, clock: Clock) -> Audit:
    may_repair = data.settings.repair == "seats" and bool(data.features)
    assignments = place_columns(data.settings) + [CATEGORY] * len(data.by_category)
    cutoffs = [*cutoff_columns(data), *CHANGED_QUOTAS] if may_repair else cutoff_columns(data)
    table = read_decision(given, "cutoffs" if data.features else "assignments", assignments, cutoffs)
    lottery, notes = None, []
    if "lottery" in data.tie_policies:
        lottery = _own_lottery(data)
        notes.append(f"Ties are judged by this scenario's lottery, with seed {data.settings.seed}.")
    if "open" in table.frame.columns:
        cutoff = "passing" if data.rulebook else "first_failing"
        notes.append(f"The assignment was rebuilt from the columns open and {cutoff}.")
        if may_repair:
            return judge_repaired(data, checked_cutoffs(data, table), lottery, notes)
        rebuilt = rebuild(data, checked_cutoffs(data, table), lottery)
        if data.features or not data.rulebook:
            return Audit(rebuilt.validity() | rebuilt.exceptions(), tuple(notes))
        places = rebuilt.assignments.drop_nulls("programme").select(*PAIR, *data.by_category)
    else:
        places = _checked_places(data, table)
        if absent := (~data.everyone.is_in(table.frame["applicant"].implode())).sum():
            notes.append(f"Not in the table, and so counted as unplaced: {counted(int(absent), 'applicant')}.")
        notes += [ASSIGNMENT_AS_WRITTEN] if may_repair else []
    judged = judge_assignment(data, places, lottery, clock)
    return Audit(judged.breaches, (*notes, *judged.notes))


def _own_lottery(data: Round) -> pl.DataFrame:
    quotas = quota_table(data)
    drawn = entrants(data, touch_table(data, choice_table(data), quotas, None), quotas)
    return drawn.with_columns(draw=draw_order(ticket(drawn), data.settings.seed))


def _checked_places(data: Round, table: Table) -> pl.DataFrame:
    table.reject_unknown("applicant", pl.concat([data.everyone, data.withdrawn]), "the applications")
    table.reject_unknown("programme", data.programmes["programme"], "the programmes")
    places = table.frame.drop_nulls("programme")
    has_categories = "category" in places.columns and places["category"].count() > 0
    if has_categories:
        table.reject_unknown("category", pl.Series(list(data.settings.categories)), "the scenario's categories")
        table.reject(
            places.filter(col("category").is_null()),
            lambda row: f"{quoted(row['applicant'])} has a place but no category",
            "Fill it in, or leave out the whole column.",
        )
    elif places.height and data.counts_some_lists_only:
        cause = "it has no categories, and a common quota counts only some of a programme's"
        table.faults.append(Fault(table.label, cause, "Add a column category, or give the cutoffs table."))
    table.stop_on_faults()
    return table.frame.drop_nulls("programme").select(*PAIR, *(["category"] if has_categories else []))


def checked_cutoffs(data: Round, table: Table) -> pl.DataFrame:
    """Make sure that the table has one usable row for each quota."""
    keys = ["name", "kind", *data.by_category]
    quotas = quota_table(data).with_columns(title=LIST_NAME).select(*keys, "title")
    table.reject_unknown("name", quotas["name"], "the programmes or common quotas")
    if "kind" not in table.frame.columns:
        table.frame = table.frame.join(quotas.select("name", "kind").unique("name", keep="first"), "name")
    table.reject(
        table.frame.join(quotas, "name", how="semi").join(quotas, ["name", "kind"], how="anti"),
        lambda row: f"{quoted(row['name'])} is not of kind {quoted(row['kind'])}",
        "The kinds are programme and common.",
    )
    if data.by_category:
        table.reject_unknown("category", quotas["category"].drop_nulls(), "the scenario's categories")
    table.reject_repeats(keys, lambda row: f"{quoted(row['name'])} is listed twice", "Keep one row.")
    missing = quotas.join(table.frame, keys, how="anti", nulls_equal=True)["title"].sort()
    if len(missing):
        cause = f"there is no row for {listed(map(quoted, missing), 8)}"
        table.faults.append(Fault(table.label, cause, "Give every programme and common quota a row."))
    if "first_failing_draw" not in table.frame.columns:
        table.frame = table.frame.with_columns(first_failing_draw=pl.lit(None, pl.Int64))
    if data.settings.ties == "lottery" and not data.rulebook:
        table.reject(
            table.frame.filter(col("first_failing").is_not_null(), col("first_failing_draw").is_null()),
            lambda row: f"{quoted(row['name'])} has a failing score but no first_failing_draw",
            "Under a lottery, give the best draw that fails at that score.",
        )
    table.stop_on_faults()
    return table.frame
