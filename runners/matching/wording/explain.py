"""Says why an applicant got their place, or why a quota admitted whom it did. All of it follows from the cutoffs."""

import math
from typing import Any

import polars as pl
from polars import col

from matricula.inputs.errors import near_miss, quoted, refusal
from matricula.inputs.matching import Round
from matricula.inputs.tables.columns import Column
from matricula.inputs.wording import percent
from matricula.runners.matching.analyses.attempts import attempts_of
from matricula.runners.matching.audit.certificate import Rebuilt, rebuild
from matricula.runners.matching.audit.lists import HOLDS
from matricula.runners.matching.audit.repairs import QUOTA, with_repairs
from matricula.runners.matching.audit.standing import TITLE, shown
from matricula.runners.matching.data.published import LOTTERY, RANK, quotas_of, round_of
from matricula.runners.matching.verify import ASSIGNMENTS, CATEGORY
from matricula.runners.matching.wording.causes import NO_COALITION
from matricula.runners.matching.wording.letters import WITHDRAWN, details, openings
from matricula.runners.matching.wording.repairs import stored_repairs
from matricula.runners.stored import Stored
from matricula.runners.wording import counted

Row = dict[str, Any]


def explain(stored: Stored[Round], name: str) -> list[str]:
    data = round_of(stored)
    quotas, sections = quotas_of(stored, data), []
    if name in data.withdrawn:
        sections.append([f"To {name}: {WITHDRAWN}"])
    if name in data.everyone:
        sections.append([*_applicant_story(stored, name), *_chances(stored, name)])
    if name in quotas["name"]:
        sections += _quota_stories(stored, quotas, name)
        sections[-1] += _passed_over_at(data, name)
    if not sections:
        known = pl.concat([quotas["name"], data.everyone.sort().head(20_000)])
        cause = f"no applicant, programme or common quota is named {quoted(name)}"
        raise refusal(
            stored.folder, cause, f"{near_miss(name, known)}See assignments.csv and cutoffs.csv for the names."
        )
    return [line for section in sections for line in ("", *section)][1:]


def _applicant_story(stored: Stored[Round], name: str) -> list[str]:
    """Their reason with every choice in full, and what is known of each exception that affects them."""
    attempts = attempts_of(stored).of(name)
    exceptions = attempts.quotas.join(attempts.refused.filter("affects"), "key", how="semi", maintain_order="left")
    return [
        f"To {name}: {openings(attempts)['opening'].item()}",
        *(f"  {text}" for text in details(attempts, math.inf)["text"]),
        *exceptions["explanation"],
    ]


def _quota_stories(stored: Stored[Round], published: pl.DataFrame, name: str) -> list[list[str]]:
    data = with_repairs(round_of(stored), stored_repairs(stored))
    lottery = stored.table("lottery", LOTTERY) if "lottery" in data.tie_policies else None
    rebuilt = rebuild(data, published, lottery)
    remarks = published.select(*QUOTA, "repair", exception="This is an exception. " + col("explanation"))
    quotas = rebuilt.quotas.filter(name=name).join(remarks, QUOTA, nulls_equal=True, maintain_order="left")
    quotas = quotas.with_columns(
        title=TITLE,
        last_in_words=shown(data, "last_admitted"),
        best_in_words=shown(data, "best_refused"),
        failing_in_words=shown(data, "first_failing"),
    )
    return [
        [*_quota_story(data, rebuilt, quota), *filter(None, [quota["exception"], quota["repair"]])]
        for quota in quotas.to_dicts()
    ]


def _tied_at_cutoff(rebuilt: Rebuilt, quota: Row) -> int:
    return rebuilt.touches.filter("wants", key=quota["key"], merit=quota["bar"])["person"].n_unique()


