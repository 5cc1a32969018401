"""Building and solving a strict market of 10,000, beside the packages `matching` and `algmatch`."""

import json
import os
import subprocess
import sys
from pathlib import Path

import matricula
from benchmarks.measure import Options, baseline, fastest, markdown
from matricula.job import Job
from matricula.runners.matching import PROBLEM
from matricula.runners.matching.algorithms.deferred_acceptance import lowest_cutoffs
from matricula.runners.matching.data.cutoffs import placements
from matricula.runners.matching.data.market import build_market

PEERS = ("matching", "algmatch")
SCENARIO = {"problem": "matching", "synthetic": {"applicants": 10_000, "applications": 31_325, "score_levels": 31_325}}


def run(scratch: Path, options: Options) -> str:
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--quiet", "--target", scratch / "peers", *PEERS], check=True
    )
    data = Job.load(SCENARIO, None).known_as(PROBLEM).data
    applications = data.applications
    market = {
        "lists": dict(
            applications.sort("applicant", "rank").group_by("applicant", maintain_order=True).agg("programme").rows()
        ),
        "rankings": dict(
            applications.sort("score", descending=True)
            .group_by("programme", maintain_order=True)
            .agg("applicant")
            .rows()
        ),
        "quotas": dict(data.programmes["programme", "quota"].rows()),
    }
    (scratch / "market.json").write_text(json.dumps(market))

    def build_and_solve() -> None:
        built = build_market(data)
        placements(built, lowest_cutoffs(built))

    ours, audited = fastest(build_and_solve, 5), fastest(lambda: matricula.run(SCENARIO), 3)
    expected = dict(matricula.run(SCENARIO).tables["assignments"].drop_nulls()["applicant", "programme"].rows())
    rows = [
        ("matricula", f"{ours:.3f}", "1"),
        ("matricula, with generating, tables and audit", f"{audited:.3f}", f"{audited / ours:.0f}"),
    ]
    for peer in PEERS:
        command = baseline("peers", peer, scratch / "market.json", scratch / f"{peer}.json")
        subprocess.run(command, check=True, env=os.environ | {"PYTHONPATH": str(scratch / "peers")})
        answer = json.loads((scratch / f"{peer}.json").read_text())
        if answer["places"] != expected:
            raise SystemExit(f"The assignment of {peer} differs from ours.")
        rows.append((f"`{peer}`", f"{answer['seconds']:.2f}", f"{answer['seconds'] / ours:.0f}"))
    return markdown(["10,000 applicants, the same assignment", "Seconds", "× matricula"], rows)
