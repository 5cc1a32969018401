"""Kapur, The college application problem: its examples and its three experiments."""

import math
import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from matricula.inputs.portfolio import Colleges
from matricula.replication import kapur_examples
from matricula.replication.kapur_greedy import with_array, with_heap
from matricula.replication.study import Study
from matricula.reports.charts import Chart, Series, dots
from matricula.runners.clock import Clock
from matricula.runners.portfolio import PROBLEM as PORTFOLIO
from matricula.runners.portfolio.algorithms.methods import run_direct
from matricula.runners.portfolio.data.choice import CollegeChoice, choices

TITLE = "Kapur: the college application problem"
# Milliseconds in Julia, by number of colleges.
TABLE_2 = {
    16: (0.0, 0.01),
    64: (0.01, 0.08),
    256: (0.06, 0.96),
    1024: (0.82, 14.27),
    4096: (12.87, 230.77),
    16384: (199.48, 3999.19),
}
EPSILONS = (0.5, 0.05)
# Branch and bound, the dynamic program, and the FPTAS at each ε.
TABLE_3 = {
    8: (0.02, 0.01, 0.05, 0.16),
    16: (0.10, 0.07, 0.39, 2.59),
    32: (12.43, 0.29, 2.15, 33.07),
    64: (None, 1.24, 13.24, 339.64),
    128: (None, 6.20, 79.92, 2042.63),
    256: (None, 30.63, 818.50, 18949.50),
}
LARGEST_FOR_BRANCHING, LARGEST_REPEATED = 64, 1024
ANNEALED_MARKETS, FULL_ANNEALED_MARKETS = 100, 500
ROUNDING = 1e-9


@dataclass(frozen=True)
class Market:
    data: Colleges
    choice: CollegeChoice

    @classmethod
    def drawn(cls, study: Study, colleges: int, seed: int, equal_fees: bool = False, **keys: Any) -> "Market":
        synthetic = {"colleges": colleges, "equal_fees": equal_fees}
        data = study.load("portfolio/synthetic-market", synthetic=synthetic, seed=seed, **keys).known_as(PORTFOLIO).data
        return cls(data, next(choices(data)))

    def value(self, method: str) -> float:
        """Not a number if the method's portfolio is not allowed, so that no claim about it holds."""
        found = run_direct(method, self.data, self.choice, Clock(time.monotonic(), math.inf))
        if self.choice.budget is not None and self.choice.fee[found.chosen].sum() > self.choice.budget:
            return math.nan
        if self.choice.limit is not None and len(found.chosen) > self.choice.limit:
            return math.nan
        return self.choice.value(found.chosen)


@dataclass(frozen=True)
class Timed:
    """One method on many markets."""

    milliseconds: float
    values: list[float]

    @classmethod
    def of(cls, calls: Sequence[Callable[[], float]], repeats: int = 3) -> "Timed":
        """The mean over the markets of the fastest repetition."""
        fastest, values = [], []
        for call in calls:
            times = []
            for _ in range(repeats):
                began, value = time.perf_counter(), call()
                times.append(1000 * (time.perf_counter() - began))
            fastest.append(min(times))
            values.append(value)
        return cls(round(statistics.mean(fastest), 2), values)

    def shares_of(self, optimum: "Timed") -> list[float]:
        return _shares(self.values, optimum.values)


def _shares(values: list[float], optima: list[float]) -> list[float]:
    return [value / best if best > 0 else math.nan for value, best in zip(values, optima, strict=True)]


def _reach(shares: list[float], least: float = 1) -> bool:
    """A share above 1 would show that the optimum is none."""
    return all(least - ROUNDING <= share <= 1 + ROUNDING for share in shares)


def replicate(study: Study) -> None:
    kapur_examples.table_1(study)
    kapur_examples.examples(study)
    colleges = study.run("portfolio/synthetic-market").tables["portfolio"]
    groups = [
        dots(colleges.filter(apply=flag), "probability", "utility", name, not flag)
        for flag, name in ((False, "Left out"), (True, "Apply"))
    ]
    study.charts.append(
        Chart("Figure 2", "A synthetic market of 64, and its optimum.", "Chance of admission", "Utility", groups, "x")
    )
    _equal_fees(study, 50 if study.full else 3)
    _unequal_fees(study, 50 if study.full else 3)
    _annealing(study, FULL_ANNEALED_MARKETS if study.full else ANNEALED_MARKETS)


