"""A result folder that is read again, and what comparing two of them gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from matricula.inputs.columns import Column
from matricula.inputs.errors import refusal
from matricula.inputs.grid import ROW
from matricula.inputs.reader import read_decision


@dataclass(frozen=True)
class Stored:
    folder: Path
    description: dict[str, Any]
    """The contents of result.json."""
    data: Any
    """The problem's input, read from the folder's own copies."""

    def has(self, table: str) -> bool:
        return f"{table}.csv" in self.description["files"]

    def table(self, name: str, columns: Sequence[Column]) -> pl.DataFrame:
        if not self.has(name):
            cause = f"this result ({self.description['status']}) has no table {name}.csv"
            raise refusal(self.folder, cause, "Use a result that has an answer, run with csv among its outputs.")
        return read_decision(self.folder / f"{name}.csv", columns).frame.drop(ROW)


@dataclass(frozen=True)
class Comparison:
    headline: str
    counts: dict[str, int]
    tables: dict[str, pl.DataFrame]
