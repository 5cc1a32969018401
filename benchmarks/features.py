"""National rounds with special features: each alone, then all at once under a limit of 60 s."""

import json
from pathlib import Path
from typing import Any

from benchmarks.markets import NATIONAL, write_market
from benchmarks.measure import Options, baseline, markdown, matricula_run, measure

MIXES: dict[str, dict[str, Any]] = {
    "Lower quotas": {"lower_quotas": True},
    "Pairs": {"pairs": True},
    "Nested common quotas": {"common_quotas": "nested"},
    "Overlapping common quotas": {"common_quotas": "overlapping"},
}
ALL: dict[str, Any] = {"lower_quotas": True, "pairs": True, "common_quotas": "overlapping"}
SEEDS, POLICIES = range(3), ("hungarian", "chilean")


def run(scratch: Path, options: Options) -> str:
    plain = write_market(scratch / "plain", NATIONAL, options.generator)
    script = measure(baseline("matching", plain.parent, scratch / "baseline.csv")).seconds

    def solve(name: str, features: dict[str, Any]) -> list[tuple[int, str, float, float, dict[str, Any]]]:
        runs = []
        for seed in SEEDS:
            scenario = write_market(scratch / f"{name}-{seed}", NATIONAL, options.generator, seed, **features)
            for ties in POLICIES:
                cost = measure(
                    matricula_run(scenario, scratch / "out", f"ties={ties}", "solver.time_limit=60"), (0, 3, 4)
                )
                result = json.loads((scratch / "out/result.json").read_text())
                runs.append((seed, ties, cost.seconds, cost.megabytes, result))
        return runs

    small = write_market(scratch / "small", 3_000, options.generator, **ALL)
    measure(matricula_run(small, scratch / "out", "solver.time_limit=30"), (0, 3, 4))  # Compiles the kernels.
    alone = []
    for name, features in MIXES.items():
        _, _, seconds, megabytes, results = zip(*solve(name, features), strict=True)
        statuses = [result["status"] for result in results]
        tally = ", ".join(f"{statuses.count(status)} {status}" for status in sorted(set(statuses)))
        slowest = max(seconds)
        alone.append(
            (name, tally, f"{min(seconds):.1f} to {slowest:.1f}", f"{slowest / script:.1f}", f"{max(megabytes):.0f}")
        )
    together = [
        (
            seed,
            ties,
            result["status"],
            *(result["summary"][key] for key in ("exceptions", "applicants_affected")),
            f"{seconds:.0f}",
            f"{megabytes:.0f}",
        )
        for seed, ties, seconds, megabytes, result in solve("all", ALL)
    ]
    return "\n\n".join(
        [
            markdown(["One feature, six markets", "Status", "Seconds", "Slowest × plain script", "Peak MB"], alone),
            markdown(
                ["All features: seed", "Ties", "Status", "Exceptions", "Affected", "Seconds", "Peak MB"], together
            ),
        ]
    )
