"""Evaluates a table's expressions, an operation at a time. What is not arithmetic is left to polars' own SQL."""

import operator
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import reduce

import polars as pl
from sqlglot import exp

from matricula.inputs.errors import InputError, quoted, refusal
from matricula.inputs.tables.advice import sql_text
from matricula.inputs.tables.cell_errors import are_errors, error_fault
from matricula.inputs.tables.grid import ROW, Grid, without_float_ending
from matricula.inputs.tables.numerals import decimal_mark
from matricula.inputs.tables.request import Request
from matricula.inputs.tables.sql import arithmetic
from matricula.inputs.tables.sql.arithmetic import TOO_LARGE, by_row, spread
from matricula.inputs.tables.sql.comparison import Comparer
from matricula.inputs.tables.sql.growth import LONGEST_CELL, MOST_CELLS, bytes_made
from matricula.inputs.tables.sql.parsing import SLOT, Operation, operations_of
from matricula.inputs.tables.sql.values import (
    Faults,
    Value,
    first_faults,
    holds_numbers,
    of_numbers,
    of_result,
    of_texts,
    only,
    picked,
)

FAILURES = (pl.exceptions.PolarsError, pl.exceptions.PanicException)
EQUALITIES = ("eq", "neq", "nullsafeeq", "nullsafeneq", "in")
INEQUALITIES = ("lt", "lte", "gt", "gte")
EXTREMES = ("min", "max", "greatest", "least")
NEIGHBOURS = ("lag", "lead", "first", "last", "first_value", "last_value", "nth_value")
OF_FLOATS = (
    r"ln|log(|2|10|1p)|exp|cbrt|a?(sin|cos|tan|cot)2?[dh]?|degrees|radians"
    r"|median|\w*(quantile|percentile)\w*|std\w*|var(|iance|_samp|_pop)|corr|covar\w*"
)
OF_TEXTS = ("concat", "concat_ws", "dpipe")
NULL = Value(pl.Series([None], dtype=pl.String), is_constant=True)
TRUE = replace(of_result(pl.Series([True]), "."), is_constant=True)
Operand = pl.Series | str
"""A column, or a constant as SQL."""


