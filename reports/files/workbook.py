"""result.xlsx: the summary and every table, formatted. Text is always written as text.

XlsxWriter makes the workbook and each sheet's header. It takes many seconds over the cells of a national round, so
the rows are put into XML by whole columns, and added to its sheets.
"""

import io
import re
import zipfile
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import polars as pl
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name, xl_range

MOST_ROWS, MOST_CHARACTERS = 1_048_575, 32_767
NOT_IN_XML = [code for code in (*range(32), 0xFFFE, 0xFFFF) if chr(code) not in "\t\n"]
ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"} | {chr(code): f"_x{code:04X}_" for code in NOT_IN_XML}


def workbook_bytes(summary: Sequence[tuple[str, Any]], tables: Mapping[str, pl.DataFrame]) -> bytes:
    outline, sheets = io.BytesIO(), {}
    with xlsxwriter.Workbook(outline, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # So that equal contents give equal files.
        header = book.add_format({"bold": True, "font_color": "white", "bg_color": "#24598f"})
        if summary:
            _fill_summary(book, summary)
        for name, table in tables.items():
            for part, start in enumerate(range(0, max(1, table.height), MOST_ROWS), 1):
                sheet, rows = book.add_worksheet(name if part == 1 else f"{name} {part}"), table.slice(start, MOST_ROWS)
                sheets[f"xl/worksheets/sheet{len(book.worksheets())}.xml"] = rows, _lay_out(book, sheet, rows, header)
    content = io.BytesIO()
    with zipfile.ZipFile(outline) as source, zipfile.ZipFile(content, "w") as target:
        for entry in source.infolist():
            xml = source.read(entry)
            if entry.filename in sheets:
                xml = _with_rows(xml.decode(), *sheets[entry.filename]).encode()
            target.writestr(entry, xml, zipfile.ZIP_DEFLATED, compresslevel=3)
    return content.getvalue()


def _fill_summary(book: Any, summary: Sequence[tuple[str, Any]]) -> None:
    sheet = book.add_worksheet("Summary")
    sheet.set_column(0, 0, 34, book.add_format({"bold": True, "valign": "top"}))
    sheet.set_column(1, 1, 100, book.add_format({"text_wrap": True, "align": "left"}))
    for row, pair in enumerate(summary):
        for column, value in enumerate(pair):
            if isinstance(value, str):
                sheet.write_string(row, column, value)
            elif value is not None:
                (sheet.write_boolean if isinstance(value, bool) else sheet.write_number)(row, column, value)


def _lay_out(book: Any, sheet: Any, table: pl.DataFrame, header: Any) -> list[Any]:
    """Returns each column's format."""
    formats = []
    for number, column in enumerate(table.iter_columns()):
        longest = max((len(str(value)) for value in column.head(200)), default=0)
        is_share = column.dtype.is_float() and ("probability" in column.name or "chance" in column.name)
        shown = "@" if column.dtype == pl.String else "0.0%" if is_share else "General"
        width = min(60, max(len(column.name) + 4, min(longest, 60 if shown == "@" else 12) + 2))
        formats.append(book.add_format({"num_format": shown}))
        sheet.set_column(number, number, width, formats[-1])
        sheet.write_string(0, number, column.name, header)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, table.height, table.width - 1)
    return formats


def _with_rows(sheet: str, table: pl.DataFrame, formats: list[Any]) -> str:
    row = pl.int_range(2, table.height + 2, eager=True).cast(pl.String)
    cells = [
        pl.concat_str(
            pl.lit(f'<c r="{xl_col_to_name(number)}'), row, pl.lit(f'" s="{style.xf_index or 0}"'), *_cell(column)
        )
        for number, (column, style) in enumerate(zip(table, formats, strict=True))
    ]
    rows = pl.concat_str(pl.lit('<row r="'), row, pl.lit('">'), *cells, pl.lit("</row>"), ignore_nulls=True)
    extent = xl_range(0, 0, table.height, table.width - 1)
    sheet = re.sub('<dimension ref="[^"]*"', f'<dimension ref="{extent}"', sheet)
    return sheet.replace("</sheetData>", pl.select(rows.str.join("")).item() + "</sheetData>")


def _cell(column: pl.Series) -> tuple[pl.Expr, pl.Series, pl.Expr]:
    """What follows a cell's address and style."""
    if column.dtype == pl.Boolean:
        return pl.lit(' t="b"><v>'), column.cast(pl.Int8), pl.lit("</v></c>")
    if column.dtype.is_numeric() and column.is_finite().all():
        return pl.lit("><v>"), column, pl.lit("</v></c>")
    texts = column.cast(pl.String)
    if (is_long := texts.str.len_chars() > MOST_CHARACTERS).any():
        texts = (texts.str.head(MOST_CHARACTERS - 1) + "…").zip_with(is_long.fill_null(False), texts)
    # What already looks like an escape is itself escaped.
    texts = texts.str.replace_all("_x[0-9a-fA-F]{4}_", "_x005F${0}").str.replace_many(ESCAPES)
    return pl.lit(' t="inlineStr"><is><t xml:space="preserve">'), texts, pl.lit("</t></is></c>")
