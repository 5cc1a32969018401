"""Tells the class of an instance, which decides who can solve it."""

from typing import Any

import numpy as np

from matricula.solvers.matrix import Matrix, free_variables, to_matrix


def classify(instance: Any) -> str:
    """Return LP, MILP, QP (convex), NLP, or MINLP for anything both integer and nonlinear."""
    return class_of(instance, to_matrix(instance))


def class_of(instance: Any, matrix: Matrix | None) -> str:
    if matrix is None:
        return "MINLP" if any(variable.is_integer() for variable in free_variables(instance)) else "NLP"
    if matrix.integer.any():
        return "MINLP" if matrix.hessian else "MILP"
    if matrix.hessian:
        # HiGHS assumes convexity, and would call a saddle point optimal.
        return "QP" if is_positive_semidefinite(matrix.hessian) else "NLP"
    return "LP"


def is_positive_semidefinite(hessian: dict[tuple[int, int], float]) -> bool:
    if any(a == b and value < 0 for (a, b), value in hessian.items()):
        return False
    coupled = {index: place for place, index in enumerate({index for a, b in hessian if a != b for index in (a, b)})}
    dense = np.zeros((len(coupled), len(coupled)))
    for (a, b), value in hessian.items():
        if a in coupled and b in coupled:
            dense[coupled[a], coupled[b]] = dense[coupled[b], coupled[a]] = value
    diagonal = np.sqrt(dense.diagonal())
    if not diagonal.all():
        return False
    # With a unit diagonal, the test does not depend on the variables' units.
    return not coupled or bool(np.linalg.eigvalsh(dense / np.outer(diagonal, diagonal))[0] >= -1e-12 * len(coupled))
