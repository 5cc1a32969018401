"""The deadline of a run, its timings and its progress."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

Progress = Callable[[str], None]


def silent(message: str) -> None:
    """Shows no progress."""


@dataclass
class Clock:
    started: float
    deadline: float
    """Both are on the clock of `time.monotonic`."""
    say: Progress = silent
    timings: dict[str, float] = field(default_factory=dict)

    @property
    def left(self) -> float:
        return self.deadline - time.monotonic()

    def share(self, part: float, at_most: float = math.inf) -> "Clock":
        """A clock for a step that may use only this part of the time left, and at most so many seconds."""
        return Clock(self.started, time.monotonic() + min(part * self.left, at_most), self.say, self.timings)

    def leaving_time_to_finish(self) -> "Clock":
        """A clock that runs out early enough for the audit and the report, which take about as long as reading did."""
        reserve = min(2 * (time.monotonic() - self.started) + 2.5, self.left / 2)
        return Clock(self.started, self.deadline - reserve, self.say, self.timings)

    @contextmanager
    def stage(self, name: str, message: str) -> Iterator[None]:
        self.say(message)
        began = time.monotonic()
        try:
            yield
        finally:
            self.timings[name] = self.timings.get(name, 0) + time.monotonic() - began
