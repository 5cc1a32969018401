"""report.html: one file, which needs no network."""

import importlib
from pathlib import Path
from typing import Any

import jinja2

from matricula.reports.easel import draw_all
from matricula.reports.formats import STATUS_MEANINGS, cell, figure, label
from matricula.reports.page import Listing, Page
from matricula.reports.terminal import audit_line
from matricula.runners.result import Record

MOST_ROWS = 3_000


def render(record: Record) -> str:
    page: Page = importlib.import_module(f"matricula.reports.{record.problem}").page(record)
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"label": label, "figure": figure}
    return templates.get_template("report.html").render(
        record=record,
        meaning=STATUS_MEANINGS[record.status],
        audit_line=audit_line(record),
        page=page,
        charts=list(zip(page.charts, draw_all(page.charts), strict=True)),
        listings=[_shown(listing) for listing in page.listings],
        has_csv="csv" in record._settings.outputs,
    )


def _shown(listing: Listing) -> dict[str, Any]:
    rows = listing.rows.head(MOST_ROWS)
    styles = dict.fromkeys(listing.rounded, figure) | dict.fromkeys(listing.percent, "{:.1%}".format)
    columns = [
        ["" if value is None else styles.get(column.name, cell)(value) for value in column.to_list()] for column in rows
    ]
    return {
        "listing": listing,
        "headers": [(label(column.name), column.dtype.is_numeric()) for column in rows],
        "rows": list(zip(*columns, strict=True)),
    }
