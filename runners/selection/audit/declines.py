"""Goes through the declines again, and confirms who takes each place, or that nobody can."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from matricula.inputs.errors import listed
from matricula.inputs.selection import Pool
from matricula.runners.selection.audit.cohorts import Choice, Cohort
from matricula.runners.selection.audit.inquiry import Inquiry, Malformed
from matricula.runners.selection.audit.ranking import Ranking
from matricula.runners.selection.audit.runs import swap

REFILLED = "Declined places go to the first who can take them, or to the set with the least sum of positions"
CANNOT_REFILL = "No set of applicants can refill the declined places"
Row = tuple[str | None, str, str, str, bool]
"""Of the table `refills`."""


@dataclass(frozen=True)
class Declines:
    pool: Pool
    ranking: Ranking
    chosen: Cohort
    waiting: Sequence[str]
    """Before the declines."""
    inquiry: Inquiry

    @property
    def kept(self) -> Cohort:
        return self.chosen.difference(self.pool.settings.declined)

    def among_everyone(self) -> Choice:
        """Every way to refill all the declined places."""
        out = self.chosen.union(self.pool.settings.declined)
        return self._choice(self.kept, [name for name in self.ranking.order if name not in out])

    def judge(self, table: pl.DataFrame, status: str) -> None:
        """The table `refills` says who entered after each decline, and must be just what follows from that."""
        entered = dict(table.group_by("after", maintain_order=True).agg("applicant").rows())
        losing = set(table.filter("undone")["applicant"])
        holders, vacant, due = self.chosen, list[str](), list[Row]()
        line = [name for name in dict.fromkeys([*self.waiting, *self.ranking.order]) if name not in holders]
        on_list, gone = set(self.waiting), set[str]()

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
            if len(vacant) == 1:
                first = self._first_to_fit(holders, line)
                self.inquiry.require(REFILLED, entering == first, f"The place of {name} goes to {first or 'nobody'}.")
            elif all(len(limit.members - gone) >= limit.count for limit in self.pool.limits if limit.is_minimum):
                for candidates in ([each for each in line if each in on_list], line):
                    if self._is_from(self._choice(holders, candidates), holders.union(entering), status):
                        break
            if entering:
                is_allowed = self._choice(holders, entering).allows(holders.union(entering))
                self.inquiry.require(REFILLED, is_allowed, f"The refill after {name} declined breaks a quota.")
                enter(name, holders.union(entering))

        if status == "infeasible":
            with self.inquiry.searching(CANNOT_REFILL) as faults:
                if cohort := self.among_everyone().any_cohort():
                    names = listed(sorted(cohort - self.kept)) or "nobody else"
                    faults.append(f"The places are filled, and every quota met, with {names} admitted.")
        elif vacant:
            refilled = [row[1] for row in due if row[1] in holders]
            cohort = (holders - losing).union(entered.get(None, []))
            self._is_from(self._choice(self.kept, [*refilled, *line]), cohort, status, holders)
            vacant += [place for _, name, place, *_ in due if name in holders & losing]
            enter(None, cohort)
        if table.rows() != due or losing & (holders | gone):
            raise Malformed("The table of refills does not follow from the declines.")

    def _choice(self, kept: Cohort, line: Sequence[str]) -> Choice:
        return Choice(line, self.pool.settings.places, self.pool.limits, self.inquiry.budget, kept)

    def _first_to_fit(self, holders: Cohort, line: list[str]) -> list[str]:
        counts = [(limit, len(limit.members & holders)) for limit in self.pool.limits]
        tight = [(limit, count) for limit, count in counts if limit.shortfall(count) or limit.shortfall(count + 1)]
        for name in line:
            if not any(limit.shortfall(count + (name in limit.members)) for limit, count in tight):
                return [name]
        return []

    def _is_from(self, choice: Choice, cohort: Cohort, status: str, holders: Cohort = frozenset()) -> bool:
        """If the cohort is among the choice's it must be the best, and if not there must be none."""
        is_theirs = choice.allows(cohort)
        if status != "feasible":
            with self.inquiry.searching(REFILLED) as faults:
                newcomers = [{name: int(name not in holders) for name in choice.line}] if holders else []
                criteria = [*newcomers, choice.position, self.ranking.loss]
                if better := choice.rival(criteria, {cohort}, cohort if is_theirs else None):
                    faults.append(f"The refill should have {swap(cohort, better)}.")
        return is_theirs
