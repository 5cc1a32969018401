"""Keeps the options that make a solver write a file from overwriting one of the user's."""

import glob
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from matricula.solvers.external.catalogue import EXTERNAL
from matricula.solvers.outcome import SolverChoiceError

# A solver's own earlier log may be replaced, so that a scenario that keeps one can be run again.
LOG_OPENINGS = {
    "log_file": rb"\s*(Running HiGHS|(LP|MIP|QP) +has \d+ row)",
    "output_file": rb"\s*(This is Ipopt version|List of user-set options)",
    "log": rb"\s*GLPSOL",
    "logfile": rb"\s*Gurobi .* logging started",
}
READ_BY_EXTERNAL = ("ini", "use", "inputfile", "mipstart", "basisin", "priorityin")


def check_option_files(solver: str, options: Mapping[str, Any]) -> None:
    """For the start of a run, since its first solve creates the files."""
    for key, option, path in _files_named(options) if solver in EXTERNAL else _files_written(options):
        try:
            if not path.is_file() or _is_own_log(option, path):
                continue
        except (OSError, ValueError) as error:
            raise SolverChoiceError(f"options.{key}", f"{path} cannot be used ({error})", "Name another.") from None
        fix = "Name a file that does not exist yet, or move that one away."
        raise SolverChoiceError(f"options.{key}", f"the solver would overwrite {path}", fix)


def _files_written(options: Mapping[str, Any]) -> Iterator[tuple[str, str, Path]]:
    """The scenario's key, the option that writes, and its file."""
    for name, value in options.items():
        if name.endswith("_file") and not name.startswith("read_") and not name.endswith("_to_file"):
            yield name, name.rpartition(".")[2], Path(str(value))
        elif name == "write_matrix_image" and str(value).lower() not in ("false", "f", "off", "0"):
            yield name, name, Path("LpMatrix.pbm")
    further = Path(str(options.get("option_file_name", "")))
    try:
        text = further.read_text(errors="replace") if further.is_file() else ""
    except (OSError, ValueError):
        text = ""  # Ipopt cannot read it either.
    for quoted, bare in re.findall(r'(?im)^[^#\n]*\boutput_file\s+(?:"([^"]*)"|(\S+))', text):
        yield "option_file_name", "output_file", Path(quoted or bare)


def _files_named(options: Mapping[str, Any]) -> Iterator[tuple[str, str, Path]]:
    """The other solvers have many options that write, under names that can be shortened, so any value may be a file."""
    for name, value in options.items():
        option, path = name.lower(), Path(str(value))
        if option not in READ_BY_EXTERNAL:
            yield name, option, path.expanduser() if str(value).startswith("~/") else path
        if option == "solfiles":  # Gurobi adds a number to it.
            yield from ((name, option, each) for each in path.parent.glob(f"{glob.escape(path.name)}_*.sol"))


def _is_own_log(option: str, path: Path) -> bool:
    if option not in LOG_OPENINGS:
        return False
    with path.open("rb") as file:
        opening = file.read(200)
    return not opening or re.match(LOG_OPENINGS[option], opening) is not None
