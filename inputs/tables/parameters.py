"""A column of the input as the values of a parameter that an extension has added to a model."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from matricula.inputs.errors import InputError, listed, quoted, refusal
from matricula.inputs.tables.carrying import PEOPLE, identifiers_of
from matricula.inputs.tables.columns import SYNONYMS
from matricula.inputs.tables.grid import ENTRY, ROW, without_float_ending
from matricula.inputs.tables.numerals import decimal_mark, parse_numbers
from matricula.inputs.tables.table import Table

Identifiers = Mapping[str, str]
"""Whom or what a value is for, such as {"applicant": "Ada"}."""
VALUE, SERVES = "_value", "a parameter of the extension"


def has_column(table: Table, name: str) -> bool:
    is_ours = name in table.texts.columns and name not in (ROW, ENTRY)
    return bool(table.request.wanted.carry_by) and (is_ours or bool(table.grid.find(name)))


def column_values(tables: Sequence[Table], name: str, wanted: Sequence[Identifiers], needs_all: bool) -> list[Any]:
    """The tables all have the column. A person's own comes before a programme's. A blank is None, unless refused."""
    if not wanted:
        return []
    fitting = [(table, [key for key in identifiers_of(table).columns if key in wanted[0]]) for table in tables]
    table, keys = max(fitting, key=lambda fit: (any(key in PEOPLE for key in fit[1]), bool(fit[1])))
    if not keys:
        cause = f"column {quoted(name)} goes by {listed(identifiers_of(table).columns)}, and the parameter does not"
        raise refusal(table.label, cause, "Index the parameter by the model's set of those.")
    by_owner, owners = _by_owner(table, name, keys), [tuple(each[key] for key in keys) for each in wanted]
    if needs_all and (lacking := [", ".join(owner) for owner in owners if owner not in by_owner]):
        cause = f"column {quoted(name)} has no value for {listed(map(quoted, dict.fromkeys(lacking)), 5)}"
        raise refusal(table.label, cause, "Fill it in, or give the parameter a default.")
    return [by_owner.get(owner) for owner in owners]


def _by_owner(table: Table, name: str, keys: list[str]) -> dict[tuple[str, ...], Any]:
    if table.grid.find(name):
        key = table.request.named(table.grid, name, "the extension")
        if SERVES not in table.request.reading.roles.get(key, ()):
            table.request.reading.serves(key, SERVES)
            doubts = table.request.remarks.doubts  # The column is not unused after all.
            doubts[:] = [doubt for doubt in doubts if doubt != table.request.suspects.get(key)]
        texts = table.texts.select(ROW).join(table.grid.frame.select(ROW, key), ROW, maintain_order="left")[key]
    else:
        texts = table.texts[name].cast(pl.String)
    rows = identifiers_of(table).select(keys).with_columns(table.texts[ROW], _typed(table, name, texts).alias(VALUE))
    rows = rows.drop_nulls(VALUE).unique([*keys, VALUE], maintain_order=True)
    if (twice := rows.filter(~pl.struct(keys).is_first_distinct())).height:
        cause = f"column {quoted(name)} has several values for {listed(map(quoted, twice.select(keys).row(0)))}"
        raise refusal(table.origin.at(twice[ROW][0]), cause, "Give one, or index the parameter more finely.")
    return dict(zip(rows.select(keys).rows(), rows[VALUE], strict=True))


def _typed(table: Table, name: str, texts: pl.Series) -> pl.Series:
    """1 and 0 for yes and no, numbers if most are, and otherwise text."""
    texts, stated = without_float_ending(texts), table.request.source.decimal
    flags = texts.str.to_lowercase().replace(SYNONYMS).replace_strict({"true": 1, "false": 0}, default=None)
    if flags.count() == texts.count():
        return flags
    mark = decimal_mark([texts], table.origin.delimiter)
    if mark.both_ways and not stated:
        raise InputError(mark.fault(table.label, table.advice))
    numbers = parse_numbers(texts, stated or mark.decimal, table.origin.delimiter is None)
    if 2 * numbers.count() <= texts.count() or texts.str.contains("^0[0-9]").any():
        return texts
    if (is_stray := texts.is_not_null() & numbers.is_null()).any():
        cause = f"column {quoted(name)} holds numbers, but here it has {quoted(texts.filter(is_stray)[0])}"
        raise refusal(table.origin.at(table.texts[ROW].filter(is_stray)[0]), cause, "Write a number there.")
    is_whole = ((numbers == numbers.floor()) & (numbers.abs() < 2**53)).all()
    return numbers.cast(pl.Int64) if is_whole else numbers
