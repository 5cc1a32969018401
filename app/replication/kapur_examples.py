"""The worked examples of Kapur's two papers on application portfolios."""

import itertools

import numpy as np

from matricula.replication.study import Study
from matricula.reports.charts import Chart, Series
from matricula.runners.portfolio import PROBLEM as PORTFOLIO
from matricula.runners.portfolio.data.valuation import eliminate, valuation
from matricula.runners.result import Record

FOLDER = "papers/kapur-application"
PRIORITIES = (4, 2, 6, 1, 7, 8, 5, 3)
VALUES = (84.0, 146.7, 195.1, 230.0, 257.7, 281.5, 288.8, 294.1)


def _chosen(result: Record) -> list[str]:
    return sorted(result.tables["portfolio"].filter("apply")["college"])


def table_1(study: Study) -> None:
    study.begin("Table 1 and §3.5")
    result = study.run("portfolio/table-1", limit=8)
    colleges, values = result.tables["portfolio"].sort("utility"), result.tables["value_curve"]["value"][1:9].to_list()
    study.same("Priorities", PRIORITIES, colleges["priority"].to_list())
    for limit, (published, ours) in enumerate(zip(VALUES, values, strict=True), 1):
        if limit == 5:
            study.erratum("Value at h = 5", published, ours, 257.643, "It rounds to 257.6.", 5e-4)
        else:
            study.same(f"Value at h = {limit}", published, ours, 0.05)
    chance, utility = colleges["probability"].to_numpy(), colleges["utility"].to_numpy()
    second = eliminate(chance, utility, 3)
    study.same("Utilities at iteration 2", (152, 190, 228, 316, 366, 416, 466), np.delete(second, 3).tolist())
    third = np.delete(eliminate(chance, second, 1), [1, 3]).tolist()
    study.same("Utilities at iteration 3", (101.84, 165.3, 253.3, 303.3, 353.3, 403.3), third)
    study.charts.append(
        Chart(
            "Figure 1", "The value is concave in the limit.", "Limit h", "Value", [Series("line", range(1, 9), values)]
        )
    )


def examples(study: Study) -> None:
    study.begin("The worked examples")
    naive, best = (study.run(f"{FOLDER}/example-1", method=method).summary["value"] for method in ("naive", "auto"))
    study.same("Example 1: naive ÷ optimum tends to 1/h, for h = 3", 1 / 3, naive / best, 1e-3)
    closed_form = sum((1 - 0.001) ** j for j in (1, 2, 3))
    true_sum = 1 + (1 - 1e-9) + (1 - 1e-9) * (1 - 1e-6)
    study.erratum(
        "Equation (14) at ε = 0.001", closed_form, best, true_sum, "The sum is wrong. Its limit, h, holds.", 1e-6
    )
    for budget, published in ((2, ["1", "2"]), (3, ["3"])):
        study.same(
            f"§4.1: the optimum for H = {budget}", published, _chosen(study.run(f"{FOLDER}/not-nested", budget=budget))
        )

    second = study.run(f"{FOLDER}/example-2")
    ways = second.tables["portfolio"]
    by_ratio = ways["college"][int(np.argmax(ways["probability"] * ways["utility"] / ways["fee"]))]
    study.same("Example 2: greedy by ratio, then the optimum", ["1", "2"], [by_ratio, *_chosen(second)])
    third = study.run(f"{FOLDER}/example-3")
    cheap = third.tables["portfolio"].filter(fee=1)
    knapsack = valuation(cheap["probability"].to_numpy(), cheap["utility"].to_numpy(), slice(None))
    study.same(
        "Example 3: the knapsack's value, then the optimum, for m = 5", (1 / 4, 1), (knapsack, third.summary["value"])
    )

    ways = study.load(f"{FOLDER}/example-4").known_as(PORTFOLIO).data.ways
    chance, utility = ways["probability"].to_numpy(), ways["utility"].to_numpy()
    once = eliminate(chance, utility, 1)
    reason = "It applies the wrong case of (7)."
    study.erratum("Example 4: utilities without c2", (30, 40, 50), once[2:].tolist(), (40, 60, 80), reason)
    after = [*eliminate(chance, once, 4)[2:4].tolist(), valuation(chance, utility, [1, 4])]
    study.erratum("Example 4: then without c5, and γ", "follow from those", after, (20, 30, 60), reason)


def market_examples(study: Study) -> None:
    """The markets paper's Example 2 is the other paper's Example 1."""
    study.begin("The worked examples of §3")
    naive, best = (study.run("papers/kapur-markets/example-1", method=method) for method in ("naive", "auto"))
    study.same(
        "Example 1: the naive list, then the optimum", (48.8, 49.4), (naive.summary["value"], best.summary["value"])
    )
    offers, utility = [(z, 1 - z, third) for z in (0, 1) for third in (0, 1)], (3, 3, 4)
    for limit, published in ((1, [3]), (2, [1, 2])):
        lists = itertools.combinations(range(3), limit)
        ours = max(lists, key=lambda chosen: sum(max(utility[j] * each[j] for j in chosen) for each in offers))
        study.same(f"Example 3, dependent admissions: the optimum for h = {limit}", published, [j + 1 for j in ours])
