import pytest

from matricula.runners.scholarship.analyses import tradeoffs


@pytest.fixture
def short_tradeoffs(monkeypatch):
    monkeypatch.setattr(tradeoffs, "POINTS", 1)
