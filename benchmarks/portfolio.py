"""The portfolio algorithms, warm, beside the paper's pseudocode in plain Python; then whole commands."""

import json
import statistics
import time
from functools import partial
from pathlib import Path

import yaml

from benchmarks.baselines import portfolio as plain
from benchmarks.correlated_lists import KINDS, correlated_list
from benchmarks.measure import Options, fastest, markdown, matricula_run, measure
from matricula.job import Job
from matricula.runners.portfolio import PROBLEM
from matricula.runners.portfolio.algorithms.methods import run_direct
from matricula.runners.portfolio.data.choice import choices

MARKETS = 5
# Method, colleges, the paper's milliseconds in Julia, and whether plain Python can finish.
CASES = (
    ("greedy", 16_384, 199.48, True),
    ("dynamic-programming", 256, 30.63, True),
    ("fptas", 64, 339.64, True),
    ("fptas", 256, 18_949.5, False),
    ("branch-and-bound", 32, 12.43, True),
    ("branch-and-bound", 64, None, False),
)
AUDITED: dict[str, dict[str, object]] = {
    "1,200 colleges, a limit and a budget": {"synthetic": {"colleges": 1200}, "limit": 12, "budget": 80},
    "1,000 students, 200 colleges each": {"synthetic": {"students": 1000, "colleges": 200}, "limit": 12, "budget": 80},
    "24 committed colleges, in two groups each": {
        "colleges": [
            {"college": number, "group": group, "probability": 0.05, "utility": least + number}
            for number in range(24)
            for group, least in (("low", 10), ("high", 50))
        ],
        "committed": list(range(24)),
        "group_limits": {"low": 12, "high": 12},
    },
}
CORRELATED = ((30, 0.2), (30, 0.5), (30, 0.9), (200, 0.5))
TIME_LIMIT = 30
COMMANDS = {
    "500 students, 200 colleges each": {
        "problem": "portfolio",
        "synthetic": {"students": 500, "colleges": 200},
        "limit": 12,
        "budget": 80,
    },
    "Equilibrium of 10,000 students": {
        "problem": "equilibrium",
        "synthetic": {"students": 10_000},
        "capacity": 3_000,
        "complementarity": 0.5,
    },
}


def _case(method: str, size: int, with_plain: bool) -> tuple[float, float | None]:
    """Ours is the mean over markets of the best of three, as in the paper. Plain Python runs once, on the last."""
    times = []
    for seed in range(MARKETS):
        sizes = {"colleges": size, "equal_fees": method == "greedy"}
        job = Job.load({"problem": "portfolio", "synthetic": sizes, "seed": seed}, None).known_as(PROBLEM)
        (choice,) = choices(job.data)
        times.append(1000 * fastest(partial(run_direct, method, job.data, choice, job.clock), 3))
    f, t, g = choice.probability.tolist(), choice.utility.tolist(), choice.fee.tolist()
    budget = int(job.data.budget or 0)
    calls = {
        "greedy": lambda: plain.greedy(f, t, size // 2),
        "dynamic-programming": lambda: plain.cost_table(f, t, g, budget),
        "fptas": lambda: plain.fptas(f, t, g, budget, 0.05),
        "branch-and-bound": lambda: plain.branch_and_bound(f, t, g, budget),
    }
    return statistics.mean(times), 1000 * fastest(calls[method], 1) if with_plain else None


def _audited(name: str) -> tuple[str, ...]:
    """In CPU seconds."""
    job, began = Job.load({"problem": "portfolio", **AUDITED[name]}, None), time.process_time()
    answer = job.answer()
    solving = time.process_time() - began
    audit = job.audit(answer)
    auditing = time.process_time() - began - solving
    return name, f"{solving:.2f}", f"{auditing:.2f}", f"{auditing / solving:.1f}", audit.grounds.rests_on


def _correlated(scratch: Path, kind: str, size: int, correlation: float) -> tuple[object, ...]:
    scenario = correlated_list(kind, size, correlation) | {"solver": {"time_limit": TIME_LIMIT}}
    (scratch / "s.yaml").write_text(yaml.safe_dump(scenario))
    cost = measure(matricula_run(scratch / "s.yaml", scratch / "out"))
    result = json.loads((scratch / "out" / "result.json").read_text())
    solving, gap = result["provenance"]["timings"]["solve"], result["model"]["gap"]
    verdict = f"`{result['status']}`", f"{gap:.2%}", result["audit"]["status"]["rests_on"]
    return kind, size, correlation, f"{solving:.1f}", cost.shown, *verdict


def correlated_table(scratch: Path) -> str:
    title = f"A limit of 8, and {TIME_LIMIT} s"
    header = [title, "Colleges", "Correlation", "Solving, s", "Whole command, s", "Status", "Gap", "It rests on"]
    return markdown(header, [_correlated(scratch, kind, *case) for kind in KINDS for case in CORRELATED])


def run(scratch: Path, options: Options) -> str:
    rows, commands = [], []
    for method, size, published, with_plain in CASES:
        ours, theirs = _case(method, size, with_plain)
        others = (f"{other:,.0f} ({other / ours:,.1f}×)" if other else "–" for other in (theirs, published))
        rows.append((f"`{method}`", f"{size:,}", f"{ours:.1f}", *others))
    for name, scenario in COMMANDS.items():
        (scratch / "s.yaml").write_text(yaml.safe_dump(scenario))
        cost = min(
            (measure(matricula_run(scratch / "s.yaml", scratch / "out")) for _ in range(2)),
            key=lambda each: each.seconds,
        )
        commands.append((name, cost.shown, f"{cost.megabytes:.0f}"))
    algorithms = markdown(
        ["Portfolio method", "Colleges", "Ours, ms", "Plain Python, ms", "The paper's Julia, ms"], rows
    )
    header = ["Portfolio audit", "Solving, CPU s", "Audit, CPU s", "Audit ÷ solving", "`optimal` rests on"]
    audits = markdown(header, [_audited(name) for name in AUDITED])
    whole = markdown(["Whole command", "Seconds", "Peak MB"], commands)
    return "\n\n".join([algorithms, audits, correlated_table(scratch), whole])
