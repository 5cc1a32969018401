import ast
import re
import sys
import tomllib

import pytest

from matricula.problems import PROBLEMS
from support.paths import ROOT

MAY_IMPORT = {
    "reports": ("reports", "inputs", "runners.result"),
    "runners": ("runners", "models", "solvers", "inputs"),
    "models": ("models",),
    "solvers": ("solvers",),
    "inputs": ("inputs",),
}
DISTRIBUTIONS = {"dateutil": "python-dateutil", "yaml": "pyyaml", "cyipopt": "cyipopt-wheels"}


def imports(pattern):
    for path in ROOT.glob(pattern):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((path.relative_to(ROOT), start + alias.name) for alias in node.names)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_point_one_way(folder):
    allowed = tuple(f"matricula.{name}." for name in MAY_IMPORT[folder])
    found = [(path, name) for path, name in imports(f"{folder}/**/*.py") if name.startswith("matricula")]
    assert found and [(path, name) for path, name in found if not name.startswith(allowed)] == []


@pytest.mark.parametrize("problem", PROBLEMS)
def test_problems_stand_apart(problem):
    others = re.compile(rf"matricula\.\w+\.({'|'.join(set(PROBLEMS) - {problem})})\b")
    assert [
        found for folder in MAY_IMPORT for found in imports(f"{folder}/{problem}/**/*.py") if others.match(found[1])
    ] == []


@pytest.mark.parametrize("problem", PROBLEMS)
def test_an_audit_shares_no_code_with_what_it_judges(problem):
    own = f"matricula.runners.{problem}."
    names = {name for pattern in ("audit.py", "audit/**/*.py") for _, name in imports(f"runners/{problem}/{pattern}")}
    judged = [name for name in names if name.startswith((own, "matricula.models", "matricula.solvers"))]
    assert names and [name for name in judged if not name.startswith(f"{own}audit")] == []


def test_every_library_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = {
        re.match(r"[\w-]+", line)[0] for line in project["dependencies"] + project["optional-dependencies"]["cluster"]
    }
    used = {name.split(".")[0] for folder in ("app", *MAY_IMPORT) for _, name in imports(f"{folder}/**/*.py")}
    assert {DISTRIBUTIONS.get(name, name) for name in used - {"matricula"} - sys.stdlib_module_names} <= declared
