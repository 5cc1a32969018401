"""Times whole commands, and watches their memory."""

import contextlib
import math
import statistics
import subprocess
import sys
import threading
import time
import timeit
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

import psutil

Command = Sequence[str | Path]
BASELINES = Path(__file__).with_name("baselines")
SCENARIOS = Path(str(resources.files("matricula.scenarios")))
FLOOR: Command = (sys.executable, "-c", "import polars, pyomo.environ, highspy")
"""Its time is F: what any script pays that reads a table and solves a model."""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    finished: bool = True
    failed: bool = False
    largest_megabytes: float = 0
    """Of any one process."""

    @property
    def shown(self) -> str:
        return (
            f"{'failed after ' * self.failed}{self.seconds:.1f}" if self.finished else f"stopped at {self.seconds:.0f}"
        )

    def times(self, other: "Cost") -> str:
        return f"{'' if self.finished else 'over '}{self.seconds / other.seconds:.1f}"


@dataclass(frozen=True)
class Options:
    generator: Path | None
    data: Path | None


def matricula_run(scenario: Path, out: Path, *overrides: str) -> Command:
    return [sys.executable, "-m", "matricula", "run", scenario, "--out", out, *(f"--set={each}" for each in overrides)]


def baseline(name: str, *arguments: str | Path) -> Command:
    return [sys.executable, "-P", BASELINES / f"{name}.py", *arguments]


def measure(command: Command, exit_codes: Sequence[int] = (0,), give_up_after: float = math.inf) -> Cost:
    """Memory is the peak of the process and its descendants, sampled every 50 ms. Shared pages count in each."""
    peak, largest, done = 0, 0, threading.Event()

    def watch() -> None:
        nonlocal peak, largest
        while not done.wait(0.05):
            with contextlib.suppress(psutil.Error):
                sizes = [each.memory_info().rss for each in [process, *process.children(recursive=True)]]
                peak, largest = max(peak, sum(sizes)), max(largest, *sizes)
                if time.perf_counter() - began > give_up_after:
                    process.kill()

    began = time.perf_counter()
    process = psutil.Popen(list(command), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    threading.Thread(target=watch, daemon=True).start()
    errors = process.communicate()[1]
    seconds = time.perf_counter() - began
    done.set()
    if seconds > give_up_after:
        return Cost(seconds, peak / 1e6, finished=False)
    if process.returncode not in exit_codes:
        raise SystemExit(f"{command} exited with {process.returncode}:\n{errors.decode()}")
    return Cost(seconds, peak / 1e6, failed=process.returncode == 1, largest_megabytes=largest / 1e6)


def in_turns(commands: dict[str, Command], rounds: int) -> dict[str, Cost]:
    """Median time and peak memory. The commands take turns, so that a slow spell of the machine hits them alike."""
    costs = [{name: measure(command) for name, command in commands.items()} for _ in range(rounds)]
    return {
        name: Cost(
            statistics.median(each[name].seconds for each in costs),
            max(each[name].megabytes for each in costs),
            largest_megabytes=max(each[name].largest_megabytes for each in costs),
        )
        for name in commands
    }


def in_floors(commands: dict[str, Command], rounds: int) -> tuple[float, dict[str, float]]:
    """F in seconds, and each command's time in F: the median of its ratios to an F measured before and after it."""
    floors, ratios = [measure(FLOOR).seconds], {name: list[float]() for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            seconds = measure(command).seconds
            floors.append(measure(FLOOR).seconds)
            ratios[name].append(2 * seconds / (floors[-2] + floors[-1]))
    return statistics.median(floors), {name: statistics.median(own) for name, own in ratios.items()}


def fastest(call: Callable[[], object], repeats: int) -> float:
    """Seconds, in this process."""
    return min(timeit.repeat(call, "gc.enable()", repeat=repeats, number=1))


def markdown(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in [header, ["---"] * len(header), *rows])
