"""Checks what the answer says of those without a place."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import polars as pl
from polars import col

from matricula.runners.allocation.audit.residual_graph import HUB, Quota, is_a_flow, residual_graph
from matricula.runners.allocation.audit.rules import PAIR, QUOTA, Allocation
from matricula.runners.result import Answer


def wrong_bottlenecks(allocation: Allocation, answer: Answer) -> Iterator[str]:
    """By Hall's argument: a group that wants more seats than cover all its choices cannot all be placed."""
    members = answer.tables["bottlenecks"].join(allocation.applicants, "applicant")
    limits = answer.tables["bottleneck_quotas"].join(allocation.quotas, [*QUOTA, "quota"])
    listed = answer.tables["bottlenecks"].height, answer.tables["bottleneck_quotas"].height
    if (members["applicant"].n_unique(), limits.n_unique(QUOTA)) != listed:
        yield "A bottleneck has an applicant or a quota that is unknown, misstated or counted twice."
    covered = limits.join(allocation.members, QUOTA).select("bottleneck", "programme")
    with_minimum = allocation.choices.join(allocation.data.programmes, "programme")
    can_open = with_minimum.filter(col("size").sum().over("programme") >= col("lower_quota"))
    choices = can_open.select(PAIR).join(members, "applicant")
    for applicant, programme in choices.join(covered, ["bottleneck", "programme"], how="anti")[PAIR].rows():
        yield f"{applicant} also chose {programme}, which lies outside their bottleneck."

    seats = limits.group_by("bottleneck").agg(true_seats=col("quota").sum())
    members = members.join(seats, "bottleneck", how="left").with_columns(col("true_seats").fill_null(0))
    is_true = (
        (col("seats") == col("true_seats"))
        & (col("seats_wanted") == col("size").sum().over("bottleneck"))
        & (col("seats_wanted") > col("seats"))
        & (col("placed") == (col("held") > 0))
    )
    for number in members.filter(~is_true)["bottleneck"].unique().sort():
        yield f"Bottleneck {number} is not short of seats as it says."
    shortfall = members.unique("bottleneck").select((col("seats_wanted") - col("seats")).sum()).item()
    unplaced = allocation.applicants.filter(held=0).height
    if answer.status == "optimal" and shortfall != unplaced and is_a_flow(allocation):
        yield f"The bottlenecks account for {shortfall} of the {unplaced} who are unplaced."


def wrong_extra_seats(allocation: Allocation, answer: Answer) -> Iterator[str]:
    table = answer.tables["extra_seats"]
    named: set[Quota] = set(table.join(allocation.quotas, [*QUOTA, "quota"])[QUOTA].rows())
    if len(named) != table.height:
        yield "The table extra_seats has a quota that is unknown, misstated or listed twice."
    if not named and answer.status != "optimal":
        return
    helpful = _next_is_unplaced(allocation) if allocation.data.settings.stable else _at_the_end_of_a_chain(allocation)
    for name, _ in sorted(named - helpful):
        yield f"Nothing shows that one more seat at {name} would place one more."
    for name, _ in sorted(helpful - named):
        yield f"One more seat at {name} would place one more, but it is not listed."


def _next_is_unplaced(allocation: Allocation) -> set[Quota]:
    own_rank = col("rank").filter("given").first().over("applicant")
    wanting = allocation.choices.filter((col("rank") < own_rank).fill_null(True))
    next_in_line = wanting.filter(col("merit") == col("merit").max().over("programme"))
    return {(programme, "programme") for programme in next_in_line.filter(held=0)["programme"]}


def _at_the_end_of_a_chain(allocation: Allocation) -> set[Quota]:
    """A chain starts with someone unplaced. It ends at a free seat, or with someone who can spare a place."""
    if allocation.applicants.filter(held=0).is_empty():
        return set()
    graph = residual_graph(allocation, is_relaxed=False)
    moves = graph.arcs.filter(count=0)
    entered = _reach(moves["start", "end"], graph.applicants.filter(held=0)["node"])
    leading_out = _reach(moves["end", "start"], [HUB, *graph.applicants.filter(col("held") > 1)["node"]])
    return {quota for quota, (start, end) in graph.full.items() if start in entered and end in leading_out}


def _reach(arcs: pl.DataFrame, origins: Iterable[int]) -> set[int]:
    following = defaultdict(list)
    for start, end in arcs.rows():
        following[start].append(end)
    reached = set(origins)
    waiting = list(reached)
    while waiting:
        found = set(following[waiting.pop()]) - reached
        reached |= found
        waiting += found
    return reached
