"""Puts an outcome into the published tables and the summary. Under a rulebook, lists become programmes again."""

import statistics
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import polars as pl
from polars import col

from matricula.inputs.matching import Round
from matricula.inputs.matching.rules.rulebook import Criteria, Rulebook, is_by_score
from matricula.runners.matching.algorithms.seat_transfers import seats_moved
from matricula.runners.matching.data.cutoffs import (
    claims_passing,
    claims_wanted,
    closed,
    per_quota,
    placements,
    reach,
    rejections,
)
from matricula.runners.matching.data.lists import NO_ROW, ListMarket
from matricula.runners.matching.data.market import UNPLACED, Ints, Market, Mask
from matricula.runners.matching.infeasibility import Instability, find_exceptions

SUMMARY_KEYS = ("placed", "average_rank", "average_cutoff", "rejections", "exceptions", "applicants_affected")


@dataclass(frozen=True)
class Published:
    assignments: pl.DataFrame
    cutoffs: pl.DataFrame
    waiting_lists: pl.DataFrame
    exceptions: list[Instability]
    figures: dict[str, float | None]
    """By SUMMARY_KEYS."""


def publish(market: Market, failing: Ints, high_is_good: bool) -> Published:
    place = placements(market, failing)
    wanted = claims_wanted(market, failing, place)
    exceptions, cutoffs = find_exceptions(market, failing, wanted), _cutoffs_table(market, failing, place, wanted)
    ranks = market.choice[place[place != UNPLACED]]
    refused = cutoffs["best_refused"].head(market.programmes).fill_null(0).cast(pl.Float64)
    figures = (
        len(ranks),
        float(ranks.mean()) if len(ranks) else None,
        # This mean is exact, so that huge scores neither overflow nor swallow small ones.
        statistics.mean(refused) if high_is_good and len(refused) else None,
        rejections(market, place),
        len(exceptions),
        len({applicant for instability in exceptions for applicant in instability.affected.tolist()}),
    )
    tables = _assignments_table(market, place), cutoffs, _waiting_lists(market, place)
    return Published(*tables, exceptions, dict(zip(SUMMARY_KEYS, figures, strict=True)))


def application_rows(market: Market, applications: Mask, unplaced: Mask) -> pl.DataFrame:
    """A row for each programme of the marked applications, and a blank one for each marked applicant."""
    quota = market.claim_quota[market.touch_claim]
    taken = applications[market.touch_application] & (quota < market.programmes)
    application = market.touch_application[taken]
    placed = {
        "person": market.application_applicant[application],
        "application": application,
        "programme": market.quotas[quota[taken]],
        "rank": market.choice[application],
    }
    rows = pl.concat([pl.DataFrame(placed), pl.DataFrame({"person": np.flatnonzero(unplaced)})], how="diagonal")
    rows = rows.sort("person", maintain_order=True)
    return rows.with_columns(applicant=market.applicants.gather(rows["person"]))


def _assignments_table(market: Market, place: Ints) -> pl.DataFrame:
    taken = place[market.application_applicant] == np.arange(len(market.rank))
    return application_rows(market, taken, place == UNPLACED).select("applicant", "programme", "rank")


def _waiting_lists(market: Market, place: Ints) -> pl.DataFrame:
    """Those who would rather be at each programme, the best first. Tied applicants share a position."""
    application, claim = market.touch_application, market.touch_claim
    is_admitted = np.zeros(len(market.claim_level), dtype=bool)
    is_admitted[claim[place[market.claim_applicant[claim]] == application]] = True
    is_waiting = (
        reach(market, place)[application] & ~is_admitted[claim] & (market.claim_quota[claim] < market.programmes)
    )
    claims, first = np.unique(claim[is_waiting], return_index=True)  # Several pairs can name one programme.
    quota = market.claim_quota[claims]
    standing = market.level_start[quota + 1] - market.claim_level[claims]
    order = np.argsort(standing, kind="stable")
    standing, quota = standing[order], quota[order]
    return pl.DataFrame(
        {
            "programme": market.quotas.gather(quota),
            "position": np.searchsorted(standing, standing) - np.searchsorted(quota, quota) + 1,
            "applicant": market.applicants.gather(market.claim_applicant[claims[order]]),
            "rank": market.choice[application[is_waiting][first[order]]],
        }
    )


def as_written(scores: pl.Series) -> pl.Series:
    """Whole numbers, if they all are."""
    return scores.cast(pl.Int64) if ((scores.floor() == scores) & (scores.abs() < 2**53)).all() else scores


def _cutoffs_table(market: Market, failing: Ints, place: Ints, wanted: Mask) -> pl.DataFrame:
    passing = claims_passing(market, failing)
    scores = as_written(pl.Series(market.claim_score))
    first_failing = _extreme_claims(market, ~passing, best=True)
    table = {
        "name": market.quotas,
        "kind": market.kinds,
        "quota": market.limit,
        "admitted": per_quota(market, wanted & passing),
        "open": ~closed(market, failing),
        "last_admitted": scores.gather(_extreme_claims(market, wanted & passing, best=False)),
        "best_refused": scores.gather(_extreme_claims(market, wanted & ~passing, best=True)),
        "first_failing": scores.gather(first_failing),
    }
    if market.lottery:
        table["first_failing_draw"] = pl.Series(market.lottery.claim_draw).gather(first_failing).replace(0, None)
    table |= {"lower_quota": market.lower, "refused": per_quota(market, wanted & ~passing)}
    hoped = np.zeros(len(wanted), dtype=bool)
    hoped[market.touch_claim[reach(market, place)[market.touch_application]]] = True
    return pl.DataFrame(table | {"held_back": per_quota(market, hoped & passing & ~wanted)})


def _extreme_claims(market: Market, among: Mask, best: bool) -> pl.Series:
    """For each quota, a claim at the best or worst level among those marked. Null if it has none."""
    claims = np.flatnonzero(among)
    quota, level = market.claim_quota[claims], market.claim_level[claims] * (1 if best else -1)
    extreme = np.full(len(market.quotas), np.iinfo(np.int64).min)
    np.maximum.at(extreme, quota, level)
    found, at_extreme = np.full(len(market.quotas), -1), level == extreme[quota]
    found[quota[at_extreme]] = claims[at_extreme]
    return pl.Series(found).replace(-1, None)


QUOTED = ("last_admitted", "best_refused")


def publish_lists(data: Round, market: ListMarket, failing: Ints) -> Published:
    rulebook = data.rulebook
    assert rulebook
    # Holders have the top levels. Letting them all pass takes them out of the spare lists, and changes nothing else.
    failing = np.minimum(failing, market.top - market.lists["holders"].to_numpy())
    published = publish(market, failing, high_is_good=False)
    assignments = by_programme(data, market, published.assignments)
    cutoffs = _list_cutoffs(data, rulebook, market, failing, published.cutoffs)
    return replace(
        published,
        assignments=assignments,
        cutoffs=cutoffs,
        waiting_lists=by_programme(data, market, published.waiting_lists),
        figures=published.figures | _list_figures(data, rulebook, assignments, cutoffs),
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


def _list_cutoffs(
    data: Round, rulebook: Rulebook, market: ListMarket, failing: Ints, core: pl.DataFrame
) -> pl.DataFrame:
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


def _list_figures(
    data: Round, rulebook: Rulebook, places: pl.DataFrame, cutoffs: pl.DataFrame
) -> dict[str, float | None]:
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
