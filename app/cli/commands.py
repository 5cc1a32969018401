"""The command line. Each command imports what it needs when it runs, so that `--help` stays quick."""

import gc
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from matricula.cli.exits import clean_exit, say
from matricula.exit_codes import BROKEN_RULE, OUR_FAULT

if TYPE_CHECKING:
    from matricula.inputs.scenario.extension import Extension
    from matricula.job import Job
    from matricula.runners.clock import Progress

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

ScenarioPath = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario's YAML file.")]
ResultFolder = Annotated[Path, typer.Argument(metavar="RESULT", help="A folder that 'run' wrote.")]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in solver.time_limit=60.")
]
ExtensionFile = Annotated[
    Path | None, typer.Option("--extend", metavar="FILE.py", help="Let this file's extend(model) change the model.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON in place of the summary.")]


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"matricula {version('matricula')}")
        raise typer.Exit


@app.callback()
def _matricula(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """Turn an admissions question into a checked decision. To begin: matricula new matching my-round"""


def _extension(file: Path | None) -> "Extension | None":
    from matricula.inputs.scenario.extension import Extension

    return Extension.of_file(file) if file else None


def _load(
    scenario: Path, assignments: list[str] | None, progress: "Progress", extend: Path | None = None
) -> "Job[object]":
    from matricula.inputs.scenario.resolving import parse_overrides
    from matricula.job import Job
    from matricula.reports.files.scratch import recover

    recover(scenario)
    return Job.load(scenario, parse_overrides(assignments or []), progress, _extension(extend))


@app.command()
def run(
    scenarios: Annotated[list[Path], typer.Argument(metavar="SCENARIO...", help="YAML files, or folders of them.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The result folder. Default: results/NAME.")] = None,
    assignments: Overrides = None,
    jobs: Annotated[int, typer.Option(min=1, metavar="N", help="How many runs of a batch go at once.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster that you trust.")
    ] = None,
    as_json: AsJson = False,
    extend: ExtensionFile = None,
) -> None:
    """Solve scenarios, audit the answers, and write result folders. The same command resumes a batch."""
    from matricula.reports.html.drawing_process import drawing_process

    with clean_exit(), drawing_process():
        from matricula.cli.progress import shown_progress
        from matricula.cli.running import run_command
        from matricula.inputs.scenario.resolving import parse_overrides
        from matricula.reports.files.manifest import to_json

        with shown_progress() as progress:
            summary, facts, code = run_command(
                scenarios, parse_overrides(assignments or []), out, jobs, scheduler, progress, _extension(extend)
            )
        say(to_json(facts).rstrip() if as_json else summary)
    sys.exit(code)


@app.command()
def check(scenario: ScenarioPath, assignments: Overrides = None, extend: ExtensionFile = None) -> None:
    """Validate a scenario and its tables, at every point of its sweep, and say how each table was read."""
    with clean_exit():
        from matricula.cli.checking import checked
        from matricula.inputs.scenario.resolving import parse_overrides

        say(checked(scenario, parse_overrides(assignments or []), _extension(extend)))


@app.command()
def new(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="For instance, matching.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put it.")],
    further: Annotated[list[Path] | None, typer.Argument(metavar="[--from FILE...]", hidden=True)] = None,
    files: Annotated[
        list[Path] | None, typer.Option("--from", metavar="FILE...", help="Draft it from these files of yours.")
    ] = None,
) -> None:
    """Write a commented starter scenario that runs as it is, or draft one from your own files."""
    with clean_exit():
        from matricula.cli.checking import checked
        from matricula.cli.starter import write_draft, write_starter
        from matricula.inputs.errors import refusal

        if further and not files:
            raise refusal(further[0], "'new' takes a problem and one folder", "To draft from files, put --from first.")
        if files:
            scenario, guesses = write_draft(problem.lower(), folder, [*files, *(further or [])])
            say("\n".join([f"Wrote {scenario}. Check these guesses in it:", *(f"  {each}" for each in guesses), ""]))
            say(checked(scenario, {}))
            say(f"\nSolve it with:\n  matricula run {scenario}")
        else:
            scenario = write_starter(problem.lower(), folder)
            say(f"Wrote {scenario} and its tables. Solve it with:\n  matricula run {scenario}")


