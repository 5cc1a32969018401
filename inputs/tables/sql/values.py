"""What a part of an expression gives in each row, and how that is read as a number, a text or a condition."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import polars as pl

from matricula.inputs.errors import Fault, listed, quoted
from matricula.inputs.tables.advice import Advice, sql_name
from matricula.inputs.tables.dates import DAY, Dates, read_dates
from matricula.inputs.tables.numerals import parse_numbers
from matricula.inputs.tables.sql.arithmetic import EXACT, SIGNIFICANT_DIGITS, of_floats, spread, written
from matricula.inputs.tables.steps.typing import FLAGS

CODE = rf"^[+-]?0[0-9]|^[0-9]{{{EXACT + 1},}}$"


@dataclass(frozen=True)
class Value:
    """Each series has a value for each row, or one for all."""

    cells: pl.Series
    """As typed, or as polars gave them."""
    read: pl.Series | None = None
    """The numbers in texts, as decimal text. Null where a cell is none."""
    is_number: bool = False
    faults: pl.Series | None = None
    """Why a row has no value, as a position in `Faults.found`. It is an error only if the row is needed."""
    digits: int = EXACT
    """How many digits of the numbers count: fewer once they have passed through floats."""
    is_constant: bool = False
    header: str | None = None

    @property
    def numbers(self) -> pl.Series:
        """A condition counts as 1 or 0."""
        if self.read is not None:
            return self.read
        flags = self.cells.cast(pl.Int8) if self.cells.dtype == pl.Boolean else self.cells.clear(len(self.cells))
        return flags.cast(pl.String) if flags.count() else pl.Series(dtype=pl.String).clear(len(flags))

    @cached_property
    def shown_numbers(self) -> pl.Series:
        return written(self.numbers)

    @cached_property
    def texts(self) -> pl.Series:
        return self.shown_numbers if self.is_number else self.cells.cast(pl.String)

    @cached_property
    def labels(self) -> pl.Series:
        return self.cells.cast(pl.String).drop_nulls().unique(maintain_order=True)

    @cached_property
    def dates(self) -> dict[str, Dates]:
        """Of the labels."""
        return read_dates(self.labels)

    @cached_property
    def codes(self) -> pl.Series:
        """Marks the numbers that stay text."""
        is_text = self.cells.dtype == pl.String and not self.is_number
        return self.numbers.is_not_null() & (self.cells.str.contains(CODE) if is_text else False)

    @cached_property
    def is_mostly_numbers(self) -> bool:
        return self.is_number or 2 * self.numbers.drop_nulls().n_unique() >= max(len(self.labels), 1)

    @property
    def is_blank(self) -> bool:
        return not self.cells.count()


def of_numbers(numbers: pl.Series, digits: int = EXACT) -> Value:
    return Value(numbers, numbers, is_number=True, digits=digits)


def of_texts(texts: pl.Series, decimal: str, has_types: bool = True) -> Value:
    labels = texts.drop_nulls().unique()
    numbers = of_floats(parse_numbers(labels, decimal, has_types))
    numbers = labels.zip_with(labels.str.contains("^-?[0-9]{1,300}$"), numbers)
    return Value(texts, texts.replace_strict(labels, numbers, default=None, return_dtype=pl.String))


def of_result(result: pl.Series, decimal: str) -> Value:
    """For whatever polars gives. A span of time is a number of days."""
    if result.dtype == pl.String:
        return of_texts(result, decimal)
    if result.dtype.is_integer():
        return of_numbers(result.cast(pl.String))
    if result.dtype.is_numeric():
        return of_numbers(of_floats(result.cast(pl.Float64)), SIGNIFICANT_DIGITS)
    if result.dtype == pl.Duration:
        return Value(result, of_floats(result.dt.total_microseconds() / DAY), is_number=True, digits=SIGNIFICANT_DIGITS)
    return Value(result)


def _stacked(values: Sequence[Value], decimal: str) -> Value:
    """One below another, for an operation that picks among them."""
    given = [value for value in values if not value.is_blank] or [values[0]]
    numbers, dtype = pl.concat(value.numbers for value in values), given[0].cells.dtype
    digits = min(value.digits for value in values)
    header = next((value.header for value in given if not value.is_number), None)
    if any(value.is_number for value in given):
        if all(value.is_number or value.cells.dtype == pl.Boolean for value in given):
            return of_numbers(numbers, digits)
    elif all(value.cells.dtype == dtype for value in given):
        return Value(pl.concat(value.cells.cast(dtype) for value in values), numbers, header=header)
    texts = (each.texts.str.replace(".", decimal, literal=True) if each.is_number else each.texts for each in values)
    return Value(pl.concat(texts), numbers, digits=digits, header=header)


def picked(values: Sequence[Value], positions: pl.Series, decimal: str) -> Value:
    """`positions` are among the stacked values. Texts that stand beside numbers are numbers, if all of them can be."""
    among = _stacked(values, decimal)
    value = replace(among, cells=among.cells.gather(positions), read=among.numbers.gather(positions))
    has_numbers = any(each.is_number and not each.is_blank for each in values)
    return replace(value, is_number=True) if has_numbers and holds_numbers(value) else value


def holds_numbers(value: Value) -> bool:
    return value.numbers.count() == value.cells.count() and not value.codes.any()


def first_faults(*faults: pl.Series | None) -> pl.Series | None:
    found = [each for each in faults if each is not None and each.count()]
    return pl.select(pl.coalesce(spread(*found))).to_series() if found else None


def only(faults: pl.Series | None, rows: pl.Series) -> pl.Series | None:
    if faults is None:
        return None
    faults, rows = spread(faults, rows)
    return faults.set(~rows.fill_null(False), None)


@dataclass
class Faults:
    """Converts values, and marks the rows in which that fails."""

    advice: Advice
    by: str = ""
    """The key that holds the present expression."""
    found: list[Fault] = field(default_factory=list)
    marked: pl.Series | None = None
    """By the present operation."""

    def mark(self, rows: pl.Series, cause: str, fix: str) -> None:
        if rows.any():
            own = only(pl.Series([len(self.found)]), rows)
            self.found.append(Fault("", f"{self.by} {cause}", fix))
            self.marked = first_faults(self.marked, own)

    def mark_strays(self, value: Value, converted: pl.Series, kind: str, fix: str) -> None:
        if not (rows := value.cells.is_not_null() & converted.is_null()).any():
            return
        strays = value.cells.filter(rows).cast(pl.String).unique(maintain_order=True).head(20).to_list()
        named = listed(map(quoted, strays), 5)
        if value.header and converted.count():
            fix = self.advice.fix(fix, ("If such a cell has no value", {"blank": strays}))
            self.mark(rows, f"computes with {quoted(value.header)}, which has text among its {kind}: {named}", fix)
        else:
            source = f"{quoted(value.header)} has" if value.header else "it has"
            self.mark(rows, f"cannot be computed: it needs {kind} where {source} {named}", fix)

    def numbers(self, value: Value, reads_codes: bool = False) -> pl.Series:
        self.mark_strays(value, value.numbers, "numbers", "Write numbers.")
        if not reads_codes and not value.is_constant:
            self.mark_codes(value)
        return value.numbers

    def mark_codes(self, value: Value) -> None:
        name, sql = (quoted(value.header), sql_name(value.header)) if value.header else ("a value", "...")
        cause = f"computes with {name}, which stays text because it has leading zeros or long codes"
        self.mark(value.codes, cause, f"If it holds numbers, write CAST({sql} AS DOUBLE) there.")

    def flags(self, value: Value) -> pl.Series:
        if value.cells.dtype == pl.Boolean:
            return value.cells
        flags = flags_of(value)
        self.mark_strays(value, flags, "conditions", "Compare something, like Status = 'ok'.")
        return flags


def flags_of(value: Value) -> pl.Series:
    return value.texts.str.to_lowercase().replace_strict(FLAGS, default=None, return_dtype=pl.Boolean)
