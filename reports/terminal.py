"""The few lines that a command prints."""

from pathlib import Path

from matricula.reports.formats import figure, label
from matricula.runners.result import Audit, Record

MOST_NOTES = 8
MOST_FINDINGS_PER_RULE = 25


def run_summary(record: Record, folder: Path) -> str:
    figures = {label(key): figure(value) for key, value in record.summary.items() if value is not None}
    width = max(map(len, figures), default=0)
    more = len(record.notes) - MOST_NOTES
    report = folder / "report.html"
    return "\n".join(
        [
            f"{record.name}: {record.status}",
            record.headline,
            "",
            *(f"  {name:<{width}}  {value}" for name, value in figures.items()),
            "",
            *(f"Note: {note}" for note in record.notes[:MOST_NOTES]),
            *([f"There are {more} more notes in the result."] if more > 0 else []),
            f"Method: {record.model['description']}",
            f"Audit:  {audit_line(record)}",
            f"Result: {report if report.exists() else folder}",
        ]
    )


def audit_line(record: Record) -> str:
    checks = len(record.audit["checks"])
    return f"passed {checks} independent check{'s' if checks > 1 else ''}" if checks else "there is no answer to audit"


def verdict(audit: Audit) -> str:
    lines = ["Every rule holds." if audit.passed else "The decision breaks the rules.", ""]
    for rule, rows in audit.breaches.items():
        lines.append(f"  broken  {rule} ({rows.height:,})" if rows.height else f"  ok      {rule}")
        lines += [f"            {finding}" for finding in rows["finding"].head(MOST_FINDINGS_PER_RULE)]
        if rows.height > MOST_FINDINGS_PER_RULE:
            lines.append(f"            ... and {rows.height - MOST_FINDINGS_PER_RULE:,} more. --out FILE lists all.")
    return "\n".join([*lines, *([""] if audit.notes else []), *audit.notes])
