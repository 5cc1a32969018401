"""What an audit has found so far."""

from dataclasses import dataclass, field


class Malformed(Exception):
    """A table is so wrong that nothing that depends on it can be judged."""


@dataclass
class Findings:
    faults: dict[str, list[str]] = field(default_factory=dict)
    """By rule, for each that was checked."""

    def require(self, rule: str, holds: object, finding: str) -> None:
        self.faults.setdefault(rule, []).extend([] if holds else [finding])
