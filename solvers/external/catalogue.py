"""What differs from one solver to the next."""

import shutil
from dataclasses import dataclass
from importlib.util import find_spec


@dataclass(frozen=True)
class ExternalSolver:
    package: str | None
    """The Python package behind Pyomo's direct interface, which comes before the program."""
    program: str
    how_to_get: str
    time_limit: str
    """The name of that option."""
    zero_gap: dict[str, float]
    reports_bound: bool = True

    @property
    def has_package(self) -> bool:
        return self.package is not None and find_spec(self.package) is not None

    @property
    def is_installed(self) -> bool:
        return self.has_package or shutil.which(self.program) is not None


EXTERNAL = {
    "gurobi": ExternalSolver(
        "gurobipy", "gurobi.sh", "pip install gurobipy", "TimeLimit", {"MIPGap": 0, "MIPGapAbs": 0}
    ),
    "cplex": ExternalSolver(
        "cplex", "cplex", "pip install cplex", "timelimit", {"mip_tolerances_mipgap": 0, "mip_tolerances_absmipgap": 0}
    ),
    "scip": ExternalSolver(
        "pyscipopt", "scip", "pip install pyscipopt", "limits/time", {"limits/gap": 0, "limits/absgap": 0}
    ),
    "cbc": ExternalSolver(
        None, "cbc", "apt install coinor-cbc", "sec", {"ratioGap": 0, "allowableGap": 0, "increment": 1e-9}, False
    ),
    "glpk": ExternalSolver(None, "glpsol", "apt install glpk-utils", "tmlim", {"mipgap": 0}, False),
}
