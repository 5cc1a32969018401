"""White's quadratic program sent plainly to HiGHS through Pyomo: scholarship.py ADMITS.csv TARGET TOP TOP_YIELD"""

import csv
import sys
from pathlib import Path

import pyomo.environ as pyo

BUDGET = 60_000


def main(path: Path, target: float, top_share: float, top_yield_share: float) -> None:
    with path.open() as file:
        rows = sorted(csv.DictReader(file), key=lambda row: int(row["quality_rank"]))
    need = [float(row["need"]) / BUDGET for row in rows]
    a = [float(row["probability_no_aid"]) for row in rows]
    b = [(float(row["probability_full_aid"]) - a[i]) / need[i] for i, row in enumerate(rows)]
    model = pyo.ConcreteModel()
    u = model.u = pyo.Var(range(len(rows)), bounds=lambda _, i: (0, need[i]))
    model.cost = pyo.Objective(expr=sum(a[i] * u[i] + b[i] * u[i] ** 2 for i in u))
    model.size = pyo.Constraint(expr=sum(a[i] + b[i] * u[i] for i in u) == target)
    top = range(int(top_share * len(rows)))
    model.top = pyo.Constraint(expr=sum(a[i] + b[i] * u[i] for i in top) >= top_yield_share * target)
    pyo.SolverFactory("highs").solve(model)


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(float, sys.argv[2:]))
