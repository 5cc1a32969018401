"""The ties on score that mattered: those that a draw settled, and those that counting in more quotas did."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby

from matricula.runners.selection.analyses.swaps import BindingLimits, binding_limits
from matricula.runners.selection.data.decision import Decision
from matricula.runners.selection.data.ranking import Cohort, RankedList, minima_met

PLACE, WAITING_LIST = "place", "waiting_list"


@dataclass(frozen=True)
class TieBreak:
    prize: str
    winners: list[str]
    losers: list[str]


def drawn(ranking: RankedList, outcomes: Mapping[str, str], chosen: Cohort) -> Iterator[list[str]]:
    """Each group that only the draw could order, if its members fared differently.

    Someone who declined a place had won it, and someone who withdrew without one is out of the tie.
    """
    met, fared = minima_met(ranking.limits), {**outcomes, **dict.fromkeys(chosen, "admitted")}
    for _, group in groupby(ranking.order, key=lambda name: (ranking.score_costs[name], met[name])):
        names = [name for name in group if fared[name] != "declined"]
        if len({fared[name] for name in names}) > 1:
            yield names


def broken_by_quotas(part: Decision, whole: Decision, outcomes: Mapping[str, str]) -> Iterator[TieBreak]:
    """Where someone fared better than an equal who counts in fewer minimum quotas, and not just to meet a quota.

    `part` is the whole decision, or that of one of its scorings.
    """
    ranking, met = part.ranking, minima_met(part.ranking.limits)
    binds = binding_limits(
        ranking.limits, frozenset(name for name, outcome in outcomes.items() if outcome == "admitted")
    )

    def kind(name: str) -> _Kind:
        scorings = int(part.weights.get(name, 0)) if part.by_scoring else 0
        is_chosen = None if part is whole else name in part.steps
        return _Kind(outcomes[name], met[name], ranking.rank[name] <= ranking.places, binds[name], scorings, is_chosen)

    for _, group in groupby(ranking.order, key=ranking.score_costs.__getitem__):
        names = [name for name in group if outcomes[name] != "declined"]
        if len({outcomes[name] for name in names}) < 2:
            continue
        kinds = {name: kind(name) for name in names}
        distinct = set(kinds.values())
        for prize, outcome in ((PLACE, "admitted"), (WAITING_LIST, "waiting")):
            pairs = [
                (one, other) for one in distinct if one.outcome == outcome for other in distinct if one.beat(other)
            ]
            if pairs:
                winners, losers = (set(side) for side in zip(*pairs, strict=True))
                yield TieBreak(prize, *([name for name in names if kinds[name] in side] for side in (winners, losers)))


@dataclass(frozen=True)
class _Kind:
    outcome: str
    minima: int
    is_on_top: bool
    binds: BindingLimits
    scorings: int
    """In the ranking by mean score, how many scorings admit them. That counts before the rank does."""
    is_chosen: bool | None
    """In the ranking of one of several scorings, whether it admits them."""

    def beat(self, other: "_Kind") -> bool:
        if self.minima <= other.minima or other.outcome in ("admitted", self.outcome):
            return False
        if self.scorings != other.scorings or self.is_chosen is False or other.is_chosen:
            return False
        if self.outcome == "waiting":
            return True
        return (self.is_on_top and not other.is_on_top) or not other.binds.broken_by_replacing(self.binds)
