"""Rebuilds each paper from its scenario files, and sets our values beside the published ones."""

import importlib
from collections import Counter
from dataclasses import asdict
from pathlib import Path

import polars as pl

from matricula.inputs.errors import listed, near_miss, quoted, refusal
from matricula.replication.study import MISMATCH, Study
from matricula.reports.files.csv_file import csv_bytes
from matricula.reports.files.manifest import FORMAT, result_destination, with_manifest
from matricula.reports.html.report import render_page
from matricula.reports.page import Listing, Page
from matricula.runners.clock import Progress

PAPERS = {
    "agoston": "matching",
    "duran": "selection",
    "white": "scholarship",
    "kapur-application": "portfolio",
    "kapur-markets": "equilibrium",
}


def replicate_papers(asked: str | None, out: Path, full: bool, progress: Progress) -> tuple[str, bool]:
    """Return a summary, and whether all that should reproduce did. A paper also goes by the name of its problem."""
    papers = [
        paper
        for paper, problem in PAPERS.items()
        if asked is None or asked.lower() in (paper, problem, paper.split("-")[0])
    ]
    if not papers:
        raise refusal(
            "PAPER", f"there is no paper {quoted(asked)}", f"{near_miss(asked, PAPERS)}Use one of: {listed(PAPERS)}."
        )
    for paper in papers:
        result_destination(out / paper).check()
    lines, agrees = [], True
    for paper in papers:
        module, study = importlib.import_module(f"{__name__}.{paper.replace('-', '_')}"), Study(paper, full, progress)
        module.replicate(study)
        tally = ", ".join(
            f"{count} {verdict}" for verdict, count in Counter(row.verdict for row in study.rows).most_common()
        )
        _write(study, module.TITLE, f"Values compared: {tally}.", out / paper)
        lines.append(f"{paper}: {tally}.\n  {out / paper / 'report.html'}")
        for row in (row for row in study.rows if row.verdict == MISMATCH):
            lines.append(f"  {row.source}, {row.item}: published {row.published}, ours {row.ours}")
            agrees = False
    return "\n".join(lines), agrees


def _write(study: Study, title: str, headline: str, folder: Path) -> None:
    table = pl.DataFrame([asdict(row) for row in study.rows])
    listings = [
        Listing(source, study.captions.get(source, ""), rows.drop("source"), "replication", wraps=True)
        for (source,), rows in table.group_by("source", maintain_order=True)
    ]
    files = {
        "replication.csv": csv_bytes(table),
        "report.html": render_page(title, headline, Page(listings, [], study.charts)).encode(),
    }
    description = {"format": FORMAT, "paper": study.paper, "headline": headline, "provenance": {"full": study.full}}
    result_destination(folder).write(with_manifest(files, description))
