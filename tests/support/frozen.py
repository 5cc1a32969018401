"""The answers of the shipped scenarios, kept so that no change alters one unnoticed.

After a change that is meant to alter one, run this file from `tests/` as `python -m support.frozen SCENARIO...`.
"""

import hashlib
import json
import math
import sys
from pathlib import Path

import numpy as np
import polars as pl

import matricula
from support.paths import ROOT

MOST_LISTED = 40


def answers_of(result):
    runs = getattr(result, "results", {"": result})
    return {
        name: {
            "status": run.status,
            "summary": run.summary,
            "tables": {key: _columns(table) for key, table in run.tables.items()},
        }
        for name, run in runs.items()
    }


def _columns(table):
    """Numbers that may move in their last digits are kept, or summed up if they are many. The rest is hashed."""
    kept = {}
    for column in table:
        if column.dtype != pl.Float64:
            kept[column.name] = hashlib.sha256(json.dumps(column.to_list(), default=str).encode()).hexdigest()[:16]
        elif len(column) <= MOST_LISTED:
            kept[column.name] = column.to_list()
        else:
            values = column.fill_null(0).to_numpy()
            weights = np.cos(np.arange(len(values))) + 2
            kept[column.name] = [
                len(column),
                column.null_count(),
                values.min(),
                values.max(),
                values.mean(),
                np.average(values, weights=weights),
            ]
    return kept


def file_of(scenario):
    return ROOT / "tests/frozen" / Path(scenario).resolve().relative_to(ROOT / "scenarios").with_suffix(".json")


def assert_as_frozen(scenario, result):
    frozen, now = json.loads(file_of(scenario).read_text()), answers_of(result)
    assert list(now) == list(frozen)
    for name, run in frozen.items():
        assert now[name]["status"] == run["status"]
        assert list(now[name]["summary"]) == list(run["summary"])
        for key, kept in run["summary"].items():
            assert _agree([now[name]["summary"][key]], [kept]), (name, key, now[name]["summary"][key], kept)
        assert {key: list(table) for key, table in now[name]["tables"].items()} == {
            key: list(table) for key, table in run["tables"].items()
        }
        for key, table in run["tables"].items():
            for column, kept in table.items():
                found = now[name]["tables"][key][column]
                assert found == kept if isinstance(kept, str) else _agree(found, kept), (name, key, column, found, kept)


def _agree(found, kept):
    noise = 1e-9 + 1e-7 * max((abs(value) for value in kept if isinstance(value, float)), default=0)
    return len(found) == len(kept) and all(
        math.isclose(a, b, rel_tol=1e-6, abs_tol=noise) if isinstance(a, float) and isinstance(b, float) else a == b
        for a, b in zip(found, kept, strict=True)
    )


if __name__ == "__main__":
    for scenario in sys.argv[1:]:
        file_of(scenario).parent.mkdir(parents=True, exist_ok=True)
        runs = (f"{json.dumps(name)}: {json.dumps(run)}" for name, run in answers_of(matricula.run(scenario)).items())
        file_of(scenario).write_text("{" + ",\n".join(runs).replace("}, ", "},\n") + "}\n")
