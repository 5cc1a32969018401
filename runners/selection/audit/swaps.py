"""The cohorts that are a single swap away from a given one, and meet the quotas."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from matricula.inputs.errors import listed
from matricula.inputs.selection import Limit

Cohort = frozenset[str]
Costs = Mapping[str, int]
"""By applicant. The least sum is best."""


@dataclass(frozen=True)
class CohortRules:
    """Those `kept` have a place, and the other places go to applicants in `line`. A cohort includes both."""

    line: Sequence[str]
    places: int
    limits: Sequence[Limit]
    kept: Cohort = frozenset()

    @cached_property
    def position(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.line, 1)}

    def allows(self, cohort: Cohort) -> bool:
        return (
            len(cohort) == self.places
            and self.kept <= cohort
            and all(name in self.position for name in cohort - self.kept)
            and not any(limit.shortfall(len(limit.members & cohort)) for limit in self.limits)
        )

    def key(self, cohort: Cohort, criteria: Sequence[Costs]) -> tuple[list[int], list[int]]:
        """Of two that are equal by the criteria, the better has the first in line that the other lacks."""
        entering = cohort - self.kept
        totals = [sum(costs[name] for name in entering) for costs in criteria]
        return totals, sorted(self.position[name] for name in entering)

    def neighbours(self, cohort: Cohort, known: Collection[Cohort] = ()) -> Iterator[Cohort]:
        """Those that are not known, and among them the best by any criteria that prefer whoever is earlier in line."""
        counts = ((limit, len(limit.members & cohort)) for limit in self.limits)
        tight = [(limit, count) for limit, count in counts if limit.shortfall(count - 1) or limit.shortfall(count + 1)]
        kinds = Counter[str]()
        for bit, (limit, _) in enumerate(tight):
            kinds.update(dict.fromkeys(limit.members, 1 << bit))

        def first_of_each_kind(names: Iterable[str]) -> Iterator[tuple[str, int]]:
            seen: dict[int, int] = {}
            for name in names:
                kind = kinds.get(name, 0)
                seen[kind] = seen.get(kind, 0) + 1
                if seen[kind] <= len(known) + 1:
                    yield name, kind

        outside = list(first_of_each_kind(name for name in self.line if name not in cohort))
        for leaving, own in first_of_each_kind(filter(cohort.__contains__, reversed(self.line))):
            left = [(1 << bit, limit, count - (own >> bit & 1)) for bit, (limit, count) in enumerate(tight)]
            needed = sum(bit for bit, limit, count in left if limit.shortfall(count))
            barred = sum(bit for bit, limit, count in left if limit.shortfall(count + 1))
            others = (
                cohort ^ {leaving, name} for name, kind in outside if kind & needed == needed and not kind & barred
            )
            if other := next((each for each in others if each not in known), None):
                yield other

    def better_swap(self, cohort: Cohort, criteria: Sequence[Costs]) -> str | None:
        """In words."""
        own = self.key(cohort, criteria)
        return next((swap(cohort, each) for each in self.neighbours(cohort) if self.key(each, criteria) < own), None)


def swap(cohort: Cohort, other: Cohort) -> str:
    return f"{listed(sorted(other - cohort))} in place of {listed(sorted(cohort - other))}"
