"""Columns that change an allocation, and the doubts raised when one stands in a table that does not read it."""

import re
from collections.abc import Iterator
from typing import Any

from matricula.inputs.choices.programmes import SUPERVISORS
from matricula.inputs.choices.reading import Choices
from matricula.inputs.tables.advice import pasted
from matricula.inputs.tables.columns import Column, fold, words_of
from matricula.inputs.tables.doubts.unused import suspect
from matricula.inputs.tables.table import Table

LARGEST_TEAM = 10_000
"""Beyond this, a solver's tolerances could hide a seat."""
PLACES = Column(
    "places",
    "count",
    required=False,
    blanks=True,
    least=1,
    like=r"\bplaces\b|\b(how many|number of|no of|num) (course|elective|project|module|program|placement)",
)
SIZE = Column(
    "size",
    "count",
    required=False,
    blanks=True,
    least=1,
    most=LARGEST_TEAM,
    like=r"\b(team|group|party) ?size\b|\bmembers\b|\bhead ?count\b|\bseats\b",
)
SUPERVISORS_LIMIT = rf"^(?=.*({SUPERVISORS})).*(\bmax|limit|quota|capacit|\bload\b)"
ROW_KEYS = ("sheet", "encoding", "decimal", "separator", "transposed", "header", "compute", "keep", "hidden")
"""Those that another table needs in order to see the same rows."""


def suspect_misplaced_columns(choices: Choices) -> None:
    _suspect_personal_columns(choices)
    if choices.common_quotas.is_empty():
        _suspect_supervisors_limits(choices.programmes)


def _suspect_personal_columns(choices: Choices) -> None:
    table, applicants = choices.applications, choices.applicants
    known = applicants.frame.columns if applicants else []
    for column in (each for each in (PLACES, SIZE) if each.name not in known):
        for key, header in _unused_numbers(table):
            if fold(header) == column.name or re.search(column.like or "", words_of(header)):
                columns = {"applicant": table.header("applicant"), column.name: header}
                source = _same_rows(table) | {"columns": columns, "repeats": table.request.source.repeats or "first"}
                using = f"add it to {applicants.label}" if applicants else pasted("applicants", source)
                suspect(
                    table, key, f"since {column.name} is read only from the table applicants", f"To use it: {using}."
                )


def _suspect_supervisors_limits(table: Table) -> None:
    headers = [table.grid.name(key) for key in table.grid.headers]
    limits = [each for each in headers if re.search(SUPERVISORS_LIMIT, words_of(each))]
    names = [each for each in headers if re.search(SUPERVISORS, words_of(each)) and each not in limits]
    for key, header in _unused_numbers(table):
        if header in limits and names:
            columns = {"name": names[0], "quota": header, "programme": table.header("programme")}
            using = pasted("common_quotas", _same_rows(table) | {"columns": columns})
            reason = "since a supervisor's limit is read only from the table common_quotas"
            suspect(table, key, reason, f"To use it: {using}.")


def _unused_numbers(table: Table) -> Iterator[tuple[str, str]]:
    """The key and the header of each."""
    for key in table.grid.headers:
        if key not in table.request.reading.roles:
            cells = table.grid.frame[key].drop_nulls()
            if 2 * table.numbers(SIZE.name, cells).count() > len(cells):
                yield key, table.grid.name(key)


def _same_rows(table: Table) -> dict[str, Any]:
    stated = {key: value for key, value in table.advice.stated.items() if key in ROW_KEYS}
    return {"file": table.advice.file or "FILE", **stated}
