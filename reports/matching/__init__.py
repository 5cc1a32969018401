"""The matching report."""

from matricula.reports.matching.content import page

__all__ = ["page"]
