"""HiGHS's options: our defaults, and the user's once they are checked."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from matricula.solvers.outcome import SolverChoiceError

# HiGHS's own gap of 1e-4 would call a second-best answer optimal.
DEFAULTS = {"log_to_console": "false", "mip_rel_gap": "0", "mip_abs_gap": "0"}


def highs_options(options: Mapping[str, Any]) -> dict[str, str]:
    return DEFAULTS | {name: _checked(name, value) for name, value in options.items()}


@lru_cache(typed=True)
def _checked(name: str, value: Any) -> str:
    import highspy

    key = f"options.{name}"
    if name == "time_limit":
        raise SolverChoiceError(key, "the time limit is for the whole run", "Set solver.time_limit instead.")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    found, kind = highs.getOptionType(name)
    if found != highspy.HighsStatus.kOk:
        raise SolverChoiceError(key, "HiGHS has no such option", "Take the name from HiGHS's list of options.")
    is_switch = isinstance(value, bool) and kind == highspy.HighsOptionType.kString
    text = ("on" if value else "off") if is_switch else str(value)
    # Setting a log file would create it, and checking must write nothing.
    if name != "log_file" and highs.setOptionValue(name, text) != highspy.HighsStatus.kOk:
        raise SolverChoiceError(key, f"HiGHS does not accept the value {text!r}", "See HiGHS's list of options.")
    return text
