"""Writes the markets that the matching benchmarks run on."""

import subprocess
import sys
from pathlib import Path

from matricula.inputs.matching.schema import SyntheticMarket
from matricula.inputs.matching.synthetic import generate

NATIONAL = 91_630


def write_market(folder: Path, applicants: int, generator: Path | None) -> Path:
    """`generator` is a script to use in place of the built-in one. It takes FOLDER --applicants N."""
    if generator:
        command = [sys.executable, str(generator), str(folder), f"--applicants={applicants}"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    else:
        folder.mkdir(parents=True)
        applications, programmes = generate(SyntheticMarket(applicants=applicants), seed=0)
        applications.write_csv(folder / "applications.csv")
        programmes.write_csv(folder / "programmes.csv")
        (folder / "scenario.yaml").write_text(
            "problem: matching\napplications: applications.csv\nprogrammes: programmes.csv\n"
        )
    return folder / "scenario.yaml"