class Evaluator:
    """For all the expressions of one table, with one `order` of day, month and year."""

    def __init__(self, grid: Grid, request: Request, order: str) -> None:
        self.request, self.rows = request, grid.frame.select(ROW)
        self.faults = Faults(request.advice)
        self.comparer = Comparer(self.faults, request.dates, order)
        self.columns = {ROW: replace(of_result(grid.frame[ROW], "."), header=ROW)}
        """By key. A computed one has the digits that are not shown."""
        self.bytes_left = 200e6 + 20 * grid.frame.estimated_size()
        self.cells_left = MOST_CELLS
        self.decimal = "."

    def evaluate(self, sql: str, by: str, grid: Grid) -> Value:
        """`by` is the key that holds the expression."""
        operations = operations_of(sql, by, self.request.at, {header.lower() for header in grid.headers.values()})
        self.faults.by = by
        named = self._named([each.node.name for each in operations if isinstance(each.node, exp.Column)], grid)
        results: list[Value] = []
        for operation in operations:
            if isinstance(operation.node, exp.Column):
                results.append(named[operation.node.name])
                self._hold(results[-1])
                continue
            operands = [results.pop() for _ in operation.roles][::-1]
            try:
                results.append(self._result(operation, operands))
                self._hold(results[-1], instead_of=operands)
            except FAILURES as error:
                detail = str(error).partition("\n")[0].partition(" (lhs")[0][:200]
                fix = "Compare text with text in single quotes, and compute with columns of numbers."
                raise refusal(self.request.at, f"{by}, {quoted(sql)}, cannot be computed ({detail})", fix) from None
        return results[0]

    def name(self, key: str, header: str, value: Value, texts: pl.Series) -> None:
        """Let later expressions use a result. A text of numbers is read as a column of them would be."""
        if value.cells.dtype == pl.String and not value.is_number:
            value = replace(of_texts(texts, self.decimal), faults=value.faults)
            value = replace(value, is_number=holds_numbers(value))
        elif value.is_number and value.cells.dtype == pl.String:
            value = replace(value, cells=texts, read=spread(texts, value.numbers)[1])
        self.columns[key] = replace(value, header=header, is_constant=False)

    def _named(self, names: list[str], grid: Grid) -> dict[str, Value]:
        request, by = self.request, self.faults.by
        keys = {name: ROW if name == ROW else request.named(grid, name, by) for name in dict.fromkeys(names)}
        self.decimal = _decimal_mark([key for key in keys.values() if key in grid.headers], grid, request)
        for key in (key for key in keys.values() if key != ROW):
            request.reading.serves(key, f"read by {by}")
            if key not in self.columns:
                self.columns[key] = self._column(key, grid)
        return {name: self.columns[key] for name, key in keys.items()}

    def _column(self, key: str, grid: Grid) -> Value:
        texts, header, found = grid.frame[key], grid.name(key), self.faults.found
        is_error = are_errors(texts)
        errors = texts.filter(is_error).unique(maintain_order=True)
        positions = pl.int_range(len(found), len(found) + len(errors), eager=True)
        found += [error_fault("", header, error, self.request.advice) for error in errors]
        faults = texts.replace_strict(errors, positions, default=None) if len(errors) else None
        value = of_texts(without_float_ending(texts.set(is_error, None)), self.decimal, grid.origin.delimiter is None)
        return replace(value, is_number=holds_numbers(value), faults=faults, header=header)

    def _result(self, operation: Operation, operands: list[Value]) -> Value:
        self.faults.marked = None
        is_plain = all(role == "argument" for role in operation.roles)
        if not is_plain or (value := self._lazy(operation, operands)) is None:
            value = (self._eager if is_plain else self._function)(operation, operands)
            value = replace(value, faults=first_faults(*(each.faults for each in operands), self.faults.marked))
        is_constant = all(each.is_constant for each in operands) and len(value.cells) == 1
        return replace(value, is_constant=is_constant and not value.cells.dtype.is_nested())

    def _lazy(self, operation: Operation, operands: list[Value]) -> Value | None:
        """The operations that do not need every operand in every row."""
        name, node = operation.name, operation.node
        if name in ("and", "or"):
            value = self._plain(operation.sql, [self.faults.flags(each) for each in operands])
            faults = first_faults(*(each.faults for each in operands), self.faults.marked)
            # `false AND x` is false whatever x is, but only a side without a fault can say so.
            sound = [self._sound(each) for each in operands]
            is_settled = self._plain(operation.sql, sound).cells == (name == "or")
            return replace(value, faults=only(faults, ~is_settled.fill_null(False)))
        if name in ("coalesce", "ifnull") and operands:
            return self._first([(self._is_given(each), each) for each in operands])
        if name == "if" and len(operands) == 3:
            return self._first([(operands[0], operands[1]), (TRUE, operands[2])])
        if name == "nullif" and len(operands) == 2:
            return self._first([(self._equals(*operands), NULL), (TRUE, operands[0])])
        if not isinstance(node, exp.Case):
            return None
        parts = operands[1:] if node.this else operands
        tests = [self._equals(operands[0], each) if node.this else each for each in parts[:-1:2]]
        otherwise = parts[-1] if len(parts) % 2 else NULL
        return self._first([*zip(tests, parts[1::2], strict=True), (TRUE, otherwise)])

    def _sound(self, condition: Value) -> pl.Series:
        flags = self.faults.flags(condition)
        if condition.faults is None:
            return flags
        flags, faults = spread(flags, condition.faults)
        return flags.set(faults.is_not_null(), None)

    def _is_given(self, value: Value) -> Value:
        return replace(of_result(value.cells.is_not_null(), "."), faults=value.faults)

    def _equals(self, left: Value, right: Value) -> Value:
        keys = spread(*self.comparer.equality_keys([left, right]))
        return replace(of_result(keys[0] == keys[1], "."), faults=first_faults(left.faults, right.faults))

    def _first(self, branches: list[tuple[Value, Value]]) -> Value:
        """In each row, the value of the first condition that holds."""
        positions, faults, start = pl.Series([None], dtype=pl.Int64), None, 0
        for condition, value in branches:
            positions, holds, own = spread(positions, self.faults.flags(condition), _positions(value, start))
            is_taken = positions.is_null() & holds.fill_null(False)
            faults = first_faults(faults, only(condition.faults, positions.is_null()), only(value.faults, is_taken))
            positions, start = own.zip_with(is_taken, positions), start + len(value.cells)
        value = picked([value for _, value in branches], positions, self.decimal)
        return replace(value, faults=first_faults(faults, self.faults.marked))

    def _eager(self, operation: Operation, operands: list[Value]) -> Value:
        name, node, sql = operation.name, operation.node, operation.sql
        if isinstance(node, exp.Literal) and node.is_string:
            return of_texts(pl.Series([node.name]), self.decimal)
        if isinstance(node, exp.Literal) and re.fullmatch(r"[0-9.]+([eE][+-]?[0-9]{1,9})?", node.name):
            return self._calculated(by_row(lambda number: +number, pl.Series([node.name])), [])
        if isinstance(node, exp.Null):
            return NULL
        if isinstance(node, exp.Cast):
            return self._cast(node, sql, operands[0])
        if name in ("date", "timestamp", "datetime", "time", "strptime") and len(operands) in (1, 2):
            return self._date(name, *operands)
        if name == "not":
            return of_result(~self.faults.flags(operands[0]), ".")
        if name == "between" and not node.args.get("symmetric"):
            low, high = (self.comparer.order_keys([operands[0], end]) for end in operands[1:])
            return self._plain('"#0" >= "#1" AND "#2" <= "#3"', [*low, *high])
        if name in (*EQUALITIES, *INEQUALITIES) and len(operands) > 1:
            keys = (self.comparer.equality_keys if name in EQUALITIES else self.comparer.order_keys)(operands)
            if name == "in" and not all(each.is_constant for each in operands[1:]):  # polars would nest these.
                subject, *keys = spread(*keys)
                return of_result(reduce(operator.or_, (subject == key for key in keys)), ".")
            others = [_inline(key, each) for key, each in zip(keys[1:], operands[1:], strict=True)]
            return self._plain(sql, [keys[0], *others])
        if name == "sub" and len(operands) == 2 and all(map(self.comparer.is_mostly_dates, operands)):
            return self._plain(sql, [self.comparer.temporal(each) for each in operands])
        if name == "add" and _joins_words(operands):
            return self._function(replace(operation, name="dpipe", sql='"#0" || "#1"'), operands)
        name = "intdiv" if isinstance(node, exp.Anonymous) and name == "div" else name
        digits = min((each.digits for each in operands), default=arithmetic.EXACT)
        if not node.find(exp.Interval) and (function := arithmetic.operation(name, len(operands), digits)):
            return self._calculated(by_row(function, *map(self.faults.numbers, operands)), operands)
        return self._function(operation, operands)

    def _calculated(self, numbers: pl.Series, operands: Sequence[Value]) -> Value:
        is_too_large = (numbers == TOO_LARGE).fill_null(False)
        self.faults.mark(is_too_large, "gives a number of more than 300 digits", "Scale it down.")
        digits = min((each.digits for each in operands), default=arithmetic.EXACT)
        return of_numbers(numbers.set(is_too_large, None), digits)

    def _cast(self, node: exp.Cast, sql: str, value: Value) -> Value:
        to = node.to
        if to.is_type(*exp.DataType.TEXT_TYPES):
            return Value(value.texts, value.numbers, digits=value.digits)
        if to.is_type(*exp.DataType.TEMPORAL_TYPES):
            result = self._date(to.this.name.lower(), value)
        elif to.is_type("boolean") and not value.is_number:
            result = of_result(self.faults.flags(value), ".")
        elif to.is_type(*exp.DataType.NUMERIC_TYPES):
            numbers = self.faults.numbers(value, reads_codes=True)
            is_whole = to.is_type(*exp.DataType.INTEGER_TYPES)
            sizes = [size.name for size in to.expressions]
            has_places = to.is_type("decimal") and sizes
            cut = arithmetic.operation("trunc" if is_whole else "round", 2, value.digits)
            if cut and (is_whole or has_places):
                numbers = by_row(cut, numbers, pl.Series([sizes[1] if len(sizes) > 1 else "0"]))
            result = self._calculated(numbers, [value])
        else:
            result = self._plain(sql, [_natural(value)])
        if isinstance(node, exp.TryCast):
            self.faults.marked = None
        return result

    def _date(self, name: str, value: Value, form: Value | None = None) -> Value:
        kind = {"date": pl.Date(), "time": pl.Time()}.get(name, pl.Datetime("us"))
        if form is None:
            return of_result(self.comparer.temporal(value).cast(kind), ".")
        moments = value.cells.cast(pl.String).str.strptime(kind, form.texts[0], strict=False)
        self.faults.mark_strays(value, moments, "dates", "Correct the date, or the format.")
        return of_result(moments, ".")

    def _function(self, operation: Operation, operands: list[Value]) -> Value:
        """A function, with its window and its filter if it has them."""
        name, sql, roles = operation.name, operation.sql, operation.roles
        arguments = [each for each, role in zip(operands, roles, strict=True) if role == "argument"]
        keys = {slot: self._key(operands[slot], role) for slot, role in enumerate(roles) if role != "argument"}

        def given(*columns: Operand, sql: str = sql) -> pl.Series:
            remaining = iter(columns)
            return self._run(sql, [keys[slot] if slot in keys else next(remaining) for slot in range(len(roles))])

        if name in ("sum", "avg") and len(arguments) == 1:
            return self._total(name, arguments[0], lambda own, integers: given(integers, sql=re.sub(r"^\w+", own, sql)))
        if name in EXTREMES and arguments:
            ranks = self.comparer.order_keys(arguments)
            best, together = given(*ranks), pl.concat(ranks)
            first = together.arg_unique()
            positions = best.replace_strict(together.gather(first), first, default=None).set(best.is_null(), None)
            return picked(arguments, positions, self.decimal)
        if name in NEIGHBOURS and arguments:
            value, *rest = arguments
            offset, default = [_inline(_natural(each), each) for each in rest[:1]], rest[1:]
            own = _positions(value, 0).set(value.cells.is_null(), None)
            positions = given(own, *offset, *(_positions(each, len(own)) for each in default))
            return picked([value, *default], positions, self.decimal)
        if re.fullmatch(OF_FLOATS, name):
            floats = [_inline(self.faults.numbers(each).cast(pl.Float64), each) for each in arguments]
            return of_result(given(*floats), ".")
        partition = [keys[slot] for slot, role in enumerate(roles) if role == "partition"]
        self._spend(bytes_made(name, arguments, partition, self.rows.height))
        natural = [_inline(each.texts if name in OF_TEXTS else _natural(each), each) for each in arguments]
        try:
            return of_result(given(*natural), self.decimal)
        except FAILURES:
            for slot, column in self._other_types(arguments):
                with suppress(*FAILURES):
                    return of_result(given(*natural[:slot], column, *natural[slot + 1 :]), self.decimal)
            raise

    def _other_types(self, arguments: Sequence[Value]) -> Iterator[tuple[int, Operand]]:
        """left(id, 4) takes a number as it was typed, and year(born) takes a text as a date."""
        for value in arguments[:1]:
            yield 0, _inline(value.cells.cast(pl.String) if value.header else value.texts, value)
        for slot, value in enumerate(arguments[:2]):
            if value.is_blank or any(dates.local.count() for dates in value.dates.values()):
                yield slot, self.comparer.temporal(value)

    def _total(self, name: str, value: Value, aggregate: Callable[[str, pl.Series], pl.Series]) -> Value:
        integers, shift = arithmetic.as_integers(self.faults.numbers(value))
        total, count = (aggregate(function, integers) for function in ("SUM", "COUNT"))
        divisor = count.clip(upper_bound=1) if name == "sum" else count
        numbers = by_row(lambda a, b: a.scaleb(-shift) / b, total.cast(pl.String), divisor.cast(pl.String))
        return self._calculated(numbers, [replace(value, digits=min(value.digits, arithmetic.SUMMED))])

    def _key(self, value: Value, role: str) -> pl.Series:
        if role == "filter":
            return self.faults.flags(value)
        return (self.comparer.order_keys if role == "order" else self.comparer.equality_keys)([value])[0]

    def _hold(self, value: Value, instead_of: Sequence[Value] = ()) -> None:
        freed, taken = (sum(len(each.cells) for each in own if each.read is not None) for own in (instead_of, [value]))
        self.cells_left += freed - taken
        if self.cells_left < 0:
            cause = f"{self.faults.by} has too many parts for a table of {self.rows.height:,} rows"
            raise refusal(self.request.at, cause, "Shorten it, or compute fewer columns.")

    def _spend(self, sizes: pl.Series) -> None:
        self.bytes_left -= float(sizes.sum())
        if self.bytes_left < 0 or (sizes > LONGEST_CELL).any():
            fix = "Look for a text that is repeated, or a replacement that holds what it replaces."
            raise refusal(self.request.at, f"{self.faults.by} would make far more text than the table has", fix)

    def _plain(self, sql: str, operands: Sequence[Operand]) -> Value:
        return of_result(self._run(sql, operands), self.decimal)

    def _run(self, sql: str, operands: Sequence[Operand]) -> pl.Series:
        columns = [each.alias(f"#{slot}") for slot, each in enumerate(operands) if isinstance(each, pl.Series)]
        sql = re.sub(SLOT, lambda slot: each if isinstance(each := operands[int(slot[1])], str) else slot[0], sql)
        frame = pl.DataFrame(spread(self.rows[ROW], *columns))
        result = frame.select(pl.sql_expr(sql))
        if result.width != 1 or result.height not in (1, frame.height):
            raise pl.exceptions.ShapeError("it does not give one value for each row")
        return result.to_series()


