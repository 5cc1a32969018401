"""Turns what the bounds leave undecided into independent parts, each as data for the general model.

A quota is *settled* if its cutoff is known and is stable whatever the others do. Of the other quotas, a part keeps the
claims that can still go either way. Those surely admitted leave with their seats. Someone who surely wants a quota,
and counts toward its tie, is replaced by a *stand-in* with that one claim, and links no parts.

A programme that may close keeps everyone who may want it, as *candidates* for a coalition. Wherever one of those might
not be kept, the admitted who score as low stay too, as stand-ins.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, islice
from typing import Any

import numpy as np

from matricula.runners.matching.algorithms.cutoff_bounds import Bounds
from matricula.runners.matching.algorithms.tracker import MAYBE, NEVER, SURELY
from matricula.runners.matching.data.cutoffs import closed, per_quota, policy_cutoffs, reach
from matricula.runners.matching.data.market import UNPLACED, Ints, Market, Mask, pairs_within

Pairs = tuple[int, tuple[int, ...]]
"""A programme that may close, and paired applications that might be in a coalition for it."""
MOST_SETS_OF_PAIRS = 2_000


@dataclass(frozen=True)
class Undecided:
    market: Market
    low: Ints
    high_if_open: Ints
    closable: Mask
    quotas: Mask
    applications: Mask
    touches: Mask
    stand_ins: Mask
    """By claim."""
    candidates: Mask
    """By touch, at the programme that may close."""
    last_level: Ints
    """By quota: this level and those above it behave alike."""
    seats_taken: Ints


@dataclass(frozen=True)
class Part:
    whole: Undecided
    quotas: Ints
    applications: Ints
    stand_ins: Ints

    @property
    def applicants(self) -> int:
        return len(np.unique(self.whole.market.application_applicant[self.applications]))

    @property
    def estimated_size(self) -> tuple[tuple[int, int], int]:
        """Roughly its variables and constraints, and the entries that long rows add."""
        market = self.whole.market
        touches = int((market.touch_start[self.applications + 1] - market.touch_start[self.applications]).sum())
        touches += len(self.stand_ins)
        return (3 * touches, 8 * touches), long_rows(market, self.applications)

    def label(self, quota: int) -> str:
        # No name in a table ends with a space, so a common quota cannot be taken for a programme.
        market = self.whole.market
        return str(market.quotas[quota]) + ("" if quota < market.programmes else " common ")

    def level_range(self, quota: int) -> tuple[int, int]:
        """The market's levels that are the model's first and last. Those beyond them behave alike, and are merged."""
        first = 1 if self.whole.closable[quota] else max(1, self.whole.low[quota] - 1)
        return int(first), int(self.whole.last_level[quota])

    def undecided_levels(self, quota: int) -> range:
        """In the model's numbering."""
        first, last = self.level_range(quota)
        highest = last if self.whole.closable[quota] else self.whole.high_if_open[quota]
        return range(self.whole.low[quota] - first + 2, highest - first + 2)

    def failing(self, instance: Any, quota: int) -> int:
        first, last = self.level_range(quota)
        failed = sum(instance.passes[self.label(quota), k].value < 0.5 for k in range(1, last - first + 2))
        return int(self.whole.market.top[quota] if first + failed > last else first + failed - 1 if failed else 0)

    def model_data(self, for_programmes: bool, sets_of_pairs: Sequence[Pairs] = ()) -> dict[str, Any]:
        whole, market = self.whole, self.whole.market
        labels = {quota: self.label(quota) for quota in self.quotas.tolist()}
        ranges = {quota: self.level_range(quota) for quota in labels}
        rank: dict[tuple[str | int, int], int] = {}
        touches, level, keys, unpaired = [], {}, {}, defaultdict(list)

        def add(applicant: str | int, position: int, claims: list[int]) -> None:
            rank[applicant, position] = position
            for claim in claims:
                quota = int(market.claim_quota[claim])
                first, last = ranges[quota]
                touches.append((applicant, position, labels[quota]))
                level[applicant, labels[quota]] = min(max(int(market.claim_level[claim]), first), last) - first + 1

        names = market.applicants[market.application_applicant[self.applications]]
        for application, name in zip(self.applications.tolist(), names, strict=True):
            own = slice(*market.touch_start[application : application + 2])
            add(name, int(market.rank[application]), market.touch_claim[own][whole.touches[own]].tolist())
            keys[application] = name, int(market.rank[application])
            if not market.is_pair[application] and whole.candidates[own].any():
                unpaired[int(market.claim_quota[market.touch_claim[own][whole.candidates[own]][0]])].append(application)
        for claim in self.stand_ins.tolist():
            add(claim, 1, [claim])

        def by_label(values: Ints) -> dict[str, int]:
            # Beyond the number of claims a quota's size makes no difference, and large coefficients do harm.
            modest = np.clip(values - whole.seats_taken, 0, np.bincount(market.claim_quota, minlength=len(values)) + 1)
            return {label: int(modest[quota]) for quota, label in labels.items()}

        groups = dict(enumerate([*((programme, ()) for programme in unpaired), *sets_of_pairs], 1))
        candidates = []
        for number, (programme, pairs) in groups.items():
            by_applicant = dict(keys[application] for application in (*unpaired[programme], *pairs))
            candidates += [(number, *key) for key in by_applicant.items()]

        low, high, top = whole.low, whole.high_if_open, market.top
        return {
            "APPLICANTS": list(dict.fromkeys(applicant for applicant, _ in rank)),
            "APPLICATIONS": list(rank),
            "TOUCHES": touches,
            "CLAIMS": list(level),
            "QUOTAS": list(labels.values()),
            "CLOSABLE": [label for quota, label in labels.items() if whole.closable[quota]],
            "GROUPS": list(groups),
            "CANDIDATES": candidates,
            "PAIRED": [(number, *keys[each]) for number, (_, pairs) in groups.items() for each in pairs],
            "programme": {number: labels[programme] for number, (programme, _) in groups.items()},
            "MUST_FAIL": [(labels[q], int(low[q]) - ranges[q][0] + 1) for q in labels if low[q] > 0],
            "MUST_PASS": [
                (labels[q], int(high[q]) - ranges[q][0] + 2)
                for q in labels
                if low[q] <= high[q] < top[q] - whole.closable[q]
            ],
            "rank": rank,
            "level": level,
            "top_level": {labels[quota]: last - first + 1 for quota, (first, last) in ranges.items()},
            "quota": by_label(market.limit),
            "lower_quota": by_label(market.lower),
            "chilean": int(market.chilean),
            "side": -1 if for_programmes else 1,
        }


