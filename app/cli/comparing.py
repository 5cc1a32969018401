"""What `matricula compare` does with two results."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl
import yaml

from matricula.cli.results import files_of, open_result
from matricula.inputs.errors import refusal
from matricula.inputs.tables.advice import in_one_line
from matricula.inputs.tables.carrying import with_carried
from matricula.problems import problem_named
from matricula.reports.files.manifest import comparison_destination
from matricula.reports.formats import cell, figure, label
from matricula.runners.people import changes_by_group
from matricula.runners.placements import compare_placements
from matricula.runners.stored import Comparison, Stored

NOT_SET = "(the default)"


def compare(first: Path, second: Path, out: Path | None = None) -> Comparison:
    before, after = open_result(first), open_result(second)
    comparison = _compared(before, after)
    tables = {"figures": _moved_figures(before, after)}
    if comparison.changes is not None and (before.groups or after.groups):
        tables["groups"] = changes_by_group(comparison.changes, before, after)
    comparison = replace(comparison, tables=tables | comparison.tables)
    if out:
        _write_page(before, after, comparison, out)
    return comparison


def _compared(before: Stored[object], after: Stored[object]) -> Comparison:
    """Results of two problems have only their placements in common."""
    names = [stored.description["problem"] for stored in (before, after)]
    first, second = map(problem_named, names)
    if first is second:
        return first.compare(before, after)
    if first.placements is None or second.placements is None:
        cause = f"this is a result of {names[1]}, and {before.folder} is one of {names[0]}"
        raise refusal(after.folder, cause, "Compare two alike.")
    old, new = first.placements(before), second.placements(after)
    if old.held.join(new.held, "applicant", how="semi").is_empty():
        cause = f"it has no applicant in common with {before.folder}"
        raise refusal(after.folder, cause, "Compare results for the same applicants.")
    return compare_placements(old, new)


def _moved_figures(before: Stored[object], after: Stored[object]) -> pl.DataFrame:
    old, new = ({"status": each.description["status"], **each.description["summary"]} for each in (before, after))
    is_one_problem = before.description["problem"] == after.description["problem"]
    keys = list(old | new) if is_one_problem else [key for key in old if key in new]
    moved = []
    for key in (key for key in keys if old.get(key) != new.get(key)):
        shown = [figure(side.get(key), key) for side in (old, new)]
        if shown[0] == shown[1]:  # The change is in digits that a headline leaves out.
            shown = [cell(side.get(key)) for side in (old, new)]
        moved.append((label(key), *shown))
    return pl.DataFrame(moved, schema=dict.fromkeys(("figure", "before", "after"), pl.String), orient="row")


def _changed_settings(before: Stored[object], after: Stored[object]) -> pl.DataFrame:
    def settings(stored: Stored[object]) -> dict[str, str]:
        keys = yaml.safe_load((stored.folder / "scenario.yaml").read_bytes())
        inputs = stored.description["provenance"]["inputs"]
        for key, table in inputs.items():
            keys[key]["file"] = f"{table['source']} (SHA-256 {table['sha256'][:8]})"
        return dict(_flattened(keys))

    old, new = settings(before), settings(after)
    rows = [(key, old.get(key, NOT_SET), new.get(key, NOT_SET)) for key in old | new if old.get(key) != new.get(key)]
    return pl.DataFrame(rows, schema=dict.fromkeys(("setting", "before", "after"), pl.String), orient="row")


def _flattened(keys: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in keys.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value != []:
            yield f"{prefix}{key}", value if isinstance(value, str) else in_one_line(value)


def _write_page(before: Stored[object], after: Stored[object], comparison: Comparison, out: Path) -> None:
    from matricula.reports.files.comparison import comparison_files

    tables = {"settings": _changed_settings(before, after)}
    for name, table in comparison.tables.items():
        first = table.columns[0]
        carried = [each for each in after.carried if each.keys.columns == [first]]
        joined = with_carried(table, carried)
        tables[name] = joined[[first, *joined.columns[table.width :], *table.columns[1:]]]
    sides = ((each.folder, each.description) for each in (before, after))
    files = comparison_files(next(sides), next(sides), comparison.headline, comparison.counts, tables)
    comparison_destination(out, [*files_of(before), *files_of(after)]).write(files)
