"""The paper's nine solves as a plain Pyomo loop, with no ties, analyses or checks: selection.py PROBLEM.json"""

import json
import sys
from pathlib import Path

import pyomo.environ as pyo


def main(path: Path) -> None:
    problem = json.loads(path.read_text())
    scores, places = problem["scores"], problem["places"]
    everyone = range(len(scores))
    for goal in ("score", "rank sum", "last rank"):
        model = pyo.ConcreteModel()
        model.x, model.y, model.rows = pyo.Var(everyone, within=pyo.Binary), pyo.Var(), pyo.ConstraintList()
        model.rows.add(sum(model.x.values()) == places)
        for members, least in problem["quotas"]:
            model.rows.add(sum(model.x[i] for i in members) >= least)
        ranks = sum((i + 1) * model.x[i] for i in everyone)
        if goal == "last rank":
            for i in everyone:
                model.rows.add((i + 1) * model.x[i] <= model.y)
        goals = {"score": -sum(scores[i] * model.x[i] for i in everyone), "rank sum": ranks}
        model.goal = pyo.Objective(expr=goals.get(goal, model.y + 0.0002 * ranks))
        for _ in range(3):
            pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
            model.rows.add(sum(model.x[i] for i in everyone if model.x[i].value > 0.5) <= places - 1)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
