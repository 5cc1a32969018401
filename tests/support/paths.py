import json
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the shared cases and data are not here")


def shared_cases(problem):
    """Empty when the folder is absent, which skips the test."""
    path = SHARED / "cases" / f"{problem}.jsonl"
    cases = [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []
    return [pytest.param(case, id=case["name"]) for case in cases]
