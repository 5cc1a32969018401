"""The tables and explanations of a matching report."""

import re

import polars as pl
from polars import col

from matricula.inputs.matching import Schema
from matricula.inputs.matching.rules.rulebook import as_text
from matricula.inputs.tables.columns import fold
from matricula.reports.matching.charts import charts
from matricula.reports.matching.rules import rules_in_words
from matricula.reports.page import Listing, Page
from matricula.runners.result import Record

ASSIGNMENTS_CAPTION = "A blank programme means no place. Rank is its position in their own list."
COMBINED_RULE = (
    "An application must pass every quota that it counts in. A programme with a lower quota opens with at least that "
    "many, or closes if fewer want it. Combining these rules with ties is matricula's own definition, not the paper's."
)


def page(record: Record) -> Page:
    settings = record._settings
    assert isinstance(settings, Schema)
    assumptions = rules_in_words(settings, record.tables.get("cutoffs"))
    if not record.tables:
        return Page(assumptions=assumptions)
    listings = [
        _cutoffs(record.tables["cutoffs"], settings),
        Listing("Assignments", ASSIGNMENTS_CAPTION, record.tables["assignments"], "assignments", has_reasons=True),
    ]
    if (exceptions := record.tables["exceptions"]).height:
        caption = "Where this outcome is not stable under the quotas as they are written."
        rows = exceptions.select("name", "applicants_affected", "explanation", who="applicants")
        listings.insert(0, Listing("Exceptions", caption, rows, "exceptions"))
    if record.summary.get("seats_changed"):
        caption = "The outcome is stable with these changes. Every other table and chart has the changed quotas."
        rows = record.tables["repairs"].with_columns(col("change").str.replace("_", " "))
        listings.insert(0, Listing("Changed quotas", caption, rows, "repairs"))
    if "passing" in record.tables["cutoffs"].columns:  # There is a rulebook.
        caption = "Those who would rather be at each list, in its order. Rank is the position in their own list."
        listings.append(Listing("Waiting lists", caption, record.tables["waiting_lists"], "waiting_lists"))
    if "chances" in record.tables:
        caption = f"Those whose place depends on the draw, with the share of {record.summary['draws']:,} lotteries."
        rows = record.tables["chances"].filter(col("chance") < 1)
        listings.append(Listing("Chances", caption, rows, "chances", percent=("chance",)))
    if record.model["method"] == "general":
        is_repaired = bool(record.summary.get("seats_changed")) and exceptions.is_empty()
        idle = ("exceptions", "applicants_affected") if is_repaired else ()
        return Page(listings, [*assumptions, COMBINED_RULE], charts(record), idle)
    # A market without special features always has a stable outcome.
    return Page(listings, assumptions, charts(record), ("exceptions", "applicants_affected", "seats_changed"))


def _cutoffs(cutoffs: pl.DataFrame, settings: Schema) -> Listing:
    """Without the columns that say nothing in this round."""

    def if_any(*names: str) -> list[str]:
        return [name for name in names if name in cutoffs.columns and (cutoffs[name].cast(pl.String) != "0").any()]

    kind = ["kind"] if (cutoffs["kind"] != "programme").any() else []
    lower = ["lower_quota", "open"] if cutoffs["lower_quota"].sum() else []
    moved = if_any("seats_moved")
    ties = ["ties"] if "ties" in cutoffs.columns and cutoffs["ties"].n_unique() > 1 else []
    sizes = [*kind, "quota", *moved, *lower, *ties, "admitted", *if_any("holders"), "refused"]
    rows, figures = cutoffs.select("name", *if_any("category"), *sizes), ("last_admitted", "best_refused")
    caption = "Refused counts those who would rather have been here."
    if moved:
        caption += " The quota is as it stood in the end, after the seats had moved."
    if not any(name.startswith("last_admitted_") for name in cutoffs.columns):
        caption = f"Last admitted is the worst score that got in. {caption}"
        return Listing("Cutoff scores", caption, rows.hstack(cutoffs.select(figures)), "cutoffs")
    rows = rows.with_columns(_criteria(cutoffs, figure).alias(figure) for figure in figures)
    caption = f"Last admitted is the lowest standing that got in, by each criterion. {caption}"
    numbered = cutoffs.with_columns(_positions(cutoffs, settings))
    stand_ins = numbered.with_columns(_criteria(numbered, figure).alias(figure) for figure in figures)
    sorts_as = {figure: dict(zip(rows[figure], stand_ins[figure], strict=True)) for figure in figures}
    return Listing("Cutoffs", caption, rows, "cutoffs", wraps=True, sorts_as=sorts_as)


def _positions(cutoffs: pl.DataFrame, settings: Schema) -> list[pl.Series]:
    """The criteria whose values the scenario lists, as positions in that list."""
    entries = [entry for ranking in settings.rankings.values() for entry in ranking if not isinstance(entry, str)]
    orders = {fold(name): order for entry in entries for name, order in entry.items() if isinstance(order, list)}
    columns = []
    for column in cutoffs:
        _, *criterion = re.split("^(?:last_admitted|best_refused)_", column.name)
        if criterion and (order := orders.get(fold(criterion[0]))):
            positions = {fold(value): str(position) for position, value in enumerate(order)}
            texts = [text and positions.get(fold(text), text) for text in as_text(column)]
            columns.append(pl.Series(column.name, texts, pl.String))
    return columns


def _criteria(cutoffs: pl.DataFrame, figure: str) -> pl.Expr:
    """Like `sibling yes, score 71`."""
    columns = [column for column in cutoffs if column.name.startswith(f"{figure}_")]
    parts = [pl.lit(column.name.removeprefix(f"{figure}_") + " ") + as_text(column) for column in columns]
    return pl.concat_str(parts, separator=", ", ignore_nulls=True)
