"""The file that `explain --all` writes, for a mail merge."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from matricula.inputs.errors import refusal
from matricula.reports.files.csv_file import csv_bytes
from matricula.reports.files.replacement import Destination


def check_letters_name(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise refusal(path, "the name does not say which format to write", "End it with .csv or .xlsx.")


def write_letters(letters: pl.DataFrame, path: Path, inputs: Sequence[Path]) -> None:
    """People edit such a file before they send it, so only an identical one is replaced."""
    if path.suffix.lower() == ".xlsx":
        from matricula.reports.files.workbook import workbook_bytes

        content = workbook_bytes([], {"reasons": letters})
    else:
        content = csv_bytes(letters)
    Destination(path, lambda _: "the file has other contents, and would be overwritten", inputs).write(
        {path.name: content}
    )
