"""Which model an allocation takes, its data in the user's identifiers, and a solved instance as places."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from matricula.inputs.allocation import Preferences, Schema
from matricula.runners.allocation.data.goals import Stage
from matricula.runners.allocation.data.market import Ints, Market, Mask
from matricula.runners.instances import ModelInput, members_are

STABLE = "stable-ties"
HEAVIEST_WEIGHT = 10**9
"""A solver still tells two weighted sums apart that differ by 1."""
IDENTIFIERS = {
    "APPLICANTS": members_are("applicant"),
    "PROGRAMMES": members_are("programme"),
    "WITH_MINIMUM": members_are("programme"),
    "CHOICES": members_are("applicant", "programme"),
}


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


def model_input(
    data: Preferences, market: Market, stages: list[Stage], settled: Sequence[int] = (), among: Mask | None = None
) -> ModelInput:
    """`settled` has the least costs of the first stages, and `among` the choices to keep."""
    from matricula.models.allocation import best_worst, most_firsts, rank_sum, stable_ties

    files = {"rank-sum": rank_sum, "most-firsts": most_firsts, "best-worst": best_worst, STABLE: stable_ties}
    model = files[formulation_of(data.settings)].model
    return ModelInput(model, _model_data(data, market, stages, settled, among), IDENTIFIERS)


def _model_data(
    data: Preferences, market: Market, stages: list[Stage], settled: Sequence[int], among: Mask | None
) -> dict[str, Any]:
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

    # The market cuts quotas down to the demand. A model gets them as they were stated.
    least = dict(data.programmes["programme", "lower_quota"].rows())
    lower = {name: least[name] for name in programmes if least[name]}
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
        "quota": dict(data.programmes["programme", "quota"].rows()),
        "WITH_MINIMUM": list(lower),
        "lower_quota": lower,
        "COMMON_QUOTAS": common,
        "SHARING": {name: [programmes[each] for each in own] for name, own in zip(common, market.members, strict=True)},
        "common_quota": dict(data.common_quotas["name", "quota"].rows()),
        "most_places": market.most_places,
        "last_rank": market.last_rank,
        "AT_RANK": at_rank,
        "STAGES": list(range(1, len(stages) + 1)),
        "weight": dict(enumerate(weights_of(market, stages), 1)),
        "SETTLED": list(range(1, len(settled) + 1)),
        "least_cost": dict(enumerate(settled, 1)),
        "goal": data.settings.aim,
        "LEVELS": [(name, level) for name in programmes for level in range(top_level[name] + 1)],
        "level": by(choices, market.level[kept]),
    }


def decision(data: Preferences, instance: Any) -> pl.DataFrame:
    places = [choice for choice, variable in instance.assign.items() if variable.value > 0.5]
    return pl.DataFrame(places, schema={"applicant": pl.String, "programme": pl.String}, orient="row")
