"""Finds the cells of a workbook that hold an error, such as #N/A. fastexcel would pass them off as blanks."""

import io
import re
import zipfile
from xml.etree import ElementTree

from matricula.inputs.errors import refusal
from matricula.inputs.files import LARGEST_TABLE_BYTES


def check_unpacked_size(content: bytes, label: str) -> None:
    if zipfile.is_zipfile(io.BytesIO(content)):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > LARGEST_TABLE_BYTES:
                raise refusal(
                    label, f"the workbook unpacks to over {LARGEST_TABLE_BYTES / 1e6:,.0f} MB", "Export it as CSV."
                )


def error_cells(content: bytes, sheet: str) -> list[tuple[int, int, str]]:
    """Row, column and error. Both count from 0, and the columns from the first that is used."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
            link = next(
                value
                for each in sheets
                if each.get("name") == sheet
                for key, value in each.items()
                if key.endswith("}id")
            )
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
            cells = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except (
        zipfile.BadZipFile,
        KeyError,
        StopIteration,
        ElementTree.ParseError,
    ):  # Another format, such as .xls or .ods.
        return []
    if not re.search(rb't="e"|</f>(<v ?/>|<v></v>)?</c>', cells):
        return []
    used = []
    for cell in ElementTree.fromstring(cells).iterfind(".//{*}c"):
        place = re.fullmatch(r"([A-Z]+)([0-9]+)", cell.get("r", ""))
        value, kind = cell.findtext("{*}v"), cell.get("t")
        is_uncalculated = not value and kind != "str" and cell.find("{*}f") is not None
        if place and (value or is_uncalculated or cell.find("{*}is") is not None):
            column = sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(place[1])))
            used.append(
                (int(place[2]) - 1, column, "#UNCALCULATED" if is_uncalculated else (kind == "e" and value) or "")
            )
    first = min((column for _, column, _ in used), default=0)
    return [(row, column - first, error) for row, column, error in used if error]
