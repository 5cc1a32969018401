"""National rounds with special features: each alone, then all at once, as written and with repair: seats."""

import json
from pathlib import Path
from typing import Any

from benchmarks.markets import NATIONAL, write_market
from benchmarks.measure import Cost, Options, baseline, markdown, matricula_run, measure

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
    # The first run compiles the kernels.
    _solve(write_market(scratch / "warm", NATIONAL, options.generator, **ALL), scratch, "solver.time_limit=120")
    return "\n\n".join([_alone(scratch, options, script), _together(scratch, options, script)])


def _solve(scenario: Path, scratch: Path, *overrides: str) -> tuple[Cost, dict[str, Any]]:
    cost = measure(matricula_run(scenario, scratch / "out", "solver.time_limit=60", *overrides), (0, 3, 4))
    return cost, json.loads((scratch / "out/result.json").read_text())


def _alone(scratch: Path, options: Options, script: float) -> str:
    rows = []
    for name, features in MIXES.items():
        markets = [
            write_market(scratch / f"{name}-{seed}", NATIONAL, options.generator, seed, **features) for seed in SEEDS
        ]
        runs = [_solve(scenario, scratch, f"ties={ties}") for scenario in markets for ties in POLICIES]
        statuses, seconds = [result["status"] for _, result in runs], [cost.seconds for cost, _ in runs]
        tally = ", ".join(f"{statuses.count(status)} {status}" for status in sorted(set(statuses)))
        slowest, peak = max(seconds), max(cost.megabytes for cost, _ in runs)
        rows.append((name, tally, f"{min(seconds):.1f} to {slowest:.1f}", f"{slowest / script:.1f}", f"{peak:.0f}"))
    return markdown(["One feature, six markets", "Status", "Seconds", "Slowest × plain script", "Peak MB"], rows)


def _together(scratch: Path, options: Options, script: float) -> str:
    rows = []
    for seed in SEEDS:
        scenario = write_market(scratch / f"all-{seed}", NATIONAL, options.generator, seed, **ALL)
        for ties in POLICIES:
            cost, result = _solve(scenario, scratch, f"ties={ties}")
            is_stable = not result["summary"]["exceptions"]
            repaired = result if is_stable else _solve(scenario, scratch, f"ties={ties}", "repair=seats")[1]
            if repaired["summary"]["exceptions"] or not repaired["audit"]["passed"]:
                raise SystemExit(f"The repair of seed {seed} with {ties} ties is not stable.")
            rows.append(
                {
                    "All features: seed": seed,
                    "Ties": ties,
                    "Status": result["status"],
                    "Placed": f"{result['summary']['placed']:,}",
                    "Affected": result["summary"]["applicants_affected"],
                    "Seconds": cost.shown,
                    "× plain script": f"{cost.seconds / script:.1f}",
                    "Peak MB": f"{cost.megabytes:.0f}",
                    "Seats changed": repaired["summary"].get("seats_changed", 0),
                }
            )
    return markdown(list(rows[0]), [list(row.values()) for row in rows])
