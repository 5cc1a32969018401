"""Solves MIN-LAST-RANK by bisection on its variable `last_rank`, since its own rows give a solver almost no bound."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import islice

from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from matricula.runners.selection.data.ranking import Cohort, RankedList
from matricula.runners.selection.formulation import CohortProgram
from matricula.solvers.components import make_algebraic
from matricula.solvers.k_best import linear_costs
from matricula.solvers.reduced_costs import fixed, reduced_costs


def has_papers_objective(program: CohortProgram) -> bool:
    """The last rank, and then the sum of ranks."""
    terms, ranking = program.own_terms, program.places.ranking
    costs = {id(variable): cost for variable, cost in zip(terms.linear_vars, terms.linear_coefs, strict=True)}
    ranks = {id(admit): ranking.rank[name] for name, admit in program.admit.items() if not admit.fixed}
    weight = costs.pop(id(program.instance.last_rank), 0)
    return terms.is_linear() and costs == ranks and weight > ranking.places * max(ranks.values(), default=0)


def can_bisect(program: CohortProgram) -> bool:
    """Whether a bound on `last_rank` shuts out those ranked beyond it, and does nothing else."""
    instance, last, rank = program.instance, program.instance.last_rank, program.places.ranking.rank
    rows = instance.component("none_beyond_last")
    if rows is None or last.bounds != (0, None) or not has_papers_objective(program):
        return False
    for name, admit in program.admit.items():
        if admit.fixed or name not in rows or not rows[name].active:
            return False
        least, body, most = rows[name].to_bounded_expression(evaluate_bounds=True)
        terms = generate_standard_repn(body, quadratic=False)
        costs = dict(zip(map(id, terms.linear_vars), terms.linear_coefs, strict=True))
        if (least, most, terms.constant, costs) != (None, 0, 0, {id(admit): rank[name], id(last): -1}):
            return False
    make_algebraic(instance)
    others = (row for each in program.other_rows().values() for row in each)
    return not any(variable is last for row in others for variable in identify_variables(row.expr))


def by_bisection(program: CohortProgram, runs: int) -> list[Cohort]:
    """The best cohorts are those under the least bound that leaves enough."""
    instance, ranking = program.instance, program.places.ranking
    ranks = [ranking.rank[name] for name in program.admit]

    @contextmanager
    def bounded(index: int) -> Iterator[None]:
        # With the variable at its bound, its rows say no more than these zeros.
        ranked_lower = [(admit, 0) for admit in list(program.admit.values())[index + 1 :]]
        instance.none_beyond_last.deactivate()
        with fixed([(instance.last_rank, ranks[index]), *ranked_lower]):
            yield
        instance.none_beyond_last.activate()

    def has_relaxed_cohort(index: int) -> bool:
        with bounded(index):
            return reduced_costs(instance, [], program.solving.clock.deadline).bound < math.inf

    @cache
    def best_up_to(index: int) -> list[Cohort]:
        with bounded(index):
            own = {name: int(cost) for name, cost in (linear_costs(program.own_objective, program.admit) or {}).items()}
            return [each.chosen for each in program.best([own, ranking.score_costs], runs).solutions[:runs]]

    end = len(ranks) - 1
    least = _least(has_relaxed_cohort, min(bisect_left(ranks, _least_by_each_quota(ranking)), end), end)
    enough = _least(lambda index: len(best_up_to(index)) == runs, least, end)
    found = dict.fromkeys([*(best_up_to(enough - 1) if enough > least else ()), *best_up_to(enough)])
    return sorted(found, key=lambda cohort: ranking.ranks(cohort)[-1])[:runs]


def _least_by_each_quota(ranking: RankedList) -> int:
    """No cohort ends earlier, whatever other rules there are, since each quota needs enough of the right applicants."""
    ends = [ranking.places]
    for limit in ranking.limits:
        if (needed := limit.count if limit.is_minimum else ranking.places - limit.count) > 0:
            ranks = (rank for name, rank in ranking.rank.items() if (name in limit.members) == limit.is_minimum)
            ends.append(next(islice(ranks, needed - 1, None), len(ranking.order)))
    return max(ends)


def _least(holds: Callable[[int], bool], low: int, high: int) -> int:
    """The least number from `low` for which it holds, or else `high`. It is most often near `low`."""
    tried, step = low, 1
    while tried < high and not holds(tried):
        low, tried, step = tried + 1, min(tried + step, high), 3 * step
    return low + bisect_left(range(low, tried), True, key=holds)
