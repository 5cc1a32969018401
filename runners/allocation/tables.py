"""Puts an allocation into the published tables and the summary."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
from polars import col

from matricula.inputs.allocation import Preferences
from matricula.runners.allocation.infeasibility import Rule
from matricula.runners.allocation.solve import Solved


def tables_of(data: Preferences, solved: Solved) -> dict[str, pl.DataFrame]:
    market, taken = solved.market, solved.taken
    places = pl.DataFrame(
        {
            "applicant": market.applicants.gather(market.applicant[taken]),
            "programme": market.quota_names.gather(market.programme[taken]),
            "rank": market.rank[taken],
        }
    )
    everyone = pl.DataFrame({"applicant": market.applicants, "draw": np.arange(len(market.applicants)) + 1})
    quotas = _quotas(data, solved)
    programmes = quotas.filter(kind="programme").rename({"name": "programme"}).join(data.programmes, "programme")
    assignments = everyone.select("applicant").join(places, "applicant", how="left")
    tables = {
        "assignments": assignments.sort("applicant", "rank", "programme"),
        "programmes": programmes.select(
            "programme", "quota", "admitted", (col("admitted") > 0).alias("open"), "first_choices", "lower_quota"
        ).sort("programme"),
        "common_quotas": quotas.filter(kind="common").select("name", "quota", "admitted").sort("name"),
        **_bottleneck_tables(solved, quotas),
        "extra_seats": quotas.filter("helps")
        .select("name", "kind", "quota")
        .sort("kind", "name", descending=[True, False]),
        "lottery": everyone.sort("applicant"),
    }
    if data.scenario.extension:  # An empty table would say that no seat helps.
        del tables["extra_seats"]
    return tables


def conflict_table(rules: Sequence[Rule]) -> pl.DataFrame:
    rows = [(rule.kind, rule.name) for rule in rules]
    return pl.DataFrame(rows, {"rule": pl.String, "name": pl.String}, orient="row").sort("rule", "name")


def summary_without_places(data: Preferences) -> dict[str, Any]:
    blank = ["placed", "places_given", "total_rank", "average_rank", "worst_rank"]
    blank += ["blocking_pairs"] * data.has_scores + ["placed_bound", "total_rank_bound"]
    return {"applicants": data.applicants.height, **dict.fromkeys(blank)}


def _quotas(data: Preferences, solved: Solved) -> pl.DataFrame:
    """A row for each of the market's quotas, in its order."""
    market = solved.market
    count = len(market.quota)
    rows = pl.DataFrame(
        {
            "name": market.quota_names,
            "kind": pl.Series(["programme"] * market.programmes + ["common"] * len(market.members), dtype=pl.String),
            "admitted": market.loads(solved.taken),
            "first_choices": market.loads(market.rank == 1),
            "helps": np.zeros(count, dtype=bool) if solved.extra_seats is None else solved.extra_seats,
        }
    )
    stated = pl.concat(
        [
            data.programmes.select(name="programme", kind=pl.lit("programme"), quota="quota"),
            data.common_quotas.unique("name").select("name", kind=pl.lit("common"), quota="quota"),
        ]
    )
    return rows.join(stated, ["name", "kind"], how="left", maintain_order="left")


def _bottleneck_tables(solved: Solved, quotas: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """They are numbered from the one that is shortest of seats."""
    market, found = solved.market, solved.bottlenecks
    people = pl.DataFrame(
        {
            "applicant": market.applicants,
            "placed": market.places_held(solved.taken) > 0,
            "size": market.size,
            "part": found.of_applicant if found else np.full(len(market.applicants), -1),
        }
    ).filter(col("part") >= 0)
    quotas = quotas.with_columns(part=found.of_quota if found else np.full(quotas.height, -1))
    totals = (
        people.group_by("part")
        .agg(first=col("applicant").min(), seats_wanted=col("size").sum())
        .join(quotas.filter(col("part") >= 0).group_by("part").agg(seats=col("quota").sum()), "part", how="left")
        .with_columns(col("seats").fill_null(0))
        .sort(col("seats") - col("seats_wanted"), "first")
        .with_columns(bottleneck=pl.int_range(1, pl.len() + 1))
    )
    members = people.join(totals, "part").select("bottleneck", "applicant", "placed", "seats_wanted", "seats")
    limits = quotas.join(totals, "part").select("bottleneck", "name", "kind", "quota")
    return {
        "bottlenecks": members.sort("bottleneck", "placed", "applicant"),
        "bottleneck_quotas": limits.sort("bottleneck", "name", "kind"),
    }


def summary_of(data: Preferences, solved: Solved) -> dict[str, Any]:
    market, taken, unproved = solved.market, solved.taken, solved.unproved
    ranks, placed = market.rank[taken], int((market.places_held(taken) > 0).sum())
    summary = {
        "applicants": len(market.applicants),
        "placed": placed,
        "places_given": len(ranks),
        "total_rank": int(ranks.sum()),
        "average_rank": float(ranks.mean()) if len(ranks) else None,
        "worst_rank": int(ranks.max()) if len(ranks) else None,
    }
    if data.has_scores:
        summary["blocking_pairs"] = int(market.blocking(taken).sum())
    summary |= {"placed_bound": None, "total_rank_bound": None}
    if unproved:
        stage = unproved.stage
        summary["placed_bound"] = unproved.bound if (stage.figure, stage.number) == ("with_places", 1) else placed
        summary["total_rank_bound"] = unproved.bound if stage.figure == "total_rank" else None
    return summary
