"""Which solver takes which class of model."""

from matricula.solvers.outcome import SolverChoiceError

CAN_SOLVE = {"highs": ("LP", "MILP", "QP"), "ipopt": ("LP", "QP", "NLP")}
DESCRIPTIONS = {
    "LP": "a linear program",
    "MILP": "an integer program",
    "QP": "a convex quadratic program",
    "NLP": "a nonlinear program",
    "MINLP": "a nonlinear integer program",
}


def choose_solver(model_class: str, asked: str = "auto") -> str:
    able = [name for name, classes in CAN_SOLVE.items() if model_class in classes]
    described = f"{DESCRIPTIONS[model_class]} ({model_class})"
    if not able:
        raise SolverChoiceError("name", f"neither HiGHS nor Ipopt solves {described}", "Use a linear formulation.")
    if asked not in ("auto", *able):
        raise SolverChoiceError("name", f"{asked} cannot solve {described}", f"Use {' or '.join(['auto', *able])}.")
    return able[0] if asked == "auto" else asked
