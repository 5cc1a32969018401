"""The formulation reference: an index, and a page for each problem that shows its models whole."""

import importlib
import inspect
from collections.abc import Iterator
from types import ModuleType

from markdown_table import table
from matricula.catalogue import formulation_module, formulation_names
from matricula.problems import PROBLEMS
from matricula.reports.formulation import Component, components, title
from notation import equation_and_remark, index_symbols, latex, with_inline_math

RULES = ("Shorthands", "Objective", "Constraints")
INTRODUCTION = """\
Each problem's page shows its models whole: their sets, parameters, variables, shorthands, objective and constraints.
A shorthand names an expression that other rules use. A sum with no range, in signs or in words, runs over all its
terms. Numbers in brackets, such as (4.1), are those of the problem's paper.

`matricula models NAME` prints the same in plain text, and `matricula export` writes a model with a scenario's data.
To change a model and have its answer audited, see [your own mathematics](../extending.md)."""


def index() -> Iterator[str]:
    yield "# Formulations"
    yield INTRODUCTION
    for problem in PROBLEMS:
        yield f"## [{problem.title()}](formulations/{problem}.md)"
        yield _contents(problem, f"formulations/{problem}.md")


def problem_page(problem: str) -> Iterator[str]:
    yield f"# {problem.title()} formulations"
    yield from _paragraphs(inspect.getdoc(importlib.import_module(f"matricula.models.{problem}")) or "")
    yield f"See also [the guide](../../{problem}.md) and [the other problems' models](../formulations.md)."
    yield _contents(problem, "")
    for name in formulation_names(problem):
        yield from _model(name, formulation_module(problem, name))


def _contents(problem: str, page: str) -> str:
    rows = []
    for name in formulation_names(problem):
        purpose = title(formulation_module(problem, name)).partition(": ")[2]
        rows.append([f"[{name.upper()}]({page}#{name})", with_inline_math(purpose[0].upper() + purpose[1:])])
    return table(["Model", "What it is"], rows)


def _model(name: str, module: ModuleType) -> Iterator[str]:
    yield f"## {name.upper()}"
    about = (inspect.getdoc(module) or "").partition(": ")[2]
    yield from _paragraphs(about[0].upper() + about[1:])
    for heading, parts in components(module):
        yield f"### {heading}"
        if heading in RULES:
            yield from (block for part in parts for block in _rule(part))
        elif heading == "Variables":
            rows = [[f"`{part.indexed_name}`", with_inline_math(part.meaning), part.domain] for part in parts]
            yield table(["Name", "Meaning", "Values"], rows)
        else:
            rows = [[f"`{part.indexed_name}`", with_inline_math(part.meaning)] for part in parts]
            yield table(["Name", "Meaning"], rows)


def _rule(rule: Component) -> Iterator[str]:
    equation, remark = equation_and_remark(rule.meaning)
    label = f"**`{rule.name}`**{_range(rule, equation)}"
    yield f"{label}. {with_inline_math(remark)}" if remark else label
    if equation:
        yield f"```math\n{latex(equation)}\n```"


def _range(rule: Component, equation: str) -> str:
    if not rule.sets:
        return ""
    indices = ", ".join(index_symbols(rule.indices, equation))
    each = f"({indices})" if len(rule.indices) > 1 else indices
    sets = " × ".join(f"`{name}`" for name in rule.sets)
    return f", for all $`{latex(each)}`$ in {sets}"


def _paragraphs(text: str) -> list[str]:
    return [with_inline_math(" ".join(paragraph.split())) for paragraph in text.split("\n\n")]
