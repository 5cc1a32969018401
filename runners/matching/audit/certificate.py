"""Rebuilds a whole outcome from its published cutoffs, and applies the definition of stability to it."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl
from polars import col

from matricula.inputs.matching import Round
from matricula.runners.matching.audit.coalitions import COULD_OPEN, NO_COALITION_RULE, with_coalition
from matricula.runners.matching.audit.standing import (
    LABEL,
    PAIR,
    STANDING,
    choice_table,
    quota_table,
    shown,
    tied_groups,
    touch_table,
    with_looked_up,
)


@dataclass(frozen=True)
class Rebuilt:
    touches: pl.DataFrame
    """With `passes`, `wants` and `got`, the position of the applicant's place."""
    quotas: pl.DataFrame
    """With the figures that follow from the cutoffs."""
    affected: pl.DataFrame
    """A row per exception and applicant that it affects."""
    choices: pl.DataFrame
    """As in `choice_table`."""
    data: Round

    @cached_property
    def assignments(self) -> pl.DataFrame:
        placed = (
            self.touches.lazy()
            .filter("is_programme", col("position") == col("got"))
            .select(*PAIR, "rank", "key")
            .collect()
        )
        unplaced = self.data.everyone.to_frame().join(placed, "applicant", how="anti")
        category = pl.lit(self.quotas["category"]).gather("key")
        return pl.concat([placed.select(*PAIR, "rank", category=category), unplaced], how="diagonal")

    @cached_property
    def waiting_lists(self) -> pl.DataFrame:
        """In order: key, position, applicant, and the rank of the choice."""
        rows = self.touches.select(
            "key", "merit", "luck", "person", "applicant", "rank", is_placed=col("position") == col("got")
        ).filter(self.touches["is_programme"] & self.touches["hopes"])
        if self.data.has_pairs:
            rows = rows.sort("rank").with_columns(col("is_placed").any().over("person", "key"))
            rows = rows.unique(["person", "key"], keep="first")
        rows = rows.filter(~col("is_placed").fill_null(False)).sort("key", -col("merit"), -col("luck"), "person")

        def start_of_run(*columns: str) -> pl.Expr:
            begins = pl.any_horizontal(col(name).ne_missing(col(name).shift()) for name in columns)
            return pl.when(begins).then(pl.int_range(pl.len())).forward_fill()

        return rows.select("key", "applicant", "rank", position=start_of_run(*STANDING) - start_of_run("key") + 1)

    def validity(self) -> dict[str, pl.DataFrame]:
        over = pl.format(
            "{} admits {} on a quota of {}: the tie policy does not let {} pass.",
            LABEL,
            "admitted",
            "quota",
            shown(self.data, "wrongly_passing", "a score of "),
        )
        short = pl.format("{} is open with {} admitted, and needs {}.", LABEL, "admitted", "lower_quota")
        shut = pl.format("{} is closed, but it has no lower quota.", LABEL)
        return {
            "No quota is exceeded beyond what the tie policy allows": self._where(
                col("wrongly_passing").is_not_null(), over
            ),
            "Every open programme reaches its lower quota": self._where(
                col("open") & (col("admitted") < col("lower_quota")), short
            ),
            "Only programmes with a lower quota are closed": self._where(
                ~col("open") & (col("lower_quota") == 0), shut
            ),
        }

    def exceptions(self) -> dict[str, pl.DataFrame]:
        """The breaches of stability, naming each applicant affected."""
        rows = self.quotas.filter("exceptional").join(self.affected, "key", how="left").sort("key", "applicant")
        drop = pl.format(
            "{} admits {} of {} and could lower its cutoff{}.",
            LABEL,
            "admitted",
            "quota",
            pl.format(" to admit {} ({})", "applicant", shown(self.data, "score", "score ")).fill_null(
                ", though it admits nobody new"
            ),
        )
        wanted = pl.format(COULD_OPEN + " One who wants it is {}.", LABEL, "refused", "lower_quota", "applicant")
        return {
            "No cutoff could drop": rows.filter("open").select("applicant", "name", finding=drop),
            NO_COALITION_RULE: rows.filter(~col("open")).select("applicant", "name", finding=wanted),
        }

    def idle_drops(self) -> pl.DataFrame:
        """Cutoffs that could drop a step and admit nobody. Two such could hide those whom they affect."""
        idle = col("open") & col("exceptional") & col("best_failing_unwanted")
        return self._where(idle, pl.format("{} could lower its cutoff without admitting anyone.", LABEL))

    def _where(self, broken: pl.Expr, finding: pl.Expr) -> pl.DataFrame:
        return self.quotas.filter(broken).select("name", finding=finding)


