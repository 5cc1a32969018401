"""The allocation scenario and its tables."""

from matricula.inputs.allocation.preferences import Preferences, read
from matricula.inputs.allocation.schema import AllocationScenario as Schema

__all__ = ["Preferences", "Schema", "read"]
