"""The best value at each limit and budget, and so what more room would add."""

import contextlib
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from matricula.inputs.errors import InputError
from matricula.inputs.portfolio import Colleges
from matricula.runners.clock import Clock
from matricula.runners.portfolio.algorithms.commitments import over_commitment
from matricula.runners.portfolio.algorithms.dynamic_programming.cost_table import Grid, Steps, fill
from matricula.runners.portfolio.algorithms.list_search import NoListError
from matricula.runners.portfolio.algorithms.methods import automatic, run_direct, run_to_proof
from matricula.runners.portfolio.algorithms.reduction import ReducedChoice
from matricula.runners.portfolio.analyses.priorities import has_wide_range
from matricula.runners.portfolio.data.choice import Cap, CollegeChoice
from matricula.runners.portfolio.data.valuation import Ints
from matricula.runners.portfolio.formulation.integer_program import NoSolutionError, solve_model
from matricula.solvers.outcome import OutOfTime

CURVE_POINTS, MOST_POINTS_BY_SOLVER, MOST_CURVE_CELLS = 30, 10, 5_000_000


class Limits(NamedTuple):
    limit: int | None
    budget: int | None


@dataclass(frozen=True)
class Curve:
    values: dict[Limits, Decimal]
    """The best value under each, from the outside option."""
    is_complete: bool = True
    can_fall: bool = False
    """With more room, as it can under another objective. Otherwise a fall is rounding."""

    def gain(self, room: Limits, wider: Limits) -> float | None:
        if room not in self.values or wider not in self.values:
            return None
        gain = float(self.values[wider] - self.values[room])
        return gain if self.can_fall else max(0.0, gain)


