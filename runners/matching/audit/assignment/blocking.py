"""Finds exceeded quotas and who blocks where, in an assignment that comes with no cutoffs."""

import polars as pl
from polars import col

from matricula.inputs.errors import listed
from matricula.inputs.matching import Round
from matricula.runners.clock import Clock
from matricula.runners.matching.audit.assignment.programme_choice import intake_from, misallocations
from matricula.runners.matching.audit.assignment.refusals import allowed_beside, with_intake, with_verdicts
from matricula.runners.matching.audit.coalitions import COULD_OPEN, NO_COALITION_RULE, with_coalition
from matricula.runners.matching.audit.lists import HOLDS
from matricula.runners.matching.audit.placement import misplaced
from matricula.runners.matching.audit.standing import PAIR, TITLE, choice_table, quota_table, shown, touch_table
from matricula.runners.result import Audit
from matricula.runners.wording import counted

EXCEEDED = "No quota is exceeded beyond what the tie policy allows"


def judge_assignment(data: Round, places: pl.DataFrame, lottery: pl.DataFrame | None, clock: Clock) -> Audit:
    """`places` has a row for each place given: `applicant`, `programme` and, if it is known, `category`."""
    choices, quotas = choice_table(data), quota_table(data).with_columns(title=TITLE)
    touches, breaches = touch_table(data, choices, quotas, lottery), misplaced(data, places, choices)
    if data.by_category and "category" not in places.columns:
        return _without_categories(data, _seated(touches, places, "rank"), quotas, breaches, clock)
    if data.rulebook and data.rulebook.moves_seats:
        quotas = intake_from(_seated(touches, places.select(PAIR), "rank"), quotas, clock).quotas
    if data.rulebook and data.by_category:
        names = pl.Series([category.name for category in data.rulebook.categories])
        touches = touches.with_columns(category=names.gather(touches["turn"]))
    touches = _seated(touches, places, "position")
    quotas = with_intake(quotas, touches)
    touches = with_verdicts(touches, quotas, is_plain=not data.features)
    blocking = _blocking(data, touches, quotas)
    breaches |= {
        EXCEEDED: _exceeded(touches, quotas),
        "Nobody is refused while an equal or worse score is admitted": blocking.drop_nulls("passed_over_for"),
        "Nobody is refused while there is room": blocking.filter(col("passed_over_for").is_null()),
    }
    if not data.features:
        return Audit(breaches)
    wanting = touches.group_by("key").agg(
        col("person").filter(name).n_unique().alias(name) for name in ("surely_wants", "perhaps_wants")
    )
    quotas = quotas.join(wanting, "key", how="left", maintain_order="left")
    closed = quotas.filter("closed", col("perhaps_wants") >= col("lower_quota"))["key"].to_list()
    touches = touches.with_columns(passes="surely")
    blocked = with_coalition(touches, quotas, closed, required="perhaps_wants", counts="surely_wants")
    doubtful = with_coalition(touches, quotas, closed, required="surely_wants", counts="perhaps_wants")
    quotas = quotas.with_columns(blocked=col("key").is_in(blocked), doubtful=col("key").is_in(doubtful))
    if "lower quotas" in data.features:
        breaches |= _lower_quota_breaches(quotas)
    return Audit(breaches, _left_unjudged(touches, quotas))


def _without_categories(
    data: Round, touches: pl.DataFrame, quotas: pl.DataFrame, breaches: dict[str, pl.DataFrame], clock: Clock
) -> Audit:
    notes = ["The table has no categories, so each programme's were worked out from who is there or would rather be."]
    surely = perhaps = touches.filter("is_programme")
    if data.common_quotas.height:
        shared = touches.filter(~col("is_programme"))
        quotas = with_intake(quotas, shared)
        doubtful = with_verdicts(shared, quotas, is_plain=True).filter(~col("surely"))
        surely = perhaps.join(doubtful, "choice", how="anti")
        breaches = breaches | {EXCEEDED: _exceeded(shared, quotas)}
        if unjudged := doubtful.n_unique(PAIR):
            notes.append(
                f"Not judged, as a common quota may be the reason: {counted(unjudged, 'refusal')}. "
                "To have stability judged in full, give the cutoffs table."
            )
    return Audit(breaches | misallocations(surely, perhaps, quotas, clock), tuple(notes))


