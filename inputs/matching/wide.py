"""Choices as a form exports them: a row per applicant, with `choice 1`, `choice 2`, and so on."""

import re
from dataclasses import replace

import polars as pl

from matricula.inputs.columns import Wanted, fold
from matricula.inputs.errors import listed, refusal
from matricula.inputs.grid import Grid
from matricula.inputs.table import tidy

CHOICE = re.compile(r"(?:choice|preference|programme|program)#?(\d+)|(\d+)(?:st|nd|rd|th|\.)?(?:choice|preference)")
SCORE = re.compile(r"score(\d+)|choice(\d+)score")


def _numbered(pattern: re.Pattern[str], grid: Grid) -> dict[int, pl.Series]:
    found: dict[int, pl.Series] = {}
    for header, cells in zip(grid.headers, grid.cells, strict=True):
        if match := pattern.fullmatch(fold(header)):
            if (number := int(match[1] or match[2])) in found:
                raise refusal(grid.label, f"two columns are like {header!r}", "Keep one of them.")
            found[number] = cells
    return found


def one_row_per_choice(grid: Grid, wanted: Wanted) -> Grid:
    """A table that has a programme column is left as it is. Scores are `score`, or `score 1`, `score 2`, and so on."""
    own = {column.name: wanted.header(column) or column.name for column in wanted.columns}
    by_header = {fold(header): cells for header, cells in zip(grid.headers, grid.cells, strict=True)}
    if (
        fold(own["programme"]) in by_header
        or fold(own["applicant"]) not in by_header
        or not (choices := _numbered(CHOICE, grid))
    ):
        return grid
    scores, shared = _numbered(SCORE, grid), by_header.get(fold(own["score"]))
    if scores and shared is not None:
        raise refusal(grid.label, "there is both a score column and numbered ones", "Keep one kind.")
    people = pl.DataFrame({"row": grid.row_numbers, "applicant": tidy(by_header[fold(own["applicant"])])})
    rows = pl.concat(
        people.with_columns(
            programme=tidy(cells), rank=pl.lit(str(number)), score=pl.lit(scores.get(number, shared), pl.String)
        )
        for number, cells in choices.items()
    ).drop_nulls("programme")
    idle = people.join(rows, "row", how="anti")["applicant"].drop_nulls()
    warnings = [f"{grid.label}: left out, since they chose nothing: {listed(idle, 8)}."] if len(idle) else []
    names = ["applicant", "programme", "rank", *(["score"] if scores or shared is not None else [])]
    cells = [rows[name] for name in names]
    return replace(
        grid,
        headers=[own[name] for name in names],
        cells=cells,
        row_numbers=rows["row"],
        warnings=grid.warnings + warnings,
    )
