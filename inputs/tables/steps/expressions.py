"""The keys `compute` and `keep`."""

from dataclasses import dataclass, replace

import polars as pl

from matricula.inputs.errors import InputError, quoted, refusal
from matricula.inputs.tables.dates import ORDERS, ways_to_read
from matricula.inputs.tables.formats.frames import texts_of_column
from matricula.inputs.tables.grid import ROW, Grid, tidy
from matricula.inputs.tables.request import Request
from matricula.inputs.tables.sql.arithmetic import spread
from matricula.inputs.tables.sql.evaluation import Evaluator
from matricula.inputs.tables.sql.values import Value, first_faults, only


@dataclass(frozen=True)
class _Outcome:
    kept: Grid
    holds: pl.Series
    """What `keep` says of each row."""
    faults: pl.Series | None
    """Of the rows that are needed."""
    evaluator: Evaluator


def with_expressions(grid: Grid, request: Request) -> Grid:
    outcome = _one_outcome(grid, request)
    if outcome.faults is not None:
        row = outcome.faults.is_not_null().arg_true()[0]
        fault = outcome.evaluator.faults.found[outcome.faults[row]]
        raise InputError(replace(fault, where=grid.origin.at(grid.frame[ROW][row])))
    holds, sql = outcome.holds, request.source.keep
    if grid.frame.height and not holds.any():
        fix = "Check the condition. Text is compared exactly, with its case."
        raise refusal(request.at, f"no row of {grid.origin.label} meets keep, {quoted(sql)}", fix)
    request.reading.leaves_out(int((~holds).sum()), f"by keep: {sql}")
    if undecided := holds.null_count():
        request.reading.leaves_out(undecided, "by keep, which met a blank")
        request.remarks.notes.append(
            f"{grid.origin.label}: 'keep' met a blank in {undecided:,} of the rows, and left them out. "
            "To keep such rows, give the blank a value with coalesce."
        )
    return outcome.kept


def _one_outcome(grid: Grid, request: Request) -> _Outcome:
    """It must be the same under every order of day, month and year that fits the dates."""
    first = _outcome(grid, request, request.dates or "day_first")
    comparer = first.evaluator.comparer
    if comparer.ambiguous is None:
        return first
    orders = [order for order in ORDERS if order in comparer.possible] or list(ORDERS)
    outcome, *others = (first if order == comparer.order else _outcome(grid, request, order) for order in orders)
    if any(not other.kept.frame.equals(outcome.kept.frame) for other in others):
        cause = f"dates such as {quoted(comparer.ambiguous)} can be read in several ways, which give different answers"
        raise refusal(request.at, cause, ways_to_read(orders))
    return outcome


def _outcome(grid: Grid, request: Request, order: str) -> _Outcome:
    evaluator, rows = Evaluator(grid, request, order), grid.frame[ROW]
    computed: dict[str, Value] = {}
    for number, (name, sql) in enumerate(request.source.compute.items()):
        value, key = evaluator.evaluate(sql, f"compute.{name}", grid), f"computed {number}"
        if value.cells.dtype.is_nested():
            raise refusal(request.at, f"compute.{name} gives several values in a cell", "Make it give one.")
        texts = _for_each_row(value.texts if value.is_number else tidy(texts_of_column(value.cells)), rows)
        grid = _with_column(grid, key, name, texts, value.is_number, request)
        computed[key] = value
        evaluator.name(key, name, value, texts)

    holds, faults = pl.Series([True]), None
    if (keep := request.source.keep) is not None:
        condition = evaluator.evaluate(keep, "keep", grid)
        if condition.cells.dtype != pl.Boolean:
            fix = "Compare something, like Status = 'ok'."
            raise refusal(request.at, f"keep, {quoted(keep)}, is not a condition", fix)
        holds, faults = condition.cells, condition.faults
    holds = _for_each_row(holds, rows)
    faults = first_faults(only(faults, rows > 0), *(only(value.faults, holds) for value in computed.values()))
    return _Outcome(grid.keeping(holds.fill_null(False)), holds, faults, evaluator)


def _for_each_row(values: pl.Series, rows: pl.Series) -> pl.Series:
    return spread(rows, values)[1]


def _with_column(grid: Grid, key: str, name: str, texts: pl.Series, is_number: bool, request: Request) -> Grid:
    replaced = grid.find(name)
    for old in replaced:
        request.reading.serves(old, "replaced by compute")
    request.reading.names[key] = f"{name} (computed)"
    return replace(
        grid,
        frame=grid.frame.with_columns(texts.alias(key)),
        headers={(key if old in replaced else old): header for old, header in grid.headers.items()} | {key: name},
        computed_numbers=grid.computed_numbers | ({key} if is_number else set()),
    )
