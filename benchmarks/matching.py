"""A plain national round: the whole `matricula run`, with audit and report, beside a bare script."""

import json
from pathlib import Path

import polars as pl

from benchmarks.markets import NATIONAL, write_market
from benchmarks.measure import Options, baseline, in_turns, markdown, matricula_run

TARGETS = {
    "`method: auto`": "Under 1 × script, 300 MB",
    "`method: auto`, ten times the market": "1,400 MB",
    "`ties: lottery`, 100 draws": "10 × one draw",
}


def run(scratch: Path, options: Options) -> str:
    national = write_market(scratch / "national", NATIONAL, options.generator)
    tenfold = write_market(scratch / "tenfold", 10 * NATIONAL, options.generator)
    commands = {
        "Plain Python script": baseline("matching", national.parent, scratch / "baseline.csv"),
        "`method: auto`": matricula_run(national, scratch / "auto"),
        "`method: so-h-nw-bin-cut`": matricula_run(national, scratch / "named", "method=so-h-nw-bin-cut"),
        "`method: auto`, ten times the market": matricula_run(tenfold, scratch / "large"),
        "`ties: lottery`": matricula_run(national, scratch / "lottery", "ties=lottery"),
        "`ties: lottery`, 100 draws": matricula_run(national, scratch / "draws", "ties=lottery", "draws=100"),
    }
    costs = in_turns(commands, rounds=5)
    expected = pl.read_csv(scratch / "baseline.csv").sort("applicant")
    for result in ("auto", "named"):
        if not pl.read_csv(scratch / result / "assignments.csv").drop("rank").sort("applicant").equals(expected):
            raise SystemExit(f"The {result} assignment differs from the baseline's.")
    if json.loads((scratch / "draws/result.json").read_text())["summary"]["draws"] != 100:
        raise SystemExit("The time limit cut the draws short.")
    script, auto = costs["Plain Python script"].seconds, costs["`method: auto`"].seconds
    rows = [
        (
            name,
            f"{cost.seconds:.2f}",
            f"{cost.seconds / script:.2f}",
            f"{cost.seconds / auto:.2f}",
            f"{cost.largest_megabytes:,.0f}",
            f"{cost.megabytes:,.0f}",
            TARGETS.get(name, ""),
        )
        for name, cost in costs.items()
    ]
    return markdown(
        [
            f"{NATIONAL:,} applicants",
            "Seconds",
            "× script",
            "× auto",
            "Peak MB, largest process",
            "All processes",
            "Target",
        ],
        rows,
    )
