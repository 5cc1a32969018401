"""The decorators for compiled loops. They compile on first use, and are cached on disk.

A kernel must not allocate: its caller provides every array. That lets numba drop reference counting, which would
dominate calls that pass many arrays.
"""

import hashlib
import inspect
import pickletools
import re
from collections.abc import Callable
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy", "nogil": True}
PATIENCE = 0.25
"""Seconds of work without compiled loops. Loading numba takes about four times as long."""
IMPORTS = re.compile(r"^(?:from|import) ([\w.]+)(?: import (\([^)]*\)|.*))?", re.MULTILINE)
_seconds_of_work = 0.0


def kernel(function: Function) -> Function:
    """numba's cache goes by a function's name and its own file, so the name gets a hash of what that file imports."""
    import numba

    source, name = Path(inspect.getfile(function)), function.__name__
    stamp = _hash_with_imports(source, function.__globals__.get("__package__") or "")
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


@cache
def _hash_with_imports(source: Path, package: str) -> str:
    """Of a file and all that it imports from its own package, however indirectly: constants are compiled in too."""
    root = source.parents[package.count(".") + bool(package)]
    files, waiting = set[Path](), {source}
    while waiting:
        files |= waiting
        waiting = {each for file in waiting for each in _imports(file, root, package.partition(".")[0])} - files
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()[:12]


@cache
def _imports(file: Path, root: Path, top_package: str) -> list[Path]:
    found = []
    for written, names in IMPORTS.findall(file.read_text("utf-8")):
        module = resolve_name(written, ".".join(file.parent.relative_to(root).parts))
        if module.startswith(top_package):
            path = root.joinpath(*module.split("."))
            found += [
                path.with_suffix(".py"),
                *(path / f"{name}.py" for name in ("__init__", *re.findall(r"\w+", names))),
            ]
    return [path for path in found if path.is_file()]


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
    """For kernels only to call. Without an entry for Python it compiles faster, and calling it from there crashes."""
    import numba

    return cast(Function, numba.njit(no_cpython_wrapper=True, **OPTIONS)(function))


def is_worth_compiling(seconds: float) -> bool:
    """Counts work that would take about so long uncompiled. Once there has been enough, it stays true."""
    global _seconds_of_work
    _seconds_of_work += seconds
    return _seconds_of_work > PATIENCE


@cache
def compiled(function: Function, *inner: Callable[..., Any]) -> Function:
    """A kernel from a plain function and those that it calls, for loops that a small run does without numba."""
    from numba.extending import register_jitable

    for each in inner:
        register_jitable(**OPTIONS)(each)
    return kernel(function)
