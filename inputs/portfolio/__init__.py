"""The portfolio scenario and its table."""

from matricula.inputs.portfolio.colleges import Colleges, read
from matricula.inputs.portfolio.schema import PortfolioScenario as Schema

__all__ = ["Colleges", "Schema", "read"]
