"""The portfolio report."""

from matricula.reports.portfolio.content import page

__all__ = ["page"]
