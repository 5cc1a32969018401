"""The scholarship scenario and its tables."""

from matricula.inputs.scholarship.admits import Admits, read
from matricula.inputs.scholarship.schema import ScholarshipScenario as Schema

__all__ = ["Admits", "Schema", "read"]
