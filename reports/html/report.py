"""report.html: one file, which needs no network."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from matricula.inputs.tables.record import in_words
from matricula.reports.formats import STATUS_MEANINGS, figure, label
from matricula.reports.html.drawing_process import start_drawing
from matricula.reports.html.groups import group_charts, group_listing, leading_figure
from matricula.reports.html.listings import shown
from matricula.reports.page import Listing, Page, page_of
from matricula.reports.terminal import audit_line, proof_line
from matricula.runners.result import Record

MOST_NAMES = 60


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"with_code": _with_code, "label": label, "figure": figure}
    return templates


def _with_code(text: str) -> Markup:
    """What stands between backticks is a line to paste."""
    pieces = text.split("`")
    return Markup().join(
        Markup("<code>{}</code>").format(piece) if odd % 2 else piece for odd, piece in enumerate(pieces)
    )


def render(record: Record) -> str:
    page = page_of(record)
    if (groups := record.tables.get("groups")) is not None:
        charts = group_charts(groups, label(leading_figure(groups)), leading_figure(groups))
        by_group = group_listing("Outcomes by group", "Someone with several values counts under each.", groups)
        page = replace(page, charts=[*page.charts, *charts], listings=[*page.listings, by_group])
    facts = {
        "title": record.name,
        "headline": record.headline,
        "has_csv": "csv" in record._settings.outputs,
        "record": record,
        "doubts": record.doubts,
        "reading": {key: in_words(table, MOST_NAMES) for key, table in record.reading.items()},
        "meaning": page.meaning or STATUS_MEANINGS[record.status],
        "audit_line": audit_line(record),
        "proof_line": proof_line(record),
    }
    return _filled("report.html", page, lambda listing: _with_reasons(_with_carried(listing, record), record), facts)


def _with_reasons(listing: Listing, record: Record) -> Listing:
    if not listing.has_reasons or record._reasons is None:
        return listing
    reasons = record._reasons()
    person = reasons.columns[0]
    rows = listing.rows.join(reasons.select(person, "reason"), person, how="left", maintain_order="left")
    return replace(listing, rows=rows)


def _with_carried(listing: Listing, record: Record) -> Listing:
    """A listing of the main table shows the carried columns right after the identifiers."""
    beside = record._carried
    if listing.file != beside.table or not beside.columns:
        return listing
    rows = listing.rows.drop(beside.columns, strict=False)
    keys = [key for key in beside.keys if key in rows.columns]
    names = [f"{name} " for name in beside.columns]  # So that none clashes with a column of the listing.
    carried = record.tables[beside.table][[*keys, *beside.columns]].unique(keys)
    carried.columns = [*keys, *names]
    joined = rows.join(carried, keys, how="left", maintain_order="left", nulls_equal=True)
    after = rows.columns.index(keys[0]) + 1
    return replace(listing, rows=joined[[*rows.columns[:after], *names, *rows.columns[after:]]], verbatim=tuple(names))


def render_page(title: str, headline: str, page: Page, template: str = "frame.html", **facts: Any) -> str:
    return _filled(
        template, page, lambda listing: listing, facts | {"title": title, "headline": headline, "has_csv": True}
    )


def _filled(template: str, page: Page, completed: Callable[[Listing], Listing], facts: dict[str, Any]) -> str:
    """The template is compiled, and `completed` adds to each listing, while the charts are being drawn."""
    pictures = start_drawing(page.charts)
    frame = _templates().get_template(template)
    listings = [shown(completed(listing)) for listing in page.listings]
    return frame.render(page=page, charts=list(zip(page.charts, pictures(), strict=True)), listings=listings, **facts)
