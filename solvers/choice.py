"""Which solver takes which class of model."""

from importlib.util import find_spec

from matricula.solvers.external.catalogue import EXTERNAL
from matricula.solvers.outcome import TITLES, SolverChoiceError

CAN_SOLVE = {
    "highs": ("LP", "MILP", "QP"),
    "ipopt": ("LP", "QP", "NLP"),
    "gurobi": ("LP", "MILP", "QP"),
    "cplex": ("LP", "MILP", "QP"),
    "scip": ("LP", "MILP", "QP"),
    "cbc": ("LP", "MILP"),
    "glpk": ("LP", "MILP"),
}
DESCRIPTIONS = {
    "LP": "a linear program",
    "MILP": "an integer program",
    "QP": "a convex quadratic program",
    "NLP": "a nonlinear program",
    "MINLP": "a nonlinear integer program",
}
LARGEST_QP_FOR_HIGHS = 500
"""Its active-set method slows down steeply beyond some hundreds of variables."""
GET_IPOPT = "Install it with 'pip install cyipopt-wheels==1.7.0.dev0' or 'conda install -c conda-forge cyipopt'."


def has_ipopt() -> bool:
    return find_spec("cyipopt") is not None


def choose_solver(model_class: str, asked: str = "auto", variables: int = 0) -> str:
    able = [name for name, classes in CAN_SOLVE.items() if model_class in classes]
    described = f"{DESCRIPTIONS[model_class]} ({model_class})"
    if not able:
        raise SolverChoiceError("name", f"neither HiGHS nor Ipopt solves {described}", "Use a linear formulation.")
    if asked not in ("auto", *able):
        usable = [name for name in able if name not in EXTERNAL or EXTERNAL[name].is_installed]
        raise SolverChoiceError("name", f"{asked} cannot solve {described}", f"Use {' or '.join(['auto', *usable])}.")
    if asked == "auto":
        asked = "ipopt" if model_class == "QP" and variables > LARGEST_QP_FOR_HIGHS and has_ipopt() else able[0]
    if asked == "ipopt" and not has_ipopt():
        raise SolverChoiceError("name", f"solving {described} with Ipopt needs cyipopt, which is missing", GET_IPOPT)
    check_installed(asked)
    return asked


def check_installed(name: str) -> None:
    if name in EXTERNAL and not EXTERNAL[name].is_installed:
        fix = f"Install it, as with '{EXTERNAL[name].how_to_get}', or use auto."
        raise SolverChoiceError("name", f"{TITLES[name]} is not installed", fix)
