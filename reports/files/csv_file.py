"""CSV that a spreadsheet opens as it was meant."""

import codecs

import polars as pl

from matricula.inputs.tables.formula_guard import guard


def csv_bytes(table: pl.DataFrame) -> bytes:
    guarded = table.with_columns(guard(column) for column in table.iter_columns() if column.dtype == pl.String)
    guarded.columns = guard(pl.Series(table.columns, dtype=pl.String)).to_list()
    text = guarded.write_csv()
    # Excel needs the mark to read accents. Plain ASCII goes without, since scripts trip over it.
    return (b"" if text.isascii() else codecs.BOM_UTF8) + text.encode()
