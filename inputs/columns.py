"""What a table should hold, and how its headers are recognised."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Literal

HEADER_SEARCH_ROWS = 50


@dataclass(frozen=True)
class Column:
    name: str
    kind: Literal["text", "number", "count", "flag"]
    required: bool = True
    """Whether the table must have the column."""
    blanks: bool = False
    """Whether a cell may be empty."""
    least: float | None = None
    most: float | None = None
    verbatim: bool = False
    """Whether we wrote it ourselves, so that an ending of .0 is meant."""
    read_by: str | None = None
    """The scenario key that names the column, if it is not one of ours."""


def fold(header: str | None) -> str:
    """A header without its case, spacing and American spelling."""
    letters = re.sub(r"[\s_\-\u200b\ufeff]+", "", unicodedata.normalize("NFKC", header or "").casefold())
    return "programme" if letters == "program" else letters


@dataclass(frozen=True)
class Wanted:
    """The columns of one table, under the headers that the scenario gives them."""

    columns: Sequence[Column]
    renamed: Mapping[str, str | None]
    alternatives: Sequence[Sequence[Column]] = ()
    """Other sets of columns that the table may have instead."""
    sheet: str | None = None
    """The sheet to take from a workbook of ours."""

    def header(self, column: Column) -> str | None:
        return self.renamed.get(column.name, column.name)

    def matches(self, row: Iterable[str | None]) -> int:
        cells = {fold(cell) for cell in row if cell}
        return sum(fold(self.header(column)) in cells for column in chain(self.columns, *self.alternatives))

    def is_met_by(self, row: Iterable[str | None]) -> bool:
        cells = {fold(cell) for cell in row if cell}
        forms = (self.columns, *self.alternatives)
        return any(all(fold(self.header(column)) in cells for column in form if column.required) for form in forms)

    def header_row(self, rows: Sequence[Sequence[str | None]]) -> int:
        """The row most like the header, so that titles above it are passed over. Failing that, the fullest."""
        return max(range(len(rows)), key=lambda row: (self.matches(rows[row]), sum(map(bool, rows[row]))))
