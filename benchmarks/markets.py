"""Writes the markets that the matching benchmarks run on."""

import subprocess
import sys
from pathlib import Path
from typing import Any

import yaml

from matricula.inputs.matching.schema import SyntheticMarket
from matricula.inputs.matching.synthetic import generate

NATIONAL = 91_630
FLAGS = {"lower_quotas": "--lower", "pairs": "--pairs", "common_quotas": "--common={}"}


def write_market(folder: Path, applicants: int, generator: Path | None, seed: int = 0, **features: Any) -> Path:
    """`generator` is a script to use in place of the built-in one. It takes FOLDER, --applicants, --seed and FLAGS."""
    if generator:
        flags = [FLAGS[feature].format(value) for feature, value in features.items()]
        command = [sys.executable, str(generator), str(folder), f"--applicants={applicants}", f"--seed={seed}", *flags]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    else:
        folder.mkdir(parents=True)
        keys = {"problem": "matching", "paired_applications": "pairs" in features}
        for key, table in generate(SyntheticMarket(applicants=applicants, **features), seed).items():
            table.write_csv(folder / f"{key}.csv")
            keys[key] = f"{key}.csv"
        (folder / "scenario.yaml").write_text(yaml.safe_dump(keys))
    return folder / "scenario.yaml"
