"""The CSV file that `verify --out` writes."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import polars as pl

from matricula.reports.files.csv_file import csv_bytes
from matricula.reports.files.replacement import Destination

SUBJECTS = ("applicant", "programme", "name", "admit", "college", "student")
"""Columns that say whom a finding is about, in the audit of any problem."""


def check_findings_file(path: Path, inputs: Sequence[Path]) -> None:
    """Before the audit, whose columns are not yet known."""
    Destination(path, partial(_objection, columns=None), inputs).check()


def write_findings(findings: pl.DataFrame, path: Path, inputs: Sequence[Path]) -> None:
    objection = partial(_objection, columns={*SUBJECTS, *findings.columns})
    Destination(path, objection, inputs).write({path.name: csv_bytes(findings)})


def _objection(path: Path, columns: set[str] | None) -> str | None:
    """A CSV has no room for a hash, so earlier findings are known by their form."""
    with path.open("rb") as file:
        header = file.readline(1000).decode("utf-8-sig", "replace")
    if not header:
        return None
    names = header.rstrip("\r\n").split(",")
    if names[0] != "rule" or "finding" not in names:
        return "the file is not an earlier list of findings, and would be overwritten"
    # Spreadsheets save other line ends than ours.
    if header.endswith(",finding\n") and (columns is None or columns.issuperset(names)) and _has_only_findings(path):
        return None
    return "these findings have been edited or are another program's, and would be overwritten"


def _has_only_findings(path: Path) -> bool:
    try:
        rows = pl.read_csv(path.read_bytes(), infer_schema=False)
    except pl.exceptions.PolarsError:
        return False
    return not rows["rule"].has_nulls() and rows["finding"].str.contains(r"[.?]$").fill_null(False).all()
