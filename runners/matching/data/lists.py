"""Turns a rulebook into a market, in which each list of a programme is a quota of its own.

A choice becomes an application to each list that takes the applicant, in the order of the categories. The criteria
become one merit, on which members come above others and holders above all. Where a list has more holders than seats,
those that it refuses fall into a spare list behind it. It then refuses everyone else too, as it should.
"""

from dataclasses import dataclass, fields

import numpy as np
import polars as pl
from polars import col

from matricula.inputs.matching import Round
from matricula.inputs.matching.rules.rulebook import Criteria, Rulebook
from matricula.runners.matching.data.market import (
    Ints,
    Market,
    common_quota_sizes,
    market_of,
    numbered,
    positioned,
    ranked,
)

NO_HEIR, NO_ROW = -1, -1


@dataclass(frozen=True, kw_only=True)
class ListMarket(Market):
    """Its `claim_score` is the row of `Round.applications` that has the criteria, or NO_ROW for a holder."""

    lists: pl.DataFrame
    """By quota: programme (or the common quota's name), category, seats at the start, ties, holders, is_spare,
    and the seats that it has given to its heir for the holders, `given_before`."""
    heir: Ints
    """The quota that gets its unfilled seats."""


def translate(data: Round, rulebook: Rulebook) -> ListMarket:
    """No lots are drawn yet."""
    applicants, programmes = data.everyone.sort(), data.programmes["programme"].sort()
    choices, list_length = positioned(data, applicants)
    quotas = _quotas(data, rulebook)
    categories, has_spares = len(rulebook.categories), quotas["is_spare"].any()
    turns = categories + has_spares
    merits = {criteria: _merit(data, criteria) for criteria in {each.rank_by for each in rulebook.categories}}
    span = data.applications.height  # Above every merit.

    standing = choices.drop_nulls("row").with_columns(numbered("programme", programmes), col("row").cast(pl.Int64))
    parts = []
    for turn, category in enumerate(rulebook.categories):
        rows = standing if category.is_open_to_anyone else standing.filter(category.members)
        parts.append(
            rows.select(
                "applicant",
                rank=(col("rank") - 1) * turns + turn + 1,
                quota=col("programme") * categories + turn,
                merit=pl.lit(merits[category.rank_by]).gather("row") + col(category.members) * span,
                score="row",
            )
        )
    touches = pl.concat(parts)
    if rulebook.held.height:
        places = _held_places(rulebook, applicants, choices, list_length, quotas, turns)
        touches = _ending_at(touches, places.with_columns(merit=2 * span + col("applicant"), score=pl.lit(NO_ROW)))
    if data.common_quotas.height:
        touches = pl.concat([touches, _common_touches(data, rulebook, touches, quotas)])
        touches = touches.unique(["applicant", "rank", "quota"])
    touches = touches.sort("applicant", "rank", "quota")

    market = market_of(applicants, list_length, quotas, quotas.filter(kind="programme").height, touches)
    core = {field.name: getattr(market, field.name) for field in fields(market)}
    core |= {"turns": turns, "draw_names": quotas["programme"] if data.settings.lottery == "per_programme" else None}
    lists = quotas.select("programme", "category", "ties", "holders", "is_spare", "given_before", seats="quota")
    return ListMarket(**core, lists=lists, heir=quotas["heir"].fill_null(NO_HEIR).to_numpy())


def _quotas(data: Round, rulebook: Rulebook) -> pl.DataFrame:
    """The lists by programme and turn, then the spare lists, then the common quotas."""
    names = [category.name for category in rulebook.categories]
    heirs = {each.name: names.index(each.keys.heir) for each in rulebook.categories if each.keys.heir}
    holders = rulebook.held.group_by("programme", "category").agg(holders=pl.len().cast(pl.Int64))
    turn = numbered("category", pl.Series(names))
    lists = (
        rulebook.lists.rename({"seats": "quota"})
        .join(data.programmes.select("programme", "lower_quota"), "programme")
        .join(holders, ["programme", "category"], how="left")
        .sort("programme", turn)
        .with_columns(
            name=pl.format("{} ({})", "programme", "category") if rulebook.has_categories else "programme",
            kind=pl.lit("programme"),
            heir=pl.int_range(pl.len())
            - turn
            + col("category").replace_strict(heirs, default=None, return_dtype=pl.Int64),
        )
    )
    lists = _with_seats_for_holders(lists)
    # No name in a table ends with a space, so a spare list cannot be taken for another.
    spares = lists.filter(col("holders") > col("quota")).select(
        "programme",
        "category",
        "kind",
        name=col("name") + " held ",
        quota="holders",
        ties=col("ties").replace("lottery", "hungarian"),
        is_spare=True,
    )
    common = common_quota_sizes(data).with_columns(
        programme="name", kind=pl.lit("common"), ties=pl.lit(data.settings.ties)
    )
    quotas = pl.concat([lists, spares, common], how="diagonal")
    return quotas.with_columns(col("holders", "given_before").fill_null(0), col("is_spare").fill_null(False))


