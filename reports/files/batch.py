"""The files that a batch adds beside its runs' folders: sweep.csv, a report that compares them, and result.json."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from matricula.inputs.errors import Fault, InputError
from matricula.inputs.scenario.values import cell_text
from matricula.reports.charts import Chart, Series
from matricula.reports.files.csv_file import csv_bytes
from matricula.reports.files.manifest import (
    FORMAT,
    MANIFEST,
    file_digest,
    is_unedited,
    read_manifest,
    result_destination,
    with_manifest,
)
from matricula.reports.files.replacement import EDITED, Destination
from matricula.reports.files.scratch import tidy
from matricula.reports.formats import CHANCES, label
from matricula.reports.page import Listing, Page
from matricula.reports.terminal import distinct_doubts

Row = dict[str, Any]
SWEEP, REPORT = "sweep.csv", "report.html"
RUNNING = {"format": FORMAT, "status": "running", "runs": []}
RELEASED_ROW = {
    "run": str,
    "scenario": str,
    "swept": dict,
    "status": str,
    "headline": str,
    "summary": dict,
    "exit_code": int,
    "reused": bool,
}
MOST_CHARTS, MOST_LINES, MOST_BARS = 10, 5, 30


def claim(folder: Path, members: Iterable[str], inputs: Sequence[Path]) -> None:
    """Mark the folder as a batch's before anything runs, unless its files or these runs' folders would lose something.

    Its other files and folders are left alone.
    """
    own, faults = _destination(folder, inputs), list[Fault]()
    own.check()
    tidy(folder)
    for name in members:
        try:
            result_destination(folder / name, inputs).check()
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)
    own.write(with_manifest({}, RUNNING))


def _destination(folder: Path, inputs: Sequence[Path] = ()) -> Destination:
    return Destination(folder / MANIFEST, _objection, inputs, (SWEEP, REPORT))


def _objection(path: Path) -> str | None:
    manifest = read_manifest(path.parent)
    if "runs" in manifest and is_unedited(manifest):
        if path.name == MANIFEST:
            return None
        if path.name in manifest["files"]:
            return None if file_digest(path) == manifest["files"][path.name] else EDITED
    elif _is_released(manifest):
        return None if _is_as_released(path, manifest["runs"]) else EDITED
    elif path.name == MANIFEST and "runs" in manifest:
        return "the file has been edited or is another program's, and would be overwritten"
    return "the file is not known to be a batch's, and would be overwritten"


def _is_released(manifest: dict[str, Any]) -> bool:
    """The first release stored no hashes for a batch. Its result.json is known by having just these keys."""
    if manifest == RUNNING:
        return True
    if set(manifest) != {"format", "status", "headline", "runs"} or manifest["format"] != 1:
        return False
    rows = manifest["runs"]
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        return False
    are_rows = all({key: type(value) for key, value in row.items()} == RELEASED_ROW for row in rows)
    return are_rows and manifest["headline"] == headline(rows)


def _is_as_released(path: Path, rows: Sequence[Row]) -> bool:
    """Its sweep.csv can be made again from the rows, if it got as far as storing them. The rest is known by form."""
    content = path.read_bytes()
    if path.name == SWEEP:
        return content == csv_bytes(sweep_table(rows)) if rows else b"run,scenario," in content[:16]
    if path.name == REPORT:
        is_whole = content.startswith(b"<!doctype html>") and content.rstrip().endswith(b"</html>")
        return is_whole and b"<title>Batch: " in content and (not rows or headline(rows).encode() in content)
    return True


def finish(folder: Path, rows: Sequence[Row], status: str) -> None:
    from matricula.reports.html.report import render_page

    table, swept = sweep_table(rows), _swept_keys(rows)
    figures = [name for name in table.columns if table[name].dtype.is_numeric() and name not in swept]
    idle = [name for name in figures if not (table[name] != 0).any()]
    figures = [name for name in figures if name not in idle]
    caption = "Each run has a folder of its name, with its own report."
    caption += " Figures that are 0 in every run are left out here." * bool(idle)
    shown = table.drop("doubts", *idle, strict=False).drop(
        "scenario", *([] if table["message"].count() else ["message"])
    )
    page = Page(
        [Listing("Runs", caption, shown, "sweep", tuple(figures), CHANCES)], [], list(_charts(table, swept, figures))
    )
    report = render_page(
        f"Batch: {folder.resolve().name}",
        headline(rows),
        page,
        doubts=distinct_doubts(rows),
        assurance=_assurance(rows),
    )
    files = {SWEEP: csv_bytes(table), REPORT: report.encode()}
    _destination(folder).write(with_manifest(files, description(rows, status)))


def _assurance(rows: Sequence[Row]) -> str:
    failed = sum(row["status"] == "error" for row in rows)
    if failed == len(rows):
        return "No run gave an answer to audit."
    return f"Every run {'that gave an answer ' * bool(failed)}passed its independent audit."


def description(rows: Sequence[Row], status: str) -> dict[str, Any]:
    runs = [row | {"swept": {key: _text(value) for key, value in row["swept"].items()}} for row in rows]
    return {"format": FORMAT, "status": status, "headline": headline(rows), "runs": runs}


def headline(rows: Sequence[Row]) -> str:
    statuses = ", ".join(
        f"{count:,} {status}" for status, count in Counter(row["status"] for row in rows).most_common()
    )
    return f"{len(rows):,} run{'s' * (len(rows) != 1)}: {statuses}."


def sweep_table(rows: Sequence[Row]) -> pl.DataFrame:
    swept = _swept_keys(rows)
    columns = [pl.Series(key, [row[key] for row in rows]) for key in ("run", "scenario")]
    columns += [_typed(pl.Series(key, [_text(row["swept"].get(key)) for row in rows], pl.String)) for key in swept]
    columns.append(pl.Series("status", [row["status"] for row in rows]))
    for key in _in_order(row["summary"] for row in rows):
        columns.append(
            pl.Series(
                f"{key} (result)" if key in swept else key, [row["summary"].get(key) for row in rows], strict=False
            )
        )
    if any(row.get("doubts") for row in rows):
        doubts = [" ".join(f"{each['where']}: {each['cause']}." for each in row["doubts"]) or None for row in rows]
        columns.append(pl.Series("doubts", doubts, pl.String))
    messages = [None if row["status"] == "optimal" else row["headline"] for row in rows]
    return pl.DataFrame([*columns, pl.Series("message", messages, pl.String)])


def _in_order(mappings: Iterable[dict[str, Any]]) -> list[str]:
    return list(dict.fromkeys(key for mapping in mappings for key in mapping))


def _swept_keys(rows: Sequence[Row]) -> list[str]:
    return _in_order(row["swept"] for row in rows)


def _text(value: Any) -> str | None:
    return json.dumps(value, default=str, ensure_ascii=False) if isinstance(value, dict | list) else cell_text(value)


def _typed(texts: pl.Series) -> pl.Series:
    if not texts.str.contains(r"^-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?$").all():
        return texts
    return texts.cast(pl.Float64 if texts.str.contains(".", literal=True).any() else pl.Int64)


def _charts(table: pl.DataFrame, swept: list[str], figures: list[str]) -> Iterator[Chart]:
    """Each figure that moves, against the numeric key with the most values. Other keys make the lines."""
    numeric = [key for key in swept if table[key].dtype.is_numeric()]
    axis = max(numeric, key=lambda key: table[key].n_unique(), default=None)
    moving = [name for name in figures if table[name].drop_nulls().n_unique() > 1] or figures[:2]
    moving = [name for at, name in enumerate(moving) if not any(table[name].equals(table[x]) for x in moving[:at])]
    for name in moving[:MOST_CHARTS]:
        if axis is None:
            rows = table.drop_nulls(name).head(MOST_BARS)
            names = rows.select(pl.concat_str(swept or "run", separator=", ", ignore_nulls=True)).to_series()
            bars = [Series("bars", names.to_list(), rows[name].to_list())]
            yield Chart(label(name), f"By {', '.join(swept) or 'run'}.", label(name), "", bars, sideways=True)
            continue
        others = [key for key in ("scenario", *swept) if key != axis and table[key].n_unique() > 1]
        lines = list(table.drop_nulls(axis).sort(axis).group_by(others or pl.lit(""), maintain_order=True))
        series = [
            Series("line", rows[axis].to_list(), rows[name].to_list(), ", ".join(map(str, key))) for key, rows in lines
        ]
        if len(series) > MOST_LINES:
            series = [Series("points", table[axis].to_list()[:2000], table[name].to_list()[:2000])]
        yield Chart(label(name), f"Against {axis}.", axis, label(name), series, "y" if name in CHANCES else "")