def extra_budget(choice: CollegeChoice) -> int:
    """One more typical fee."""
    paid = np.sort(choice.fee[choice.fee > 0])
    return int(paid[len(paid) // 2]) if len(paid) else 0


def value_curve(data: Colleges, choice: CollegeChoice, optimum: Ints | None, in_full: bool, clock: Clock) -> Curve:
    """Has the scenario's own limits and one step more of each, unless time runs out. Call it within `many_digits`."""
    if data.scenario.extension:
        return _curve_of_changed_model(data, choice, optimum, in_full, clock)
    floats_suffice = choice.is_plain and not has_wide_range(choice)
    if in_full and choice.budget is None and floats_suffice:
        return _nested_curve(choice)
    rooms = _rooms(choice, in_full, CURVE_POINTS)
    if floats_suffice and choice.budget is not None:
        with contextlib.suppress(OutOfTime):
            if values := _from_one_table(choice, rooms, clock):
                return Curve(values)
    known = {} if optimum is None else {rooms[0]: optimum}
    is_complete = True
    for room in (room for room in rooms if room not in known):
        narrowed = replace(choice, limit=room.limit, budget=room.budget)
        # The best list under wider limits is the best under these too, if it fits them.
        wider = (chosen for other, chosen in known.items() if _holds(other, room) and narrowed.allows(chosen))
        if (chosen := next(wider, None)) is not None:
            known[room] = chosen
        elif clock.left <= 0:
            is_complete = False
        elif not over_commitment(narrowed):
            try:
                known[room] = _optimum(data, narrowed, floats_suffice, clock)
            except OutOfTime:
                is_complete = False
            except NoListError:
                continue
    lists = {chosen.tobytes(): chosen for chosen in known.values()}
    values_by_list = {key: choice.outlook(chosen).value for key, chosen in lists.items()}
    return Curve({room: values_by_list[chosen.tobytes()] for room, chosen in known.items()}, is_complete)


def _curve_of_changed_model(
    data: Colleges, choice: CollegeChoice, optimum: Ints | None, in_full: bool, clock: Clock
) -> Curve:
    """The value of the model's own answer under each. No point says anything about another, so each is solved."""
    own, *others = _rooms(choice, in_full, min(CURVE_POINTS, MOST_POINTS_BY_SOLVER))
    values, is_complete = {} if optimum is None else {own: choice.outlook(optimum).value}, optimum is not None
    for room in others:
        narrowed = replace(choice, limit=room.limit, budget=room.budget)
        try:
            chosen, outcome = solve_model(data, narrowed, clock)
        except NoSolutionError as error:
            is_complete &= error.is_infeasible
        except InputError:  # The extension names a row that these limits do not need.
            is_complete = False
        except OutOfTime:
            return Curve(values, is_complete=False, can_fall=True)
        else:
            if outcome.status == "optimal" and narrowed.allows(chosen):
                values[room] = choice.outlook(chosen).value
            else:
                is_complete = False
    return Curve(values, is_complete, can_fall=True)


def _optimum(data: Colleges, choice: CollegeChoice, floats_suffice: bool, clock: Clock) -> Ints:
    if floats_suffice and automatic(choice) == "greedy":
        return run_direct("greedy", data, choice, clock).chosen
    if (found := run_to_proof("auto", data, choice, clock)[0]).shortfall:
        raise OutOfTime
    return found.chosen


def _rooms(choice: CollegeChoice, in_full: bool, points: int) -> list[Limits]:
    """The scenario's own and one step more of each come first, then the others from the widest down."""
    limit, budget = choice.limit, choice.budget
    rooms = [Limits(limit, budget)]
    rooms += [] if limit is None else [Limits(limit + 1, budget)]
    rooms += [] if budget is None else [Limits(limit, budget + extra_budget(choice))]
    if in_full and budget is not None:
        step = int(np.gcd.reduce(choice.fee)) or 1
        steps = (budget + extra_budget(choice)) // step
        rooms += [Limits(limit, steps * point // (points - 1) * step) for point in reversed(range(points))]
    if in_full and (limit is not None or budget is None):
        longest = min(len(choice.fee), limit or len(choice.fee))
        rooms += [Limits(round(most), budget) for most in np.linspace(longest, 0, points).tolist()]
    return list(dict.fromkeys(rooms))


def _holds(wider: Limits, narrower: Limits) -> bool:
    return all(a is None or (b is not None and a >= b) for a, b in zip(wider, narrower, strict=True))


def _from_one_table(choice: CollegeChoice, rooms: list[Limits], clock: Clock) -> dict[Limits, Decimal]:
    """A plain choice's table holds every point at once, if it is small enough. Otherwise this gives none."""
    done = np.flatnonzero(choice.committed)
    limit = None if choice.limit is None else max(room.limit or 0 for room in rooms)
    rest = ReducedChoice.of(replace(choice, limit=limit, budget=max(room.budget or 0 for room in rooms)))
    ways, step = np.arange(len(rest.fee)), int(np.gcd.reduce(rest.fee)) or 1
    caps = [] if limit is None else [Cap(ways, rest.most_applications)]
    columns, layers = min(rest.budget, int(rest.fee.sum())) // step, rest.most_applications if caps else 0
    if len(ways) * (columns + 1) * (layers + 1) > MOST_CURVE_CELLS:
        return {}
    grid = Grid.of((rest.fee // step).astype(np.int64), columns, caps)
    steps = Steps.of(ways, ways, np.zeros(len(ways), dtype=bool))
    table = fill(grid, steps, 1 - rest.probability, rest.probability * rest.utility, clock.deadline).values
    base, spent, values = choice.outlook(done).value, choice.cost(done), {}
    for room in rooms:
        places, money = layers if room.limit is None else room.limit - len(done), (room.budget or 0) - spent
        if places >= 0 and money >= 0:
            values[room] = base + Decimal(table[min(places, layers), min(money // step, columns)] * rest.unit)
    return values


def _nested_curve(choice: CollegeChoice) -> Curve:
    done, rest = np.flatnonzero(choice.committed), ReducedChoice.of(choice)
    gains = rest.greedy_order()[1] * rest.unit
    values = np.cumsum(np.append(choice.value(done), gains)).tolist()
    limits = [*range(len(done), len(done) + len(values))]
    limits += [] if choice.limit is None else [choice.limit, choice.limit + 1]
    return Curve({Limits(limit, None): Decimal(values[min(limit - len(done), len(gains))]) for limit in limits})
