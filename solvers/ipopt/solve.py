"""Solves any smooth Pyomo instance with Ipopt, and claims only what its local answer proves."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from matricula.solvers.attempts import is_unbounded, loaded
from matricula.solvers.highs.solve import highs_solver
from matricula.solvers.ipopt.bridge import DIVERGED, SOLVED, Iterate, run_ipopt
from matricula.solvers.ipopt.nonlinear import NonlinearProgram
from matricula.solvers.matrix import Floats, Matrix, to_matrix
from matricula.solvers.optimality import meets_optimality_conditions
from matricula.solvers.outcome import INACCURATE, INFEASIBLE, LOCAL_OPTIMUM, OPTIMAL, UNBOUNDED, Outcome
from matricula.solvers.scaling import NEAR_ONE, Scaling, scaling_of

FEASIBLE_WITHIN = 1e-6
RESCALINGS = 2


def solve_with_ipopt(instance: Any, deadline: float, options: Mapping[str, Any]) -> Outcome:
    program = NonlinearProgram(instance)
    sizes = len(program.variables), len(program.constraints)
    if (program.lower > program.upper).any() or (program.row_lower > program.row_upper).any():
        return Outcome("infeasible", "ipopt", *sizes, INFEASIBLE)
    units = _units_at(program, program.typical_point())
    if not (program.lower < program.upper).any():
        last = Iterate(program.lower, np.zeros(sizes[1]), SOLVED, OPTIMAL)
        if not _is_feasible(program, last.point, units):
            return Outcome("infeasible", "ipopt", *sizes, INFEASIBLE)
    else:
        last = _settled(program, units, deadline, options)
    if not _is_feasible(program, last.point, units):
        if _is_infeasible(program, last.point, deadline):
            return Outcome("infeasible", "ipopt", *sizes, INFEASIBLE)
        return Outcome("unknown", "ipopt", *sizes, INACCURATE if last.code == SOLVED else last.ending)
    is_converged = last.ending == OPTIMAL
    if last.code == DIVERGED or (not is_converged and _has_ray(instance, deadline)):
        return Outcome("unknown", "ipopt", *sizes, UNBOUNDED)
    is_optimal = is_converged and program.is_convex()
    outcome = Outcome(
        "optimal" if is_optimal else "feasible",
        "ipopt",
        *sizes,
        LOCAL_OPTIMUM if is_converged and not is_optimal else last.ending,
        program.sense * float(program.derivatives.values(last.point)[0]),
        is_converged=is_converged,
    )
    return loaded(outcome, program.expansion_at(last.point), last.point, last.duals)


def _settled(program: NonlinearProgram, units: Scaling, deadline: float, options: Mapping[str, Any]) -> Iterate:
    """Units that suit the start may not suit the optimum, so a doubtful answer is sought again in its own."""
    last = run_ipopt(program, program.start, units, deadline, options)
    if last.has_failed and not units.changes_nothing and not _is_feasible(program, last.point, units):
        last = run_ipopt(program, program.start, Scaling.none(program.expansion_at(last.point)), deadline, options)
    for rescalings_left in range(RESCALINGS, -1, -1):
        if last.code != SOLVED or not _is_feasible(program, last.point, units):
            break
        local = _units_at(program, last.point)
        if _is_stationary(program.expansion_at(last.point), last, units, local):
            return replace(last, ending=OPTIMAL)
        last = replace(last, ending=INACCURATE)
        if rescalings_left:
            again = run_ipopt(program, last.point, local, deadline, options)
            if not _is_feasible(program, again.point, units):
                break
            last = again
    return last


def _units_at(program: NonlinearProgram, point: Floats) -> Scaling:
    return scaling_of(program.expansion_at(point), NEAR_ONE, NEAR_ONE)


def _is_stationary(expansion: Matrix, last: Iterate, first: Scaling, local: Scaling) -> bool:
    # Loose bounds make the first units too coarse, and a flat optimum makes its own too fine.
    units = Scaling(
        np.minimum(first.columns, np.maximum(local.columns, 1)),
        np.minimum(first.rows, np.maximum(local.rows, 1)),
        min(first.objective, max(local.objective, 1)),
    )
    duals = last.duals * units.rows / units.objective
    return meets_optimality_conditions(units.applied_to(expansion), last.point / units.columns, duals)


def _is_feasible(program: NonlinearProgram, point: Floats, units: Scaling) -> bool:
    values, expansion = program.derivatives.values(point), program.expansion_at(point)
    terms = np.bincount(expansion.row, np.abs(expansion.coefficient * point[expansion.column]), len(values) - 1)
    slack = FEASIBLE_WITHIN * (np.minimum(units.rows, 1) + np.maximum(np.abs(values[1:]), terms))
    is_within = (values[1:] >= program.row_lower - slack) & (values[1:] <= program.row_upper + slack)
    return bool(np.isfinite(values).all() and is_within.all())


def _is_infeasible(program: NonlinearProgram, point: Floats, deadline: float) -> bool:
    """Ipopt's failure to find a point proves nothing, but a linear relaxation without one does."""
    relaxation = program.relaxation_at(point)
    return highs_solver(deadline, {})(scaling_of(relaxation).applied_to(relaxation), None).ending == INFEASIBLE


def _has_ray(instance: Any, deadline: float) -> bool:
    matrix = to_matrix(instance)
    return matrix is not None and is_unbounded(scaling_of(matrix).applied_to(matrix), highs_solver(deadline, {}))
