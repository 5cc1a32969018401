"""A user's own change to the models. It comes only from `extend=` or `--extend`, never from a scenario."""

import hashlib
import inspect
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from matricula.inputs.errors import InputError, refusal
from matricula.inputs.files import read_bytes

if TYPE_CHECKING:
    from matricula.inputs.tables.table import Table

Extend = Callable[[Any], Any]
"""It changes the `AbstractModel` that it is given, or returns another."""


@dataclass(frozen=True)
class Extension:
    name: str
    """Of the file, or else of the function."""
    path: Path | None
    source: bytes | None = field(repr=False)
    given: Extend | None = field(default=None, repr=False)
    """Without it, the source is run. That can be sent to another process, as a function cannot."""
    tables: list["Table"] = field(default_factory=list, repr=False)
    """Those of one run, as they were read. New parameters are filled from their columns."""
    models: dict[str, Any] = field(default_factory=dict, repr=False)
    """By name, each model as the function has left it in this run."""

    @staticmethod
    def of_file(path: Path) -> "Extension":
        return Extension(path.name, path, read_bytes(path, "--extend"))

    @staticmethod
    def of_function(function: object) -> "Extension":
        if not callable(function):
            raise refusal("extend", f"got a {type(function).__name__}", "Pass a function that takes the model.")
        name = getattr(function, "__name__", type(function).__name__)
        path = Path(function.__code__.co_filename) if inspect.isfunction(function) else None
        if path is None or not path.is_file():
            return Extension(name, None, None, function)
        return Extension(path.name, path, path.read_bytes(), function)

    def for_one_run(self) -> "Extension":
        """With the file run once, so that a fault in it shows before any solving."""
        return replace(self, given=self.given or self._loaded(), tables=[], models={})

    @property
    def record(self) -> dict[str, str | None]:
        return {"source": self.name, "sha256": None if self.source is None else hashlib.sha256(self.source).hexdigest()}

    def _loaded(self) -> Extend:
        module = sys.modules["matricula_extension"] = ModuleType("matricula_extension")
        module.__file__ = str(self.path)
        with self.faults("it cannot be loaded"):
            exec(compile(self.source or b"", str(self.path), "exec"), vars(module))
        if not callable(function := vars(module).get("extend")):
            raise refusal(str(self.path), "it has no function named extend", "Define one: def extend(model): ...")
        return function  # type: ignore[no-any-return]

    @contextmanager
    def faults(self, what: str, fix: str = "Correct the extension.") -> Iterator[None]:
        """Whatever the user's code raises is bad input, at the last of its lines that ran."""
        try:
            yield
        except (InputError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            lines = [
                each.lineno for each in traceback.extract_tb(error.__traceback__) if each.filename == str(self.path)
            ]
            lines += [error.lineno] if isinstance(error, SyntaxError) else []
            where = f"{self.path or self.name}, line {lines[-1]}" if lines else str(self.path or self.name)
            detail = " ".join(str(error).split())[:400]
            raise refusal(where, f"{what} ({type(error).__name__}: {detail})", fix) from error