@app.command()
def verify(
    scenario: ScenarioPath,
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="The decision, with the result table's columns.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write every finding to this CSV file.")] = None,
    assignments: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Audit a decision that was made elsewhere."""
    with clean_exit():
        from matricula.cli.progress import shown_progress
        from matricula.reports import terminal
        from matricula.reports.files import manifest
        from matricula.reports.files.findings import check_findings_file, write_findings
        from matricula.reports.files.scratch import recover

        with shown_progress() as progress:
            job = _load(scenario, assignments, progress)
            recover(table)
            inputs = [table, *job.scenario.input_files]
            if out:
                check_findings_file(out, inputs)
            progress("Auditing the decision")
            audit = job.verify(table)
        if out:
            write_findings(audit.findings, out, inputs)
        if as_json:
            say(
                manifest.to_json(
                    audit.as_dict() | {"findings": audit.findings.to_dicts(), "notes": audit.notes}
                ).rstrip()
            )
        else:
            say(terminal.verdict(audit))
    sys.exit(0 if audit.passed else BROKEN_RULE)


@app.command()
def explain(
    result: ResultFolder,
    identifier: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="An applicant, programme, admit, college or student.")
    ] = None,
    everyone: Annotated[bool, typer.Option("--all", help="Give every person's reason, for a mail merge.")] = False,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="With --all: a .csv or .xlsx file.")] = None,
) -> None:
    """Say why one applicant or programme got its outcome, or write a reason for everyone."""
    with clean_exit():
        from matricula.cli import results
        from matricula.inputs.errors import refusal

        if identifier is not None and not everyone and not out:
            say(results.explain(result, identifier))
        elif identifier is None and everyone and out:
            say(results.explain_all(result, out))
        else:
            raise refusal("explain", "it is not clear whom to explain", "Give one ID, or else --all --out FILE.")


@app.command()
def compare(
    before: ResultFolder,
    after: ResultFolder,
    every_row: Annotated[bool, typer.Option("--all", help="Print every change, not only the first.")] = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write a page for a committee here.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show who gains and who loses from the first result to the second, and which figures move."""
    with clean_exit():
        from matricula.cli import comparing
        from matricula.reports import terminal
        from matricula.reports.files import manifest

        comparison = comparing.compare(before, after, out)
        if as_json:
            tables = {name: table.to_dicts() for name, table in comparison.tables.items()}
            say(manifest.to_json({"headline": comparison.headline, "counts": comparison.counts, **tables}).rstrip())
        else:
            say(terminal.changes(comparison.headline, comparison.tables, every_row))
            if out:
                say(f"\nReport: {out / 'report.html'}")


@app.command()
def export(
    scenario: ScenarioPath,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A name that ends in .lp, .mps or .nl.")],
    assignments: Overrides = None,
    extend: ExtensionFile = None,
) -> None:
    """Write the scenario's whole model, with readable names, for another solver."""
    with clean_exit():
        from matricula.cli.export import export_instance
        from matricula.cli.progress import shown_progress

        with shown_progress() as progress:
            written = export_instance(_load(scenario, assignments, progress, extend), file)
        say(written)


@app.command()
def models(name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="A formulation.")] = None) -> None:
    """List the formulations, or print one's sets, parameters and constraints."""
    with clean_exit():
        from matricula.catalogue import list_formulations, module_of
        from matricula.reports.formulation import describe

        say(describe(module_of(name)) if name else list_formulations())


@app.command()
def replicate(
    paper: Annotated[
        str | None, typer.Argument(metavar="[PAPER]", help="For instance, white. Default: all five.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Gets a folder for each paper.")] = Path(
        "results/replication"
    ),
    full: Annotated[bool, typer.Option("--full", help="Use the papers' own sizes. This takes much longer.")] = False,
) -> None:
    """Rebuild the papers' tables and figures, beside the published values."""
    with clean_exit():
        from matricula.cli.progress import shown_progress
        from matricula.replication import replicate_papers

        with shown_progress() as progress:
            summary, agrees = replicate_papers(paper, out, full, progress)
        say(summary)
    sys.exit(0 if agrees else OUR_FAULT)


@app.command()
def schema() -> None:
    """Print the JSON Schema of scenarios, for editors."""
    with clean_exit():
        from matricula.cli.editor_schema import json_schema
        from matricula.reports.files.manifest import to_json

        say(to_json(json_schema()).rstrip())


def main() -> None:
    # Imports and models make millions of objects that live to the end, which the collector would keep revisiting.
    gc.set_threshold(200_000, 50, 50)
    try:
        app(prog_name="matricula")
    finally:
        gc.freeze()