def whole_market(market: Market) -> Part:
    nothing, closable = np.zeros_like(market.top), market.lower > 0
    undecided = Undecided(
        market,
        low=nothing,
        high_if_open=market.top - closable,
        closable=closable,
        quotas=market.top > 0,
        applications=np.full(len(market.rank), True),
        touches=np.full(len(market.touch_claim), True),
        stand_ins=np.full(len(market.claim_level), False),
        candidates=closable[market.claim_quota[market.touch_claim]],
        last_level=market.top,
        seats_taken=nothing,
    )
    return Part(undecided, np.flatnonzero(market.top), np.arange(len(market.rank)), nothing[:0])


def every_set_of_pairs(market: Market) -> list[Pairs] | None:
    """All that the whole model needs to rule out every coalition. None if they are too many."""
    quota, applicant = market.claim_quota[market.touch_claim], market.application_applicant
    is_paired = market.is_pair[market.touch_application] & (market.lower[quota] > 0)
    sets = (
        (programme, pairs)
        for programme in np.unique(quota[is_paired]).tolist()
        for own in [market.touch_application[is_paired & (quota == programme)].tolist()]
        for size in range(1, min(market.lower[programme], len(own)) + 1)
        for pairs in combinations(own, size)
    )
    if len(found := list(islice(sets, MOST_SETS_OF_PAIRS + 1))) > MOST_SETS_OF_PAIRS:
        return None
    return [(programme, pairs) for programme, pairs in found if len(set(applicant[list(pairs)])) == len(pairs)]


def whole_size(market: Market) -> tuple[int, int]:
    """The variables and constraints of the whole model before any set of pairs is added, without building it."""
    applications, touches, claims = len(market.rank), len(market.touch_claim), len(market.claim_level)
    levels, quotas = int(market.level_start[-1]), int(np.count_nonzero(market.top))
    quota, width = market.claim_quota[market.touch_claim], np.diff(market.touch_start)[market.touch_application]
    is_closable = market.lower[quota] > 0
    is_wantable = is_closable | (not market.chilean)
    is_candidate = is_closable & ~market.is_pair[market.touch_application]
    candidates, seats = is_candidate.sum(), width[is_candidate].sum()
    contested = market.top[np.unique(quota[np.isin(market.touch_application, market.touch_application[is_candidate])])]
    variables = 2 * applications + levels + quotas + claims + is_wantable.sum()
    rows = np.count_nonzero(np.diff(market.list_start)) + levels + quotas + touches + 3 * applications + 2 * claims
    rows += 2 * len(np.unique(quota[is_closable])) + is_closable.sum() + width[is_wantable].sum()
    variables += contested.sum() + candidates + 2 * seats
    rows += contested.sum() + 2 * candidates + 4 * seats + len(np.unique(quota[is_candidate]))
    if market.chilean:
        rows += np.count_nonzero((market.limit == 0) & (market.top > 0))
    return int(variables), int(rows)


