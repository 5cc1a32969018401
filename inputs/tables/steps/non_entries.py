"""Rows that may be no entry: totals, which are left out, and hidden rows, which are read."""

import math
import re
from dataclasses import dataclass

import polars as pl

from matricula.inputs.errors import listed, quoted
from matricula.inputs.tables.advice import sql_name, sql_text
from matricula.inputs.tables.columns import words_of
from matricula.inputs.tables.grid import ROW, Grid
from matricula.inputs.tables.numerals import parse_numbers
from matricula.inputs.tables.request import Request

# As `words_of` spells them.
TOTALS = (
    "(grand |sub ?)?totals?|total[eti]|totaal|totaux|total general|(ins)?gesamt(summe|ergebnis)?|(zwischen)?summe|"
    "osszesen|yhteensa|razem|ogołem|celkem|spolu|ukupno|toplam|i alt|"
    "итого|всего|разом|συνολο|合計|合计|总计|總計|average"
)
MAYBE_TOTALS = f"all|overall|sum|sum+a|som+[ae]?|mean|avg|promedio|media|moyenne|σ|({TOTALS}) .*|.* ({TOTALS})"
"""These are names too, so the row's numbers must agree."""
QUICK_SEARCH = "(?i)tot|sum|gesamt|average|szesen|yhteens|razem|celkem|итого|计|計"
MOST_CANDIDATES, LAST_ROWS = 200, 3


@dataclass(frozen=True)
class Total:
    row: int
    label: str
    is_sure: bool
    """Otherwise it could be an entry whose numbers happen to add up, and is read."""


def find_totals(grid: Grid, request: Request) -> list[Total]:
    """Before any row is left out, since a total counts them all."""
    frame = grid.frame
    if frame.height < 2 or not grid.headers or request.advice.key is None:
        return []
    own = [key for name in request.wanted.identity[:1] if (key := request.key_of(grid, name))]
    label_keys = list(dict.fromkeys([*own, next(iter(grid.headers))]))
    is_nameless = pl.col(label_keys[0]).is_null() & bool(own or request.wanted.spread)
    labelled = pl.any_horizontal(pl.col(label_keys).str.contains(QUICK_SEARCH)) | is_nameless
    candidates = frame.select(labelled.arg_true().tail(MOST_CANDIDATES)).to_series().to_list()
    totals: list[Total] = []
    found: list[int] = []
    for index in sorted({*candidates, *range(max(1, frame.height - LAST_ROWS), frame.height)}):
        row = frame.row(index, named=True)
        labels = [row[key] for key in label_keys if row[key]] or [row[key] for key in grid.headers if row[key]]
        is_sure = _judge(grid, index, found, labels, label_keys)
        if not is_sure and frame[index].select(is_nameless).item() and _is_bare_sum(grid, index, found):
            is_sure = True
        if is_sure is not None and labels and labels[0] not in request.wanted.entries:
            totals.append(Total(row[ROW], labels[0], is_sure))
            found.append(index)
    return totals


def _judge(grid: Grid, index: int, earlier: list[int], labels: list[str], label_keys: list[str]) -> bool | None:
    """Whether the row is surely a total, or None if it is an entry."""
    frame, words = grid.frame, [words_of(label) for label in labels]
    is_named = any(re.fullmatch(TOTALS, each) for each in words)
    is_maybe_named = is_named or any(re.fullmatch(MAYBE_TOTALS, each) for each in words)
    if is_named and index >= frame.height - LAST_ROWS:
        return True
    if not is_maybe_named and index < frame.height - 1:
        return None
    row, block = frame.row(index, named=True), earlier[-1] + 1 if earlier else 0
    figures = [key for key in grid.headers if key not in label_keys and re.search(r"\d", row[key] or "")][:50]
    above = frame.head(index).filter(~pl.int_range(pl.len()).is_in(earlier)) if earlier else frame.head(index)
    if is_maybe_named:
        parts = (frame.slice(block, index - block), above, frame.slice(index + 1))
        return any(_adds_up(part[key], row[key], or_mean=True) for key in figures for part in parts) or None
    if above.height < 3 or not figures or not _may_add_up(above, row, figures):
        return None
    if 2 * sum(_adds_up(above[key], row[key], least=20) for key in figures) <= len(figures) - 1:
        return None
    lacks_cells = any(row[key] is None and not above[key].has_nulls() for key in grid.headers)
    return lacks_cells or above.height >= 6


