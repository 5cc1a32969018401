"""The data of the integer programs, and an instance that is solved stage by stage."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from matricula.inputs.allocation import Schema
from matricula.runners.allocation.algorithms.stable.cutoffs import cutoffs_of
from matricula.runners.allocation.data.goals import Stage
from matricula.runners.allocation.data.market import Ints, Market, Mask
from matricula.runners.clock import Clock
from matricula.runners.methods import instance_of
from matricula.solvers.outcome import Outcome

STABLE = "stable-ties"
HEAVIEST_WEIGHT = 10**9
"""A solver still tells two weighted sums apart that differ by 1."""
NODES_FOR_THE_DRAW = 200


def formulation_of(settings: Schema) -> str:
    return STABLE if settings.stable else settings.aim


def weights_of(market: Market, stages: list[Stage]) -> list[int]:
    """Weights under which one sum orders allocations as the stages do. A stage gets 0 if its own would be huge."""
    weights, weight = [], 1
    for stage in reversed(stages):
        weights.append(weight if weight <= HEAVIEST_WEIGHT else 0)
        weight *= stage.spread(market) + 1
    return weights[::-1]


def choice_names(market: Market) -> list[tuple[str, str]]:
    return list(
        zip(market.applicants.gather(market.applicant), market.quota_names.gather(market.programme), strict=True)
    )


def model_data(
    market: Market, settings: Schema, stages: list[Stage], settled: Sequence[int] = (), among: Mask | None = None
) -> dict[str, Any]:
    """`settled` has the least costs of the first stages, and `among` the choices to keep."""
    applicants, quotas = market.applicants.to_list(), market.quota_names.to_list()
    programmes, common = quotas[: market.programmes], quotas[market.programmes :]
    kept = np.arange(len(market.rank)) if among is None else np.flatnonzero(among)
    names = choice_names(market)
    choices = [names[each] for each in kept]
    listed_by: dict[str, list[str]] = {name: [] for name in applicants}
    wanting: dict[str, list[str]] = {name: [] for name in programmes}
    at_rank: dict[int, list[tuple[str, str]]] = {rank: [] for rank in range(1, market.last_rank + 1)}
    for (applicant, programme), rank in zip(choices, market.rank[kept].tolist(), strict=True):
        listed_by[applicant].append(programme)
        wanting[programme].append(applicant)
        at_rank[rank].append((applicant, programme))

    def by(keys: Sequence[Any], values: Ints) -> dict[Any, int]:
        return dict(zip(keys, values.tolist(), strict=True))

    lower = {name: least for name, least in by(programmes, market.lower).items() if least}
    places, top_level = by(applicants, market.places), by(programmes, market.top_level)
    return {
        "APPLICANTS": applicants,
        "PROGRAMMES": programmes,
        "CHOICES": choices,
        "LISTED_BY": listed_by,
        "WANTING": wanting,
        "SLOTS": [(name, count + 1) for name in applicants for count in range(places[name])],
        "rank": by(choices, market.rank[kept]),
        "places": places,
        "size": by(applicants, market.size),
        "quota": by(programmes, market.quota[: market.programmes]),
        "WITH_MINIMUM": list(lower),
        "lower_quota": lower,
        "COMMON_QUOTAS": common,
        "SHARING": {name: [programmes[each] for each in own] for name, own in zip(common, market.members, strict=True)},
        "common_quota": by(common, market.quota[market.programmes :]),
        "most_places": market.most_places,
        "last_rank": market.last_rank,
        "AT_RANK": at_rank,
        "STAGES": list(range(1, len(stages) + 1)),
        "weight": dict(enumerate(weights_of(market, stages), 1)),
        "SETTLED": list(range(1, len(settled) + 1)),
        "least_cost": dict(enumerate(settled, 1)),
        "goal": settings.aim,
        "LEVELS": [(name, level) for name in programmes for level in range(top_level[name] + 1)],
        "level": by(choices, market.level[kept]),
    }


class Program:
    """Each solve starts from an allocation that is best at all earlier stages, and returns one that is as good."""

    def __init__(self, market: Market, settings: Schema, stages: list[Stage], possible: Mask, clock: Clock) -> None:
        from matricula.solvers.stages import Stages

        self.market, self.stages, self.is_stable = market, stages, settings.stable
        # A choice that is never given can still block, so under stability it stays, with an upper bound of 0.
        self.among = np.ones_like(possible) if settings.stable else possible
        data = model_data(market, settings, stages, among=self.among)
        self.instance = instance_of("allocation", formulation_of(settings), data, clock)
        self.assign = list(self.instance.assign.values())
        for index in np.flatnonzero(~possible[self.among]):
            self.assign[index].setub(0)
        self.options = dict(settings.solver.options)
        self.solver = Stages(self.instance, settings.solver.name, clock.deadline, self.options)
        self.held = 0
        """How many stages are kept at their optimum."""

    def minimise(self, stage: int, start: Mask) -> tuple[Outcome, Mask]:
        self._start_from(start, stage)
        outcome = self.solver.minimise(self.instance.stage_cost[stage + 1].expr)
        self.held = stage + 1
        return outcome, self._taken()

    def draw_among_equals(self, start: Mask) -> tuple[Outcome, Mask]:
        """The luckier an applicant, the more their ranks count. A limit on nodes ends it alike on every machine."""
        market = self.market
        self._start_from(start, len(self.stages))
        worth = (len(market.applicants) - market.applicant) * (market.last_rank + 1 - market.rank)
        self.options["mip_max_nodes"] = NODES_FOR_THE_DRAW
        terms = zip(worth[self.among].tolist(), self.assign, strict=True)
        return self.solver.minimise(-sum(each * variable for each, variable in terms)), self._taken()

    def _start_from(self, taken: Mask, stage: int) -> None:
        market, instance = self.market, self.instance
        for variable, value in zip(self.assign, taken[self.among].tolist(), strict=True):
            variable.set_value(int(value))
        places = dict(zip(market.applicants, market.places_held(taken).tolist(), strict=True))
        for (applicant, count), variable in instance.has.items():
            variable.set_value(int(places[applicant] >= count))
        programmes = market.quota_names[: market.programmes]
        if self.is_stable:
            cutoffs = dict(zip(programmes, cutoffs_of(market, taken).tolist(), strict=True))
            for (programme, level), variable in instance.reaches.items():
                variable.set_value(int(cutoffs[programme] <= level))
        else:
            loads = dict(zip(programmes, market.loads(taken).tolist(), strict=False))
            for programme, variable in instance.opens.items():
                variable.set_value(int(loads[programme] > 0))
        for earlier in range(self.held, stage):
            self.solver.hold(instance.stage_cost[earlier + 1].expr)

    def _taken(self) -> Mask:
        taken = np.zeros(len(self.among), dtype=bool)
        taken[self.among] = [variable.value > 0.5 for variable in self.assign]
        return taken
