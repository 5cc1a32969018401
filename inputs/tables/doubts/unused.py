"""Unused columns that look like ones that matter."""

import difflib
import re

import polars as pl

from matricula.inputs.errors import Fault, quoted
from matricula.inputs.tables.advice import Way, sql_name, sql_text
from matricula.inputs.tables.columns import Spread, fold, words_of
from matricula.inputs.tables.numbering import CHOICE_WORDS, misspells_choice, numbered
from matricula.inputs.tables.steps.across import bracketed, holds_names
from matricula.inputs.tables.steps.typing import FLAGS
from matricula.inputs.tables.table import Table

LEFT = r"(?i)^(withdrawn|withdrew|ineligible|not eligible|cancell?ed|disqualified|retirad[oa]|zurückgezogen|retirée?)$"
Suspicion = tuple[str, Way]
"""What the column looks like, and how to use it."""


def suspect_unused_columns(table: Table) -> None:
    request, grid = table.request, table.grid
    if request.advice.key is None:
        return
    for key in grid.headers:
        if key in request.reading.roles or not grid.frame[key].count():
            continue
        if found := _like_a_missing_column(table, key) or _like_a_choice(table, key) or _like_a_status(table, key):
            suspect(table, key, f"but {found[0]}", table.advice.fix("", found[1]))
        elif setting := _like_a_setting(table, key):
            fix = f"Set {setting} in the scenario. Rows that need different values need a run each, chosen with 'keep'."
            suspect(table, key, f"since {setting} is read only from the scenario", fix)


def suspect(table: Table, key: str, reason: str, using: str) -> None:
    header = table.grid.name(key)
    fix = table.advice.fix(using, ("If it does not matter", {"ignore": [header]}))
    table.request.suspects[key] = Fault(table.label, f"column {quoted(header)} is not used, {reason}", fix)


def _like_a_setting(table: Table, key: str) -> str | None:
    request, cells, words = table.request, table.grid.frame[key].drop_nulls(), words_of(table.grid.name(key))
    ours = [column.name for column in request.wanted.columns]
    for name, pattern in request.settings.items() if request.wanted.carry_by else ():
        if name not in ours and re.search(pattern, words):
            is_value = table.numbers(name, cells).is_not_null() | cells.str.to_lowercase().is_in(list(FLAGS))
            if 2 * is_value.sum() > len(cells) or ("_" in name and words == words_of(name)):
                return name
    return None


def _like_a_missing_column(table: Table, key: str) -> Suspicion | None:
    name, cells = table.grid.name(key), table.grid.frame[key].drop_nulls()
    for column in table.request.wanted.columns:
        if column.name in table.texts.columns or column.name in table.request.source.columns:
            continue
        if column.is_numeric and 2 * table.numbers(column.name, cells).count() < len(cells):
            continue
        if (column.like and re.search(column.like, words_of(name))) or (column.holds and column.holds(cells)):
            return f"looks like {column.name}", ("To use it", {"columns": {column.name: name}})
    return None


def _like_a_choice(table: Table, key: str) -> Suspicion | None:
    spread, arrangement, grid = table.request.wanted.spread, table.arrangement, table.grid
    if spread is None or table.request.source.across:
        return None
    if table.request.source.layout and fold(grid.name(key)) == spread.long_mark:
        return None  # Stating the layout has settled what this column is not.
    keys = list(grid.headers)
    with_it = [grid.name(each) for each in [*arrangement.across, key]]
    if arrangement.layout == "matrix" and _like_a_matrix_column(table, key, spread):
        in_order = [grid.name(each) for each in keys if each == key or each in arrangement.across]
        return "looks like a programme's column", ("To use it", {"across": in_order})
    cells, words = grid.frame[key], words_of(grid.name(key))
    is_choice_like = CHOICE_WORDS.search(words) or misspells_choice(words)
    is_beside = any(abs(keys.index(key) - keys.index(other)) == 1 for other in arrangement.across)
    if not holds_names(cells, spread.listed):
        return None
    # Small numbers are programmes' names by chance, so they need a second sign.
    are_small = cells.drop_nulls().str.contains(r"^[0-9]{1,3}(\.0)?$").all()
    if (
        are_small
        and not is_choice_like
        and not (is_beside and arrangement.layout == "lists" and (cells.has_nulls() or numbered(words)))
    ):
        return None
    holds = f"holds the names of {spread.list_item}s"
    if arrangement.layout == "lists":
        return holds, ("If it comes last in each list", {"across": with_it})
    if spread.list_owner != "applicant":
        return None
    if arrangement.layout == "matrix":
        return holds, ("If it holds the choices", {"layout": "lists", "across": [grid.name(key)]})
    own, applicant = arrangement.found["programme"], arrangement.found["applicant"]
    if (cells == grid.frame[own]).all() or (grid.frame[applicant].is_duplicated().any() and not is_choice_like):
        return None
    lists = {"layout": "lists", "across": [grid.name(own), grid.name(key)]}
    return holds, ("If each row is a list", lists) if not grid.frame[applicant].is_duplicated().any() else (
        "If it holds the choices",
        {"columns": {"programme": grid.name(key)}},
    )


def _like_a_matrix_column(table: Table, key: str, spread: Spread) -> bool:
    grid, across = table.grid, table.arrangement.across
    question, name = bracketed(grid.name(key))
    if question and question in {bracketed(grid.name(other))[0] for other in across}:
        return True
    cells = grid.frame[key].drop_nulls()
    numbers = table.numbers(spread.value, cells)
    if numbers.has_nulls():
        return False
    absent = [fold(each) for each in spread.programmes.drop_nulls().head(5000) if each not in across.values()]
    if difflib.get_close_matches(fold(name), absent, cutoff=0.7):
        return True
    keys = list(grid.headers)
    inside = [keys.index(other) for other in across]
    values = table.frame[spread.value if spread.value in table.frame.columns else "rating"].cast(pl.Float64)
    is_alike = values.count() and numbers.is_between(values.min(), (values.max() or 0) + 1).all()  # type: ignore[operator]
    return bool(is_alike and min(inside) < keys.index(key) <= max(inside) + 1)


def _like_a_status(table: Table, key: str) -> Suspicion | None:
    cells, name = table.grid.frame[key], table.grid.name(key)
    if not table.request.wanted.carry_by and table.advice.key != "held":
        return None
    is_marked = cells.str.contains(LEFT)
    if pl.Series([name]).str.contains(LEFT).item():
        is_marked |= cells.str.to_lowercase().is_in(["x", *(word for word, flag in FLAGS.items() if flag)])
    if not len(marks := cells.filter(is_marked).unique().sort()):
        return None
    keep = f"coalesce({sql_name(name)}, '') NOT IN ({', '.join(map(sql_text, marks))})"
    return f"marks some rows as {quoted(marks[0])}", ("To leave those out", {"keep": keep})
