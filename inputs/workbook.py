"""Takes a grid from one sheet of a spreadsheet."""

import fastexcel
import polars as pl

from matricula.inputs.columns import HEADER_SEARCH_ROWS, Wanted
from matricula.inputs.errors import listed, near_miss, quoted, refusal
from matricula.inputs.grid import Grid
from matricula.inputs.xlsx_errors import check_unpacked_size, error_cells


def grid_from_workbook(content: bytes, label: str, wanted: Wanted, sheet: str | None) -> Grid:
    check_unpacked_size(content, label)
    try:
        book = fastexcel.read_excel(content)
        if sheet is not None and sheet not in book.sheet_names:
            fix = f"{near_miss(sheet, book.sheet_names)}Set 'sheet' to one of: {listed(book.sheet_names)}."
            raise refusal(label, f"there is no sheet {quoted(sheet)}", fix)
        sheet = (
            sheet
            or (wanted.sheet if wanted.sheet in book.sheet_names else None)
            or _only_fitting_sheet(book, label, wanted)
        )
        cells = _cells(book, sheet)
    except fastexcel.FastExcelError as failure:
        cause = f"the workbook cannot be read ({str(failure).splitlines()[0]})"
        raise refusal(label, cause, "Save it again as .xlsx, without a password.") from None
    for row, column, error in error_cells(content, sheet):
        if row < cells.height and column < cells.width:
            cells[row, column] = error
    label = f"{label}, sheet {quoted(sheet)}"
    if cells.is_empty():
        raise refusal(label, "the sheet is empty", "Give it a header row and a row per entry.")
    header = wanted.header_row(cells.head(HEADER_SEARCH_ROWS).rows())
    rows = pl.int_range(header + 2, cells.height + 1, eager=True)
    return Grid(label, [cell or "" for cell in cells.row(header)], cells.slice(header + 1).get_columns(), rows)


def _only_fitting_sheet(book: fastexcel.ExcelReader, label: str, wanted: Wanted) -> str:
    if len(book.sheet_names) == 1:
        return book.sheet_names[0]
    fitting = []
    for name in book.sheet_names:
        top = book.load_sheet(name, header_row=None, n_rows=HEADER_SEARCH_ROWS, dtypes="string").to_polars()
        if any(wanted.is_met_by(row) for row in top.rows()):
            fitting.append(name)
    if len(fitting) != 1:
        cause = "several sheets have the right columns" if fitting else "no sheet has the right columns"
        raise refusal(label, cause, f"Set the table's 'sheet' to one of: {listed(fitting or book.sheet_names)}.")
    return fitting[0]


def _cells(book: fastexcel.ExcelReader, sheet: str) -> pl.DataFrame:
    texts = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string").to_polars()
    values = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="float").to_polars()
    columns = []
    for text, value in zip(texts.iter_columns(), values.iter_columns(), strict=True):
        # fastexcel's text stops at nine decimals, which could tie two scores. Excel itself keeps 15 digits.
        rounded = (text.cast(pl.Float64, strict=False) != value).fill_null(False).arg_true()
        columns.append(text.scatter(rounded, [f"{number:.15g}" for number in value[rounded]]) if len(rounded) else text)
    return pl.DataFrame(columns)
