"""What the solves of one run leave behind: their logs, and any ending that the user must hear of."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from matricula.solvers.outcome import CRASH, TITLES, UNBOUNDED, Outcome

HALF_OF_LOG = 1_000_000
"""A run may solve thousands of times, so only so many characters are kept of the start, and as many of the end."""


@dataclass
class Journal:
    keeps_log: bool
    solves: int = 0
    failures: dict[str, Outcome] = field(default_factory=dict)
    """By ending, the first solve that crashed and the first that was unbounded."""
    _start: list[str] = field(default_factory=list)
    _end: deque[str] = field(default_factory=deque)
    _written: int = 0
    _in_end: int = 0

    def write(self, text: str) -> None:
        for line in text.splitlines(keepends=True):
            self._written += len(line)
            if self._written <= HALF_OF_LOG:
                self._start.append(line)
                continue
            self._end.append(line)
            self._in_end += len(line)
            while self._in_end > HALF_OF_LOG:
                self._in_end -= len(self._end.popleft())

    @property
    def log(self) -> str | None:
        if not self.keeps_log:
            return None
        start = "".join(self._start)
        dropped = self._written - len(start) - self._in_end
        gap = f"\n[{dropped:,} characters are left out here.]\n\n" if dropped else ""
        return start + gap + "".join(self._end) or "No solver ran: this run needed none.\n"


_current: ContextVar[Journal | None] = ContextVar("journal", default=None)


@contextmanager
def keeping(journal: Journal) -> Iterator[None]:
    token = _current.set(journal)
    try:
        yield
    finally:
        _current.reset(token)


def keeps_log() -> bool:
    journal = _current.get()
    return journal is not None and journal.keeps_log


def write(text: str) -> None:
    if (journal := _current.get()) and journal.keeps_log:
        journal.write(text)


def begin(model: str, solver: str) -> None:
    if journal := _current.get():
        journal.solves += 1
        write(f"=== Solve {journal.solves}: {model} with {TITLES[solver]} ===\n")


def end(outcome: Outcome) -> None:
    objective = "" if outcome.objective is None else f", objective {outcome.objective:.12g} in the model's own units"
    write(f"=== {outcome.status} ({outcome.ending}){objective} ===\n\n")
    if (journal := _current.get()) and outcome.ending in (CRASH, UNBOUNDED):
        journal.failures.setdefault(outcome.ending, outcome)
