"""What a method hands back, before it is put into tables."""

from dataclasses import dataclass, field
from typing import Any

from matricula.runners.matching.market import Ints
from matricula.solvers.outcome import Status


@dataclass(frozen=True)
class Solution:
    status: Status
    failing: Ints | None
    """None if the method has no outcome to show."""
    model: dict[str, Any]
    notes: list[str] = field(default_factory=list)
