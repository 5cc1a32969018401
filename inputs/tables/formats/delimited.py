"""Splits text into cells, finding the separator and the line where the table starts."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice, zip_longest

import polars as pl

from matricula.inputs.errors import Fault, InputError, refusal
from matricula.inputs.files import decode
from matricula.inputs.tables.grid import Cells, Origin
from matricula.inputs.tables.request import Request
from matricula.inputs.tables.size import check_size
from matricula.inputs.tables.steps.header import HEADER_SEARCH_ROWS, expected_headers, header_index, matches

DELIMITERS = ",;\t|"
SAMPLE_CHARACTERS, MOST_RAGGED_ROWS = 1_000_000, 8
DECLARED = re.compile(r'"?sep=(.)"?[^\w\n]*\n', re.IGNORECASE)
Split = tuple[list[pl.Series], pl.Series]
"""The columns, and the line on which each row starts."""


def cells_of_text(content: bytes, label: str, request: Request) -> Cells:
    source, reading = request.source, request.reading

    def naming(page: str) -> str:
        return f"For {page}: {request.advice.line(encoding=page)}."

    text, inferred = decode(content, label, source.encoding, naming if request.advice.key else None)
    reading.encoding = inferred.code_page if inferred else source.encoding
    if inferred and inferred.doubt:
        request.remarks.doubts.append(inferred.doubt)
    elif inferred:
        fix = "If accents look wrong, set the table's 'encoding'."
        request.remarks.notes.append(f"{label} is not Unicode and was read as {reading.encoding}. {fix}")
    if not text or text.isspace():
        raise refusal(label, "the file is empty", "Give it a header row and a row per entry.")
    declared = DECLARED.match(text)
    if declared:
        text = text[declared.end() - 1 :]  # Its line stays, empty, so that the others keep their numbers.
    if source.separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    stated = source.separator or (declared[1] if declared else None)
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))

    if source.transposed or source.header == "none":
        delimiter, first_line, width = stated or _likeliest_delimiter(text[:SAMPLE_CHARACTERS]), 1, None
    else:
        delimiter, first_line, width = _find_header(text, stated or DELIMITERS, request)
    body = text.split("\n", first_line - 1)[-1]
    origin = Origin(label, "line", delimiter)
    reading.separator = delimiter
    # A list may run on past its header.
    width = None if source.layout == "lists" else width
    quick = _split_quickly(body, origin, width, first_line) if width else None
    columns, lines = quick or _split_carefully(body, origin, width, first_line, request)
    return Cells(origin, dict(enumerate(columns)), lines, is_tidy=bool(quick) and _is_tidy(body, delimiter))


def _is_tidy(body: str, delimiter: str) -> bool:
    """Searching the text once is much quicker than searching each cell."""
    if not body.isascii() or any(space in body for space in "\t\x0b\x0c" if space != delimiter):
        return False
    edges = (f" {delimiter}", f"{delimiter} ", " \n", "\n ")
    return " " not in body or not (body[0] == " " or body[-1] == " " or any(edge in body for edge in edges))


def _likeliest_delimiter(sample: str) -> str:
    """The one in most lines. A comma wins no tie, since it may be a decimal mark."""
    lines = re.sub(r'"[^"]*"', "", sample).splitlines()[:1000]
    return max("\t;|,", key=lambda delimiter: sum(delimiter in line for line in lines))


def _find_header(text: str, delimiters: str, request: Request) -> tuple[str, int, int]:
    """Return the delimiter, the header's first line and its width."""
    stated_line, expected = request.source.header, expected_headers(request)
    skipped = min(stated_line - 1, text.count("\n")) if isinstance(stated_line, int) else 0
    sample = text.split("\n", skipped)[-1][:SAMPLE_CHARACTERS] or "\n"
    sample = "\n".join(sample.split("\n", 10 * HEADER_SEARCH_ROWS)[: 10 * HEADER_SEARCH_ROWS])
    candidates = []
    absent = [delimiter for delimiter in delimiters if delimiter not in sample]  # These all read it alike.
    for delimiter in (each for each in delimiters if each not in absent[1:]):
        reader = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
        rows, last_lines = zip(*((row, reader.line_num) for row in islice(reader, HEADER_SEARCH_ROWS)), strict=True)
        best = 0 if stated_line else header_index(rows, request)
        candidates.append((delimiter, rows[best], skipped + (last_lines[best - 1] if best else 0) + 1))
    likeliest = _likeliest_delimiter(sample)
    delimiter, headers, line = max(
        candidates, key=lambda each: (matches(each[1], expected, request), each[0] == likeliest, len(each[1]))
    )
    if len(headers) < 2 and len(delimiters) > 1:
        delimiter = "\t"  # In a single column, a comma is part of the value.
    return delimiter, line, max(1, len(headers))


def _split_quickly(body: str, origin: Origin, width: int, first_line: int) -> Split | None:
    """Without quotes a row is a line, so polars can do the work and still give true line numbers."""
    delimiter = origin.delimiter or ","
    if '"' in body or delimiter == " " or not delimiter.isascii() or body[:1] in ("", "\n"):
        return None
    rows = body.count("\n")
    check_size(origin.label, rows, rows * width)
    schema = {str(index): pl.String for index in range(width)}
    try:
        frame = pl.read_csv(body.encode(), has_header=False, separator=delimiter, schema=schema, quote_char=None)
    except pl.exceptions.PolarsError:
        return None
    return frame.get_columns(), pl.int_range(first_line, first_line + frame.height, eager=True)


def _split_carefully(body: str, origin: Origin, width: int | None, first_line: int, request: Request) -> Split:
    """Without a `width`, rows may have any length."""
    rows, lines, faults = [], [], list[Fault]()
    delimiter = origin.delimiter or ","
    check_size(origin.label, body.count("\n"), body.count(delimiter))
    if delimiter != " ":  # Stray spaces after a closing quote.
        body = re.sub(rf'(?<!")" +(?={re.escape(delimiter)}|\n|$)', '"', body)
    for line, row in _records(body, origin, first_line):
        if width and len(row) > width:
            if any(cell.strip() for cell in row[width:]) and len(faults) < MOST_RAGGED_ROWS:
                cause = f"the row has {len(row)} cells and the header has {width}"
                faults.append(Fault(origin.at(line), cause, _ragged_fix(delimiter, request)))
            row = row[:width]
        rows.append(row)
        lines.append(line)
    if faults:
        raise InputError(*faults)
    check_size(origin.label, len(rows), len(rows) * max(map(len, rows), default=0))
    return [pl.Series(column, dtype=pl.String) for column in zip_longest(*rows)], pl.Series(lines, dtype=pl.Int64)


def _ragged_fix(delimiter: str, request: Request) -> str:
    lists = [("If each row is a list", {"layout": "lists"})] if request.wanted.spread else []
    quote = f"Put double quotes around a value that contains {delimiter!r}."
    return request.advice.fix(quote, *lists, ("If the file has no header", {"header": "none"}))


def _records(body: str, origin: Origin, first_line: int) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(body), delimiter=origin.delimiter or ",", skipinitialspace=True, strict=True)
    line = first_line
    try:
        for row in reader:
            yield line, row
            line = first_line + reader.line_num
    except csv.Error:
        fix = 'Close it, and write a quote inside a quoted value as "".'
        raise refusal(origin.at(line), "a double quote is not closed at the end of its cell", fix) from None
