"""The small changes that can be made to an allocation, as a graph. A cycle in it leads to another allocation.

An arc from an applicant to a programme gives that place, and one back takes it away. An arc up from a quota uses one
more of its seats, and one down frees a seat. At the top is the hub, whose arcs to and from an applicant
stand for one place more or fewer.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import polars as pl
from polars import col

from matricula.runners.allocation.audit.rules import Allocation

HUB = 0
Quota = tuple[str, str]
"""Its name and kind."""


@dataclass(frozen=True)
class ResidualGraph:
    arcs: pl.DataFrame
    """start, end, `sign` (1 gives and -1 takes away), and the `rank` or the `count` of the place, or 0."""
    nodes: int
    applicants: pl.DataFrame
    """As in `Allocation`, with the `node`."""
    full: dict[Quota, tuple[int, int]]
    """The arcs that one more seat would add."""


def is_a_flow(allocation: Allocation) -> bool:
    """Whether every other allocation differs from this one by cycles of changes."""
    if allocation.data.scenario.extension:
        return False
    features = {"lower quotas", "teams"}.intersection(allocation.data.features)
    return not (features or allocation.data.settings.stable or _crossing(_programmes_of(allocation)))


def residual_graph(allocation: Allocation, is_relaxed: bool) -> ResidualGraph:
    """Either only changes that surely keep every rule, or all of a relaxed problem.

    That one has no lower or crossing quotas and no stability, and gives a team one seat.
    """
    quotas = allocation.quotas.with_row_index("node", 1).cast({"node": pl.Int64})
    applicants = allocation.applicants.with_row_index("node", 1 + quotas.height).cast({"node": pl.Int64})
    programmes = quotas.filter(kind="programme").select(programme="name", target="node")
    choices = allocation.choices.join(applicants.select("applicant", "node"), "applicant").join(programmes, "programme")
    choices = _usable(allocation, choices) if is_relaxed else choices.filter(size=1)
    between_quotas, full = _quota_arcs(allocation, quotas, is_relaxed)
    may_lose = applicants
    if allocation.data.settings.stable and not is_relaxed:
        choices, claimants = _within_the_cutoffs(choices, quotas)
        may_lose = applicants.join(claimants, "applicant", how="anti")
        stays_full = {(parent, node) for node, parent in full.values()}
        between_quotas = [arc for arc in between_quotas if arc not in stays_full]

    def arcs(rows: pl.DataFrame, **columns: pl.Expr | int) -> pl.DataFrame:
        values = {"sign": 0, "rank": 0, "count": 0} | columns
        return rows.with_columns(**values).select("start", "end", "sign", "rank", "count").cast(pl.Int64)

    node, target, rank, held = col("node"), col("target"), col("rank"), col("held")
    parts = [
        arcs(choices.filter(~col("given")), start=node, end=target, sign=1, rank=rank),
        arcs(choices.filter("given"), start=target, end=node, sign=-1, rank=rank),
        arcs(applicants.filter(held < col("places")), start=HUB, end=node, sign=1, count=held + 1),
        arcs(may_lose.filter(held > 0), start=node, end=HUB, sign=-1, count=held),
        arcs(pl.DataFrame(between_quotas, schema={"start": pl.Int64, "end": pl.Int64}, orient="row")),
    ]
    return ResidualGraph(pl.concat(parts), 1 + quotas.height + applicants.height, applicants, full)


def _within_the_cutoffs(choices: pl.DataFrame, quotas: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The choices that keep an allocation stable while full programmes stay so, and who must keep some place."""
    programmes = quotas.select(programme="name", has_room=col("admitted") < col("quota"))
    cutoff = col("merit").filter("given").min().over("programme")
    rows = choices.join(programmes, "programme").with_columns(
        reaches=col("has_room") | (col("merit") >= cutoff), has_claim=col("has_room") | (col("merit") > cutoff)
    )
    best_claim = col("rank").filter("has_claim").min().over("applicant")
    return rows.filter("reaches", (col("rank") <= best_claim).fill_null(True)), rows.filter("has_claim")


def _usable(allocation: Allocation, choices: pl.DataFrame) -> pl.DataFrame:
    """Without those that no allocation gives: the team is too large, or the programme can never open."""
    limits = allocation.members.group_by("programme").agg(room=col("quota").min(), least=col("lower_quota").max())
    fitting = choices.join(limits, "programme").filter(col("size") <= col("room"))
    return fitting.filter(pl.min_horizontal(col("size").sum().over("programme"), "room") >= col("least"))


def _programmes_of(allocation: Allocation) -> dict[str, set[str]]:
    return {name: set(own) for name, own in allocation.data.common_quotas.group_by("name").agg("programme").rows()}


def _common_quotas_of(programmes_of: dict[str, set[str]]) -> dict[str, list[str]]:
    """For each programme, from the smallest."""
    quotas = defaultdict(list)
    for name in sorted(programmes_of, key=lambda name: (len(programmes_of[name]), name)):
        for programme in programmes_of[name]:
            quotas[programme].append(name)
    return quotas


def _crossing(programmes_of: dict[str, set[str]]) -> set[str]:
    pairs = {
        (smaller, larger)
        for names in _common_quotas_of(programmes_of).values()
        for index, smaller in enumerate(names)
        for larger in names[index + 1 :]
    }
    return {name for pair in pairs if not programmes_of[pair[0]] <= programmes_of[pair[1]] for name in pair}


def _quota_arcs(
    allocation: Allocation, quotas: pl.DataFrame, is_relaxed: bool
) -> tuple[list[tuple[int, int]], dict[Quota, tuple[int, int]]]:
    rows = {(row["name"], row["kind"]): row for row in quotas.iter_rows(named=True)}
    used = {key: row["admitted"] for key, row in rows.items()}
    if is_relaxed:
        heads = allocation.places.join(allocation.members, "programme").group_by("name", "kind").len()
        used = dict.fromkeys(rows, 0) | {(name, kind): count for name, kind, count in heads.rows()}
    programmes_of = _programmes_of(allocation)
    crossing, common_quotas_of = _crossing(programmes_of), _common_quotas_of(programmes_of)

    above: dict[Quota, int] = {}
    for programme in allocation.data.programmes["programme"]:
        chain = [
            (programme, "programme"),
            *((name, "common") for name in common_quotas_of[programme] if name not in crossing),
        ]
        above |= {inner: rows[outer]["node"] for inner, outer in pairwise(chain)} | {chain[-1]: HUB}
    # A cycle adds at most one to each programme, so a crossing quota with that much room is safe.
    tight = (
        name for name in crossing if rows[name, "common"]["quota"] - used[name, "common"] < len(programmes_of[name])
    )
    capped = {(programme, "programme") for name in tight for programme in programmes_of[name]}

    arcs, full = [], {}
    for key, parent in above.items():
        node, least = rows[key]["node"], 0 if is_relaxed else rows[key]["lower_quota"]
        if used[key] > least:
            arcs.append((parent, node))
        if is_relaxed or (used[key] >= least and key not in capped):
            if used[key] < rows[key]["quota"]:
                arcs.append((node, parent))
            else:
                full[key] = node, parent
    return arcs, full
