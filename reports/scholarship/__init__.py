"""The scholarship report."""

from matricula.reports.scholarship.content import page

__all__ = ["page"]
