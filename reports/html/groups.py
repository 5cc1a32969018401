"""The table and the charts of outcomes by group."""

import polars as pl

from matricula.reports.charts import Chart, Series
from matricula.reports.formats import is_chance, label
from matricula.reports.page import Listing

MOST_BARS, MOST_CHARTS = 20, 6
BLANK = "(blank)"


def group_listing(title: str, caption: str, groups: pl.DataFrame) -> Listing:
    shares = tuple(name for name in groups.columns if is_chance(name))
    rows = groups.with_columns(pl.col("value").fill_null(BLANK))
    return Listing(title, caption, rows, "groups", tuple(groups.columns[2:]), shares)


def group_charts(groups: pl.DataFrame, title: str, *figures: str) -> list[Chart]:
    """One for each column that is grouped by."""
    charts = []
    for (column,), every in list(groups.group_by("column", maintain_order=True))[:MOST_CHARTS]:
        rows = every.filter(pl.col("applicants").rank("ordinal", descending=True) <= MOST_BARS)
        names = [f"{value or BLANK} ({people:,})" for value, people in rows["value", "applicants"].rows()]
        bars = [Series("bars", names, rows[figure].to_list(), label(figure)) for figure in figures]
        scope = f"The {MOST_BARS} largest of {every.height:,} groups. " if every.height > MOST_BARS else ""
        axis, percent = label(figures[0]) if len(figures) == 1 else "People", "x" * is_chance(figures[0])
        caption = f"{scope}The size of each group is in brackets."
        charts.append(Chart(f"{title} by {column}", caption, axis, "", bars, percent, sideways=True))
    return charts


def leading_figure(groups: pl.DataFrame) -> str:
    """The first share or mean."""
    return next(column.name for column in groups if column.dtype.is_float())
