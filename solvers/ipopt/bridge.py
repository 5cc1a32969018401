"""One run of Ipopt, in given units.

Pyomo's own cyipopt interface needs a compiled library that its wheel lacks, so Ipopt is fed from here.
"""

import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from matricula.solvers import journal
from matricula.solvers.ipopt.derivatives import Derivatives
from matricula.solvers.ipopt.nonlinear import NonlinearProgram
from matricula.solvers.ipopt.options import new_problem, set_ipopt_options
from matricula.solvers.ipopt.printing import STANDARD_ERROR, printing_to
from matricula.solvers.matrix import Floats
from matricula.solvers.outcome import TIME_LIMIT
from matricula.solvers.scaling import Scaling

SOLVED, ACCEPTABLE, DIVERGED, STOPPED_BY_US = 0, 1, 4, 5
LIMITS = (STOPPED_BY_US, -1, -4, -5)
"""The codes of the deadline, and of Ipopt's own limits on iterations and time."""


@dataclass(frozen=True)
class Iterate:
    """Where Ipopt stopped, in the model's own units."""

    point: Floats
    duals: Floats
    code: int
    ending: str

    @property
    def has_failed(self) -> bool:
        return self.code not in LIMITS


def run_ipopt(
    program: NonlinearProgram, start: Floats, units: Scaling, deadline: float, options: Mapping[str, Any]
) -> Iterate:
    bounds = program.lower / units.columns, program.upper / units.columns
    row_bounds = program.row_lower / units.rows, program.row_upper / units.rows
    callbacks = _Callbacks(program.derivatives, units, deadline)
    problem = new_problem(len(start), len(units.rows), callbacks, *bounds, *row_bounds)
    with _logged(options) as all_options:
        set_ipopt_options(problem, all_options)
        with printing_to(STANDARD_ERROR), closing(problem), np.errstate(all="ignore"):  # Closing can print too.
            point, info = problem.solve(start / units.columns)
    code = info["status"]
    return Iterate(
        np.clip(point * units.columns, program.lower, program.upper),
        -info["mult_g"] * units.objective / units.rows,
        SOLVED if code == ACCEPTABLE else code,  # Either claim is checked afterwards.
        TIME_LIMIT if code == STOPPED_BY_US else info["status_msg"].decode().split(".")[0],
    )


@contextmanager
def _logged(options: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    if not journal.keeps_log():
        yield options
        return
    with TemporaryDirectory() as folder:
        options = {"output_file": Path(folder, "log"), "file_print_level": 5, **options}
        yield options
        if (path := Path(str(options["output_file"]))).is_file():
            journal.write(path.read_text(errors="replace"))


class _Callbacks:
    """cyipopt's interface. Row 0 of the derivatives is the objective."""

    def __init__(self, derivatives: Derivatives, units: Scaling, deadline: float) -> None:
        self.derivatives, self.deadline = derivatives, deadline
        self.column_units, self.row_units = units.columns, np.concatenate([[units.objective], units.rows])
        (self.rows, self.columns), (first, second) = derivatives.jacobian_entries, derivatives.hessian_entries
        self.in_objective = self.rows == 0
        self.slope_factors = units.columns[self.columns] / self.row_units[self.rows]
        self.bend_factors = units.columns[first] * units.columns[second]

    def _values(self, point: Floats) -> Floats:
        return np.asarray(self.derivatives.values(point * self.column_units) / self.row_units)

    def _slopes(self, point: Floats) -> Floats:
        return np.asarray(self.derivatives.jacobian(point * self.column_units) * self.slope_factors)

    def objective(self, point: Floats) -> float:
        return float(self._values(point)[0])

    def constraints(self, point: Floats) -> Floats:
        return self._values(point)[1:]

    def gradient(self, point: Floats) -> Floats:
        gradient = np.zeros(len(point))
        gradient[self.columns[self.in_objective]] = self._slopes(point)[self.in_objective]
        return gradient

    def jacobianstructure(self) -> tuple[Any, Any]:
        return self.rows[~self.in_objective] - 1, self.columns[~self.in_objective]

    def jacobian(self, point: Floats) -> Floats:
        return np.asarray(self._slopes(point)[~self.in_objective])

    def hessianstructure(self) -> tuple[Any, Any]:
        return self.derivatives.hessian_entries

    def hessian(self, point: Floats, multipliers: Floats, objective_factor: float) -> Floats:
        weights = np.concatenate([[objective_factor], multipliers]) / self.row_units
        return np.asarray(self.derivatives.hessian(point * self.column_units, weights) * self.bend_factors)

    def intermediate(self, *progress: Any) -> bool:
        return time.monotonic() < self.deadline
