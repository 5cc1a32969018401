"""The folder that `compare --out` writes: a page for a committee, and its tables."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from matricula.reports.charts import Chart, Series
from matricula.reports.files.csv_file import csv_bytes
from matricula.reports.files.manifest import FORMAT, with_manifest
from matricula.reports.formats import is_chance, label
from matricula.reports.html.groups import group_charts, group_listing
from matricula.reports.html.report import render_page
from matricula.reports.page import Listing, Page
from matricula.reports.terminal import distinct_doubts

Side = tuple[Path, Mapping[str, Any]]
"""A result's folder, and its result.json."""
CAPTIONS = {
    "figures": ("Figures that move", "Those that are not listed are the same in both."),
    "settings": ("Settings that differ", "The scenario's keys, and the tables whose contents changed."),
}


def comparison_files(
    before: Side, after: Side, headline: str, counts: Mapping[str, int], tables: Mapping[str, pl.DataFrame]
) -> dict[str, bytes]:
    listings = [_listing(name, table) for name, table in tables.items() if table.height]
    moves = Series("bars", ["Gain", "Lose"], [counts.get("gains", 0), counts.get("loses", 0)])
    charts = [Chart("Gains and losses", "From the first result to the second.", "How many", "", [moves], sideways=True)]
    if "groups" in tables:
        charts += group_charts(tables["groups"], "Gains and losses", "gains", "loses")
    sides = [
        {"side": side, "folder": folder.resolve().name, **{key: result[key] for key in ("name", "status", "headline")}}
        for side, (folder, result) in (("Before", before), ("After", after))
    ]
    title = f"From {sides[0]['folder']} to {sides[1]['folder']}"
    doubts = distinct_doubts([before[1], after[1]])
    page = render_page(title, headline, Page(listings, [], charts), "comparison.html", sides=sides, doubts=doubts)
    files = {f"{name}.csv": csv_bytes(table) for name, table in tables.items()} | {"report.html": page.encode()}
    return with_manifest(files, {"format": FORMAT, "compared": sides, "headline": headline, "counts": dict(counts)})


def _listing(name: str, table: pl.DataFrame) -> Listing:
    if name == "groups":
        return group_listing("By group", "How many in each group gain, and how many lose.", table)
    title, caption = CAPTIONS.get(name, (f"{label(name)} that change", "Those that are not listed stay as they were."))
    shares = tuple(each for each in table.columns if is_chance(each.removesuffix("_before").removesuffix("_after")))
    return Listing(title, caption, table, name, percent=shares)
