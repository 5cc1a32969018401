"""Judges a status by cycles in the residual graph. Without an improving one, nothing is better."""

import itertools
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray
from polars import col

from matricula.runners.allocation.audit.residual_graph import is_a_flow, residual_graph
from matricula.runners.allocation.audit.rules import Allocation
from matricula.runners.budget import Budget, Exhausted
from matricula.runners.clock import Clock
from matricula.runners.result import REFUTED, Answer, Grounds, without_proof

Ints = NDArray[np.int64]
PASSES_BETWEEN_CHECKS = 32
NO_CYCLE = "The audit found that no chain of moves places more applicants, or as many with better ranks."
NO_SIMPLE_CHAIN = "The audit checked every rule, and found no simple chain of moves that does better."
OUT_OF_TIME = "The audit checked every rule, and had no time for more."


@dataclass(frozen=True)
class Improvement:
    """What a chain of moves changes."""

    placed: int
    changes_counts: bool
    """Whether it changes the number with one place, or with two, and so on."""
    total_rank: int


def judge_status(allocation: Allocation, answer: Answer, clock: Clock) -> tuple[list[str], Grounds]:
    if answer.status not in ("optimal", "feasible"):
        return [f"Some allocation always meets the rules, so the status cannot be {answer.status}."], REFUTED
    if answer.status == "feasible":
        return _judge_bounds(allocation, answer, clock)
    by_solver = answer.model["solver"] and answer.model["stages_solved"]
    if allocation.data.scenario.extension:
        words = "The audit checked the scenario's rules. Only the solver shows that the changed model has none better."
        return ([], Grounds("solver", words)) if by_solver else (["No solver proved the changed model."], REFUTED)
    budget, checked = Budget.for_as_long_as(clock), NO_SIMPLE_CHAIN
    try:
        if not _improvement(allocation, True, budget):
            return [], Grounds("certificate", NO_CYCLE)
        if is_a_flow(allocation) or _improvement(allocation, False, budget):
            return ["A chain of moves gives a better allocation."], REFUTED
        if not by_solver and not allocation.data.settings.stable:
            return ["It misses the bound that a flow gives, and no solver proved it best."], REFUTED
    except Exhausted:
        checked = OUT_OF_TIME
    if by_solver:
        return [], Grounds("solver", f"{checked} Only the solver shows that no allocation is better.")
    return [], Grounds("algorithm", f"{checked} Only the method's own bound shows that no allocation is better.")


def judge_without_places(answer: Answer) -> tuple[list[str], Grounds]:
    """For a changed model, whose added rows the audit cannot see."""
    has_figures = any(value is not None for key, value in answer.summary.items() if key != "applicants")
    if has_figures or set(answer.tables) != ({"conflict"} if answer.status == "infeasible" else set()):
        return [f"The tables and figures are not those of a result that is {answer.status}."], REFUTED
    if answer.status == "unknown":
        return [], without_proof(answer)
    faults = [] if answer.model["solver"] else ["No solver proved the changed model infeasible."]
    return faults, Grounds("solver", "Only the solver shows that the changed model has no solution.")


def _judge_bounds(allocation: Allocation, answer: Answer, clock: Clock) -> tuple[list[str], Grounds]:
    summary, grounds = answer.summary, without_proof(answer)
    most_placed, least_rank = summary["placed_bound"], summary["total_rank_bound"] or 0
    if most_placed is None:
        return [], grounds
    if most_placed < summary["placed"] or least_rank > summary["total_rank"]:
        return ["The allocation itself beats a bound."], REFUTED
    with suppress(Exhausted):
        if change := _improvement(allocation, False, Budget(allocation.choices.height, clock)):
            beats_rank = least_rank and (
                change.changes_counts or summary["total_rank"] + change.total_rank < least_rank
            )
            if beats_rank or summary["placed"] + change.placed > most_placed:
                return ["A chain of moves gives an allocation that beats a bound."], REFUTED
    return [], replace(grounds, explanation=f"{grounds.explanation} The bounds are the method's own.")


def _stage_costs(allocation: Allocation, arcs: pl.DataFrame) -> list[pl.Expr]:
    sign, rank, goal = col("sign"), col("rank"), allocation.data.settings.aim
    costs = [-sign * (col("count") == count) for count in arcs["count"].unique().sort() if count]
    ranks = [each for each in arcs["rank"].unique().sort() if each]
    if goal == "rank-sum":
        return [*costs, sign * rank]
    if goal == "most-firsts":
        return [*costs, *(-sign * (rank == each) for each in ranks)]
    return [*costs, *(sign * (rank == each) for each in reversed(ranks))]


def _improvement(allocation: Allocation, is_relaxed: bool, budget: Budget) -> Improvement | None:
    """A cycle that costs nothing at the first stages, and less than nothing at the next."""
    graph = residual_graph(allocation, is_relaxed)
    arcs, sign = graph.arcs, col("sign")
    for stage in _stage_costs(allocation, arcs):
        start, end, cost = (column.to_numpy() for column in arcs.select("start", "end", stage.cast(pl.Int64)))
        distance, cycle = _bellman_ford(graph.nodes, start, end, cost, budget)
        if cycle:
            counts = arcs[cycle].filter(col("count") > 0).group_by("count").agg(sign.sum()).filter(sign != 0)
            total_rank = arcs[cycle].select((sign * col("rank")).sum()).item()
            return Improvement(int(counts.filter(count=1)["sign"].sum()), counts.height > 0, total_rank)
        arcs = arcs.filter(distance[start] + cost == distance[end])  # Only these lie on cycles that cost nothing.
    return None


def _bellman_ford(nodes: int, start: Ints, end: Ints, cost: Ints, budget: Budget) -> tuple[Ints, list[int]]:
    """The distances from every node at once, unless there is a negative cycle. Then the second value has its arcs."""
    distance, last_arc = np.zeros(nodes, dtype=np.int64), np.full(nodes, -1)
    for passes in itertools.count(1):
        offered = distance[start] + cost
        shorter = np.flatnonzero(offered < distance[end])
        if not len(shorter):
            break
        np.minimum.at(distance, end[shorter], offered[shorter])
        best = shorter[offered[shorter] == distance[end[shorter]]]
        last_arc[end[best]] = best
        if passes % PASSES_BETWEEN_CHECKS == 0:
            if cycle := _cycle(start, last_arc):
                return distance, cycle
            budget.spend(PASSES_BETWEEN_CHECKS * len(cost))
    return distance, []


def _cycle(start: Ints, last_arc: Ints) -> list[int]:
    """Among the arcs by which the nodes were last reached. Without one, they all lead back to an extra root."""
    root = len(last_arc)
    ancestor = np.append(np.where(last_arc < 0, root, start[last_arc]), root)
    for _ in range(len(ancestor).bit_length()):
        ancestor = ancestor[ancestor]
    if (node := ancestor.min()) == root:
        return []
    cycle = [int(last_arc[node])]
    while start[cycle[-1]] != node:
        cycle.append(int(last_arc[start[cycle[-1]]]))
    return cycle
