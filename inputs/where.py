"""`where` rules: which rows of a table a quota or a fund applies to."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any, ClassVar

import polars as pl
from pydantic import BeforeValidator, Field, model_validator

from matricula.inputs.columns import Column
from matricula.inputs.errors import listed, near_miss, quoted
from matricula.inputs.grid import cell_text
from matricula.inputs.lookalikes import reject_lookalikes
from matricula.inputs.reader import Reader
from matricula.inputs.schema import Identifier, OneOrMore, Scenario, Settings
from matricula.inputs.table import Table

Values = Annotated[list[Annotated[Identifier, BeforeValidator(cell_text)]], Field(min_length=1), OneOrMore]
SYNONYMS = {"yes": "true", "no": "false"}


class Condition(Settings):
    """A value or a list of values stands for `in`."""

    short_forms: ClassVar[list[str]] = ["string", "number", "boolean", "array"]

    among: Values | None = Field(default=None, alias="in")
    """The column holds one of these."""
    excluded: Values | None = Field(default=None, alias="not")
    """The column holds none of these."""
    min: float | None = None
    """The column is a number, and at least this."""
    max: float | None = None
    """The column is a number, and at most this."""

    @model_validator(mode="before")
    @classmethod
    def _accept_values(cls, value: Any) -> Any:
        return value if isinstance(value, Mapping | cls) else {"in": value}

    @model_validator(mode="after")
    def _say_something(self) -> "Condition":
        if not self.model_dump(exclude_none=True):
            raise ValueError("a condition needs a value, a list, 'not', 'min' or 'max'")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("'min' is above 'max'")
        return self


Where = dict[str, Condition]


def with_columns_of(columns: list[Column], rules: Mapping[str, Where]) -> list[Column]:
    """Add the columns that the rules read. `rules` is by scenario key."""
    found = {column.name: column for column in columns}
    for key, where in rules.items():
        for name in where:
            found.setdefault(name, Column(name, "text", blanks=True, read_by=key))
    return list(found.values())


def matching_rows(reader: Reader[Scenario], table: Table, key: str, where: Where) -> pl.Series:
    """Whether each row meets every condition. Faults go to the reader."""
    meets = pl.repeat(True, table.frame.height, eager=True)
    for name, condition in where.items():
        if name not in table.texts.columns:
            reader.reject(f"{key}.{name}", f"{table.label} has no column {quoted(name)}", "Add it.")
            continue
        meets &= _meets(reader, table, f"{key}.{name}", name, condition).fill_null(False)
    return meets


def _meets(reader: Reader[Scenario], table: Table, key: str, name: str, condition: Condition) -> pl.Series:
    texts = table.texts[name]
    table.reject(table.texts.filter(texts.is_null()), lambda _: f"{name} is blank, and {key} reads it", "Fill it in.")
    meets = texts.is_not_null()
    found = texts.drop_nulls().unique().sort().to_list()
    named = [*(condition.among or []), *(condition.excluded or [])]
    unnamed = [text for text in found if not any(_same(text, value, table.decimal) for value in named)]
    reject_lookalikes(table, name, unnamed, key, named)
    for values, wanted in ((condition.among, True), (condition.excluded, False)):
        if values:
            spelt = {value: [text for text in found if _same(text, value, table.decimal)] for value in values}
            for value in (value for value, spellings in spelt.items() if not spellings):
                fix = f"{near_miss(value, found)}Its values are: {listed(map(quoted, found))}."
                reader.reject(key, f"no row of {table.label} has {quoted(value)} in column {quoted(name)}", fix)
            meets &= texts.is_in([text for spellings in spelt.values() for text in spellings]) == wanted
    if condition.min is not None or condition.max is not None:
        numbers = table.numbers(name)
        table.reject(
            table.texts.filter(numbers.is_null() & texts.is_not_null()),
            lambda row: f"{name} {quoted(row[name])} is not a number, and {key} compares it with one",
            "Write a number.",
        )
        meets &= (condition.min is None or numbers >= condition.min) & (
            condition.max is None or numbers <= condition.max
        )
    return meets


def _same(text: str, value: str, decimal: str) -> bool:
    return _meaning(text.replace(decimal, ".")) == _meaning(value) or _meaning(text) == _meaning(value)


def _meaning(text: str) -> str | Decimal:
    """Case does not count, `yes` is `true`, and 1 is 1.0. A code with a leading zero stays text."""
    if re.fullmatch(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?", text):
        return Decimal(text)
    return SYNONYMS.get(text.casefold(), text.casefold())
