"""Each file, or each sheet of one, read as well as can be done without knowing what it is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from matricula.inputs.drafting.draft import Entry
from matricula.inputs.errors import InputError
from matricula.inputs.files import path_from, read_bytes
from matricula.inputs.scenario.table_keys import TableSource
from matricula.inputs.tables.advice import Advice, means_missing
from matricula.inputs.tables.columns import Column, Wanted, words_of
from matricula.inputs.tables.formats.loading import WORKBOOK_SIGNATURES, grid_of_file
from matricula.inputs.tables.grid import ROW, Grid, without_float_ending
from matricula.inputs.tables.numerals import parse_numbers
from matricula.inputs.tables.record import Reading
from matricula.inputs.tables.request import Request
from matricula.inputs.tables.steps.non_entries import find_totals

HEADER_WORDS = (
    r"\b(applicant|student|admit|college|name|id|programme|program|project|score|rank|quota|capacity|need|utility|"
    r"probability|merit|fit|choice|email)s?\b"
)
REASONS = {
    "separator": "spaces seem to part the cells",
    "header": "the first row looks like an entry",
    "transposed": "the headers seem to run down the side",
}


@dataclass(frozen=True, eq=False)
class Field:
    """A column of a source, and what it holds."""

    key: str
    header: str
    cells: pl.Series
    """Null where empty, or where a word such as N/A stands."""

    @cached_property
    def words(self) -> str:
        return words_of(self.header)

    @cached_property
    def values(self) -> pl.Series:
        return self.cells.drop_nulls().unique()

    @cached_property
    def numbers(self) -> pl.Series:
        return parse_numbers(self.cells, ".").fill_null(parse_numbers(self.cells, ","))

    @cached_property
    def is_numeric(self) -> bool:
        return self.numbers.count() > 0 and self.numbers.count() >= 0.7 * self.cells.count()

    @cached_property
    def is_whole(self) -> bool:
        return self.is_numeric and bool(((self.numbers % 1 == 0) & (self.numbers >= 0)).all())

    @property
    def is_unique(self) -> bool:
        return len(self.values) == len(self.cells)

    @cached_property
    def could_be_names(self) -> bool:
        is_time = self.cells.head(20).str.contains(r"\d:\d\d|\d[-/.]\d+[-/.]\d").any()
        return self.cells.count() >= 0.9 * len(self.cells) and not is_time and (self.is_whole or not self.is_numeric)

    def is_within(self, least: float, most: float) -> bool:
        return self.is_numeric and bool(self.numbers.is_between(least, most).all())

    def is_like(self, pattern: str) -> bool:
        return re.search(pattern, self.words) is not None

    def share_among(self, names: pl.Series) -> float:
        return float(self.cells.drop_nulls().is_in(names.implode()).sum()) / max(1, self.cells.count())


@dataclass(frozen=True, eq=False)
class Source:
    path: Path
    shown: str
    """The path as the scenario names it."""
    content: bytes = field(repr=False)
    keys: dict[str, Any]

    @cached_property
    def grid(self) -> Grid:
        """Without its totals."""
        source = TableSource(file=self.path, **self.keys)
        usual = [Column(name, "text") for name in ("applicant", "programme", "score", "quota", "college", "name")]
        request = Request(Wanted(usual), source, str(self.path), Reading(""), Advice("TABLE", self.shown, self.keys))
        grid = grid_of_file(self.content, request)
        return grid.keeping(~pl.col(ROW).is_in([each.row for each in find_totals(grid, request) if each.is_sure]))

    @cached_property
    def fields(self) -> list[Field]:
        fields = []
        for key in self.grid.headers:
            cells = without_float_ending(self.grid.frame[key])
            fields.append(Field(key, self.grid.name(key), cells.replace(_missing_in(cells), None)))
        return fields

    @property
    def label(self) -> str:
        return self.path.name + (f", sheet {self.keys['sheet']}" if "sheet" in self.keys else "")

    def is_same_table(self, other: "Source") -> bool:
        return self.label == other.label and self.path == other.path

    def reread(self, **keys: Any) -> "Source | None":
        """The same table under other keys, if it can be read so."""
        other = Source(self.path, self.shown, self.content, {k: v for k, v in (self.keys | keys).items() if v})
        try:
            return other if other.grid.frame.height else None
        except InputError:
            return None

    def entry(self, guess: str) -> Entry:
        entry = Entry(guess=guess)
        entry.set("file", self.shown)
        for key, value in self.keys.items():
            entry.set(key, value, REASONS.get(key))
        return entry

    def declare_blanks(self, entry: Entry, used: Sequence[Field]) -> None:
        if words := sorted({word for each in used for word in _missing_in(self.grid.frame[each.key])}):
            entry.set("blank", words, "these seem to mean that there is no value")


def _missing_in(cells: pl.Series) -> list[str]:
    short = cells.filter(~cells.str.contains("[0-9]")).unique().head(2_000)
    return [text for text in short if means_missing(text)]


def sources_of(paths: Sequence[Path], folder: Path) -> list[Source]:
    """`folder` is where the scenario will be."""
    sources = []
    for path in dict.fromkeys(paths):
        content = read_bytes(path, "--from")
        shown = path.as_posix() if path.is_absolute() else path_from(folder.resolve(), path.resolve())
        sheets: list[dict[str, Any]] = [{}]
        if content.startswith(WORKBOOK_SIGNATURES):
            from matricula.inputs.tables.formats.sheets import Workbook

            book = Workbook(content, str(path))
            if len(book.names) > 1:
                sheets = [{"sheet": name} for name in book.names if book.sheet(name).columns]
        sources += [_oriented(Source(path, shown, content, keys)) for keys in sheets]
    return [source for source in sources if source.grid.frame.height]


def _oriented(source: Source) -> Source:
    """Find the separator, and whether the header is on top, down the side or nowhere."""
    raw = source.reread(header="none")
    if raw is None:
        return source
    if (
        len(raw.fields) == 1
        and raw.grid.origin.delimiter
        and 2 * raw.fields[0].cells.str.contains(" ").sum() > raw.grid.frame.height
    ):
        raw = raw.reread(separator="space") or raw
    usual = raw.reread(header=None)
    if usual is None:
        return raw
    on_top = sum(each.is_like(HEADER_WORDS) for each in usual.fields)
    down_the_side = sum(
        re.fullmatch(rf".{{0,20}}{HEADER_WORDS}\D*", words_of(cell)) is not None
        for cell in raw.fields[0].values.head(50)
    )
    if down_the_side > max(1, on_top) and not any(each.is_numeric for each in usual.fields):
        return usual.reread(transposed=True) or usual
    is_numbered = usual.fields[0].is_like(r"\d$") and usual.fields[0].cells.str.contains(r"\d$").all()
    is_file = usual.grid.origin.delimiter or usual.content.startswith(WORKBOOK_SIGNATURES)
    return raw if is_file and (is_numbered or (not on_top and _header_is_an_entry(usual))) else usual


def _header_is_an_entry(source: Source) -> bool:
    fields = source.fields
    headers = pl.Series([source.grid.headers[each.key] or None for each in fields], dtype=pl.String)
    numbers = parse_numbers(headers, ".")
    is_matrix = (
        len(fields) > 2 and not numbers[1:].has_nulls() and numbers[1:].is_sorted() and numbers[1:].is_unique().all()
    )
    if is_matrix and numbers[0] is None and (fields[0].is_numeric or headers[0] is None):
        return False
    recurs = any(each.share_among(headers.drop_nulls()) for each in fields[1:])
    return recurs or (
        not is_matrix and any(each.is_numeric and own is not None for each, own in zip(fields, numbers, strict=True))
    )
