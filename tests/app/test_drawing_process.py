"""What `matricula run` hands to its drawing process changes nothing in the result."""

import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import matricula
from matricula.job import Job


def test_the_command_writes_what_the_library_does(starter):
    subprocess.run([sys.executable, "-m", "matricula", "run", starter, "--out", "command"], check=True)
    matricula.run(starter).save("library")

    def files(folder):
        texts = {path.name: path.read_text() for path in Path(folder).glob("*.*") if path.name != "result.json"}
        return {name: re.sub(r"<dt>Run at.*", "", text) for name, text in texts.items()}

    assert "<svg" in files("command")["report.html"] and files("command") == files("library")


def test_a_wrong_answer_is_the_audits_to_report_and_is_not_written(cli, starter, monkeypatch):
    real = Job.answer

    def without_places(job):
        answer = real(job)
        return replace(answer, tables=answer.tables | {"assignments": answer.tables["assignments"].drop("rank")})

    monkeypatch.setattr(Job, "answer", without_places)
    ran = cli("run", starter, "--out", "out")
    assert (ran.code, "failed its audit" in ran.err, Path("out").exists()) == (1, True, False)


def test_charts_are_drawn_without_polars():
    code = "import sys, matricula.reports.html.drawing; sys.exit('polars' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