def _quota_story(data: Round, rebuilt: Rebuilt, quota: Row) -> list[str]:
    title, free = quota["title"], quota["quota"] - quota["admitted"]
    if not quota["open"]:
        closure = f"{counted(quota['refused'], 'applicant')} wanted it, and it needs {quota['lower_quota']:,} to open"
        if quota["refused"] >= quota["lower_quota"] and not quota["exception"]:
            closure += f", {NO_COALITION}"
        return [f"{title} closed: {closure}.", *_others(rebuilt, quota)]
    score_of = "" if data.rulebook else "a score of "
    last = f", the last with {score_of}{quota['last_in_words']}" if quota["last_admitted"] is not None else ""
    lines = [f"{title} admitted {quota['admitted']:,} on a quota of {quota['quota']:,}{last}."]
    if data.rulebook:
        lines += _list_history(rebuilt, quota["key"])
    if quota["refused"]:
        lines.append(f"It refused {quota['refused']:,} who wanted it, the best with {quota['best_in_words']}.")
    if free < 0 and quota["last_admitted"] is not None:
        lines.append("It is over its quota because Chilean ties admit the last tied group whole.")
    elif free > 0 and not quota["refused"]:
        lines.append(f"{counted(free, 'seat')} stayed empty: it admitted everyone who wanted it and could take it.")
    elif free > 0 and not quota["exceptional"]:
        group = f"the next {_tied_at_cutoff(rebuilt, quota):,} are tied at {quota['failing_in_words']}"
        lines.append(f"{counted(free, 'seat')} stayed empty: {group}, and the group did not fit.")
    return lines + (_others(rebuilt, quota) if free > 0 else [])


def _list_history(rebuilt: Rebuilt, key: int) -> list[str]:
    """Where a list's seats came from or went, and how many of them holders keep."""
    rulebook, quota, lines = rebuilt.data.rulebook, rebuilt.quotas.row(key, named=True), []
    assert rulebook
    own, moved = counted(quota["seats"], "seat"), quota["quota"] - quota["seats"]
    if moved < 0 and quota["heir"] is not None:
        lines.append(f"Of its own {own}, {-moved:,} went unfilled to {rulebook.categories[quota['heir']].name}.")
    elif moved > 0:
        givers = " and ".join(each.name for each in rulebook.categories if each.keys.heir == quota["category"])
        lines.append(f"Beside its own {own}, it has {moved:,} that {givers} passed on unfilled." if givers else "")
    if holders := rebuilt.touches.filter(col("position") == col("got"), key=key, merit=HOLDS).height:
        lines.append(f"{counted(holders, 'place')} went to those who held them, and could not be refused.")
    return [line for line in lines if line]


def _others(rebuilt: Rebuilt, quota: Row) -> list[str]:
    """What became of those who applied and do not count as wanting it."""
    own = rebuilt.touches.filter(key=quota["key"]).filter(~col("wants").any().over("person"))
    stopped = own.filter((col("position") < col("got")).fill_null(True))
    lines = []
    if content := own["person"].n_unique() - stopped["person"].n_unique():
        earlier = ", or an earlier category" if quota.get("turn") else ""
        lines.append(f"{counted(content, 'applicant')} applied but got a choice that they ranked higher{earlier}.")
    obstacles = rebuilt.touches.join(stopped, "choice", how="semi").filter(~col("passes"), col("key") != quota["key"])
    counts = obstacles.group_by("key").agg(stops=col("person").n_unique())
    counts = counts.join(rebuilt.quotas.with_columns(title=TITLE), "key")
    for other in counts.sort("stops", "key", descending=[True, False]).iter_rows(named=True):
        role = f"{other['name']}, the other half of their pair" if other["kind"] == "programme" else other["title"]
        lines.append(f"{counted(other['stops'], 'applicant')} applied but did not pass at {role}.")
    return lines


def _passed_over_at(data: Round, programme: str) -> list[str]:
    counts = data.passed_over.filter(programme=programme).group_by("reason").len().sort("reason")
    return [f"Passed over ({reason}): {counted(count, 'application')}." for reason, count in counts.rows()]


def _chances(stored: Stored[Round], name: str) -> list[str]:
    if not stored.has("chances"):
        return []
    columns = [*ASSIGNMENTS, RANK, Column("chance", "number")]
    own = stored.table("chances", [*columns, CATEGORY]).filter(applicant=name)
    place = pl.format("{} ({})", "programme", "category") if "category" in own.columns else col("programme")
    places = own.group_by("rank", "chance", *stored.data.by_category, maintain_order=True).agg(
        place=place.fill_null("no place").str.join(" + ")
    )
    shares = ", ".join(f"{place} {percent(chance)}" for chance, place in places["chance", "place"].rows())
    return [f"Over {stored.description['summary']['draws']:,} lotteries: {shares}."]
