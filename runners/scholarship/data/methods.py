"""Which formulation and solver fit a scenario."""

from matricula.inputs.errors import refusal
from matricula.inputs.scholarship import Admits
from matricula.runners.methods import check_method, check_solver
from matricula.solvers.choice import has_ipopt

PRICE_SEARCH, GRID, BUDGET = "price-search", "offers-grid", "offers-budget"


METHODS = (
    *("auto", PRICE_SEARCH, BUDGET, "offers-general", GRID, "offers-loan-limit"),
    *("offers-quadratic", "offers-revenue", "offers-with-funds"),
)


def asks_for_a_solver(data: Admits) -> bool:
    settings = data.settings
    return bool(settings.method != "auto" or settings.solver.name != "auto" or settings.solver.options)


def solver_for(data: Admits) -> str | None:
    """None where no solver is to run. The models take a target, so for a budget one runs only if it is asked for."""
    settings = data.settings
    if settings.offers or settings.method == PRICE_SEARCH:
        return None
    if data.scenario.extension:  # The class of the changed model is not known yet.
        return settings.solver.name
    if settings.grid:
        return check_solver(data.scenario, "MILP")
    if settings.round_to and settings.solver.name in ("cbc", "glpk"):  # These can only round.
        check_solver(data.scenario, "MILP")
        return None
    limits_cost = settings.budget is not None if settings.goal == "revenue" else bool(settings.funds)
    is_quadratic = settings.response == "linear" and not limits_cost and settings.method != BUDGET
    if not asks_for_a_solver(data) and (settings.seeks == "class" or not (is_quadratic or has_ipopt())):
        return None
    return check_solver(data.scenario, "QP" if is_quadratic else "NLP", data.frame.height)


def formulation_for(data: Admits) -> str:
    settings = data.settings
    check_method(data.scenario, METHODS)
    if settings.grid:
        apt = [GRID]
    elif settings.goal == "revenue":
        apt = ["offers-revenue", PRICE_SEARCH]
    elif settings.funds:
        apt = ["offers-with-funds", PRICE_SEARCH]
    elif settings.response == "logistic":
        apt = ["offers-general", PRICE_SEARCH]
    else:
        apt = [
            "offers-quadratic" if settings.loan_limit is None else "offers-loan-limit",
            "offers-general",
            PRICE_SEARCH,
        ]
    if settings.seeks == "class" and not settings.grid:
        apt.append(BUDGET)
    if extension := data.scenario.extension:
        if settings.offers or settings.method == PRICE_SEARCH:
            key = "offers" if settings.offers else "method"
            cause = f"with this no model is solved, so {extension.name} would change nothing"
            raise refusal(data.scenario.at(key), cause, f"Leave out {key}, or the extension.")
        apt = [BUDGET] if BUDGET in apt else [name for name in apt if name != PRICE_SEARCH]
    if settings.method not in ("auto", *apt):
        keys = f"{settings.response} response, loan limit, funds, goal{', extension' if extension else ''} and grid"
        cause = f"{settings.method} does not fit this scenario's {keys}"
        raise refusal(data.scenario.at("method"), cause, f"Use {', '.join(apt)} or auto.")
    return apt[0] if settings.method in ("auto", PRICE_SEARCH) else settings.method
