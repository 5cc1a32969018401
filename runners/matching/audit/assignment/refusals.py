"""Works out, from an assignment alone, where each applicant must have passed and where they cannot have.

An assignment does not show its cutoffs. But in a stable outcome, whoever stands as high as someone admitted passes,
and so does whoever the tie policy lets pass even if all who may want the quota do. Whoever it fails beside those who
surely want the quota, fails. Each conclusion tells more about who wants the other quotas, so this is repeated.
"""

import polars as pl
from polars import col

from matricula.runners.matching.audit.standing import STANDING, tied_groups

MOST_ROUNDS = 8


def with_intake(quotas: pl.DataFrame, touches: pl.DataFrame) -> pl.DataFrame:
    """Adds `admitted`, `closed`, and the worst applicant admitted, in columns that start with `last_`."""
    intake = (
        touches.filter("inside")
        .sort("merit", "luck", "applicant")
        .group_by("key")
        .agg(col("applicant", "score", "merit", "luck").first().name.prefix("last_"), admitted=col("person").n_unique())
    )
    quotas = quotas.join(intake, "key", how="left", maintain_order="left").with_columns(col("admitted").fill_null(0))
    return quotas.with_columns(closed=(col("lower_quota") > 0) & (col("admitted") == 0))


def with_verdicts(touches: pl.DataFrame, quotas: pl.DataFrame, is_plain: bool) -> pl.DataFrame:
    """Adds `envies`, `surely` and `perhaps` (passes), and `surely_wants` and `perhaps_wants`.

    Each touch is `inside` its quota, or `hopes`: its choice is above the applicant's place.
    """
    level = col("merit") == col("last_merit")
    envies = (col("merit") > col("last_merit")) | (level & (col("luck") >= col("last_luck")))
    touches = (
        touches.join(quotas.select("key", "closed", "last_merit", "last_luck"), "key")
        .with_columns(envies=envies.fill_null(False))
        .with_columns(surely="envies", perhaps=~col("closed"))
    )
    for _ in range(1 if is_plain else MOST_ROUNDS):
        known = touches.select(col("surely", "perhaps").sum())
        touches = _with_wants(touches)
        surely = touches["envies"] | allowed_beside(touches, quotas, "perhaps_wants")
        perhaps = surely if is_plain else surely | allowed_beside(touches, quotas, "surely_wants")
        touches = touches.with_columns(surely=surely & ~touches["closed"], perhaps=perhaps & ~touches["closed"])
        if known.equals(touches.select(col("surely", "perhaps").sum())):
            break
    return _with_wants(touches)


def _with_wants(touches: pl.DataFrame) -> pl.DataFrame:
    def wants(passes: str) -> pl.Expr:
        passes_elsewhere = (~col(passes)).sum().over("choice") == (~col(passes)).cast(pl.UInt32)
        return col("inside") | (col("hopes") & passes_elsewhere)

    return touches.with_columns(surely_wants=wants("surely"), perhaps_wants=wants("perhaps"))


def allowed_beside(touches: pl.DataFrame, quotas: pl.DataFrame, wanting: str) -> pl.Series:
    """Whether the tie policy lets each touch pass, if those marked in this column want their quotas."""
    claims = touches.group_by("person", "key").agg(col("merit", "luck", "score").first(), wants=col(wanting).any())
    groups = tied_groups(claims.with_columns(passes=True), quotas).select(*STANDING, "allowed")
    return touches.select(STANDING).join(groups, STANDING, how="left", maintain_order="left")["allowed"]
