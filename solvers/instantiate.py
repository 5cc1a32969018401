"""Makes an instance from an abstract model and plain Python data."""

import logging
import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pyomo.core as pyo

from matricula.solvers.outcome import OutOfTime


def instantiate(model: Any, data: Mapping[str, Any], deadline: float = math.inf) -> Any:
    """`data` has a list for a set, a number for a scalar and a dict for anything indexed.

    `deadline` is on the clock of `time.monotonic`.
    """
    wrapped = {name: value if isinstance(value, Mapping) else {None: value} for name, value in data.items()}
    with _without_logged_errors():
        return _with_guarded_rules(model, deadline).create_instance({None: wrapped}, name=model.local_name)


@contextmanager
def _without_logged_errors() -> Iterator[None]:
    """Pyomo would print each exception, even Ctrl-C or the deadline, with all the data of the component at hand."""
    logger = logging.getLogger("pyomo.core")

    def is_no_exception(record: logging.LogRecord) -> bool:
        return sys.exception() is None or record.levelno < logging.ERROR

    logger.addFilter(is_no_exception)
    try:
        yield
    finally:
        logger.removeFilter(is_no_exception)


def _with_guarded_rules(model: Any, deadline: float) -> Any:
    """A copy with each constraint declared anew. All components are added again, since they are built in that order."""
    model = model.clone()
    for name, component in list(model.component_map().items()):
        model.del_component(name)
        if _is_built_by_rule(component):
            sets = list(component.index_set().subsets(expand_all_set_operators=False)) if component.is_indexed() else []
            component = pyo.Constraint(*sets, rule=_guarded(component.rule, deadline), doc=component.doc)
        model.add_component(name, component)
    return model


def _is_built_by_rule(component: Any) -> bool:
    if component.ctype is not pyo.Constraint or isinstance(component, pyo.ConstraintList) or not component.active:
        return False
    return component.rule is not None and not component.rule.contains_indices()


def _guarded(rule: Callable[[Any, Any], Any], deadline: float) -> Callable[..., Any]:
    def guarded(block: Any, *index: Any) -> Any:
        if time.monotonic() > deadline:
            raise OutOfTime
        relation = rule(block, index if len(index) > 1 else next(iter(index), None))
        # A sum over an empty set leaves a bare Boolean, on which Pyomo would raise.
        if isinstance(relation, bool):
            return pyo.Constraint.Skip if relation else pyo.Constraint.Infeasible
        return relation

    return guarded
