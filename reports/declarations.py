"""Reads from a model file's source what Pyomo shows only once a model is built: rules' docstrings, and domains."""

import ast
import inspect
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from types import FunctionType, ModuleType
from typing import Any


@dataclass(frozen=True)
class Declaration:
    docstring: str = ""
    indices: list[str] = field(default_factory=list)
    """What a rule calls them."""
    domain: str = ""
    has_bounds: bool = False


def declarations(module: ModuleType) -> dict[str, Declaration]:
    """By name, the rules and variables of the file and of the blocks that it calls."""
    return dict(_declared(ast.parse(inspect.getsource(module)).body, vars(module)))


def _declared(statements: list[ast.stmt], names: Mapping[str, Any]) -> Iterator[tuple[str, Declaration]]:
    for statement in statements:
        match statement:
            case ast.FunctionDef(name=name, args=arguments, decorator_list=[_]):
                indices = [argument.arg for argument in arguments.args[1:]]
                yield name, Declaration(ast.get_docstring(statement) or "", indices)
            case ast.Assign([ast.Attribute(attr=name)], ast.Call(ast.Attribute(attr="Var"), keywords=keywords)):
                given = {str(keyword.arg): _value(keyword.value, names) for keyword in keywords}
                domain = given.get("within", given.get("domain", "Reals"))
                yield name, Declaration(domain=str(domain), has_bounds="bounds" in given)
            case ast.Expr(ast.Call(function, arguments, keywords)) if isinstance(
                block := _value(function, names), FunctionType
            ):
                given = {str(keyword.arg): _value(keyword.value, names) for keyword in keywords}
                call = inspect.signature(block).bind(*(_value(each, names) for each in arguments), **given)
                call.apply_defaults()
                definition = ast.parse(inspect.getsource(block)).body[0]
                assert isinstance(definition, ast.FunctionDef)
                yield from _declared(definition.body, block.__globals__ | call.arguments)
            case ast.If(body=body, orelse=otherwise):
                yield from _declared([*body, *otherwise], names)


def _value(expression: ast.expr, names: Mapping[str, Any]) -> Any:
    """Of a name, with or without dots. Nothing is run, so anything else is None."""
    if isinstance(expression, ast.Attribute):
        return getattr(_value(expression.value, names), expression.attr, None)
    return names.get(expression.id) if isinstance(expression, ast.Name) else None
