"""Goes through the declines again, and confirms who takes each place."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from matricula.inputs.selection import Pool
from matricula.runners.selection.audit.faults import Findings, Malformed
from matricula.runners.selection.audit.ranking import Ranking
from matricula.runners.selection.audit.swaps import Cohort, CohortRules

REFILLED = "Declined places go to the first who can take them, or to a set that no single swap betters"
CANNOT_REFILL = "A list is infeasible only if a declined place is still open"
Row = tuple[str | None, str, str, str, bool]
"""Of the table `refills`."""


@dataclass(frozen=True)
class Declines:
    pool: Pool
    ranking: Ranking
    chosen: Cohort
    waiting: Sequence[str]
    """Before the declines."""
    found: Findings

    @property
    def kept(self) -> Cohort:
        return self.chosen.difference(self.pool.settings.declined)

    def among_everyone(self) -> CohortRules:
        """Every way to refill all the declined places."""
        out = self.chosen.union(self.pool.settings.declined)
        return self._rules(self.kept, [name for name in self.ranking.order if name not in out])

    def judge(self, table: pl.DataFrame, status: str) -> None:
        """The table `refills` says who entered after each decline, and must be just what follows from that."""
        entered = dict(table.group_by("after", maintain_order=True).agg("applicant").rows())
        losing = set(table.filter("undone")["applicant"])
        holders, vacant, due = self.chosen, list[str](), list[Row]()
        line = [name for name in dict.fromkeys([*self.waiting, *self.ranking.order]) if name not in holders]
        on_list, gone = set(self.waiting), set[str]()
        must_be_best = status != "feasible" and not self.pool.is_extended

        def enter(after: str | None, cohort: Cohort) -> None:
            nonlocal holders, vacant
            entering, way = sorted(cohort - holders, key=line.index), "alone" if len(vacant) == 1 else "together"
            for name, place in zip(entering, vacant, strict=True):
                due.append((after, name, place, way if name in on_list else "past_the_list", name in losing))
                line.remove(name)
            holders, vacant = cohort, []

        for name in dict.fromkeys(self.pool.settings.declined):
            gone.add(name)
            if name not in holders:
                line.remove(name)
                continue
            holders, entering = holders - {name}, entered.get(name, [])
            vacant.append(name)
            if len(vacant) == 1 and must_be_best:
                first = self._first_to_fit(holders, line)
                self.found.require(REFILLED, entering == first, f"The place of {name} goes to {first or 'nobody'}.")
            elif entering and must_be_best:
                candidates = [each for each in line if each in on_list] if on_list.issuperset(entering) else line
                self._confirm_best(self._rules(holders, candidates), holders.union(entering))
            if entering:
                is_allowed = self._rules(holders, entering).allows(holders.union(entering))
                self.found.require(REFILLED, is_allowed, f"The refill after {name} declined breaks a quota.")
                enter(name, holders.union(entering))

        if status == "infeasible":
            self.found.require(CANNOT_REFILL, vacant, "Every place is filled.")
        elif vacant:
            refilled = [row[1] for row in due if row[1] in holders]
            cohort = (holders - losing).union(entered.get(None, []))
            if must_be_best:
                self._confirm_best(self._rules(self.kept, [*refilled, *line]), cohort)
            vacant += [place for _, name, place, *_ in due if name in holders & losing]
            enter(None, cohort)
        if table.rows() != due or losing & (holders | gone):
            raise Malformed("The table of refills does not follow from the declines.")

    def _rules(self, kept: Cohort, line: Sequence[str]) -> CohortRules:
        return CohortRules(line, self.pool.settings.places, self.pool.limits, kept)

    def _first_to_fit(self, holders: Cohort, line: list[str]) -> list[str]:
        counts = [(limit, len(limit.members & holders)) for limit in self.pool.limits]
        tight = [(limit, count) for limit, count in counts if limit.shortfall(count) or limit.shortfall(count + 1)]
        for name in line:
            if not any(limit.shortfall(count + (name in limit.members)) for limit, count in tight):
                return [name]
        return []

    def _confirm_best(self, rules: CohortRules, cohort: Cohort) -> None:
        better = rules.better_swap(cohort, [rules.position])
        self.found.require(REFILLED, not better, f"The refill should have {better}.")
