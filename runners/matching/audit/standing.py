"""The two tables that every check starts from, and the tie policy."""

import polars as pl
from polars import col

from matricula.inputs.matching import Round


def quota_table(data: Round) -> pl.DataFrame:
    """key, name, kind, quota, lower_quota. A programme and a common quota may share a name, but not a key."""
    programmes = data.programmes.select("quota", "lower_quota", name="programme", kind=pl.lit("programme"))
    common = data.common_quotas.unique("name").select(
        "quota", lower_quota=pl.lit(0, pl.Int64), name="name", kind=pl.lit("common")
    )
    return pl.concat([programmes.sort("name"), common.sort("name")]).with_row_index("key")


def touch_table(data: Round, quotas: pl.DataFrame, lottery: pl.DataFrame | None) -> pl.DataFrame:
    """A row for each application and each quota that it counts in.

    `person` and `choice` number the applicants and applications; `merit` is higher for the better; `luck` breaks ties.
    """
    rows = data.applications.sort("applicant", "rank").with_columns(
        person=col("applicant").rle_id(),
        choice=pl.struct("applicant", "rank").rle_id().cast(pl.Int64),
        merit=col("score") if data.settings.score_order == "high" else 0.0 - col("score"),
    )
    rows = rows.with_columns(position=col("choice") - col("choice").min().over("person") + 1)
    if lottery is None:
        rows = rows.with_columns(luck=pl.lit(0, pl.Int64))
    else:
        rows = rows.join(lottery.select("applicant", luck=-col("draw")), "applicant", how="left")
    own = quotas.filter(kind="programme").select("key", programme="name", is_programme=True)
    shared = data.common_quotas.join(quotas.filter(kind="common"), "name").select(
        "key", "programme", is_programme=False
    )
    touches = rows.join(pl.concat([own, shared]), "programme").drop("rank")
    return touches.unique(["choice", "key"]) if data.has_pairs else touches


def tied_groups(data: Round, claims: pl.DataFrame, quotas: pl.DataFrame) -> pl.DataFrame:
    """Group claims (one row per applicant and quota) by standing, and mark the groups that the policy lets pass."""
    groups = (
        claims.group_by("key", "merit", "luck")
        .agg(col("score", "passes").first(), wanting=col("wants").sum())
        .join(quotas.select("key", "quota"), "key")
        .sort("key", "merit", "luck", descending=True)
    )
    with_these = col("wanting").cum_sum().over("key")
    chilean = data.settings.ties == "chilean"
    return groups.with_columns(
        allowed=with_these - col("wanting") < col("quota") if chilean else with_these <= col("quota")
    )


def shown(column: str) -> pl.Expr:
    return col(column).cast(pl.String).str.strip_suffix(".0")
