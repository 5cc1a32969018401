"""The keys `carry` and `group_by`: columns of the input that go beside the decision, and play no part in it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import polars as pl

from matricula.inputs.errors import listed, quoted
from matricula.inputs.tables.columns import SYNONYMS, fold
from matricula.inputs.tables.grid import ENTRY, ROW, Grid, parts_of, without_float_ending
from matricula.inputs.tables.request import Request
from matricula.inputs.tables.steps.lengthening import separators_by_key

if TYPE_CHECKING:
    from matricula.inputs.tables.table import Table

PREFIX = "_carried "
CARRIED, GROUPED = "carried", "grouped by"
PEOPLE = ("applicant", "admit", "student")
"""Our columns that name a person."""


@dataclass(frozen=True)
class Carried:
    name: str
    keys: pl.DataFrame = field(repr=False)
    """Columns of the main result table, with no row twice."""
    values: pl.Series = field(repr=False)

    @property
    def is_personal(self) -> bool:
        return any(key in PEOPLE for key in self.keys.columns)


def carried_keys(grid: Grid, request: Request) -> dict[str, str]:
    """Those of the columns to carry that this table has, under the names that they travel by."""
    keys = {}
    for name in request.carry if request.wanted.carry_by else ():
        if grid.find(name) or grid.headers.get(name) == "":
            keys[PREFIX + name] = request.named(grid, name, "carry")
            request.reading.serves(keys[PREFIX + name], request.carry[name])
    return keys


def carried_by(table: "Table") -> list[Carried]:
    """To be called before a problem changes the table's frame."""
    keys, columns = identifiers_of(table), _brought_along(table)
    request = table.request
    is_numbered = keys.width and keys.columns[0] not in table.frame.columns
    if is_numbered and (request.reading.header or request.source.header == "none"):  # It has rows that one can see.
        columns = {"column" if request.source.transposed else "row": table.texts[ROW]} | columns
    return [_narrowest(name, keys, values) for name, values in columns.items() if request.carry.get(name) != GROUPED]


def forget_passed_over(table: "Table", carried: Mapping[str, Carried], grouped: Collection[str]) -> None:
    """The record must not say that a programme's column was taken, where a person's of the same name was."""
    request = table.request
    if any(key in PEOPLE for key in request.wanted.carry_by):
        return
    for name, key in carried_keys(table.grid, request).items():
        name = name.removeprefix(PREFIX)
        if carried[name].is_personal if name in carried else name in grouped:
            request.reading.roles[key].remove(request.carry[name])
            if not request.reading.roles[key]:
                del request.reading.roles[key]


def groups_by(table: "Table", names: Collection[str]) -> dict[str, pl.DataFrame]:
    """For each of these columns that the table has, and if it is about people: the rows `person` and `value`."""
    keys, groups = identifiers_of(table), {}
    person = next((key for key in keys.columns if key in PEOPLE), None)
    separators = separators_by_key(table.grid, table.request)
    for name, values in _brought_along(table).items():
        if person and name in names:
            separator = separators.get(table.request.named(table.grid, name, "group_by"))
            rows = pl.DataFrame({"person": keys[person], "value": parts_of(values, separator) if separator else values})
            rows = (rows.explode("value") if separator else rows).drop_nulls()
            groups[name] = rows.with_columns(_one_spelling(rows["value"])).unique()
            if not separator:
                _doubt_two_groups(table, name, groups[name])
    return groups


def _doubt_two_groups(table: "Table", name: str, members: pl.DataFrame) -> None:
    twice = members.filter(pl.col("person").is_duplicated()).sort("person", "value")
    header = table.grid.name(table.request.named(table.grid, name, "group_by"))
    if twice.height and not table.request.ignores(header):
        values = listed(map(quoted, twice.filter(person=twice["person"][0])["value"]), 5)
        cause = (
            f"column {quoted(header)} has several values for {listed(map(quoted, twice['person'].unique().sort()), 5)}"
            f" (for the first, {values}), and group_by counts them in each group"
        )
        table.doubt(
            cause, table.advice.fix("Give each person one value.", ("If that is right", table.as_it_is(header)))
        )


def _one_spelling(values: pl.Series) -> pl.Series:
    """As in a `where` rule, case does not count and `Y` is `yes`. A group goes by its commonest spelling."""
    counts = values.value_counts(name="rows").sort("rows", "value", descending=[True, False])
    meaning = pl.col("value").str.to_lowercase().replace(SYNONYMS)
    commonest = counts.select(pl.col("value").first().over(meaning)).to_series()
    return values.replace(counts["value"], commonest)


def identifiers_of(table: "Table") -> pl.DataFrame:
    """Rows without an identifier go by their count."""
    by = table.request.wanted.carry_by
    keys = table.frame.select(name for name in by if name in table.frame.columns)
    return keys if keys.width or not by else table.texts.select(pl.col(ENTRY).cast(pl.String).alias(by[0]))


def _brought_along(table: "Table") -> dict[str, pl.Series]:
    names = [name for name in table.texts.columns if name.startswith(PREFIX)]
    return {name.removeprefix(PREFIX): without_float_ending(table.texts[name]) for name in names}


def _narrowest(name: str, keys: pl.DataFrame, values: pl.Series) -> Carried:
    """A name belongs to the applicant, who keeps it without a place. A room belongs to the application."""
    rows = keys.with_columns(values.alias(PREFIX)).drop_nulls(PREFIX)
    owner = next((key for key in keys.columns if key in PEOPLE), keys.columns[0])
    if rows.select(owner, PREFIX).n_unique() == rows[owner].n_unique():
        rows = rows.unique(owner)
        return Carried(name, rows.select(owner), rows[PREFIX])
    rows = rows.group_by(keys.columns).agg(pl.col(PREFIX).cast(pl.String).unique().sort().str.join("; "))
    return Carried(name, rows.select(keys.columns), rows[PREFIX])


def with_carried(main: pl.DataFrame, carried: list[Carried]) -> pl.DataFrame:
    """A column whose name is one of the result's own is marked as the input's."""
    for each in carried:
        name = each.name
        while fold(name) in map(fold, main.columns):
            name += " (input)"
        keys = [key for key in each.keys.columns if key in main.columns]
        values = each.keys.select(keys).with_columns(each.values.alias(PREFIX)).unique(keys)
        main = main.join(values, keys, how="left", maintain_order="left").rename({PREFIX: name})
    return main
