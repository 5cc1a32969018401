"""Translates an outcome back: lists become programmes and categories, and merits the criteria behind them."""

import statistics
from dataclasses import replace
from fractions import Fraction

import numpy as np
import polars as pl
from polars import col

from matricula.inputs.matching import Round
from matricula.inputs.matching.rules.rulebook import Criteria, Rulebook, is_by_score
from matricula.runners.matching.chances import Chances
from matricula.runners.matching.cutoffs import claims_passing, per_quota, placements
from matricula.runners.matching.market import Ints
from matricula.runners.matching.rulebook.moves import seats_moved
from matricula.runners.matching.rulebook.translation import NO_ROW, ListMarket
from matricula.runners.matching.tables import Published, as_written, publish

QUOTED = ("last_admitted", "best_refused")


def publish_lists(data: Round, market: ListMarket, failing: Ints) -> Published:
    rulebook = data.rulebook
    assert rulebook
    # Holders have the top levels. Letting them all pass takes them out of the spare lists, and changes nothing else.
    failing = np.minimum(failing, market.top - market.lists["holders"].to_numpy())
    published = publish(market, failing, high_is_good=False)
    assignments = by_programme(data, market, published.assignments)
    cutoffs = _cutoffs(data, rulebook, market, failing, published.cutoffs)
    return replace(
        published,
        assignments=assignments,
        cutoffs=cutoffs,
        waiting_lists=by_programme(data, market, published.waiting_lists),
        figures=published.figures | _figures(data, rulebook, assignments, cutoffs),
    )


def by_programme(data: Round, market: ListMarket, table: pl.DataFrame, column: str = "programme") -> pl.DataFrame:
    """Puts the programme, and beside it any category, in place of each list's name in this column."""
    lists = market.lists.select(_list=market.quotas, _programme="programme", category="category")
    name = pl.when(kind="programme").then(column) if "kind" in table.columns else col(column)
    rows = table.with_columns(_list=name).join(
        lists.head(market.programmes), "_list", how="left", maintain_order="left"
    )
    rows = rows.with_columns(pl.coalesce("_programme", column).alias(column))
    after = table.columns.index(column) + 1
    return rows.select(*table.columns[:after], *data.by_category, *table.columns[after:])


def chances_by_programme(data: Round, market: ListMarket, chances: Chances) -> Chances:
    """A spare list's chance counts with that of the list before it."""
    places = by_programme(data, market, chances.table).group_by(pl.exclude("chance"), maintain_order=True)
    times = places.agg((col("chance") * chances.draws).round(0).sum())
    return replace(chances, table=times.with_columns(chance=times["chance"].to_numpy() / chances.draws))


def _cutoffs(data: Round, rulebook: Rulebook, market: ListMarket, failing: Ints, core: pl.DataFrame) -> pl.DataFrame:
    """`core` has rows of the applications where it would have scores."""
    rows = core.select(col(*QUOTED, "first_failing").replace(NO_ROW, None))
    category, applications = market.lists["category"], data.applications

    def quoted(values: pl.Series, figure: str, applies: dict[Criteria, bool]) -> pl.Series:
        by_name = {each.name: applies[each.rank_by] for each in rulebook.categories}
        is_used = category.replace_strict(by_name, default=applies[rulebook.rank_by])
        return values.gather(rows[figure].set(~is_used, None))

    rankings = {rulebook.rank_by, *(each.rank_by for each in rulebook.categories)}
    scores, by_score = as_written(applications["score"]), {each: is_by_score(each) for each in rankings}
    columns = {figure: quoted(scores, figure, by_score) for figure in rows.columns}
    for figure in QUOTED:
        for name, shown in rulebook.quoted.items():
            uses = {ranking: any(each.column == name for each in ranking) for ranking in rankings}
            columns[f"{figure}_{name}"] = quoted(scores if shown == "score" else applications[shown], figure, uses)
    columns |= {"ties": market.lists["ties"], "passing": pl.Series(per_quota(market, claims_passing(market, failing)))}
    if rulebook.has_categories:
        received, given = seats_moved(market, core["admitted"].to_numpy(), core["refused"].to_numpy())
        before = market.lists["given_before"].to_numpy()
        given = given + before
        np.add.at(received, market.heir[before > 0], before[before > 0])
        columns |= {"seats": pl.Series(market.limit - received + given), "seats_moved": pl.Series(received - given)}
        columns |= {"seats_received": pl.Series(received), "seats_given": pl.Series(given)}
    if rulebook.held.height:
        place = placements(market, failing)
        claims = market.touch_claim[place[place >= 0]]
        staying = market.claim_quota[claims[market.claim_score[claims] == NO_ROW]]
        columns["holders"] = pl.Series(np.bincount(staying, minlength=len(market.quotas)))
    return by_programme(data, market, core.with_columns(**columns).filter(~market.lists["is_spare"]), "name")


def _programme_cutoff(refused: list[float | None], seats: list[int]) -> Fraction:
    """The mean over its lists, weighted by their seats. With no seats at all, the best score that it refused."""
    if not sum(seats):
        return Fraction(max((score for score in refused if score is not None), default=0))
    return sum((Fraction(score or 0) * own for score, own in zip(refused, seats, strict=True)), Fraction()) / sum(seats)


def _figures(data: Round, rulebook: Rulebook, places: pl.DataFrame, cutoffs: pl.DataFrame) -> dict[str, float | None]:
    figures: dict[str, float | None] = {}
    if not rulebook.states_ranking and data.settings.score_order == "high" and data.programmes.height:
        programmes = cutoffs.filter(kind="programme").group_by("name").agg("best_refused", "quota").drop("name")
        figures["average_cutoff"] = float(statistics.mean(_programme_cutoff(*row) for row in programmes.rows()))
    if rulebook.moves_seats:
        figures["seats_moved"] = int(cutoffs["seats_moved"].clip(0).sum())
    if rulebook.held.height:
        moved_up = rulebook.held.join(places, ["applicant", "programme"], how="anti")
        figures |= {"holders": rulebook.held.height, "holders_moved_up": moved_up.height}
    return figures
