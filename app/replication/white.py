"""White: the cost curves that §4 and §5 propose. The paper has no data and prints no numbers."""

import numpy as np

from matricula.replication.study import Study
from matricula.reports.scholarship.content import tradeoff_charts

TITLE = "White: freshman scholarship offers"
ROUNDING = 1e-3


def replicate(study: Study) -> None:
    study.begin(
        "§4: the quadratic program", "On 200 synthetic admits. The paper describes these curves without drawing them."
    )
    result = study.run("scholarship/quadratic")
    table, admits = result.tables["tradeoffs"].drop_nulls(), result.tables["curves"]
    costs = {name: rows["expected_cost"].to_numpy() for (name,), rows in table.group_by("parameter")}
    convex = bool(np.diff(costs["target_yield"], 2).min() > -ROUNDING)
    study.in_kind("Cost against T", "convex", "convex" if convex else "not convex", convex)
    for name, symbol, sign in (("top_share", "α", -1), ("top_yield_share", "β", 1)):
        holds = bool((sign * np.diff(costs[name])).min() > -ROUNDING)
        study.in_kind(
            f"Cost against {symbol}", "a curve", costs[name][[0, -1]].round().tolist(), holds, "Its two ends."
        )

    most = study.run("scholarship/quadratic", target_yield=1e6, top_yield_share=None).summary["most_yield"]
    slopes = (admits["probability_full_aid"] - admits["probability_no_aid"]) / (admits["need"] - admits["outside_aid"])
    published = (admits["probability_no_aid"] + slopes * admits["need"].max()).sum()
    reason = "Σ(a + b) would give everyone a whole standard budget. The range ends at Σ(a + b(n − x))."
    study.erratum("The largest T", round(published, 2), most, admits["probability_full_aid"].sum(), reason)

    study.begin("§5: the loan limit")
    limits = table.filter(parameter="loan_limit")
    falls = bool(np.diff(costs["loan_limit"]).max() < ROUNDING)
    study.in_kind("Cost against r", "a curve", costs["loan_limit"][[0, -1]].round().tolist(), falls, "Its two ends.")
    limit, cost = limits["value", "expected_cost"].row(limits.height // 2)
    solved = study.run("scholarship/loan-limit", loan_limit=limit).summary["expected_cost"]
    study.in_kind(f"Program (5.3) at r = {limit:,.0f}", "a point on it", round(solved), abs(solved / cost - 1) < 1e-6)
    study.charts += tradeoff_charts(result)
