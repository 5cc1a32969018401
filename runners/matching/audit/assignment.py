"""Finds who blocks where, in an assignment of a plain market that comes with no cutoffs."""

import polars as pl
from polars import col

from matricula.inputs.matching import Round
from matricula.runners.matching.audit.standing import quota_table, shown, tied_groups, touch_table


def judge_assignment(data: Round, places: pl.DataFrame, lottery: pl.DataFrame | None) -> dict[str, pl.DataFrame]:
    """`places` has a row, with `applicant` and `programme`, for each place given."""
    quotas = quota_table(data)
    pair = ["applicant", "programme"]
    touches = (
        touch_table(data, quotas, lottery)
        .join(places.unique().with_columns(passes=True), pair, how="left")
        .with_columns(col("passes").fill_null(False))
        .with_columns(got=pl.when("passes").then("position").min().over("person"))
        .with_columns(wants=(col("position") <= col("got")).fill_null(True) | col("passes"))
    )
    standing = ["key", "merit", "luck"]
    admitted = touches.filter("passes")
    intake = (
        admitted.sort("merit", "luck", "applicant")
        .group_by("key")
        .agg(col("applicant", "score", "merit", "luck").first().name.prefix("last_"), admitted=pl.len())
    )
    refused = (
        touches.filter("wants", ~col("passes"))
        .join(tied_groups(data, touches, quotas).select(*standing, "allowed", "quota"), standing)
        .join(intake, "key", how="left")
        .with_columns(col("admitted").fill_null(0))
        .sort(pair)
    )
    level = col("merit") == col("last_merit")
    envies = ((col("merit") > col("last_merit")) | (level & (col("luck") >= col("last_luck")))).fill_null(False)
    overfull = tied_groups(data, admitted, quotas).filter(~col("allowed")).select("key").unique()

    blocks = pl.format("{} blocks with {} (choice {}, score {})", *pair, "position", shown("score"))
    by_draw = pl.when(level & (lottery is not None)).then(pl.lit(" and a worse draw")).otherwise(pl.lit(""))
    envy = pl.format("{}, which admitted {} with {}{}.", blocks, "last_applicant", shown("last_score"), by_draw)
    room = pl.format("{}, which has room: it admitted {} of {}.", blocks, "admitted", "quota")
    over = pl.format("{} admitted {} on a quota of {}.", "name", "admitted", "quota")
    held = places.group_by("applicant").agg(col("programme").sort().str.join(" and "), rows=pl.len())
    return {
        "Nobody has more than one place": held.filter(col("rows") > 1)
        .sort("applicant")
        .select("applicant", finding=pl.format("{} is placed at {}.", *pair)),
        "Nobody is placed where they did not apply": places.join(data.applications, pair, how="anti")
        .sort(pair)
        .select(*pair, finding=pl.format("{} is placed at {} but did not apply there.", *pair)),
        "No quota is exceeded beyond what the tie policy allows": quotas.join(overfull, "key")
        .join(intake, "key")
        .sort("key")
        .select(programme="name", finding=over),
        "Nobody is refused while an equal or worse score is admitted": refused.filter(envies).select(
            *pair, finding=envy
        ),
        "Nobody is refused while there is room": refused.filter(~envies, "allowed").select(*pair, finding=room),
    }
