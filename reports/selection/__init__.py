"""The selection report."""

from matricula.reports.selection.content import page

__all__ = ["page"]
