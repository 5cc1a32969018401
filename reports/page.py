"""What a problem contributes to its report."""

import importlib
from dataclasses import dataclass, field

import polars as pl

from matricula.reports.charts import Chart
from matricula.runners.result import Record


@dataclass(frozen=True)
class Listing:
    title: str
    caption: str
    rows: pl.DataFrame
    file: str | None = None
    """The result table that has every row."""
    rounded: tuple[str, ...] = ()
    """Columns to show with few digits."""
    percent: tuple[str, ...] = ()
    wraps: bool = False
    """Whether short cells may break across lines too, so that a wordy table fits the page."""
    has_reasons: bool = False
    """Whether its rows are the people, so that each gets their reason beside them."""
    verbatim: tuple[str, ...] = ()
    """Columns whose header is the user's own."""
    money: tuple[str, ...] = ()
    """Columns that show cents, if any of their amounts has some."""
    sorts_as: dict[str, dict[str, str]] = field(default_factory=dict)
    """By column, the text that stands in for a cell when sorting, where its words have an order of their own."""


@dataclass(frozen=True)
class Page:
    listings: list[Listing] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    idle_figures: tuple[str, ...] = ()
    """Keys of the summary that are not shown, since they repeat another or count what cannot occur."""
    meaning: str | None = None
    """Of the status, where the usual words would claim too much."""


def page_of(record: Record) -> Page:
    page: Page = importlib.import_module(f"matricula.reports.{record.problem}").page(record)
    return page
