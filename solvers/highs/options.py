"""HiGHS's options: our defaults, and the user's once they are checked."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from matricula.solvers.outcome import SolverChoiceError

# HiGHS's own gap of 1e-4 would call a second-best answer optimal.
DEFAULTS = {"log_to_console": "false", "mip_rel_gap": "0", "mip_abs_gap": "0"}
STRICT = {
    "mip_feasibility_tolerance": "1e-9",
    "primal_feasibility_tolerance": "1e-9",
    "dual_feasibility_tolerance": "1e-10",
    "qp_regularization_value": "1e-13",
}
"""For a second try at an answer that failed its check."""
DISTORTING = (
    "infinite_bound",
    "infinite_cost",
    "objective_bound",
    "small_matrix_value",
    "solve_relaxation",
    "user_bound_scale",
    "user_objective_scale",
)


def highs_options(options: Mapping[str, Any]) -> dict[str, str]:
    return DEFAULTS | {name: _checked(name, value) for name, value in options.items()}


def without_distortions(options: Mapping[str, str]) -> dict[str, str]:
    """Leaves out the options under which HiGHS solves another model than ours, so that its verdict proves nothing."""

    def distorts(name: str, value: str) -> bool:
        if name.endswith("_tolerance"):
            return float(value) > (1e-6 if name == "mip_feasibility_tolerance" else 1e-7)
        return name in DISTORTING

    return {name: value for name, value in options.items() if not distorts(name, value)}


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
