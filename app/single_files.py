"""The files that `export` and `verify --out` write. Each appears whole, and never in place of an input."""

import math
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from matricula.inputs.errors import listed, refusal
from matricula.job import Job
from matricula.reports.replacement import unwritable


@contextmanager
def staged(path: Path, inputs: Iterable[Path]) -> Iterator[Path]:
    """Yield a path to write to. Afterwards it, and anything written beside it, moves into place."""
    try:
        if path.resolve() in {source.resolve() for source in inputs}:
            raise refusal(path, "this would overwrite an input", "Choose another name.")
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".matricula-", dir=path.parent) as scratch:
            yield Path(scratch) / path.name
            for written in Path(scratch).iterdir():
                written.replace(path.with_name(written.name))
    except OSError as error:
        raise unwritable(path, error) from None


def export_instance(job: Job, path: Path) -> str:
    """Return a line that says what was written."""
    from matricula.solvers.export import FORMATS, write_instance
    from matricula.solvers.matrix import to_matrix

    if path.suffix.lower() not in FORMATS:
        raise refusal(path, "the name does not say which format to write", f"End it with one of: {listed(FORMATS)}.")
    job.clock.deadline = math.inf
    instance = job.runner.instance(job.data, job.clock)
    if not instance.nvariables():
        raise refusal(job.scenario.label, "the model has no variables", "Give the tables at least one row.")
    if path.suffix.lower() != ".nl" and to_matrix(instance) is None:
        raise refusal(path, "the model is too nonlinear for this format", "Export it as .nl.")
    with job.clock.stage("export", f"Writing {path}"), staged(path, job.input_files) as scratch:
        write_instance(instance, scratch)
    sizes = f"{instance.nvariables():,} variables and {instance.nconstraints():,} constraints"
    return f"Wrote {instance.local_name.strip(chr(39))} to {path}: {sizes}."