def _is_bare_sum(grid: Grid, index: int, earlier: list[int]) -> bool:
    """Whether the row holds only numbers, which mostly add up the rows above: all, or those since the last total."""
    row = grid.frame.row(index, named=True)
    cells = {key: row[key] for key in grid.headers if row[key]}
    if any(not re.search(r"\d", cell) for cell in cells.values()):
        return False
    above = grid.frame.head(index)
    parts = above.slice(earlier[-1] + 1 if earlier else 0), above.filter(~pl.int_range(pl.len()).is_in(earlier))
    return any(
        2 * sum(_adds_up(part[key], cell, or_mean=True) for key, cell in cells.items()) > len(cells)
        for part in parts
        if part.height > 1
    )


def _may_add_up(above: pl.DataFrame, row: dict[str, str], figures: list[str]) -> bool:
    """A quick look at the first rows, which spares a long table the sums."""
    for key in figures:
        if re.match(r"[^\W\d]", row[key]):  # A code, such as P12.
            continue
        numbers = pl.Series([row[key], *above[key].head(20)], dtype=pl.String).cast(pl.Float64, strict=False)
        if numbers[0] is None or numbers[0] >= float(numbers[1:].sum()) * (1 - 1e-9):
            return True
    return False


def _adds_up(texts: pl.Series, cell: str, or_mean: bool = False, least: float = 0) -> bool:
    for mark in ".,":
        own = parse_numbers(pl.Series([cell]), mark)[0]
        if not own or own < least or (numbers := parse_numbers(texts, mark).drop_nulls()).is_empty():
            continue
        total = float(numbers.sum())
        if math.isclose(own, total, rel_tol=1e-9) and (or_mean or (numbers != 0).sum() >= 3):
            return True
        if or_mean and len(numbers) > 2 and numbers.n_unique() > 1 and abs(own - total / len(numbers)) <= 0.0051:
            return True
    return False


def without_totals(grid: Grid, totals: list[Total], request: Request) -> Grid:
    """`keep` settles a total by leaving it out itself, by naming it, or by being `true`."""
    keep, advice = request.source.keep or "", request.advice
    if not totals or keep.strip().lower() == "true":
        return grid
    left_out = []
    for total in totals:
        is_named = f"'{total.label}'" in keep or re.search(rf"{ROW} *= *{total.row}\b", keep)
        if is_named or total.row not in grid.frame[ROW]:
            continue
        an_entry = f"{ROW} = {total.row}" if keep else True
        ways = ("If it is a total", {"keep": _leaving_out(total, grid)}), ("If it is an entry", {"keep": an_entry})
        fate = "was left out" if total.is_sure else "was read as an entry all the same"
        request.doubt(
            grid.origin.at(total.row), f"{quoted(total.label)} looks like a total, and {fate}", advice.fix("", *ways)
        )
        left_out += [total.row] if total.is_sure else []
    request.reading.leaves_out(len(left_out), "as a total")
    request.left_out_totals = [total.label for total in totals if total.row in left_out]
    return grid.keeping(~pl.col(ROW).is_in(left_out))


def _leaving_out(total: Total, grid: Grid) -> str:
    """By its label if that is its own, since a row's number changes when the file grows."""
    row = grid.frame.row(by_predicate=pl.col(ROW) == total.row, named=True)
    key = next((key for key in grid.headers if row[key] == total.label), None)
    if key is None or grid.frame[key].has_nulls() or not re.search(r"[^\W\d]", total.label):
        return f"{ROW} <> {total.row}"
    return f"{sql_name(grid.name(key))} <> {sql_text(total.label)}"


def with_hidden_rows_settled(grid: Grid, request: Request) -> Grid:
    source = request.source
    if not grid.hidden_rows or source.hidden == "read":
        return grid
    is_hidden = grid.frame[ROW].is_in(list(grid.hidden_rows))
    if source.hidden == "skip":
        request.reading.leaves_out(int(is_hidden.sum()), "as hidden")
        return grid.keeping(~is_hidden)
    if is_hidden.any() and (source.keep or "").strip().lower() != "true":
        ways = ("To leave them out", {"hidden": "skip"}), ("To read them", {"hidden": "read"})
        cause = f"hidden rows were read like the others: {listed(grid.frame[ROW].filter(is_hidden), 8)}"
        request.doubt(grid.origin.label, cause, request.advice.fix("", *ways))
    return grid
