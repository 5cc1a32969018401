"""Passes declined places down the waiting list."""

from collections.abc import Sequence
from dataclasses import dataclass

from matricula.inputs.errors import listed
from matricula.inputs.selection import Limit
from matricula.runners.selection.contest import Cohort


@dataclass(frozen=True)
class Intake:
    admitted: Cohort
    waiting: list[str]
    replaces: dict[str, str]
    """Who took a declined place, and whose it was."""
    vacancies: list[str]
    """Why each unfilled place stays so."""


def after_declines(
    admitted: Cohort, waiting: Sequence[str], declined: Sequence[str], limits: Sequence[Limit]
) -> Intake:
    """A place counts as its first holder's until it is refilled, so that the quotas hold at every step."""
    holders, left = set(admitted), [name for name in waiting if name not in declined]
    unfilled, replaces = [name for name in dict.fromkeys(declined) if name in admitted], {}

    def broken(leaving: str, entering: str) -> list[Limit]:
        return [limit for limit in limits if limit.shortfall(len(limit.members & (holders - {leaving} | {entering})))]

    # A later replacement can make room for an earlier place, so each success starts again from the first.
    while swap := next(((old, new) for old in unfilled for new in left if not broken(old, new)), None):
        old, new = swap
        holders ^= {old, new}
        unfilled.remove(old)
        left.remove(new)
        replaces[new] = old

    def reason(leaving: str) -> str:
        if not left:
            return f"The place of {leaving} stays empty: nobody is left on the waiting list."
        each = [set(broken(leaving, entering)) for entering in left]
        always = set.intersection(*each)
        quotas = listed(limit for limit in limits if limit in (always or set.union(*each)))
        blocks = "would break" if always else "would break one of these:"
        return f"The place of {leaving} stays empty: everyone on the waiting list {blocks} {quotas}. Lengthen it."

    return Intake(frozenset(holders) - set(unfilled), left, replaces, [reason(name) for name in unfilled])
