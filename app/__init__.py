"""matricula turns admissions questions into checked decisions.

The names in `__all__` are the public API. Every module below this one is internal.
"""

from typing import TYPE_CHECKING, Any

from matricula.inputs.errors import InputError

if TYPE_CHECKING:
    from matricula.api import Result, SweepResult, Trial, formulation, run, run_model

__all__ = ["InputError", "Result", "SweepResult", "Trial", "formulation", "run", "run_model"]


def __getattr__(name: str) -> Any:
    """Imports the rest on first use, so that `matricula --help` stays quick."""
    if name not in __all__:
        raise AttributeError(f"module 'matricula' has no attribute {name!r}")
    from matricula import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
