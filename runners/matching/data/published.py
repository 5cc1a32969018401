"""A result's tables, in the form that the reasons start from."""

from dataclasses import replace

import polars as pl
from polars import col

from matricula.inputs.matching import Round
from matricula.inputs.tables.columns import Column
from matricula.runners.matching.audit.repairs import QUOTA, with_category
from matricula.runners.matching.verify import ASSIGNMENTS, CATEGORY, cutoff_columns
from matricula.runners.matching.wording.repairs import REPAIRED, stored_repairs
from matricula.runners.placements import TOGETHER
from matricula.runners.stored import Stored

RANK = Column("rank", "count", blanks=True)
LOTTERY = [Column("applicant", "text"), Column("programme", "text", required=False), Column("draw", "count")]
WAITING_LISTS = [*ASSIGNMENTS, CATEGORY, Column("position", "count")]
EXCEPTIONS = [
    *(Column(name, "text") for name in ("name", "kind", "explanation")),
    CATEGORY,
    Column("applicants_affected", "count"),
]
FIGURES = [
    *(Column(name, "count") for name in ("quota", "lower_quota", "admitted", "refused")),
    Column("first_failing_draw", "count", required=False, blanks=True),
    Column("ties", "text", required=False),
    Column("seats_moved", "number", required=False),
]


def round_of(stored: Stored[Round]) -> Round:
    """A result without waiting lists is from before a column `ties` was read."""
    return stored.data if stored.has("waiting_lists") else replace(stored.data, rulebook=None)


def places_of(stored: Stored[Round]) -> pl.DataFrame:
    """A row for each applicant: programme (both, for a pair), category and rank."""
    places = with_category(stored.table("assignments", [*ASSIGNMENTS, CATEGORY, RANK]))
    if not stored.data.has_pairs:
        return places
    both = pl.when(col("programme").count() > 0).then(col("programme").sort().str.join(TOGETHER))
    return places.group_by("applicant", maintain_order=True).agg(both, col("category", "rank").first())


def quotas_of(stored: Stored[Round], data: Round) -> pl.DataFrame:
    """The cutoffs, each with a `key`, its tie policy, any exception, and any `repair` in words."""
    columns = {column.name: column for column in (*cutoff_columns(data), *FIGURES)}
    quotas = with_category(stored.table("cutoffs", list(columns.values())))
    defaults = {"ties": pl.lit(data.settings.ties), "first_failing_draw": pl.lit(None, pl.Int64)}
    defaults["seats_moved"] = pl.lit(0)
    quotas = quotas.with_columns(value.alias(name) for name, value in defaults.items() if name not in quotas.columns)
    exceptions = with_category(stored.table("exceptions", EXCEPTIONS))
    repairs = stored_repairs(stored).group_by(QUOTA).agg(repair=REPAIRED.str.join(" "))
    for table in (exceptions, repairs):
        quotas = quotas.join(table, QUOTA, how="left", nulls_equal=True, maintain_order="left")
    return quotas.with_row_index("key")


def waiting_positions(stored: Stored[Round], quotas: pl.DataFrame) -> pl.DataFrame:
    """applicant, key and `waiting`. The first release kept no waiting lists."""
    if not stored.has("waiting_lists"):
        return pl.DataFrame(schema={"applicant": pl.String, "key": pl.UInt32, "waiting": pl.Int64})
    lists = quotas.filter("open", kind="programme").select("key", "category", programme="name")
    rows = stored.table("waiting_lists", WAITING_LISTS).join(lists, ["programme", *stored.data.by_category])
    return rows.select("applicant", "key", waiting="position")
