"""An allocation's input as arrays. Everything is numbered by the seeded draw, so no name or row order reaches a method.

An allocation is a mask over the choices, called `taken`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray
from polars import col

from matricula.inputs.allocation import Preferences
from matricula.runners.draws import draw_order

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Market:
    applicants: pl.Series
    """The luckiest first."""
    places: Ints
    """By applicant, and never more than they have choices."""
    size: Ints
    programmes: int
    quota_names: pl.Series
    """The programmes, then the common quotas."""
    quota: Ints
    """For each of those. A quota that demand cannot reach is cut to one above demand, which keeps numbers small."""
    lower: Ints
    """By programme."""
    members: list[list[int]]
    """By common quota."""
    applicant: Ints
    """By choice, as are the rest. Choices go by applicant, then rank, then the draw."""
    programme: Ints
    rank: Ints
    merit: Ints
    """Numbers all distinct scores from 1, the worst. Without scores it is always 1."""
    level: Ints
    """The same within each programme."""

    @cached_property
    def first_choice(self) -> Ints:
        """Where each applicant's choices start, and where the last one's end."""
        return np.searchsorted(self.applicant, np.arange(len(self.applicants) + 1))

    @cached_property
    def by_priority(self) -> Ints:
        """The choices by programme, then from the best score, then from the luckiest."""
        return np.lexsort((self.applicant, -self.level, self.programme))

    @cached_property
    def first_in_priority(self) -> Ints:
        return np.searchsorted(self.programme[self.by_priority], np.arange(self.programmes + 1))

    @cached_property
    def quotas_over(self) -> list[list[int]]:
        """For each programme, the quotas that it counts in, its own first."""
        quotas = [[programme] for programme in range(self.programmes)]
        for quota, members in enumerate(self.members, self.programmes):
            for programme in members:
                quotas[programme].append(quota)
        return quotas

    @cached_property
    def top_level(self) -> Ints:
        top = np.zeros(self.programmes, dtype=np.int64)
        np.maximum.at(top, self.programme, self.level)
        return top

    @property
    def last_rank(self) -> int:
        return int(self.rank.max(initial=1))

    @property
    def most_places(self) -> int:
        return int(self.places.max(initial=1))

    @cached_property
    def usable(self) -> Mask:
        """The choices whose team fits, at programmes that can reach their lower quota."""
        room = np.array([self.quota[quotas].min() for quotas in self.quotas_over], dtype=np.int64)
        fits = self.size[self.applicant] <= room[self.programme]
        can_open = np.minimum(self.loads(fits)[: self.programmes], room) >= self.lower
        return fits & can_open[self.programme]

    @cached_property
    def has_too_few(self) -> Mask:
        """The programmes that would miss their lower quota even with all who chose them."""
        return self.loads(np.ones(len(self.rank), dtype=bool))[: self.programmes] < self.lower

    def queues(self) -> list[list[int]]:
        """Each programme's choices, with the one of highest priority last."""
        return [each[::-1].tolist() for each in np.split(self.by_priority, self.first_in_priority[1:-1])]

    def loads(self, taken: Mask) -> Ints:
        """The seats in use under each quota."""
        return _with_common(
            _seats(self.programme[taken], self.size[self.applicant[taken]], self.programmes), self.members
        )

    def places_held(self, taken: Mask) -> Ints:
        return np.bincount(self.applicant[taken], minlength=len(self.applicants))

    def under_lower_quota(self, taken: Mask) -> Mask:
        load = self.loads(taken)[: self.programmes]
        return (load > 0) & (load < self.lower)

    def meets_quotas(self, taken: Mask) -> bool:
        return bool((self.loads(taken) <= self.quota).all() and not self.under_lower_quota(taken).any())

    def would_rather(self, taken: Mask) -> Mask:
        """The choices that are better than one which their applicant holds, or would fill a spare place."""
        worst = np.zeros(len(self.applicants), dtype=np.int64)
        np.maximum.at(worst, self.applicant[taken], self.rank[taken])
        has_spare = self.places_held(taken) < self.places
        return ~taken & (has_spare[self.applicant] | (self.rank < worst[self.applicant]))

    def last_admitted(self, taken: Mask) -> Ints:
        """The worst level at each programme. For an empty one it is the best there is, which nobody beats."""
        worst = self.top_level.copy()
        np.minimum.at(worst, self.programme[taken], self.level[taken])
        return worst

    def blocking(self, taken: Mask) -> Mask:
        has_room = (self.quota - self.loads(taken))[self.programme] >= self.size[self.applicant]
        return self.would_rather(taken) & (has_room | (self.level > self.last_admitted(taken)[self.programme]))


def _seats(programme: Ints, size: Ints, programmes: int) -> Ints:
    return np.bincount(programme, size, programmes).astype(np.int64)


def _with_common(seats: Ints, members: list[list[int]]) -> Ints:
    return np.concatenate([seats, np.array([seats[each].sum() for each in members], dtype=np.int64)])


def build_market(data: Preferences) -> Market:
    seed = data.settings.seed

    def in_draw_order(rows: pl.DataFrame, name: str, number: str) -> pl.DataFrame:
        drawn = rows.with_columns(pl.Series(number, draw_order(rows[name], seed) - 1))
        return drawn.sort(number)

    applicants = in_draw_order(data.applicants, "applicant", "person")
    programmes = in_draw_order(data.programmes, "programme", "target")
    shared = data.common_quotas.join(programmes.select("programme", "target"), "programme")
    common = in_draw_order(shared.group_by("name", "quota").agg(col("target").sort()), "name", "number")
    choices = data.applications.join(applicants, "applicant").join(programmes, "programme")
    is_tied = pl.struct("person", "rank").is_duplicated()
    tied = choices.filter(is_tied).with_columns(pair=pl.format("{}:{}", "applicant", "programme"))
    choices = pl.concat([choices.filter(~is_tied), in_draw_order(tied, "pair", "draw")], how="diagonal")
    merit = col("merit").fill_null(0)
    choices = choices.sort("person", "rank", "draw").with_columns(
        merit=merit.rank("dense"), level=merit.rank("dense").over("target")
    )

    def numbers(column: pl.Series) -> Ints:
        return column.to_numpy().astype(np.int64)

    applicant, programme = numbers(choices["person"]), numbers(choices["target"])
    members = common["target"].to_list()
    above_demand = _with_common(_seats(programme, numbers(choices["size"]), programmes.height), members) + 1
    return Market(
        applicants=applicants["applicant"],
        places=np.minimum(numbers(applicants["places"]), np.bincount(applicant, minlength=applicants.height)),
        size=numbers(applicants["size"]),
        programmes=programmes.height,
        quota_names=pl.concat([programmes["programme"], common["name"]]),
        quota=np.minimum(numbers(pl.concat([programmes["quota"], common["quota"]])), above_demand),
        lower=np.minimum(numbers(programmes["lower_quota"]), above_demand[: programmes.height]),
        members=members,
        applicant=applicant,
        programme=programme,
        rank=numbers(choices["rank"]),
        merit=numbers(choices["merit"]),
        level=numbers(choices["level"]),
    )