def _with_seats_for_holders(lists: pl.DataFrame) -> pl.DataFrame:
    """A list whose holders need more seats than it has takes them from the lists whose seats can reach it."""
    heir, need, seats = (lists[name].to_list() for name in ("heir", "need", "quota"))
    routes: dict[int, list[list[int]]] = {}  # For each list that lacks seats: the lists that a seat would pass.
    for giver in range(lists.height):
        route = [giver]
        while (taker := heir[route[-1]]) is not None:
            if need[taker] > seats[taker]:
                routes.setdefault(taker, []).append(route)
            route = [*route, taker]
    given = [0] * lists.height
    # Earlier in a chain a list has fewer to take from, so it goes first.
    for taker in sorted(routes, key=lambda taker: len(routes[taker])):
        for route in routes[taker]:
            moving = max(min(need[taker] - seats[taker], seats[route[0]] - need[route[0]]), 0)
            seats[route[0]] -= moving
            seats[taker] += moving
            for passed in route:
                given[passed] += moving
    return lists.with_columns(quota=pl.Series(seats, dtype=pl.Int64), given_before=pl.Series(given, dtype=pl.Int64))


def _merit(data: Round, criteria: Criteria) -> pl.Series:
    """For each application: a whole number from 0, higher for the better, and equal only if every criterion is."""
    merit = np.zeros(data.applications.height, dtype=np.int64)
    for criterion in criteria:
        values = data.applications[criterion.values]
        signed = (values if criterion.order == "high" else -values).fill_null(-np.inf)
        levels, level = ranked(signed.to_numpy())
        merit = ranked(merit * len(levels) + level)[1] if merit.any() else level
    return pl.Series(merit)


def _held_places(
    rulebook: Rulebook,
    applicants: pl.Series,
    choices: pl.DataFrame,
    list_length: Ints,
    quotas: pl.DataFrame,
    turns: int,
) -> pl.DataFrame:
    """applicant, rank and quota of each holder's last applications: the held list, and any spare behind it."""
    turn = numbered("category", pl.Series([category.name for category in rulebook.categories]))
    held = rulebook.held.with_columns(numbered("applicant", applicants)).join(
        choices.select("applicant", "programme", "rank"), ["applicant", "programme"], how="left"
    )
    position = col("rank").fill_null(pl.lit(pl.Series(list_length + 1)).gather("applicant"))
    lists = quotas.select("programme", "category", "is_spare", quota=pl.int_range(pl.len()))
    return held.join(lists, ["programme", "category"]).select(
        "applicant", rank=(position - 1) * turns + turn + 1 + col("is_spare"), quota="quota"
    )


def _ending_at(touches: pl.DataFrame, places: pl.DataFrame) -> pl.DataFrame:
    ends = places.group_by("applicant").agg(end=col("rank").min())
    before = touches.join(ends, "applicant", how="left").filter((col("rank") < col("end")).fill_null(True))
    return pl.concat([before.drop("end"), places], how="vertical_relaxed")


def _common_touches(data: Round, rulebook: Rulebook, touches: pl.DataFrame, quotas: pl.DataFrame) -> pl.DataFrame:
    """A common quota ranks by the scenario's own criteria, whichever lists it counts."""
    numbers = quotas.select("programme", "category", "kind", quota=pl.int_range(pl.len()))
    members = data.counted_lists.join(numbers.filter(kind="programme"), ["programme", "category"])
    members = members.join(numbers.filter(kind="common").select(name="programme", common="quota"), "name")
    merit = pl.lit(_merit(data, rulebook.rank_by)).gather("score")
    return touches.join(members, "quota").select("applicant", "rank", quota="common", merit=merit, score="score")
