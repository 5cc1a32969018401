"""Ipopt's options: our defaults, and the user's once they are checked."""

import contextlib
import os
from collections.abc import Mapping
from typing import Any

from matricula.solvers.ipopt.printing import NOWHERE, printing_to
from matricula.solvers.outcome import SolverChoiceError

DEFAULTS = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-9,
    "bound_relax_factor": 1e-10,
    "mu_strategy": "adaptive",
    "option_file_name": "",  # Otherwise a stray ipopt.opt in the working folder would steer the solve.
}


def new_problem(*description: Any) -> Any:
    # Otherwise Ipopt's Fortran parts hold their text back until standard output is no longer diverted.
    os.environ.setdefault("GFORTRAN_UNBUFFERED_PRECONNECTED", "y")
    import cyipopt

    return cyipopt.Problem(*description)


def set_ipopt_options(problem: Any, options: Mapping[str, Any]) -> None:
    with printing_to(NOWHERE):  # Ipopt complains of each type that is tried in vain.
        for name, value in (DEFAULTS | dict(options)).items():
            _set_option(problem, name, value)


def check_ipopt_options(options: Mapping[str, Any]) -> None:
    """Ipopt judges an option only on a problem, so this sets them on one that is never solved."""
    if options:
        set_ipopt_options(new_problem(1, 0, _Unsolved()), options)


class _Unsolved:
    """The two callbacks that cyipopt insists on."""

    objective = gradient = abs


def _set_option(problem: Any, name: str, value: Any) -> None:
    """A scenario gives text, and Ipopt wants each option in its own type."""
    text = ("yes" if value else "no") if isinstance(value, bool) else str(value)
    for kind in (int, float, str):
        with contextlib.suppress(ValueError, TypeError, OverflowError):
            problem.add_option(name, kind(text))
            return
    raise SolverChoiceError(f"options.{name}", f"Ipopt does not accept {name} = {text}", "See Ipopt's list of options.")
