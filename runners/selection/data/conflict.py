"""Why no cohort meets the rules, and the way out."""

from dataclasses import dataclass, field
from typing import Literal

from matricula.inputs.selection import Limit


@dataclass
class Conflict:
    """True at every moment, and made sharper while the time lasts."""

    rules: tuple[Limit | str, ...]
    """No cohort meets all of these. A name is that of a constraint which an extension has added."""
    nearest: list[str] | None
    """A cohort that shows how far the quotas have to give way, in order of rank. None under an extension."""
    extent: Literal["smallest", "irreducible", "unreduced"] = "unreduced"
    """No set in conflict has fewer limits; or each of these is needed; or neither is known."""
    is_least: bool = False
    """Whether no cohort misses the quotas by less than `nearest`."""
    attainable: dict[Limit, int] = field(default_factory=dict)
    """How near a limit can come while all the others hold."""
    stopped_by: str | None = None