def _seated(touches: pl.DataFrame, places: pl.DataFrame, order: str) -> pl.DataFrame:
    """Keeps the touches that are `inside` their quota, and those above the place by `order`, which have `hopes`."""
    given = places.unique().with_columns(given=True, places=pl.len().over("applicant"))
    touches = touches.join(given, places.columns, how="left").with_columns(col("given").fill_null(False))
    touches = touches.with_columns(
        inside=col("given").any().over("person", "key"),
        is_granted=(col("given") | ~col("is_programme")).all().over("choice"),
        size=col("is_programme").sum().over("choice"),
    )
    # Someone with two places has their pair, if they chose it, and otherwise the better of the two.
    exactly, at_least = col("is_granted") & (col("size") == col("places")), col("is_granted")
    got = pl.coalesce(pl.when(granted).then(order).min().over("person") for granted in (exactly, at_least))
    return touches.with_columns(hopes=(col(order) < got).fill_null(True)).filter(col("inside") | col("hopes"))


def _exceeded(touches: pl.DataFrame, quotas: pl.DataFrame) -> pl.DataFrame:
    admitted = touches.filter("inside")
    overfull = quotas.join(admitted.filter(~allowed_beside(admitted, quotas, "inside")), "key", how="semi")
    finding = pl.format("{} admitted {} on a quota of {}.", "title", "admitted", "quota")
    return overfull.sort("key").select(programme="name", finding=finding)


def _blocking(data: Round, touches: pl.DataFrame, quotas: pl.DataFrame) -> pl.DataFrame:
    """A row for each refused choice that passes wherever it counts, with the reason at each of those quotas."""
    facts = quotas.select("key", "title", "quota", "admitted", "last_applicant", "last_score")
    is_blocking = col("hopes") & col("surely").all().over("choice") & (col("merit") != HOLDS)
    rows = touches.filter(is_blocking).join(facts, "key").sort("key")
    if data.rulebook:
        rows = rows.with_columns(turn=pl.when("is_programme").then("turn"))
    is_drawn = (col("merit") == col("last_merit")) & (col("luck") != col("last_luck"))
    by_draw = pl.when(is_drawn).then(pl.lit(" and a worse draw")).otherwise(pl.lit(""))
    reason = (
        pl.when("inside")
        .then(pl.lit("counts them already"))
        .when("envies")
        .then(pl.format("admitted {} with {}{}", "last_applicant", shown(data, "last_score"), by_draw))
        .otherwise(pl.format("has room: it admitted {} of {}", "admitted", "quota"))
    )
    is_alone = col("is_programme") & (col("size") == 1)
    subject = pl.when(is_alone).then(pl.lit("which")).otherwise("title")
    rows = rows.with_columns(reason=pl.format("{} {}", subject, reason), shown=shown(data, "score", "score "))
    blocking = rows.group_by("choice").agg(
        col("applicant", "rank", "shown").first(),
        col("programme", "title").filter("is_programme").str.join(" + "),
        col("reason").str.join("; "),
        passed_over_for=col("last_applicant").filter(col("envies") & ~col("inside")).first(),
    )
    finding = pl.format("{} blocks with {} (choice {}, {}), {}.", "applicant", "title", "rank", "shown", "reason")
    return blocking.sort(*PAIR, "choice").select(*PAIR, "passed_over_for", finding=finding)


def _lower_quota_breaches(quotas: pl.DataFrame) -> dict[str, pl.DataFrame]:
    short = quotas.filter(col("admitted") > 0, col("admitted") < col("lower_quota"))
    wanted = quotas.filter("blocked")
    is_short = pl.format("{} is open with {} admitted, and needs {}.", "title", "admitted", "lower_quota")
    is_wanted = pl.format(COULD_OPEN, "title", "surely_wants", "lower_quota")
    return {
        "Every open programme reaches its lower quota": short.select(programme="name", finding=is_short),
        NO_COALITION_RULE: wanted.select(programme="name", finding=is_wanted),
    }


def _left_unjudged(touches: pl.DataFrame, quotas: pl.DataFrame) -> tuple[str, ...]:
    is_open_question = col("hopes") & col("perhaps").all().over("choice") & ~col("surely").all().over("choice")
    refusals = touches.filter(is_open_question, "is_programme").sort(PAIR).unique("choice", maintain_order=True)
    closures = quotas.filter("doubtful", ~col("blocked"))
    notes = ["An assignment does not show its cutoffs, so only what no cutoffs could justify counts as a breach."]
    if refusals.height:
        examples = listed(refusals.select(pl.format("{} at {}", *PAIR)).to_series(), 5)
        notes.append(f"Not judged, as they depend on the cutoffs: {counted(refusals.height, 'refusal')} ({examples}).")
    if closures.height:
        notes.append(f"Not judged, as it depends on the cutoffs: the closure of {listed(closures['title'], 5)}.")
    if len(notes) == 1:
        notes.append("Every refusal and closure could be judged, but not whether one set of cutoffs gives them all.")
    return (*notes, "To have stability judged in full, give the cutoffs table.")