def rebuild(data: Round, cutoffs: pl.DataFrame, lottery: pl.DataFrame | None) -> Rebuilt:
    """Reads only which quota each row is about, `open`, and the cutoff.

    That is `first_failing` and any `first_failing_draw`. Under a rulebook it is `passing`, and any moved `quota`.
    """
    choices, quotas = choice_table(data), quota_table(data)
    touches = touch_table(data, choices, quotas, lottery)
    if data.rulebook:
        quotas = _with_bars_by_count(data, quotas, touches, cutoffs)
    else:
        failing = col("first_failing").cast(pl.Float64)
        bar = failing if data.settings.score_order == "high" else -failing
        bar_luck = pl.lit(0) if lottery is None else -col("first_failing_draw")
        quotas = quotas.join(cutoffs.select("name", "kind", "open", bar=bar, bar_luck=bar_luck), ["name", "kind"])
    refuses = (~col("passes")).cast(pl.UInt32)
    clears = (col("merit") > col("bar")) | ((col("merit") == col("bar")) & (col("luck") > col("bar_luck")))
    touches = (
        with_looked_up(touches, quotas.select("key", "open", "bar", "bar_luck"), ["key"])
        .drop_nulls("open")
        .with_columns(passes=col("open") & (col("bar").is_null() | clears))
        .drop("open", "bar", "bar_luck")
        .with_columns(refusals=refuses.sum().over("choice") if data.features else refuses)
        .with_columns(got=pl.when(refusals=0).then("position").min().over("person"))
        .with_columns(wants=(col("refusals") == refuses) & (col("position") <= col("got")).fill_null(True))
        .drop("refusals")
    )
    touches = touches.with_columns(hopes=(col("position") <= col("got")).fill_null(True))
    claims = touches
    if data.features:  # Only then can one applicant touch a quota twice.
        kept = col("applicant", "score", "merit", "luck", "passes").first()
        claims = touches.group_by("person", "key").agg(kept, col("wants", "hopes").any())
    groups = tied_groups(claims, quotas)
    held_back = claims.filter("hopes", "passes", ~col("wants")).group_by("key").len("held_back")
    quotas = _with_figures(
        quotas.join(held_back, "key", how="left").with_columns(col("held_back").fill_null(0)), groups
    )

    enough = quotas.filter(~col("open"), col("lower_quota").is_between(1, "refused"))["key"].to_list()
    seated = touches.with_columns(inside=col("wants") & col("passes"))
    blocked = with_coalition(seated, quotas, enough, required="wants", counts="wants")
    could_drop = col("could_drop").fill_null(False)
    quotas = quotas.with_columns(exceptional=pl.when("open").then(could_drop).otherwise(col("key").is_in(blocked)))

    waiting = claims.filter("wants", ~col("passes")).join(quotas.filter("exceptional").select("key"), "key")
    affected = (
        waiting.select("key", "merit", "luck", "applicant")
        .join(groups, ["key", "merit", "luck"])
        .join(quotas.select("key", "open"), "key")
        .filter(col("allowed") | ~col("open"))
    )
    return Rebuilt(touches, quotas, affected.select("key", "applicant", "score"), choices, data)


def _with_bars_by_count(
    data: Round, quotas: pl.DataFrame, touches: pl.DataFrame, cutoffs: pl.DataFrame
) -> pl.DataFrame:
    """The bar is the standing of the best applicant after those who are said to pass."""
    keys = ["name", "kind", *data.by_category]
    seats = ["quota"] if data.rulebook and data.rulebook.moves_seats and "quota" in cutoffs.columns else []
    quotas = quotas.drop(seats).join(cutoffs.select(*keys, "open", "passing", *seats), keys, nulls_equal=True)
    claims = (touches.unique(["person", "key"]) if data.features else touches).select(STANDING)
    claims = claims.sort(STANDING, descending=True).with_columns(passing=pl.int_range(pl.len()).over("key"))
    bars = claims.rename({"merit": "bar", "luck": "bar_luck"})
    return quotas.join(bars, ["key", "passing"], how="left").drop("passing")


def _with_figures(quotas: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    passes, wanted, score = col("passes"), col("wanting") > 0, col("score")
    figures = groups.group_by("key").agg(  # Within a quota the groups run from best to worst.
        admitted=(col("wanting") * passes).sum(),
        refused=(col("wanting") * ~passes).sum(),
        last_admitted=score.filter(passes & wanted).last(),
        best_refused=score.filter(~passes & wanted).first(),
        first_failing=score.filter(~passes).first(),
        first_failing_draw=(-col("luck")).filter(~passes).first().replace(0, None),
        passing=(col("size") * passes).sum(),
        wrongly_passing=score.filter(passes & ~col("allowed")).first(),
        could_drop=(~passes & col("allowed")).any(),
        best_failing_unwanted=(~wanted).filter(~passes).first(),
    )
    quotas = quotas.join(figures, "key", how="left").with_columns(col("admitted", "refused", "passing").fill_null(0))
    return quotas.sort("key")