def _equal_fees(study: Study, markets: int) -> None:
    study.begin(
        "Table 2",
        f"Milliseconds on {markets} markets from the paper's generator: the fastest of three runs, or one run above "
        f"{LARGEST_REPEATED:,} colleges. The paper used Julia. Our array and heap are compiled by numba.",
    )
    for size, (array_time, heap_time) in TABLE_2.items():
        if size > LARGEST_REPEATED and not study.full:
            continue
        study.progress(f"{study.paper}: Table 2, {size:,} colleges")
        drawn = [Market.drawn(study, size, seed, equal_fees=True) for seed in range(markets)]
        repeats = 3 if size <= LARGEST_REPEATED else 1
        array = Timed.of([partial(with_array, market.choice) for market in drawn], repeats)
        heap = Timed.of([partial(with_heap, market.choice) for market in drawn], repeats)
        ours = Timed.of([partial(market.value, "greedy") for market in drawn], repeats)
        study.shown(f"m = {size:,}, array", array_time, array.milliseconds)
        study.shown(f"m = {size:,}, heap", heap_time, heap.milliseconds)
        study.shown(f"m = {size:,}, our greedy", None, ours.milliseconds, "Not in the paper. It takes O(m log m).")
        shares = ours.shares_of(array) + ours.shares_of(heap)
        claim = "Algorithm 1 is exact with either store, so all three find the same value."
        study.in_kind(f"m = {size:,}, worst share of the optimum", 1, np.min(shares), claim=claim, holds=_reach(shares))


def _unequal_fees(study: Study, markets: int) -> None:
    study.begin("Table 3", f"Milliseconds on {markets} markets from the paper's generator: the fastest of three runs.")
    for size, (branching_time, program_time, *scheme_times) in TABLE_3.items():
        study.progress(f"{study.paper}: Table 3, {size:,} colleges")
        drawn = {each: [Market.drawn(study, size, seed, epsilon=each) for seed in range(markets)] for each in EPSILONS}
        plain = drawn[EPSILONS[0]]
        optimum = Timed.of([partial(market.value, "dynamic-programming") for market in plain])
        study.shown(f"m = {size}, dynamic-programming", program_time, optimum.milliseconds)
        if size <= LARGEST_FOR_BRANCHING:
            branching = Timed.of([partial(market.value, "branch-and-bound") for market in plain])
            _against(study, f"m = {size}, branch-and-bound", branching_time, branching, optimum, 1)
        for epsilon, published in zip(EPSILONS, scheme_times, strict=True):
            scheme = Timed.of([partial(market.value, "fptas") for market in drawn[epsilon]])
            _against(study, f"m = {size}, fptas at ε = {epsilon}", published, scheme, optimum, 1 - epsilon)


def _against(study: Study, item: str, published: float | None, own: Timed, optimum: Timed, least: float) -> None:
    study.shown(item, published, own.milliseconds)
    shares = own.shares_of(optimum)
    study.in_kind(
        f"{item}: worst share of the optimum",
        f"at least {least:g}",
        np.min(shares),
        claim=f"It reaches {least:.0%} of the dynamic program's value in every market, and never passes that value.",
        holds=_reach(shares, least),
    )


def _annealing(study: Study, markets: int) -> None:
    study.begin(
        "Figure 3", f"Simulated annealing against the optimum, on {markets} markets from the paper's generator."
    )
    sizes = (2 ** np.random.default_rng(0).uniform(3, 11, markets)).astype(int).tolist()
    drawn = [Market.drawn(study, size, seed) for seed, size in enumerate(sizes)]
    ratios = _shares(*([market.value(method) for market in drawn] for method in ("annealing", "dynamic-programming")))
    claim = "In every market it is within 10% of the optimum."
    study.in_kind("The worst ratio", "above 0.9", np.min(ratios), claim=claim, holds=_reach(ratios, 0.9))
    close = statistics.mean(_reach([ratio], 0.98) for ratio in ratios)
    claim = "In the vast majority, taken as over 75%, it is within 2%."
    study.in_kind("The share within 2%", "the vast majority", f"{close:.0%}", claim=claim, holds=close > 0.75)
    points = [Series("points", np.log2(sizes).tolist(), ratios)]
    study.charts.append(
        Chart("Figure 3", "Annealing's share of the optimum.", "log₂ of the number of colleges", "Ratio", points, "y")
    )
