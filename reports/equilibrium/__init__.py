"""The equilibrium report."""

from matricula.reports.equilibrium.content import page

__all__ = ["page"]
