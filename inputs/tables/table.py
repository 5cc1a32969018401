"""A table in our columns, able to point at its own rows when something is wrong with them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from matricula.inputs.errors import Fault, InputError, listed, quoted
from matricula.inputs.tables.advice import Advice, sql_name
from matricula.inputs.tables.grid import ENTRY, ROW, Grid, Origin
from matricula.inputs.tables.names import did_you_mean
from matricula.inputs.tables.numerals import parse_numbers
from matricula.inputs.tables.request import Request
from matricula.inputs.tables.steps.layout import Arrangement
from matricula.inputs.tables.steps.repeats import ways_past_repeats

Row = dict[str, Any]
Fix = str | Callable[[Row], str]
MOST_FAULTS_OF_A_KIND = 8


@dataclass
class Table:
    request: Request
    grid: Grid
    """The rows that were kept, in the source's own layout and columns."""
    arrangement: Arrangement
    texts: pl.DataFrame
    """ROW, ENTRY and the columns that were found, under our names and as typed."""
    frame: pl.DataFrame = field(default_factory=pl.DataFrame)
    """ROW and the same columns as values. A problem may go on to change it."""
    decimal: str = "."
    flawed: pl.Series = field(default_factory=lambda: pl.Series(ROW, [], pl.Int64))
    """The rows that have been rejected. Their unreadable cells are not repeats of each other."""

    @property
    def origin(self) -> Origin:
        return self.grid.origin

    @property
    def label(self) -> str:
        return self.origin.label

    @property
    def faults(self) -> list[Fault]:
        return self.request.remarks.faults

    @property
    def advice(self) -> Advice:
        return self.request.advice

    def header(self, column: str) -> str | None:
        """What the source calls one of our columns. Lists and matrices have some in many columns, or in none."""
        key = self.arrangement.found.get(column)
        return self.grid.name(key) if key else None

    def sql_name(self, column: str) -> str | None:
        header = self.header(column)
        return sql_name(header) if header else None

    def is_computed(self, column: str) -> bool:
        return self.arrangement.found.get(column) in self.grid.computed_numbers

    def as_ratings(self) -> dict[str, Any]:
        """The keys that read a table's ranks as ratings."""
        header = self.header("rank")
        return {"columns": {"rank": None, "rating": header}} if header else {"cells": "rating"}

    def as_it_is(self, header: str) -> dict[str, Any]:
        """The keys that silence doubts about a column. One that is in use is named, or `ignore` would drop it."""
        uses = {name: header for name in self.arrangement.found if self.header(name) == header}
        return {"columns": uses, "ignore": [header]} if uses else {"ignore": [header]}

    def numbers(self, column: str, texts: pl.Series | None = None) -> pl.Series:
        """`texts` are some of the column's, if not all."""
        decimal = "." if self.is_computed(column) else self.decimal
        return parse_numbers(self.texts[column] if texts is None else texts, decimal, self.origin.delimiter is None)

    def note(self, text: str) -> None:
        self.request.remarks.notes.append(f"{self.label}: {text}")

    def doubt(self, cause: str, fix: str) -> None:
        self.request.doubt(self.label, cause, fix)

    def reject(self, rows: pl.DataFrame, cause: Callable[[Row], str], fix: Fix) -> None:
        """Record a fault for each of the first rows, and count the rest."""
        if rows.is_empty():
            return
        self.flawed = pl.concat([self.flawed, rows[ROW]])
        shown = rows.bottom_k(MOST_FAULTS_OF_A_KIND, by=ROW).sort(ROW)
        for row in shown.iter_rows(named=True):
            self.faults.append(Fault(self.origin.at(row[ROW]), cause(row), fix if isinstance(fix, str) else fix(row)))
        if (more := rows[ROW].n_unique() - shown[ROW].n_unique()) > 0:
            self.faults.append(Fault(self.label, f"{more:,} more rows have the same fault", self.faults[-1].fix))

    def repeats(self, keys: list[str]) -> pl.DataFrame:
        """The rows whose keys an earlier one has, which is `_first`."""
        # Distinct hashes prove distinct keys, and are much quicker to count.
        rows = self.frame.clear() if self.frame.select(keys).hash_rows().n_unique() == self.frame.height else self.frame
        is_sound = ~pl.col(ROW).is_in(self.flawed.implode()) | pl.all_horizontal(pl.col(keys).is_not_null())
        rows = rows.filter(is_sound).sort(ROW, maintain_order=True).with_columns(_first=pl.col(ROW).min().over(keys))
        return rows.filter(~pl.struct(keys).is_first_distinct())

    def reject_repeats(self, keys: list[str], cause: Callable[[Row], str], fix: str | None = None) -> None:
        """Without a `fix`, the rows are taken for one entry that was given twice."""

        def with_first(row: Row) -> str:
            return cause(row) + (f" (see {self.origin.place(row['_first'])})" if row["_first"] < row[ROW] else "")

        if (rows := self.repeats(keys)).height:
            last = "If the last row replaces the others", {"repeats": "last"}
            self.reject(rows, with_first, fix or self.advice.fix("Keep one row.", last))

    def reject_namesakes(self, column: str, within: list[str] | None = None) -> None:
        """The column must name each row once, among those that agree in the columns `within`."""
        keys = [*(within or []), column]
        if self.repeats(keys).height:
            ways = ways_past_repeats(self.grid, column, self.arrangement.found[column], self.request)
            fix = self.advice.fix("Keep one row.", *ways)
            self.reject_repeats(keys, lambda row: f"{column} {quoted(row[column])} is listed twice", fix)

    def unknown(self, column: str, known: pl.Series) -> pl.Series:
        """Mark the rows whose name is not among those known."""
        unknown = ~self.frame[column].is_in(known.implode())
        if unknown.any() and column in self.texts.columns and self.texts.height == self.frame.height:
            typed = self.texts[column]  # The other table may have kept an ending of .0 that this one lost.
            as_typed = pl.when(unknown & typed.is_in(known.implode())).then(typed).otherwise(column).alias(column)
            self.frame = self.frame.with_columns(as_typed)
            unknown = ~self.frame[column].is_in(known.implode())
        return unknown.fill_null(False)

    def reject_unknown(self, column: str, known: pl.Series, where_known: str, fix: Fix = "") -> None:
        def advice(row: Row) -> str:
            more = fix if isinstance(fix, str) else fix(row)
            close = did_you_mean(row[column], known)
            return f"{close}Correct the name, or add it there. {more}".strip()

        unknown = self.unknown(column, known)
        self.reject(
            self.frame.filter(unknown), lambda row: f"{column} {quoted(row[column])} is not in {where_known}", advice
        )

    def identify(self, column: str) -> None:
        """Make sure that the column names each row once. Without the column, the rows are numbered."""
        if column in self.frame.columns:
            self.reject_namesakes(column)
            return
        fix = self.advice.fix("", ("To use a column of yours", {"columns": {column: "THEIR_HEADER"}}))
        self.request.remarks.notes.append(
            f"{self.label} has no column {column!r}, so each {column} is named by its row's count from 1. {fix}"
        )
        self.frame = self.frame.with_columns(self.texts[ENTRY].cast(pl.String).alias(column))

    def one_row_each(self, column: str, names: pl.Series) -> pl.DataFrame:
        """Return the rows in the order of the names, which must each have one."""
        self.identify(column)
        self.reject_unknown(column, names, "the scenario")
        rows = names.to_frame(column).join(self.frame.unique(column), column, how="left", maintain_order="left")
        if len(missing := rows.filter(pl.col(ROW).is_null())[column]):
            cause = f"there is no row for {listed(missing, 8)}"
            self.faults.append(Fault(self.label, cause, f"Give each {column} one."))
        return rows

    def stop_on_faults(self) -> None:
        if self.faults:
            raise InputError(*self.faults)
