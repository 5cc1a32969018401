"""The figures that a result of ours must publish about its rulebook: seats, moves, criteria and holders."""

import statistics
from collections.abc import Callable
from functools import partial
from typing import Any

import polars as pl
from polars import col

from matricula.inputs.matching import Round
from matricula.inputs.matching.rules.rulebook import Criteria, Rulebook, is_by_score
from matricula.runners.matching.audit.certificate import Rebuilt
from matricula.runners.matching.audit.lists import HOLDS, by_list, looked_up
from matricula.runners.matching.audit.standing import LABEL, PAIR


def wrong_moves(quotas: pl.DataFrame, cutoffs: pl.DataFrame) -> pl.DataFrame:
    """Each list must give away exactly its unfilled seats, if it refused nobody, and those that holders need.

    It must get exactly those given to it.
    """
    keys = ["name", "kind", "category"]
    rows = quotas.join(cutoffs.select(*keys, "seats_received", "seats_given"), keys, nulls_equal=True)
    gifts = rows.drop_nulls("heir").group_by("name", turn="heir").agg(gifts=col("seats_given").sum())
    rows = rows.join(gifts, ["name", "turn"], how="left").with_columns(col("gifts").fill_null(0))
    had, gives = col("seats") + col("gifts"), col("heir").is_not_null() & (col("refused") == 0)
    unfilled = pl.when(gives).then(had - col("admitted"))
    rows = rows.with_columns(due=pl.max_horizontal(unfilled, "given_before", 0))
    is_right = (col("seats_received") == col("gifts")) & (col("seats_given") == col("due"))
    is_right &= col("quota") == had - col("due")
    finding = pl.format("{} has {} seats, should receive {} and give away {}.", LABEL, "seats", "gifts", "due")
    return rows.filter(~is_right.fill_null(False)).sort("key").select("name", finding=finding)


def list_figures(data: Round, rulebook: Rulebook, rebuilt: Rebuilt) -> pl.DataFrame:
    """The quotas, with the criteria in place of the rows that have them, and the figures that a rulebook adds."""

    def quoted(column: str, figure: str, applies: Callable[[Criteria], bool]) -> pl.Expr:
        def value(criteria: Criteria) -> pl.Expr:
            return pl.when(pl.lit(applies(criteria))).then(looked_up(data, column, figure))

        return by_list([value(each.rank_by) for each in rulebook.categories], value(rulebook.rank_by))

    figures = {name: quoted("score", name, is_by_score) for name in ("last_admitted", "best_refused", "first_failing")}
    for name, shown in rulebook.quoted.items():
        for figure in ("last_admitted", "best_refused"):
            figures[f"{figure}_{name}"] = quoted(shown, figure, partial(_reads, name))
    staying = rebuilt.touches.filter(col("position") == col("got"), merit=HOLDS).group_by("key").len("holders")
    quotas = rebuilt.quotas.join(staying, "key", how="left").with_columns(col("holders").fill_null(0))
    own = pl.coalesce("own_seats", "seats")
    return quotas.with_columns(**figures, seats=own, seats_moved=col("quota") - own)


def _reads(column: str, criteria: Criteria) -> bool:
    return any(criterion.column == column for criterion in criteria)


def figure_columns(data: Round, rulebook: Rulebook) -> list[str]:
    """Those of the cutoffs that a rulebook adds, and that `list_figures` gives."""
    quoted = [f"{figure}_{name}" for name in rulebook.quoted for figure in ("last_admitted", "best_refused")]
    seats = ["seats", "seats_moved"] if rulebook.has_categories else []
    draws = ["first_failing_draw"] if "lottery" in data.tie_policies else []
    return [*quoted, "ties", "passing", *seats, *draws, *(["holders"] if rulebook.held.height else [])]


def rulebook_summary(data: Round, rulebook: Rulebook, quotas: pl.DataFrame, places: pl.DataFrame) -> dict[str, Any]:
    """`quotas` is from `list_figures`."""
    score, has_seats = col("best_refused").cast(pl.Float64), col("quota").sum() > 0
    weighted = (score.fill_null(0) * (col("quota") / col("quota").sum())).sum()
    cutoff = pl.when(has_seats).then(weighted).otherwise(score.max().fill_null(0))
    cutoffs = quotas.filter(kind="programme").group_by("name").agg(cutoff=cutoff)["cutoff"]
    has_average = not rulebook.states_ranking and data.settings.score_order == "high" and len(cutoffs)
    summary: dict[str, Any] = {"average_cutoff": statistics.mean(cutoffs) if has_average else None}
    if rulebook.moves_seats:
        summary["seats_moved"] = (quotas["seats"] - quotas["quota"]).clip(0).sum()
    if holders := rulebook.held.height:
        summary |= {"holders": holders, "holders_moved_up": holders - places.join(rulebook.held, PAIR).height}
    return summary
