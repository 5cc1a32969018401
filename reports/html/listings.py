"""A listing's cells as a person would print them, and the packed rows that the page's script searches and sorts."""

import base64
import gzip
import io
import math
from dataclasses import dataclass

import polars as pl

from matricula.inputs.wording import percents
from matricula.reports.formats import label
from matricula.reports.page import Listing

MOST_PLAIN_ROWS, MOST_PLAIN_CHARACTERS, FIRST_ROWS = 1_000, 400_000, 100
"""A longer table shows its first rows, and has all of them packed for the script."""
MOST_PACKED_ROWS, MOST_PACKED_CHARACTERS, MOST_CELL_CHARACTERS = 250_000, 80_000_000, 4_000
MOST_DECIMALS = 15
ROWS_AT_ONCE = 10_000
PEOPLE = ("applicant", "student", "admit")


@dataclass(frozen=True)
class Header:
    text: str
    is_numeric: bool
    is_person: bool
    """Whether its column says whom a row is about. A search looks there first."""
    sorts_as: list[tuple[str, str]]


@dataclass(frozen=True)
class Shown:
    listing: Listing
    headers: list[Header]
    rows: list[tuple[str, ...]]
    packed: str | None
    """Lines of tab-separated cells, gzipped and in base 64."""
    reach: int
    """How many rows the page holds in all."""


def shown(listing: Listing) -> Shown:
    table = listing.rows.head(MOST_PACKED_ROWS)
    texts = pl.DataFrame({str(number): printed(column, listing) for number, column in enumerate(table)})
    person = next((name for name in table.columns if name in PEOPLE), table.columns[0])
    headers = [
        Header(
            name if name in listing.verbatim else label(name),
            dtype.is_numeric(),
            name == person,
            list(listing.sorts_as.get(name, {}).items()),
        )
        for name, dtype in table.schema.items()
    ]
    sizes = texts.select(pl.sum_horizontal(pl.all().str.len_bytes().cast(pl.Int64)).cum_sum()).to_series()
    if texts.height <= MOST_PLAIN_ROWS and not (sizes > MOST_PLAIN_CHARACTERS).any():
        return Shown(listing, headers, texts.rows(), None, texts.height)
    texts = texts.filter(sizes <= MOST_PACKED_CHARACTERS)
    return Shown(listing, headers, texts.head(FIRST_ROWS).rows(), _packed(texts), texts.height)


def _packed(texts: pl.DataFrame) -> str:
    """A slice at a time, since the text of a national round is many times larger than the result."""
    line, content = pl.concat_str(pl.all().str.replace_all("[\t\n]", " "), separator="\t"), io.BytesIO()
    with gzip.GzipFile(mode="wb", compresslevel=1, fileobj=content, mtime=0) as stream:
        for number, rows in enumerate(texts.iter_slices(ROWS_AT_ONCE)):
            stream.write(b"\n" * bool(number) + rows.select(line.str.join("\n")).item().encode())
    return base64.b64encode(content.getvalue()).decode()


def printed(column: pl.Series, listing: Listing) -> pl.Series:
    """A column of numbers has one number of decimals all the way down."""
    if column.dtype == pl.Boolean:
        texts = column.replace_strict({True: "yes", False: "no"}, default=None, return_dtype=pl.String)
    elif column.dtype.is_numeric() and column.name in listing.percent:
        texts = pl.select(percents(pl.lit(column))).to_series()
    elif column.dtype.is_numeric():
        values = column.drop_nulls().unique()
        style = _style(values, column.name in listing.rounded) if column.dtype.is_float() else ",d"
        if column.name in listing.money and style.endswith(".1f"):
            style = "z,.2f"
        words = pl.Series([format(value, style) for value in values], dtype=pl.String)
        texts = column.replace_strict(values, words, default=None, return_dtype=pl.String) if len(values) else column
    else:
        texts = column.cast(pl.String)
        if (is_long := texts.str.len_bytes() > MOST_CELL_CHARACTERS).any():
            texts = (texts.str.head(MOST_CELL_CHARACTERS // 4) + "…").zip_with(is_long.fill_null(False), texts)
    return texts.cast(pl.String).fill_null("")


def _style(values: pl.Series, is_rounded: bool) -> str:
    """Values that are not to be rounded keep enough digits that no two look tied."""
    values = values.filter(values.is_finite())
    largest = max(map(abs, values.sort().gather([0, -1]))) if len(values) else 0.0
    if largest and not 1e-6 <= largest < 1e15:
        return ".2e" if is_rounded else ".14e"
    digits = 4 if largest >= 100 else 3
    rounded = max(0, digits - 1 - math.floor(math.log10(largest))) if largest else 0
    decimals = rounded if is_rounded else max(rounded, 4)
    while (
        not is_rounded
        and decimals < MOST_DECIMALS
        and values.round(decimals).n_unique() < values.round_sig_figs(15).n_unique()
    ):
        decimals += 1
    while decimals and (values.round(decimals - 1) == values.round(decimals)).all():
        decimals -= 1
    return f"z,.{decimals}f"
