"""What a result folder holds."""

import io
import json
from pathlib import Path
from typing import Any

import polars as pl
import yaml

from matricula.inputs.errors import Fault, refusal
from matricula.inputs.files import read_bytes
from matricula.reports.files.csv_file import csv_bytes
from matricula.reports.files.manifest import FORMAT, MANIFEST, digest, result_destination, with_manifest
from matricula.reports.formats import label
from matricula.reports.terminal import audit_line, proof_line
from matricula.runners.result import Record

VIEWS = ("report.html", "result.xlsx")


def save(record: Record, folder: Path) -> None:
    result_destination(folder, record._input_files).write(contents(record))


def contents(record: Record) -> dict[str, bytes]:
    files = {f"inputs/{copy.name}": copy.content for copy in record._copies.values()}
    files["scenario.yaml"] = yaml.safe_dump(_standalone_scenario(record), sort_keys=False, allow_unicode=True).encode()
    if record._solver_log is not None:
        files["solver.log"] = record._solver_log.encode()
    if "csv" in record._settings.outputs:
        files |= {f"{name}.csv": csv_bytes(table) for name, table in record.tables.items()}
    else:  # For `explain` and `compare`.
        files |= {f"tables/{name}.parquet": _parquet_bytes(table) for name, table in record.tables.items()}
    if "xlsx" in record._settings.outputs:
        from matricula.reports.files.workbook import workbook_bytes

        opening = [
            ("Name", record.name),
            ("Status", record.status),
            *(("Doubt", str(Fault(**doubt))) for doubt in record.doubts),
            ("Decision", record.headline),
            ("Audit", audit_line(record)),
            ("Proof", proof_line(record)),
        ]
        figures = [(label(key), value) for key, value in record.summary.items() if value is not None]
        closing = [*(("Note", note) for note in record.notes), ("Method", record.model["description"])]
        files["result.xlsx"] = workbook_bytes([*opening, *figures, *closing], record.tables)
    if "html" in record._settings.outputs:
        from matricula.reports.html.report import render

        files["report.html"] = render(record).encode()
    return with_manifest(files, description(record))


def read_description(folder: Path, every_file: bool = False) -> dict[str, Any]:
    """Return result.json, if the folder is as it was written. The VIEWS count only with `every_file`."""
    if not (folder / MANIFEST).is_file():
        raise refusal(folder, f"this is not a result folder: it has no {MANIFEST}", "Name one that 'run' wrote.")
    try:
        stored: dict[str, Any] = json.loads(read_bytes(folder / MANIFEST, "RESULT"))
        if stored["format"] > FORMAT:
            raise refusal(folder, "a later release of matricula wrote this result", "Upgrade matricula.")
        if "runs" in stored:
            raise refusal(folder, "this is a batch", "Name the folder of one of its runs.")
        if "problem" not in stored:
            raise refusal(folder, "this is not the result of a run", "Name a folder that 'run' wrote.")
        hashes = {name: recorded for name, recorded in stored["files"].items() if every_file or name not in VIEWS}
    except (ValueError, KeyError, TypeError, AttributeError):
        raise refusal(folder / MANIFEST, "the file is damaged", "Run its scenario.yaml into another folder.") from None
    for name, recorded in hashes.items():
        if digest(read_bytes(folder / name, "RESULT")) != recorded:
            cause = "the file has changed since the run, so it no longer shows what was audited"
            fix = "Run the scenario into another folder. To judge an edited decision, use 'verify'."
            raise refusal(folder / name, cause, fix)
    return stored


def _parquet_bytes(table: pl.DataFrame) -> bytes:
    content = io.BytesIO()
    table.write_parquet(content)
    return content.getvalue()


def description(record: Record) -> dict[str, Any]:
    keys = (
        "problem",
        "name",
        "status",
        "headline",
        "summary",
        "doubts",
        "notes",
        "reading",
        "model",
        "audit",
        "provenance",
    )
    return {"format": FORMAT, **{key: getattr(record, key) for key in keys}}


def _standalone_scenario(record: Record) -> dict[str, Any]:
    """Defaults are written out, so that the folder means the same if a later release changes them."""
    keys = record._settings.model_dump(
        mode="json", by_alias=True, exclude={*record._copies, *record._settings.unstated_keys()}, exclude_none=True
    )
    keys = {key: value for key, value in (keys | record._stored_keys).items() if value is not None}
    return keys | {key: {"file": f"inputs/{copy.name}", **copy.reading} for key, copy in record._copies.items()}
