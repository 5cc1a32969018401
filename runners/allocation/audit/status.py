"""Judges a status: by the absence of an improving cycle where that settles it, and otherwise by a search."""

from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray
from polars import col

from matricula.runners.allocation.audit.residual_graph import ResidualGraph, is_a_flow, residual_graph
from matricula.runners.allocation.audit.rules import Allocation
from matricula.runners.allocation.audit.search import GaveUp, Search
from matricula.runners.clock import Clock
from matricula.runners.result import REFUTED, Answer, Grounds, without_proof

Ints = NDArray[np.int64]
PASSES_BETWEEN_CHECKS = 32
WORK_WITHOUT_CLOCK = 20_000_000
"""Arcs that may be looked at even when the time limit has passed."""
TOO_MANY = "The audit checked every rule, but could not search all allocations."
NO_CYCLE = "The audit found that no chain of moves places more applicants, or as many with better ranks."


def judge_status(allocation: Allocation, answer: Answer, clock: Clock) -> tuple[list[str], Grounds]:
    if answer.status == "feasible":
        return _judge_bounds(allocation, answer, clock)
    if answer.status != "optimal":
        return [f"Some allocation always meets the rules, so the status cannot be {answer.status}."], REFUTED
    try:
        if not _can_improve(allocation, residual_graph(allocation, is_relaxed=True), clock):
            return [], Grounds("certificate", NO_CYCLE)
        is_stable = allocation.data.settings.stable
        if is_a_flow(allocation) or (
            not is_stable and _can_improve(allocation, residual_graph(allocation, is_relaxed=False), clock)
        ):
            return ["A chain of moves gives a better allocation."], REFUTED
        if Search(allocation, clock).finds_better():
            return ["The audit's own search found a better allocation."], REFUTED
    except GaveUp:
        if answer.model["solver"]:
            return [], Grounds("solver", f"{TOO_MANY} Only HiGHS shows that none is better.")
        return [], Grounds("algorithm", f"{TOO_MANY} Only the method's own bound shows that none is better.")
    return [], Grounds("second computation", "The audit's own search of all allocations found none better.")


def _judge_bounds(allocation: Allocation, answer: Answer, clock: Clock) -> tuple[list[str], Grounds]:
    summary, grounds = answer.summary, without_proof(answer)
    most_placed, least_rank = summary["placed_bound"], summary["total_rank_bound"]
    if most_placed is None:
        return [], grounds
    if most_placed < summary["placed"] or (least_rank or 0) > summary["total_rank"]:
        return ["The allocation itself beats a bound."], REFUTED
    try:
        search = Search(allocation, clock)
        if search.finds_more_placed_than(most_placed) or (least_rank and search.finds_total_rank_below(least_rank)):
            return ["The audit's own search found an allocation that beats a bound."], REFUTED
    except GaveUp:
        return [], replace(grounds, explanation=f"{grounds.explanation} The bounds are the method's own.")
    return [], grounds


def _stage_costs(allocation: Allocation, arcs: pl.DataFrame) -> list[pl.Expr]:
    sign, rank, goal = col("sign"), col("rank"), allocation.data.settings.aim
    costs = [-sign * (col("count") == count) for count in arcs["count"].unique().sort() if count]
    ranks = [each for each in arcs["rank"].unique().sort() if each]
    if goal == "rank-sum":
        return [*costs, sign * rank]
    if goal == "most-firsts":
        return [*costs, *(-sign * (rank == each) for each in ranks)]
    return [*costs, *(sign * (rank == each) for each in reversed(ranks))]


def _can_improve(allocation: Allocation, graph: ResidualGraph, clock: Clock) -> bool:
    """Whether some cycle costs nothing at the first stages, and less than nothing at the next."""
    arcs = graph.arcs
    for stage in _stage_costs(allocation, arcs):
        start, end, cost = (column.to_numpy() for column in arcs.select("start", "end", stage.cast(pl.Int64)))
        distance = _distances(graph.nodes, start, end, cost, clock)
        if distance is None:
            return True
        arcs = arcs.filter(distance[start] + cost == distance[end])  # Only these lie on cycles that cost nothing.
    return False


def _distances(nodes: int, start: Ints, end: Ints, cost: Ints, clock: Clock) -> Ints | None:
    """By Bellman and Ford's method, from every node at once. None if a cycle is negative."""
    distance, previous = np.zeros(nodes, dtype=np.int64), np.full(nodes + 1, nodes)
    for passes in range(1, nodes + 1):
        offered = distance[start] + cost
        shorter = np.flatnonzero(offered < distance[end])
        if not len(shorter):
            return distance
        np.minimum.at(distance, end[shorter], offered[shorter])
        best = shorter[offered[shorter] == distance[end[shorter]]]
        previous[end[best]] = start[best]
        if passes % PASSES_BETWEEN_CHECKS == 0:
            if _has_a_loop(previous):
                return None
            if passes * len(cost) > WORK_WITHOUT_CLOCK and clock.left <= 0:
                raise GaveUp
    return None


def _has_a_loop(previous: Ints) -> bool:
    """Without one, every trail leads back to the last entry."""
    for _ in range(len(previous).bit_length()):
        previous = previous[previous]
    return bool((previous != len(previous) - 1).any())
