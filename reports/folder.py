"""What a result folder holds."""

import hashlib
import io
import json
from pathlib import Path
from typing import Any

import polars as pl
import yaml

from matricula.reports.csv_file import csv_bytes
from matricula.reports.formats import label
from matricula.reports.replacement import MANIFEST, write_whole
from matricula.reports.terminal import audit_line
from matricula.runners.result import Record

FORMAT = 1


def save(record: Record, folder: Path) -> None:
    files = {f"inputs/{copy.name}": copy.content for copy in record._copies.values()}
    files["scenario.yaml"] = yaml.safe_dump(_standalone_scenario(record), sort_keys=False, allow_unicode=True).encode()
    if "csv" in record._settings.outputs:
        files |= {f"{name}.csv": csv_bytes(table) for name, table in record.tables.items()}
    else:  # For `explain` and `compare`.
        files |= {f"tables/{name}.parquet": _parquet_bytes(table) for name, table in record.tables.items()}
    if "xlsx" in record._settings.outputs:
        from matricula.reports.workbook import workbook_bytes

        opening = [
            ("Name", record.name),
            ("Status", record.status),
            ("Decision", record.headline),
            ("Audit", audit_line(record)),
        ]
        figures = [(label(key), value) for key, value in record.summary.items() if value is not None]
        closing = [*(("Note", note) for note in record.notes), ("Method", record.model["description"])]
        files["result.xlsx"] = workbook_bytes([*opening, *figures, *closing], record.tables)
    if "html" in record._settings.outputs:
        from matricula.reports.html import render

        files["report.html"] = render(record).encode()
    files[MANIFEST] = to_json(
        description(record) | {"files": {name: digest(files[name]) for name in sorted(files)}}
    ).encode()
    write_whole(folder, files, record._input_files)


def _parquet_bytes(table: pl.DataFrame) -> bytes:
    content = io.BytesIO()
    table.write_parquet(content)
    return content.getvalue()


def description(record: Record) -> dict[str, Any]:
    keys = ("problem", "name", "status", "headline", "summary", "notes", "model", "audit", "provenance")
    return {"format": FORMAT, **{key: getattr(record, key) for key in keys}}


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def to_json(content: Any) -> str:
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def _standalone_scenario(record: Record) -> dict[str, Any]:
    """Defaults are written out, so that the folder means the same if a later release changes them."""
    keys = record._settings.model_dump(mode="json", by_alias=True, exclude=set(record._copies), exclude_none=True)
    keys = {key: value for key, value in (keys | record._stored_keys).items() if value is not None}
    return keys | {key: {"file": f"inputs/{copy.name}", **copy.reading} for key, copy in record._copies.items()}
