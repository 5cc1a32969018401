"""Writes a scenario's whole model for another solver."""

from pathlib import Path

from matricula.cli.export_files import export_destination, stamp
from matricula.inputs.errors import listed, refusal
from matricula.job import Job
from matricula.runners.methods import solver_faults
from matricula.solvers.export import FORMATS, write_instance
from matricula.solvers.matrix import to_matrix


def export_instance(job: Job[object], path: Path) -> str:
    """Return a line that says what was written."""
    with solver_faults(job.scenario):
        return _export(job, path)


def _export(job: Job[object], path: Path) -> str:
    if path.suffix.lower() not in FORMATS:
        raise refusal(path, "the name does not say which format to write", f"End it with one of: {listed(FORMATS)}.")
    export_destination(path, job.scenario.input_files, is_built=False).check()
    given = job.problem.program(job.data)
    instance = job.instance(given)
    if not instance.nvariables():
        raise refusal(
            job.scenario.label, "the model has no variables", "There is nothing to choose among: check the tables."
        )
    if path.suffix.lower() != ".nl" and to_matrix(instance) is None:
        raise refusal(path, "the model is too nonlinear for this format", "Export it as .nl.")
    destination = export_destination(path, job.scenario.input_files, is_built=True)
    with job.clock.stage("export", f"Writing {path}"), destination.writing() as staged:
        write_instance(instance, staged)
        stamp(staged)
    sizes = f"{instance.nvariables():,} variables and {instance.nconstraints():,} constraints"
    return f"Wrote {instance.local_name} to {path}: {sizes}." + (f" {given.omitted}" if given.omitted else "")
