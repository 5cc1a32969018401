"""A published selection, read back from its folder or from memory."""

import polars as pl
from polars import col

from matricula.inputs.selection import Pool
from matricula.inputs.tables.columns import Column
from matricula.runners.selection.data.ranking import mean_of
from matricula.runners.stored import Stored
from matricula.runners.wording import exact

APPLICANT = Column("applicant", "text")
SELECTION = [
    APPLICANT,
    Column("decision", "text"),
    Column("weight", "number"),
    *(Column(name, "count", blanks=True) for name in ("waiting_position", "rank", "step")),
    *(Column(name, "flag") for name in ("by_quotas", "declined")),
    Column("replaces", "text", blanks=True),
    Column("refill", "text", required=False, blanks=True),
]
REFILLS = [Column("after", "text", blanks=True), APPLICANT, *SELECTION[-2:], Column("undone", "flag")]
RUN = [Column("scoring", "text"), Column("model", "text"), Column("run", "count")]
MOST_DECIMALS = 15


def decisions(stored: Stored[Pool]) -> pl.DataFrame:
    """The table `selection`, in which `declined` is a decision of its own, and `figure` the score or rank as given."""
    pool, table = stored.data, stored.table("selection", SELECTION)
    given = mean_of(pool.given_ranks or pool.scores)
    if "refill" not in table:  # Such results have only single swaps.
        table = table.with_columns(refill=pl.when(col("replaces").is_not_null()).then(pl.lit("alone")))
    return table.with_columns(
        decision=pl.when("declined").then(pl.lit("declined")).otherwise("decision"),
        figure=col("applicant").replace_strict({name: float(own) for name, own in given.items()}, default=None),
    )


def refills(stored: Stored[Pool], selection: pl.DataFrame) -> pl.DataFrame:
    """Rows with the same `after` entered together. Results without the table have at most one such set."""
    if stored.has("refills"):
        return stored.table("refills", REFILLS)
    rows = selection.drop_nulls("replaces")
    after = pl.when(refill="alone").then("replaces").otherwise(pl.lit(""))
    return rows.select("applicant", "replaces", "refill", after=after, undone=False)


def name_of_figure(pool: Pool) -> str:
    return ("mean " if len(pool.scores) > 1 else "") + ("rank" if pool.given_ranks else "score")


def printed_figures(pool: Pool, figures: pl.Series) -> pl.Series:
    """As they were typed. Those that a scoring works out get only the decimals that tell them apart."""
    values = figures.drop_nulls().unique().to_list()
    shown = values
    for decimals in range(2, MOST_DECIMALS) if pool.settings.scorings else ():
        if len(set(rounded := [round(value, decimals) for value in values])) == len(values):
            shown = rounded
            break
    return figures.replace_strict(values, [exact(value) for value in shown], default=None, return_dtype=pl.String)
