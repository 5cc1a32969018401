import gc
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from matricula.cli import app

gc.set_threshold(200_000, 50, 50)  # As the command does.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MATRICULA_DEBUG", raising=False)


@dataclass
class Ran:
    code: int
    out: str
    err: str


@pytest.fixture
def cli():
    def invoke(*arguments):
        ran = CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
        return Ran(ran.exit_code, ran.stdout, ran.stderr)

    return invoke


@pytest.fixture
def starter(cli, tmp_path):
    """The matching starter's scenario file."""
    assert cli("new", "matching", "round").code == 0
    return tmp_path / "round" / "scenario.yaml"
