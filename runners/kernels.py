"""The decorators for compiled loops. They compile on first use, and are cached on disk.

numba counts references to every array of a tuple that a function takes, unless the function has no branches and calls
nothing. So what is called in an innermost loop either is that simple, or takes only the arrays that it needs.
"""

import hashlib
import inspect
import pickletools
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
OPTIONS = {"error_model": "numpy", "nogil": True}


def kernel(function: Function) -> Function:
    """numba's cache goes by a function's name and its own file, so the name gets a hash of all that is compiled in."""
    import numba

    source, name = Path(inspect.getfile(function)), function.__name__
    stamp = _stamp(sys.modules[function.__module__])
    function.__qualname__ = f"{name}.{stamp}"
    try:
        jitted = numba.njit(cache=True, **OPTIONS)(function)
        if numba.extending.is_jitted(jitted):  # NUMBA_DISABLE_JIT leaves it plain.
            for file in Path(jitted.stats.cache_path).glob(f"{source.stem}.{name}.*.nb[ic]"):
                if stamp not in file.name or not _is_whole(file):
                    file.unlink(missing_ok=True)
    except (RuntimeError, OSError):  # The cache cannot be written.
        jitted = numba.njit(**OPTIONS)(function)
    return cast(Function, jitted)


def _stamp(module: ModuleType) -> str:
    """Of the module's source and constants, and those of every module whose kernels it can reach."""
    from numba.extending import is_jitted

    package, modules = module.__name__.partition(".")[0], [module]
    found: list[object] = [OPTIONS]
    for each in modules:  # It grows on the way.
        found.append(inspect.getsource(each))
        values = list(vars(each).values())
        for value in values:
            other = inspect.getmodule(value.py_func) if is_jitted(value) else value
            if isinstance(value, tuple):
                values.extend(value)
            elif isinstance(value, int | float | np.generic | np.ndarray):
                found.append(np.asarray(value).tolist())
            elif isinstance(other, ModuleType) and other.__name__.startswith(package) and other not in modules:
                modules.append(other)
    return hashlib.sha256(repr(found).encode()).hexdigest()[:12]


def _is_whole(file: Path) -> bool:
    """A full disk or a power cut can cut a cache file short. An index is two pickles, and compiled code is one."""
    try:
        with file.open("rb") as stream:
            for _ in range(2 if file.suffix == ".nbi" else 1):
                list(pickletools.genops(stream))
    except (ValueError, OSError):
        return False
    return True


def inner_kernel(function: Function) -> Function:
    """For kernels to call. It is cached as a part of them."""
    import numba

    return cast(Function, numba.njit(**OPTIONS)(function))
