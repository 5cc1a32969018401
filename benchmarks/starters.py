"""The small scenarios that analysts rerun all day: whole commands, in F (see `measure.FLOOR`)."""

from pathlib import Path

from benchmarks.measure import SCENARIOS, Options, in_floors, markdown, matricula_run
from benchmarks.scholarship import write_admits

STARTERS = ("selection", "scholarship", "portfolio", "allocation")


def run(scratch: Path, options: Options) -> str:
    admits = write_admits(scratch, 10_000)
    runs: dict[str, tuple[Path, list[str], float | None]] = {
        **{f"The starter of {name}": (SCENARIOS / name / "starter/scenario.yaml", [], 2.5) for name in STARTERS},
        "The selection of 2009": (SCENARIOS / "selection/2009.yaml", [], 5),
        **{f"10,000 admits, {curve}": (admits, [f"response={curve}"], None) for curve in ("linear", "logistic")},
    }
    commands = {
        name: matricula_run(scenario, scratch / f"out-{number}", *overrides)
        for number, (name, (scenario, overrides, _)) in enumerate(runs.items())
    }
    floor, ratios = in_floors(commands, rounds=5)
    rows = [(name, f"{ratios[name]:.2f}", f"{target:g}" if target else "") for name, (_, _, target) in runs.items()]
    return markdown([f"Whole command, with F = {floor:.2f} s", "× F", "Target"], rows)
