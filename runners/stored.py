"""A result as it was published, in its folder or still in memory, and what comparing two of them gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

import polars as pl

from matricula.inputs.errors import near_miss, quoted, refusal
from matricula.inputs.tables.carrying import Carried
from matricula.inputs.tables.columns import Column
from matricula.inputs.tables.decisions import read_decision
from matricula.inputs.tables.grid import ROW
from matricula.runners.wording import tally

Data = TypeVar("Data")
TYPES = {"text": pl.String, "number": pl.Float64, "count": pl.Int64, "flag": pl.Boolean}


@dataclass(frozen=True)
class Stored(Generic[Data]):
    folder: Path
    description: dict[str, Any]
    """The contents of result.json."""
    data: Data
    """The problem's input, read from the folder's own copies."""
    carried: Sequence[Carried] = ()
    groups: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    """For each column of `group_by`, the rows `person` and `value`."""
    in_memory: Mapping[str, pl.DataFrame] | None = None
    """The tables of a result that has no folder yet."""

    def _file(self, table: str) -> str | None:
        return next(
            (name for name in (f"{table}.csv", f"tables/{table}.parquet") if name in self.description["files"]), None
        )

    @property
    def is_extended(self) -> bool:
        """Whether a user's extension changed the model. Then the scenario's rules are not all the reasons."""
        return "extended" in self.description["model"]

    def has(self, table: str) -> bool:
        return self._file(table) is not None if self.in_memory is None else table in self.in_memory

    def table(self, name: str, columns: Sequence[Column]) -> pl.DataFrame:
        if self.in_memory is not None:
            table = self.in_memory[name]
            return table.select(table[each.name].cast(TYPES[each.kind]) for each in columns if each.name in table)
        if (file := self._file(name)) is None:
            cause = f"this result ({self.description['status']}) has no table {quoted(name)}"
            raise refusal(self.folder, cause, "Use a result that has an answer.")
        return read_decision(
            self.folder / file, name, [replace(column, verbatim=True) for column in columns]
        ).frame.drop(ROW)

    def row(self, table: pl.DataFrame, column: str, name: str) -> dict[str, Any]:
        if name not in table[column]:
            fix = f"{near_miss(name, table[column].head(20_000))}The result's tables have the names."
            raise refusal(self.folder, f"there is no {column} {quoted(name)}", fix)
        return table.filter(pl.col(column) == name).row(0, named=True)


def side_by_side(before: pl.DataFrame, after: pl.DataFrame, keys: list[str], tolerance: float = 0) -> pl.DataFrame:
    """The rows that differ, with each other column as `x_before` and `x_after`."""
    figures = [name for name in before.columns if name not in keys]
    old, new = (
        table.select(*keys, pl.col(figures).name.suffix(suffix))
        for table, suffix in ((before, "_before"), (after, "_after"))
    )

    def differs(name: str) -> pl.Expr:
        a, b = pl.col(f"{name}_before"), pl.col(f"{name}_after")
        is_close = (a - b).abs() <= tolerance if before[name].dtype.is_float() else a == b
        return ~is_close.fill_null(a.is_null() & b.is_null())

    both = old.join(new, keys, how="full", coalesce=True).filter(pl.any_horizontal(map(differs, figures)))
    return both.select(*keys, *(f"{name}_{side}" for name in figures for side in ("before", "after"))).sort(keys)


@dataclass(frozen=True)
class Comparison:
    headline: str
    counts: dict[str, int]
    tables: dict[str, pl.DataFrame]
    changes: pl.DataFrame | None = None
    """Where it is people who change: their identifier, and a `change` such as `gains` or `loses`."""

    def with_table(self, name: str, rows: pl.DataFrame, sentence: str) -> "Comparison":
        """Adds other things that change. If there are any, the headline goes on with the sentence."""
        headline = f"{self.headline} {sentence}" if rows.height else self.headline
        return Comparison(headline, self.counts | {name: rows.height}, self.tables | {name: rows}, self.changes)

    def with_turnover(self, before: pl.Series, after: pl.Series) -> "Comparison":
        """From who takes part in each. Those who joined or left neither gain nor lose, and are counted apart."""
        added, removed = set(after) - set(before), set(before) - set(after)
        if not added and not removed:
            return self
        others = tally({"only in the later result": len(added), "only in the earlier": len(removed)}, "")
        counts = self.counts | {"added": len(added), "removed": len(removed)}
        return replace(self, headline=f"{self.headline} Not counted: {others}.", counts=counts)


def changes_of(rows: pl.DataFrame, person: str, rise: pl.Expr) -> pl.DataFrame:
    """From how much better off each is."""
    change = pl.when(rise > 0).then(pl.lit("gains")).when(rise < 0).then(pl.lit("loses"))
    return rows.select(person, change=change).drop_nulls("change")
