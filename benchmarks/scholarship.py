"""The whole scholarship run with its curves and report, beside the same model sent plainly to HiGHS's QP solver."""

from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measure import Options, baseline, markdown, matricula_run, measure

SIZES, YIELD, TOP, TOP_YIELD = (10_000, 100_000), 0.42, 0.25, 0.27
PATIENCE_SECONDS = 60


def run(scratch: Path, options: Options) -> str:
    small, large = (_write(scratch, size) for size in SIZES)
    aims = map(str, (YIELD * SIZES[0], TOP, TOP_YIELD))
    plain = measure(baseline("scholarship", small.with_suffix(".csv"), *aims), (0, 1), PATIENCE_SECONDS)
    rows = []
    for response in ("linear", "logistic"):
        few, many = (measure(matricula_run(path, scratch / "out", f"response={response}")) for path in (small, large))
        rows.append(
            (response, few.shown, f"{few.megabytes:.0f}", many.shown, many.times(few), f"{many.megabytes:,.0f}")
        )
    rows.append(("linear, plainly to HiGHS", plain.shown, f"{plain.megabytes:.0f}", "", "", ""))
    return markdown(
        ["Scholarship", "10,000 admits, seconds", "Peak MB", "100,000, seconds", "× 10,000", "Peak MB"], rows
    )


def _write(scratch: Path, size: int) -> Path:
    rng = np.random.default_rng(0)
    without = rng.uniform(0.1, 0.4, size).round(3)
    columns = {
        "quality_rank": np.arange(1, size + 1),
        "need": rng.integers(50, 600, size) * 100,
        "probability_no_aid": without,
        "probability_full_aid": (without + rng.uniform(0.15, 0.5, size)).round(3),
    }
    pl.DataFrame(columns).write_csv(scratch / f"{size}.csv")
    aims = f"target_yield: {YIELD * size}\ntop_share: {TOP}\ntop_yield_share: {TOP_YIELD}\n"
    (scratch / f"{size}.yaml").write_text(f"problem: scholarship\nadmits: {size}.csv\n{aims}")
    return scratch / f"{size}.yaml"
