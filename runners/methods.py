"""Checks the method and solver that a scenario asks for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from matricula.inputs.errors import listed, near_miss, quoted, refusal
from matricula.inputs.scenario.resolving import Resolved
from matricula.inputs.scenario.schema import Scenario
from matricula.solvers.choice import check_installed, choose_solver
from matricula.solvers.highs.options import highs_options
from matricula.solvers.ipopt.options import check_ipopt_options
from matricula.solvers.option_files import check_option_files
from matricula.solvers.outcome import ModelError, SolverChoiceError


def check_method(scenario: Resolved[Scenario], methods: Sequence[str]) -> None:
    method = scenario.settings.method
    if method not in methods:
        fix = f"{near_miss(method, methods)}Use one of: {listed(methods)}."
        raise refusal(scenario.at("method"), f"there is no method {quoted(method)}", fix)


def check_solver(scenario: Resolved[Scenario], model_class: str, variables: int = 0) -> str:
    """Return the solver. Refuse one that does not fit, or its options, now: the run might never come to need it."""
    with solver_faults(scenario):
        solver = choose_solver(model_class, scenario.settings.solver.name, variables)
        if solver == "highs":
            highs_options(scenario.settings.solver.options)
        elif solver == "ipopt":
            check_ipopt_options(scenario.settings.solver.options)
        else:
            from matricula.solvers.external.solve import check_external_options, version_of

            version_of(solver)
            check_external_options(solver, scenario.settings.solver.options)
    return solver


@contextmanager
def solver_faults(scenario: Resolved[Scenario]) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise refusal(scenario.extension.name if scenario.extension else "model", error.cause, error.fix) from None
    except SolverChoiceError as error:
        raise refusal(scenario.at(f"solver.{error.key}"), error.cause, error.fix) from None


@contextmanager
def using_solvers(scenario: Resolved[Scenario]) -> Iterator[None]:
    """For a command's whole work: it must not start if its solver is missing, or an option would overwrite a file."""
    with solver_faults(scenario):
        check_installed(scenario.settings.solver.name)
        check_option_files(scenario.settings.solver.name, scenario.settings.solver.options)
        yield
