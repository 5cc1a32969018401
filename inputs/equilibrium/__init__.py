"""The equilibrium scenario and its table."""

from matricula.inputs.equilibrium.schema import EquilibriumScenario as Schema
from matricula.inputs.equilibrium.students import Students, read

__all__ = ["Schema", "Students", "read"]
