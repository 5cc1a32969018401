"""The models' docstrings become the equations of the reference."""

import re

import pytest
from matplotlib.mathtext import MathTextParser

from formulation_pages import RULES, problem_page
from matricula.catalogue import formulation_module, formulation_names
from matricula.problems import PROBLEMS
from matricula.reports.formulation import components
from notation import equation_and_remark, index_symbols, latex, with_inline_math


@pytest.mark.parametrize(
    ("plain", "expected"),
    [
        ("Σ_j x_ij ≤ 1", r"\sum_{j} x_{ij} \leq 1"),
        ("Σ_{h: s_hj > s_ij} x_hj", r"\sum_{h : s_{hj} > s_{ij}} x_{hj}"),
        ("Σ_{k in Q_ic, k ≠ j} y", r"\sum_{k \in Q_{ic} , k \neq j} y"),
        ("Π_{i < j} (1 − f_i)", r"\prod_{i < j} ( 1 - f_{i} )"),
        ("b_j,s_ij", "b_{j,s_{ij}}"),
        ("b_js − b_j,s−1", "b_{js} - b_{j,s-1}"),
        ("R_j+1 = R_j + 1", "R_{j+1} = R_{j} + 1"),
        ("x_ij, y_k", "x_{ij} , y_{k}"),
        ("x_ℓk^2 + (1 − p)^n", r"x_{\ell k}^{2} + ( 1 - p ) ^{n}"),
        ("max (1 − γ) a·z − λ ‖b − z‖²", r"\max ( 1 - \gamma ) a \cdot z - \lambda \Vert b - z \Vert ^{2}"),
        ("min_k u_i² + Δ + 0.5", r"\min_{k} u_{i} ^{2} + \Delta + 0.5"),
        ("log(f / ⌊αm⌋)", r"\log ( f / \lfloor \alpha m \rfloor )"),
        ("a x_j ≤ a fund's amount (4.1)", r"a x_{j} \leq \text{ a fund's amount (4.1)}"),
        ("A_q ≥ N (constraints 2 to 5)", r"A_{q} \geq N \qquad \text{ (constraints 2 to 5)}"),
        ("x_j ≤ `max_size`, or M(1)", r"x_{j} \leq \text{ max}\_\text{size} , \text{ or } M ( 1 )"),
    ],
)
def test_a_formula_becomes_latex(plain, expected):
    assert latex(plain) == expected


@pytest.mark.parametrize(
    ("plain", "expected"),
    [
        ("x_ij: 1 if i's list has a place at j.", "$`x_{ij}`$: 1 if $`i`$'s list has a place at $`j`$."),
        ("(i, j): up to min(r, n_i), or 0", r"$`( i , j )`$: up to $`\min ( r , n_{i} )`$, or 0"),
        ("the rank of i, 1 for the best", "the rank of $`i`$, 1 for the best"),
        ("at R, R − 1, ... (the worst) x (all)", r"at $`R , R - 1 , \ldots`$ (the worst) $`x`$ (all)"),
        ("the size of a set |S|", r"the size of a set $`\vert S \vert`$"),
        ("A rule of Baïou's (3.1), in §4, with `a_b` or loan_limit: −1", None),
    ],
)
def test_only_the_symbols_of_a_sentence_become_math(plain, expected):
    assert with_inline_math(plain) == (expected or plain)


@pytest.mark.parametrize(
    ("docstring", "equation", "remark"),
    [
        (
            "Σ_{h: s_h > 0.5} x_h ≥ 1 (4.1). One is in. Or more.",
            "Σ_{h: s_h > 0.5} x_h ≥ 1 (4.1)",
            "One is in. Or more.",
        ),
        ("Σ x_i: the number placed.", "Σ x_i", "The number placed."),
        ("y ≥ 0. i is never negative.", "y ≥ 0", "i is never negative."),
        ("k = 1, 2, ... in turn.", "k = 1, 2, ... in turn", ""),
        ("e_ij ≤ x_ij.", "e_ij ≤ x_ij", ""),
        ("A sentence alone.", "", "A sentence alone."),
    ],
)
def test_a_docstring_opens_with_its_equation(docstring, equation, remark):
    assert equation_and_remark(docstring) == (equation, remark)


def test_a_range_names_its_indices_as_the_equation_does():
    assert index_symbols(["c", "level"], "z_cl ≤ z_c,l−1") == ["c", "l"]
    assert index_symbols(["c", "cap", "limit"], "z_c ≤ the limit") == ["c", "cap", "limit"]


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_rule_has_an_equation_and_every_formula_parses(problem):
    page = "\n\n".join(problem_page(problem))
    models = [formulation_module(problem, name) for name in formulation_names(problem)]
    parts = [(heading, part) for model in models for heading, found in components(model) for part in found]
    assert [part.name for _, part in parts if not part.meaning] == []
    assert [part.name for heading, part in parts if heading == "Variables" and part.domain in ("", "None")] == []
    equations = re.findall(r"```math\n(.*)\n```", page)
    assert len(equations) == sum(heading in RULES for heading, _ in parts)

    parser = MathTextParser("path")
    for formula in {*equations, *re.findall(r"\$`(.*?)`\$", page)}:
        assert re.sub(r"\\text\{.*?\}", "", formula).isascii(), "add its sign to docs/notation.py"
        parser.parse(f"${formula}$")


def test_a_model_is_shown_whole_with_each_rules_range():
    page = "\n".join(problem_page("matching"))
    model = page.partition("## SO-BB\n")[2].partition("\n## ")[0]
    headings = ["Sets", "Parameters", "Variables", "Shorthands", "Objective", "Constraints"]
    assert re.findall(r"^### (.*)", model, re.MULTILINE) == headings
    assert "| `admit[APPLICATIONS]` | $`x_{ij}`$: 1 if $`i`$ is admitted to $`j`$ | 0 or 1 |" in model
    assert "**`one_place`**, for all $`i`$ in `APPLICANTS`." in model
    assert "**`no_blocking_pair`**, for all $`( i , j )`$ in `APPLICATIONS`." in model
    assert r"u_{j} P_{ij} + \sum_{h : s_{hj} > s_{ij}} x_{hj} \geq u_{j}" in model
