"""Labels that are nearly the ones a rule names: `Santiago.` would pass for a place outside Santiago."""

import re
import unicodedata
from collections.abc import Iterable

import polars as pl

from matricula.inputs.errors import quoted
from matricula.inputs.table import Table


def reject_lookalikes(table: Table, column: str, unnamed: Iterable[str], key: str, named: Iterable[str]) -> None:
    """`named` are the labels in the rule at `key`, and `unnamed` the column's labels that it does not match."""
    by_outline = {_outline(label): label for label in named}
    meant = {label: by_outline[_outline(label)] for label in unnamed if _outline(label) in by_outline}
    if meant:
        table.reject(
            table.texts.filter(pl.col(column).is_in(list(meant))),
            lambda row: f"{column} {quoted(row[column])} is nearly {quoted(meant[row[column]])} of {key}",
            "Spell the two alike or list both in the rule. If they differ, rename one.",
        )


def _outline(label: str) -> str:
    """A label without its case, accents, full-width forms and closing punctuation."""
    letters = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", label))
    return letters.casefold().rstrip(".,; ")