def _positions(value: Value, start: int) -> pl.Series:
    return pl.int_range(start, start + len(value.cells), eager=True)


def _joins_words(operands: Sequence[Value]) -> bool:
    """Whether + stands between texts. Between numbers with a word among them, 10 + 20 must not give 1020."""
    words = [
        each for each in operands if each.cells.dtype == pl.String and each.cells.count() > 0 == each.numbers.count()
    ]
    is_written = any(each.header is None for each in words) and not any(
        each.is_constant and each.is_number for each in operands
    )
    return len(operands) == 2 and (len(words) == 2 or is_written)


def _natural(value: Value) -> pl.Series:
    """In the type that polars would give it."""
    if not value.is_number or value.cells.dtype == pl.Duration:
        return value.cells
    whole = value.texts.cast(pl.Int64, strict=False)
    return whole if whole.count() == value.texts.count() else value.texts.cast(pl.Float64)


def _inline(column: pl.Series, value: Value) -> Operand:
    """Many of polars' functions take only a literal."""
    if not value.is_constant or column.dtype.is_temporal():
        return column
    constant = column.item()
    if isinstance(constant, str):
        return sql_text(constant)
    if isinstance(constant, float):
        return f"{Decimal(repr(constant)):e}"  # polars would take 3.0 as a decimal of one place.
    return "NULL" if constant is None else str(constant)


def _decimal_mark(keys: list[str], grid: Grid, request: Request) -> str:
    if request.decimal:
        return request.decimal
    ours = (request.key_of(grid, column.name) for column in request.wanted.columns if column.is_numeric)
    columns = [grid.frame[key] for key in (*keys, *ours) if key and key not in grid.computed_numbers]
    mark = decimal_mark(columns, grid.origin.delimiter)
    if mark.both_ways:
        raise InputError(mark.fault(grid.origin.label, request.advice))
    request.decimal = mark.decimal if mark.is_shown else None
    return mark.decimal
