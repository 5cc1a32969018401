"""The rules that any allocation must meet, ours or another's."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl
from polars import col

from matricula.inputs.allocation import Preferences

PAIR, QUOTA = ["applicant", "programme"], ["name", "kind"]


@dataclass(frozen=True)
class Allocation:
    """What follows from the input and a list of places."""

    data: Preferences
    places: pl.DataFrame
    """applicant, programme"""

    @cached_property
    def members(self) -> pl.DataFrame:
        """name, kind, quota, lower_quota and programme: a row for each quota that a programme counts in."""
        own = self.data.programmes.with_columns(name="programme", kind=pl.lit("programme"))
        common = self.data.common_quotas.with_columns(kind=pl.lit("common"), lower_quota=pl.lit(0, pl.Int64))
        return pl.concat([own, common], how="diagonal")

    @cached_property
    def quotas(self) -> pl.DataFrame:
        """name, kind, quota, lower_quota, and the seats `admitted`."""
        seats = self.places.join(self.data.applicants, "applicant").group_by("programme").agg(col("size").sum())
        rows = self.members.join(seats, "programme", how="left")
        return rows.group_by(*QUOTA, "quota", "lower_quota").agg(admitted=col("size").sum()).sort(QUOTA)

    @cached_property
    def applicants(self) -> pl.DataFrame:
        """applicant, places, size, and the number of places `held`."""
        held = self.places.group_by("applicant").agg(held=pl.len().cast(pl.Int64))
        return self.data.applicants.join(held, "applicant", how="left").with_columns(col("held").fill_null(0))

    @cached_property
    def choices(self) -> pl.DataFrame:
        """The applications with their applicants' columns, and whether each is `given`."""
        given = self.places.unique().with_columns(given=True)
        rows = self.data.applications.join(given, PAIR, how="left").with_columns(col("given").fill_null(False))
        return rows.join(self.applicants, "applicant")

    @cached_property
    def blocking_pairs(self) -> pl.DataFrame:
        programmes = self.quotas.filter(kind="programme").select(programme="name", free=col("quota") - col("admitted"))
        worst_rank = col("rank").filter("given").max().over("applicant")
        worst_merit = col("merit").filter("given").min().over("programme")
        prefers = ~col("given") & ((col("held") < col("places")) | (col("rank") < worst_rank))
        has_room = col("free") >= col("size")
        rows = self.choices.join(programmes, "programme").filter(prefers, has_room | (col("merit") > worst_merit))
        why = pl.when(has_room).then(pl.lit("has a free seat")).otherwise(pl.lit("admitted a worse score"))
        finding = pl.format("{} would rather have {} (choice {}), which {}.", *PAIR, "rank", why)
        return rows.sort(PAIR).select(*PAIR, finding=finding)


def broken_rules(allocation: Allocation) -> dict[str, pl.DataFrame]:
    data, places, quotas = allocation.data, allocation.places.sort(PAIR), allocation.quotas

    def of_places(rows: pl.DataFrame, finding: str) -> pl.DataFrame:
        return rows.sort(PAIR).select(*PAIR, finding=pl.format(finding, *PAIR))

    def of_quotas(rows: pl.DataFrame, limit: str, finding: str) -> pl.DataFrame:
        return rows.select(programme="name", finding=pl.format(finding, "name", "admitted", limit))

    over = quotas.filter(col("admitted") > col("quota"))
    breaches = {
        "Every place is one of the applicant's choices": of_places(
            places.join(data.applications, PAIR, how="anti"), "{} is placed at {}, which is not a choice that counts."
        ),
        "No place is given twice": of_places(
            places.filter(places.is_duplicated()).unique(), "{} is listed twice at {}."
        ),
        "Nobody has more places than they take": allocation.applicants.filter(col("held") > col("places"))
        .sort("applicant")
        .select("applicant", finding=pl.format("{} has {} places, and takes {}.", "applicant", "held", "places")),
        "No programme is over its quota": of_quotas(
            over.filter(kind="programme"), "quota", "{} admitted {} on a quota of {}."
        ),
    }
    if data.common_quotas.height:
        breaches["No common quota is exceeded"] = of_quotas(
            over.filter(kind="common"), "quota", "The programmes of {} admitted {} on a common quota of {}."
        )
    if quotas["lower_quota"].sum():
        breaches["A programme is empty or reaches its lower quota"] = of_quotas(
            quotas.filter(col("admitted") > 0, col("admitted") < col("lower_quota")),
            "lower_quota",
            "{} admitted {}, and needs {} to open.",
        )
    if data.settings.stable:
        breaches["Nobody prefers a programme with a free seat or a worse score"] = allocation.blocking_pairs
    return breaches
