"""Splits Pyomo expressions into linear parts and small nonlinear terms, and groups the terms by their shape.

A model of 100,000 admits has only a few shapes, so each is differentiated once, for all its terms together.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import native_numeric_types

from matricula.solvers.matrix import Columns
from matricula.solvers.outcome import ModelError

Shape = tuple[Any, ...]
"""An operation and its operands, down to ("variable", slot) and ("number", slot)."""
OPERATIONS = {
    nodes.SumExpression: "sum",
    nodes.LinearExpression: "sum",
    nodes.ProductExpression: "product",
    nodes.MonomialTermExpression: "product",
    nodes.DivisionExpression: "division",
    nodes.PowExpression: "power",
    nodes.NegationExpression: "negation",
}


@dataclass
class Terms:
    """Terms of one shape. Each list has an entry per term."""

    rows: list[int] = field(default_factory=list)
    factors: list[float] = field(default_factory=list)
    columns: list[list[int]] = field(default_factory=list)
    numbers: list[list[float]] = field(default_factory=list)


class Splitter:
    def __init__(self, variables: list[Any]) -> None:
        self.column = Columns(variables)
        self.constants: dict[int, float] = defaultdict(float)
        self.by_shape: dict[Shape, Terms] = defaultdict(Terms)

    def add(self, row: int, node: Any, factor: float = 1.0) -> None:
        kind = OPERATIONS.get(node.__class__)
        if kind == "sum":
            for part in node.args:
                self.add(row, part, factor)
        elif kind == "negation":
            self.add(row, node.args[0], -factor)
        elif kind == "product" and self._is_number(node.args[0]):
            self.add(row, node.args[1], factor * pyo.value(node.args[0]))
        elif kind in ("product", "division") and self._is_number(node.args[1]):
            number = pyo.value(node.args[1])
            self.add(row, node.args[0], factor * number if kind == "product" else factor / number)
        elif kind is None and self._is_number(node):
            self.constants[row] += factor * pyo.value(node)
        elif kind is None and node.is_named_expression_type():
            self.add(row, node.expr, factor)
        else:
            slots: dict[int, int] = {}
            numbers: list[float] = []
            terms = self.by_shape[self._shape(node, slots, numbers)]
            terms.rows.append(row)
            terms.factors.append(factor)
            terms.columns.append(list(slots))
            terms.numbers.append(numbers)

    def _is_number(self, node: Any) -> bool:
        if node.__class__ in native_numeric_types or not node.is_potentially_variable():
            return True
        return bool(node.is_variable_type() and node.fixed)

    def _shape(self, node: Any, slots: dict[int, int], numbers: list[float]) -> Shape:
        if node.__class__ in native_numeric_types:
            numbers.append(node)
            return "number", len(numbers) - 1
        if kind := OPERATIONS.get(node.__class__):
            return kind, *[self._shape(part, slots, numbers) for part in node.args]
        if node.is_variable_type() and not node.fixed:
            return "variable", slots.setdefault(self.column[id(node)], len(slots))
        if self._is_number(node):
            numbers.append(pyo.value(node))
            return "number", len(numbers) - 1
        if node.is_named_expression_type():
            return self._shape(node.expr, slots, numbers)
        if node.__class__ is nodes.UnaryFunctionExpression and node.getname() not in ("ceil", "floor"):
            return node.getname(), self._shape(node.args[0], slots, numbers)
        raise ModelError(f"Ipopt needs a smooth model, and {node.getname()} is not", "Reformulate it.")
