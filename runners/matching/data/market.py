"""The market as arrays, in an order that does not depend on the input's rows.

A *quota* is a programme or a common quota. An *application* is one place in an applicant's list: a programme or a
pair. A *claim* is an applicant's score at a quota, and an application *touches* one claim for each quota that it
would count in. In a plain market these coincide: one application, one touch, one claim.

Scores are *levels*, from 1 for the worst at each quota. The cutoffs of an outcome are one array, `failing`: the best
level that fails at each quota, 0 if all pass. A programme with a lower quota is closed when its top level fails.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from matricula.inputs.matching import Round
from matricula.runners.draws import draw_order

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
UNPLACED = -1


@dataclass(frozen=True)
class Lottery:
    table: pl.DataFrame
    """As it is published."""
    claim_draw: Ints
    """From 1, the luckiest. It is 0 at a quota that draws no lots."""


@dataclass(frozen=True)
class Tickets:
    """Who takes part in the lotteries. It is the same for every seed."""

    table: pl.DataFrame
    """The applicant and, with a lottery per programme, the programme."""
    texts: pl.Series
    """What is hashed for each."""
    lottery: Ints
    """The number of the lottery that each is in."""
    claims: Ints
    """Those at quotas that draw lots."""
    claim_ticket: Ints


@dataclass(frozen=True)
class Market:
    applicants: pl.Series
    quotas: pl.Series
    """Names: the programmes, then the common quotas."""
    programmes: int
    limit: Ints
    lower: Ints
    is_chilean: Mask
    is_drawn: Mask
    """Both are by quota. With neither, its ties are Hungarian."""
    list_length: Ints
    """How many choices each applicant made. Those that are passed over count here, and are not applications."""
    list_start: Ints
    """Applicant i's applications are list_start[i] up to list_start[i + 1], best first. Likewise the other starts."""
    rank: Ints
    """Each application's position in its list, from 1, counting `turns` for each choice. There may be gaps."""
    touch_start: Ints
    touch_claim: Ints
    claim_applicant: Ints
    claim_quota: Ints
    claim_level: Ints
    claim_score: NDArray[np.float64]
    claim_merit: Ints
    """The score as a whole number that is higher for the better, before any draw."""
    level_start: Ints
    turns: int = 1
    """How many applications one choice can stand for, under a rulebook."""
    draw_names: pl.Series | None = None
    """With a lottery per programme: under which name each quota draws."""
    lottery: Lottery | None = None

    @property
    def chilean(self) -> bool:
        """For the methods of special features, which need all quotas to agree on it."""
        return bool(self.is_chilean.any())

    @cached_property
    def top(self) -> Ints:
        return np.diff(self.level_start)

    @cached_property
    def claim_slot(self) -> Ints:
        """The claim's level, numbered through all quotas."""
        return self.level_start[self.claim_quota] + self.claim_level - 1

    @cached_property
    def slot_quota(self) -> Ints:
        return owners(self.level_start)

    @cached_property
    def application_applicant(self) -> Ints:
        return owners(self.list_start)

    @cached_property
    def touch_application(self) -> Ints:
        return owners(self.touch_start)

    @cached_property
    def is_pair(self) -> Mask:
        """By application."""
        is_programme = self.claim_quota[self.touch_claim] < self.programmes
        return np.bincount(self.touch_application[is_programme], minlength=len(self.rank)) > 1

    @cached_property
    def choice(self) -> Ints:
        """The position of each application's choice, as the applicant wrote it."""
        return (self.rank - 1) // self.turns + 1

    @cached_property
    def tickets(self) -> Tickets:
        """With a lottery per programme, an applicant has one ticket for all of its lists."""
        claims = np.flatnonzero(self.is_drawn[self.claim_quota])
        applicant = self.claim_applicant[claims]
        if self.draw_names is None:
            lottery = np.zeros(len(self.applicants), dtype=np.int64)
            return Tickets(self.applicants.to_frame("applicant"), self.applicants, lottery, claims, applicant)
        names = self.draw_names.unique().sort()
        programme = names.search_sorted(self.draw_names).to_numpy()[self.claim_quota[claims]]
        pairs, claim_ticket = np.unique(applicant * len(names) + programme, return_inverse=True)
        applicant, lottery = np.divmod(pairs, len(names))
        table = pl.DataFrame({"applicant": self.applicants[applicant], "programme": names[lottery]})
        return Tickets(table, table["programme"] + ":" + table["applicant"], lottery, claims, claim_ticket)

    @cached_property
    def merit_slot(self) -> Ints:
        """Like `claim_slot`, before any draw."""
        level, start = dense_levels(self.claim_quota, self.claim_merit, len(self.quotas))
        return start[self.claim_quota] + level - 1

    @cached_property
    def kinds(self) -> pl.Series:
        kinds = ["programme"] * self.programmes + ["common"] * (len(self.quotas) - self.programmes)
        return pl.Series(kinds, dtype=pl.String)


