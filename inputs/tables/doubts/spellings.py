"""One name in two spellings, in one table or across several. Names are compared as typed, so it counts twice."""

from collections.abc import Sequence

import polars as pl
from polars import col

from matricula.inputs.errors import listed, quoted
from matricula.inputs.tables.advice import Way, sql_name, sql_text
from matricula.inputs.tables.carrying import PEOPLE
from matricula.inputs.tables.names import outlines
from matricula.inputs.tables.table import Table

MOST_CORRECTED = 50


def doubt_spellings(tables: Sequence[Table]) -> None:
    """The tables come in the order in which they were read. A name's first spelling is taken to be the one meant."""
    holders: dict[str, list[Table]] = {}
    for table in tables:
        for column in table.request.wanted.identity:
            if table.frame.schema.get(column) == pl.String and column in table.texts.columns:
                holders.setdefault(column, []).append(table)
    for column, own in holders.items():
        names = pl.concat(table.frame[column] for table in own).drop_nulls().unique(maintain_order=True)
        rows = pl.DataFrame({"name": names, "outline": outlines(names)})
        if rows["outline"].n_unique() == rows.height:
            continue
        rows = rows.filter(col("outline").is_duplicated()).with_columns(meant=col("name").first().over("outline"))
        for table in own:
            if table.request.ignores(table.header(column) or ""):
                rows = rows.filter(~col("name").is_in(table.frame[column].implode()).any().over("outline"))
        rows = rows.filter(col("name") != col("meant"))
        for table in own:
            is_here = col("name").is_in(table.frame[column].implode())
            if meant := dict(rows.filter(is_here)["name", "meant"].rows()):
                _doubt(table, column, meant, own)
            rows = rows.filter(~is_here)


def _doubt(table: Table, column: str, meant: dict[str, str], holders: list[Table]) -> None:
    pairs = listed((f"{quoted(name)} beside {quoted(other)}" for name, other in meant.items()), 5)
    cause = f"{pairs} may be one {column} in two spellings, but counted as two"
    fix = table.advice.fix("Spell them alike.", *_as_one(table, column, meant))
    for each in [table, *holders]:  # Names in lists have no column of their own to vouch for.
        if header := each.header(column):
            fix = each.advice.fix(fix, ("If they differ", each.as_it_is(header)))
            break
    table.doubt(cause, fix)


def _as_one(table: Table, column: str, meant: dict[str, str]) -> list[Way]:
    own, arrangement = table.header(column), table.arrangement
    headers = [own] if own else [table.grid.name(key) for key in arrangement.across if arrangement.layout == "lists"]
    has_both = table.frame[column].is_in(list(meant.values())).any()
    cases = " ".join(f"WHEN {sql_text(a)} THEN {sql_text(b)}" for a, b in list(meant.items())[:MOST_CORRECTED])
    sql = {each: f"CASE CAST({sql_name(each)} AS VARCHAR) {cases} ELSE {sql_name(each)} END" for each in headers}
    if has_both and all("@" in name and name.lower() == other.lower() for name, other in meant.items()):
        sql = {header: f"lower({sql_name(header)})" for header in headers}
    is_a_row_each = arrangement.owner == column or list(table.request.wanted.identity) == [column]
    is_person = column in PEOPLE
    repeats = {"repeats": table.request.source.repeats or "last"} if is_person and is_a_row_each and has_both else {}
    return [(f"If they are one{' person' * is_person}", {"compute": sql} | repeats)] if sql else []
