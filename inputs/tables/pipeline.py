"""The steps by which every table is read, in their order. `formats` has taken its cells and found its header."""

import polars as pl

from matricula.inputs.tables.carrying import carried_keys
from matricula.inputs.tables.doubts.unused import suspect_unused_columns
from matricula.inputs.tables.grid import Grid
from matricula.inputs.tables.request import Request
from matricula.inputs.tables.steps.blanks import with_blanks
from matricula.inputs.tables.steps.layout import Arrangement, arrange
from matricula.inputs.tables.steps.lengthening import lengthened
from matricula.inputs.tables.steps.non_entries import find_totals, with_hidden_rows_settled, without_totals
from matricula.inputs.tables.steps.repeats import without_repeats
from matricula.inputs.tables.steps.typing import type_columns
from matricula.inputs.tables.table import Table


def read_table(grid: Grid, request: Request) -> Table:
    """Faults in cells go to the request's remarks. Faults that leave nothing to read are raised."""
    request.reading.names = {key: grid.name(key) for key in grid.headers}
    request.decimal = request.source.decimal

    grid = with_blanks(grid, request)
    totals = find_totals(grid, request)
    if request.source.compute or request.source.keep is not None:
        from matricula.inputs.tables.steps.expressions import with_expressions  # sqlglot is slow to load.

        grid = with_expressions(grid, request)
    grid = without_totals(grid, totals, request)
    grid = with_hidden_rows_settled(grid, request)
    arrangement, carried = arrange(grid, request), carried_keys(grid, request)
    _record_roles(grid, arrangement, request)
    grid = without_repeats(grid, arrangement, request)
    texts = lengthened(grid, arrangement, carried, request)

    request.reading.rows = grid.frame.height
    if not grid.headers:
        texts = texts.with_columns(pl.lit(None, pl.String).alias(c.name) for c in request.wanted.columns if c.required)
    table = Table(request, grid, arrangement, texts)
    type_columns(table)
    suspect_unused_columns(table)
    return table


def _record_roles(grid: Grid, arrangement: Arrangement, request: Request) -> None:
    reading, read_by = request.reading, {column.name: column.read_by for column in request.wanted.columns}
    reading.layout = arrangement.layout
    for name, key in arrangement.found.items():
        reading.serves(key, f"read by {read_by[name]}" if read_by[name] else name)
    for number, (key, programme) in enumerate(arrangement.across.items(), 1):
        reading.serves(
            key, f"number {number} in the list" if arrangement.layout == "lists" else f"programme {programme}"
        )
    for choice, key in arrangement.scores.items():
        reading.serves(key, f"score for choice {choice}")
    for name in request.source.ignore:
        for key in (
            key for key in grid.find(name) or [request.named(grid, name, "ignore")] if key not in reading.roles
        ):
            reading.serves(key, "ignored")
