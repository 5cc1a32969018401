"""Whether one applicant could take another's place with every quota still met."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from matricula.inputs.selection import Limit
from matricula.runners.selection.data.ranking import Cohort


@dataclass(frozen=True)
class BindingLimits:
    """The limits that count an applicant, and have no place to spare."""

    minima: frozenset[Limit] = frozenset()
    maxima: frozenset[Limit] = frozenset()

    def broken_by_replacing(self, holder: "BindingLimits") -> frozenset[Limit]:
        return (holder.minima - self.minima) | (self.maxima - holder.maxima)


def binding_limits(limits: Iterable[Limit], admitted: Cohort) -> defaultdict[str, BindingLimits]:
    """By applicant."""
    binds = defaultdict[str, BindingLimits](BindingLimits)
    for limit in limits:
        count = len(limit.members & admitted)
        if limit.shortfall(count - 1 if limit.is_minimum else count + 1):
            side = "minima" if limit.is_minimum else "maxima"
            kinds = {binds[name] for name in limit.members}
            joined = {kind: replace(kind, **{side: getattr(kind, side) | {limit}}) for kind in kinds}
            binds.update({name: joined[binds[name]] for name in limit.members})
    return binds
