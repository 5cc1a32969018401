"""Reads and checks the colleges of one student, or of a whole caseload."""

from dataclasses import dataclass

import polars as pl
from polars import col

from matricula.inputs.columns import Column
from matricula.inputs.errors import listed, near_miss, quoted
from matricula.inputs.grid import ROW
from matricula.inputs.lookalikes import reject_lookalikes
from matricula.inputs.portfolio.schema import PortfolioScenario
from matricula.inputs.portfolio.synthetic import generate
from matricula.inputs.reader import Reader
from matricula.inputs.scenario import Resolved
from matricula.inputs.table import Table

COLUMNS = [
    Column("student", "text", required=False),
    Column("college", "text"),
    Column("probability", "number", least=0, most=1),
    Column("utility", "number"),
    Column("group", "text", required=False, blanks=True),
    Column("early_probability", "number", required=False, blanks=True, least=0, most=1),
    Column("early_utility", "number", required=False, blanks=True),
]
DEFAULTS = {"student": pl.lit(""), "group": pl.lit(None, pl.String), "fee": pl.lit(0.0)}


@dataclass(frozen=True)
class Colleges:
    scenario: Resolved[PortfolioScenario]
    ways: pl.DataFrame
    """Each way to apply: student, college, group, early, probability, utility, fee. Sorted by the first four."""
    is_caseload: bool
    limit: int | None
    budget: float | None

    @property
    def settings(self) -> PortfolioScenario:
        return self.scenario.settings


def read(reader: Reader[PortfolioScenario]) -> Colleges:
    settings, limit, budget = reader.settings, reader.settings.limit, reader.settings.budget
    reader.need_tables_or_synthetic("colleges")
    if sizes := settings.synthetic:
        frame = generate(sizes, settings.seed)
        if limit is None and budget is None:
            half = int(frame["fee"].sum()) // (2 * sizes.students)
            limit, budget = (half, None) if sizes.equal_fees else (None, half)
        reader.keep_synthetic({"colleges": frame}, {"limit": limit, "budget": budget})
    else:
        fee = Column("fee", "number", required=budget is not None, blanks=budget is None, least=0, most=1e9)
        frame = _checked(reader, reader.required_table("colleges", [*COLUMNS, fee]))
    is_caseload = "student" in frame.columns
    frame = frame.with_columns(value.alias(name) for name, value in DEFAULTS.items() if name not in frame.columns)
    for key, column in (("committed", "college"), ("group_limits", "group")):
        known = frame[column].drop_nulls().unique().sort()
        for name in (name for name in getattr(settings, key) if name not in known):
            reader.reject(
                key,
                f"there is no {column} {quoted(name)}",
                f"{near_miss(name, known)}Those in the table are: {listed(known, 8)}.",
            )
    reader.stop_on_faults()
    return Colleges(reader.scenario, _ways(frame, settings.committed), is_caseload, limit, budget)


def _checked(reader: Reader[PortfolioScenario], table: Table) -> pl.DataFrame:
    if table.frame.is_empty():
        reader.reject("colleges", "the table has no rows", "Add the colleges.")
    table.reject_repeats(
        [key for key in ("student", "college", "group") if key in table.frame.columns],
        lambda row: f"college {quoted(row['college'])} is listed twice",
        "Keep one row, or give each its own group or student.",
    )
    if "group" in table.frame.columns:
        limited = reader.settings.group_limits
        others = set(table.frame["group"].drop_nulls()) - set(limited)
        reject_lookalikes(table, "group", others, "group_limits", limited)
    return table.frame.drop(ROW)


def _ways(frame: pl.DataFrame, committed: list[str]) -> pl.DataFrame:
    """An early column that is blank, beside one that is filled, keeps the regular value."""
    ways = [frame.with_columns(early=False)]
    if given := [name for name in ("probability", "utility") if f"early_{name}" in frame.columns]:
        offered = frame.filter(
            pl.any_horizontal(col(f"early_{name}").is_not_null() for name in given), ~col("college").is_in(committed)
        )
        ways.append(
            offered.with_columns(*(pl.coalesce(f"early_{name}", name).alias(name) for name in given), early=True)
        )
    keys = ["student", "college", "group", "early"]
    return pl.concat(ways).select(*keys, "probability", "utility", col("fee").fill_null(0)).sort(keys)
