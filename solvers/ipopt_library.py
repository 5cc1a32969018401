"""Loads cyipopt's compiled core, and leaves the rest of its package until someone uses it.

The package imports scipy.optimize for a wrapper that is not used here, and Pyomo then adds scipy.stats. Together they
take longer than solving for 10,000 variables.
"""

import contextlib
import importlib
import importlib.util
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any


@dataclass(frozen=True)
class Ipopt:
    problem: Callable[..., Any]
    """cyipopt's `Problem`."""
    version: tuple[int, ...]
    wrapper_version: str


@cache
def load_ipopt() -> Ipopt:
    # Otherwise Ipopt's Fortran parts hold their text back until standard output is no longer diverted.
    os.environ.setdefault("GFORTRAN_UNBUFFERED_PRECONNECTED", "y")
    if "cyipopt" not in sys.modules:
        with contextlib.suppress(Exception):  # Another build may be laid out differently, or need its package to load.
            return _core_alone()
    import cyipopt

    return Ipopt(cyipopt.Problem, cyipopt.IPOPT_VERSION, cyipopt.__version__)


def _core_alone() -> Ipopt:
    spec = importlib.util.find_spec("cyipopt")
    if spec is None or spec.loader is None:
        raise ModuleNotFoundError("cyipopt")
    on_first_use = importlib.util.LazyLoader(spec.loader)
    # The core imports one of the package's modules, for which a package that has not yet run will do.
    package = sys.modules["cyipopt"] = importlib.util.module_from_spec(spec)
    try:
        core, about = importlib.import_module("ipopt_wrapper"), importlib.import_module("cyipopt.version")
        return Ipopt(core.Problem, core.IPOPT_VERSION, about.__version__)
    finally:
        # The same object becomes the whole package, so that it keeps the modules that the core has seen.
        on_first_use.exec_module(package)