def long_rows(market: Market, applications: Ints) -> int:
    """The entries of the rows that compare two choices of a list, or two candidates for a programme."""
    quota = market.claim_quota[market.touch_claim[np.isin(market.touch_application, applications)]]
    return pairs_within(market.application_applicant[applications]) + 3 * pairs_within(quota[market.lower[quota] > 0])


def independent_parts(bounds: Bounds) -> list[Part]:
    """Smallest first, since any one without a solution ends the matter."""
    left = _undecided(bounds)
    if not left.quotas.any():
        return []
    import networkx

    market = left.market
    claims = market.touch_claim[left.touches]
    graph: networkx.Graph[int] = networkx.Graph()
    graph.add_nodes_from(np.flatnonzero(left.quotas).tolist())
    # Applicants are the negative nodes.
    graph.add_edges_from(
        zip((~market.claim_applicant[claims]).tolist(), market.claim_quota[claims].tolist(), strict=True)
    )
    components = [sorted(node for node in nodes if node >= 0) for nodes in networkx.connected_components(graph)]
    part_of = {quota: index for index, quotas in enumerate(components) for quota in quotas}
    applications, stand_ins = defaultdict(list), defaultdict(list)
    for application in np.flatnonzero(left.applications).tolist():
        applications[part_of[next(iter(graph[~int(market.application_applicant[application])]))]].append(application)
    for claim in np.flatnonzero(left.stand_ins).tolist():
        stand_ins[part_of[market.claim_quota[claim]]].append(claim)
    parts = [
        Part(left, *(np.array(each, dtype=np.int64) for each in (quotas, applications[index], stand_ins[index])))
        for index, quotas in enumerate(components)
    ]
    return sorted(parts, key=lambda part: len(part.applications))


def _undecided(bounds: Bounds) -> Undecided:
    market, tracker = bounds.market, bounds.tracker
    low, high, passes, wants = tracker.low, tracker.high, tracker.claims["passes"], tracker.claims["wants"]
    quota, level = market.claim_quota, market.claim_level
    stays_open = (policy_cutoffs(market, wants == SURELY) == low) & (policy_cutoffs(market, wants != NEVER) == low)
    stays_open &= per_quota(market, (wants == SURELY) & (passes == SURELY)) >= market.lower
    stays_closed = per_quota(market, wants != NEVER) < market.lower
    unsettled = (low < high) | ~np.where(closed(market, low), stays_closed, stays_open)
    closable = closed(market, high) & unsettled

    def per_application(claims: Mask) -> Ints:
        return np.bincount(market.touch_application[claims[market.touch_claim]], minlength=len(market.rank))

    rank = tracker.applicants["rank"][:-1]
    within_reach = reach(market, np.where(rank > 0, market.list_start[:-1] + rank - 1, UNPLACED))
    refusals, application, claim = per_application(passes == NEVER), market.touch_application, market.touch_claim
    candidates = (closable[quota] & (wants != NEVER))[claim] & within_reach[application]
    candidates &= refusals[application] == (passes == NEVER)[claim]
    may_join = np.zeros(len(level), dtype=bool)
    may_join[claim[np.isin(application, application[candidates])]] = True
    # Above this level a quota keeps every candidate, whoever else comes.
    crowded = policy_cutoffs(replace(market, is_chilean=np.zeros_like(closable)), may_join | (wants != NEVER))
    unsettled |= per_quota(market, may_join & (level <= crowded[quota])) > 0
    is_contested = per_quota(market, may_join) > 0
    last_level = np.maximum(bounds.high_if_open + 2, (crowded + 1) * is_contested)
    last_level = np.where(closable, market.top, np.minimum(market.top, last_level))

    counts_if_refused = may_join | ((level == low[quota]) & (not market.chilean))
    matters = unsettled[quota] & ((passes != NEVER) | counts_if_refused)
    kept = matters & ((passes == MAYBE) | (wants == MAYBE) | may_join)
    certain = matters & ~kept & (wants == SURELY)
    stand_ins = certain & ((passes == NEVER) | ((level == high[quota] + 1) & market.chilean))
    stand_ins |= certain & is_contested[quota] & (level <= crowded[quota])

    alive = within_reach & (per_application((passes == NEVER) & ~kept) == 0) & (refusals < 2)
    open_question = alive & (per_application(kept & (wants != NEVER)) > 0)
    involved = np.bincount(market.application_applicant[open_question], minlength=len(rank)) > 0
    fallback = alive & (per_application(passes != SURELY) == 0) & involved[market.application_applicant]
    applications = open_question | fallback
    touches = applications[application] & kept[claim]
    taken = per_quota(market, certain & ~stand_ins)
    ranges = low, bounds.high_if_open, closable
    return Undecided(market, *ranges, unsettled, applications, touches, stand_ins, candidates, last_level, taken)