AnyMarket = TypeVar("AnyMarket", bound=Market)


def owners(start: Ints) -> Ints:
    return np.repeat(np.arange(len(start) - 1), np.diff(start))


def starts(sorted_owners: Ints, count: int) -> Ints:
    return np.concatenate([[0], np.cumsum(np.bincount(sorted_owners, minlength=count))])


def pairs_within(groups: Ints) -> int:
    """How many pairs of these entries are equal."""
    sizes = np.bincount(groups)
    return int((sizes * (sizes - 1) // 2).sum())


def ranked(values: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    """The distinct values in order, and the place of each among them. Whole numbers close together need no sorting."""
    least, most = (float(values.min()), float(values.max())) if len(values) else (0, math.inf)
    if max(-least, most) >= 2**52 or most - least > 8 * len(values) or (np.floor(values) != values).any():
        return np.unique(values, return_inverse=True)
    steps, occurs = (values - int(least)).astype(np.int64), np.zeros(int(most - least) + 1, dtype=bool)
    occurs[steps] = True
    distinct, place = np.flatnonzero(occurs), np.empty(len(occurs), dtype=np.uint32)
    place[distinct] = np.arange(len(distinct))
    return distinct + int(least), place[steps].astype(np.int64)


def dense_levels(quota: Ints, merit: Ints, quotas: int) -> tuple[Ints, Ints]:
    """Number the distinct merits at each quota from 1. Return those levels, and where each quota's levels start."""
    span = int(merit.max(initial=0)) + 1
    keys, slot = ranked(quota * span + merit)
    level_start = starts(keys // span, quotas)
    return slot - level_start[quota] + 1, level_start


def build_market(data: Round) -> Market:
    settings, applicants = data.settings, data.everyone.sort()
    programmes = data.programmes.sort("programme").rename({"programme": "name"})
    quotas = pl.concat([programmes, common_quota_sizes(data)], how="diagonal").with_columns(ties=pl.lit(settings.ties))
    choices, list_length = positioned(data, applicants)
    rows = choices.drop_nulls("row").select(
        "applicant", "rank", "score", quota=numbered("programme", programmes["name"])
    )
    if data.common_quotas.height or data.has_pairs:
        members = data.common_quotas.select(
            quota=numbered("programme", programmes["name"]),
            common=numbered("name", quotas["name"].slice(len(programmes))) + len(programmes),
        )
        shared = rows.join(members, "quota").select("applicant", "rank", "score", quota="common")
        rows = pl.concat([rows, shared]).unique(["applicant", "rank", "quota"]).sort("applicant", "rank", "quota")
    scores = rows["score"].to_numpy()
    merit = ranked(scores if settings.score_order == "high" else -scores)[1]
    market = market_of(applicants, list_length, quotas, len(programmes), rows.with_columns(merit=merit))
    return redrawn(market, settings.seed)


def common_quota_sizes(data: Round) -> pl.DataFrame:
    return data.common_quotas.select("name", "quota").unique("name").sort("name")


def positioned(data: Round, applicants: pl.Series) -> tuple[pl.DataFrame, Ints]:
    """The choices in order, with `applicant` as a number and `rank` as a position, and each list's length.

    `row` is each one's row in `data.applications`, and null for one that is passed over.
    """
    rows, lists = data.in_order, data.in_order["applicant"].rle().struct.unnest()
    if lists["value"].equals(applicants):
        rows = rows.with_columns(applicant=np.repeat(np.arange(len(applicants)), lists["len"].to_numpy()))
    else:
        rows = rows.with_columns(numbered("applicant", applicants)).sort("applicant", maintain_order=True)
    applicant, rank = rows["applicant"].to_numpy(), rows["rank"].to_numpy()
    begins_choice = _begins_application(applicant, rank)
    first_choice = starts(applicant[begins_choice], len(applicants))
    rows = rows.with_columns(rank=np.cumsum(begins_choice) - first_choice[applicant])
    return rows, np.diff(first_choice)


def market_of(
    applicants: pl.Series, list_length: Ints, quotas: pl.DataFrame, programmes: int, touches: pl.DataFrame
) -> Market:
    """`quotas` has name, quota, lower_quota and ties. No lots are drawn yet.

    `touches` has the numbers applicant, rank and quota, and is sorted by them. Its merit is a whole number from 0.
    """
    applicant, rank, quota = (touches[name].to_numpy() for name in ("applicant", "rank", "quota"))
    first_touch = np.flatnonzero(_begins_application(applicant, rank))
    claimed = touch_claim = np.arange(len(quota))
    if len(first_touch) < len(quota):  # Only then can one applicant touch a quota twice.
        _, claimed, touch_claim = np.unique(applicant * len(quotas) + quota, return_index=True, return_inverse=True)
    claim_quota, claim_merit = quota[claimed], touches["merit"].to_numpy()[claimed]
    claim_level, level_start = dense_levels(claim_quota, claim_merit, len(quotas))
    return Market(
        applicants=applicants,
        quotas=quotas["name"],
        programmes=programmes,
        limit=quotas["quota"].to_numpy(writable=True),
        lower=quotas["lower_quota"].fill_null(0).to_numpy(writable=True),
        is_chilean=(quotas["ties"] == "chilean").to_numpy(),
        is_drawn=(quotas["ties"] == "lottery").to_numpy(),
        list_length=list_length,
        list_start=starts(applicant[first_touch], len(applicants)),
        rank=rank[first_touch],
        touch_start=np.append(first_touch, len(quota)),
        touch_claim=touch_claim,
        claim_applicant=applicant[claimed],
        claim_quota=claim_quota,
        claim_level=claim_level,
        claim_score=touches["score"].to_numpy()[claimed],
        claim_merit=claim_merit,
        level_start=level_start,
    )


def _begins_application(applicant: Ints, rank: Ints) -> Mask:
    return np.asarray((np.diff(applicant, prepend=-1) != 0) | (np.diff(rank, prepend=-1) != 0))


def redrawn(market: AnyMarket, seed: int) -> AnyMarket:
    """The same market, with ties broken by the lottery of this seed wherever lots are drawn."""
    if not market.is_drawn.any():
        return market
    tickets, claim_draw = market.tickets, np.zeros_like(market.claim_quota)
    draws = draw_order(tickets.texts, seed)
    if market.draw_names is not None:  # Each programme numbers its own applicants.
        draws = dense_levels(tickets.lottery, draws, len(market.quotas))[0]
    claim_draw[tickets.claims] = draws[tickets.claim_ticket]
    keys, slot = np.unique(market.merit_slot * (len(market.applicants) + 1) - claim_draw, return_inverse=True)
    slot_quota = np.empty_like(keys)
    slot_quota[slot] = market.claim_quota
    level_start = starts(slot_quota, len(market.quotas))
    lottery = Lottery(tickets.table.with_columns(draw=draws), claim_draw)
    return replace(
        market, lottery=lottery, claim_level=slot - level_start[market.claim_quota] + 1, level_start=level_start
    )


def numbered(column: str, names: pl.Series) -> pl.Expr:
    return pl.col(column).cast(pl.Enum(names)).to_physical().cast(pl.Int64)
