"""The cache of compiled loops is used, and is never stale or fatal. Each run is a new process."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

DECORATORS = "from matricula.runners.kernels import inner_kernel, kernel\n"
FILES = {
    "__init__.py": "",
    "constants.py": "STEP = 1\n",
    "unrelated.py": "",
    "inner.py": DECORATORS + "from .constants import STEP\n@inner_kernel\ndef step(x):\n    return x + STEP\n",
    "middle.py": DECORATORS + "from loops.inner import step\n@kernel\ndef twice(x):\n    return 2 * step(x)\n",
    "outer.py": DECORATORS + "from loops import (\n    middle,\n)\n@kernel\ndef run(x):\n    return middle.twice(x)\n",
}


@pytest.fixture(autouse=True)
def package():
    Path("loops").mkdir()
    for name, text in FILES.items():
        Path("loops", name).write_text(text)


def run():
    """The answer, and whether it came from the cache."""
    script = "from loops.outer import run; print(run(10), len(run.stats.cache_hits))"
    environment = os.environ | {"NUMBA_CACHE_DIR": "cache"}
    answer, hits = subprocess.check_output([sys.executable, "-B", "-c", script], env=environment).split()
    return int(answer), hits == b"1"


def edit(name, old, new):
    Path("loops", name).write_text(FILES[name].replace(old, new))


def cached(ending="nb?"):
    return sorted(Path("cache").rglob(f"*.{ending}"))


def test_a_change_to_a_called_kernel_or_a_constant_in_another_file_is_noticed():
    assert run() == (22, False)
    edit("unrelated.py", "", "STEP = 5")
    assert run() == (22, True)
    edit("inner.py", "x + STEP", "x - STEP")
    assert run() == (18, False)
    edit("constants.py", "1", "3")
    assert run() == (14, False)
    assert len(cached()) == 4


def test_a_cache_file_that_was_cut_short_is_made_again():
    run()
    for ending, damage in [
        ("nbi", lambda content: b""),
        ("nbi", lambda content: content[: content.index(b".\x80") + 1]),
        ("nbc", lambda content: content[: len(content) // 2]),
        ("nbc", lambda content: bytes(len(content))),
    ]:
        for file in cached(ending):
            file.write_bytes(damage(file.read_bytes()))
        assert run() == (22, False)
    assert run() == (22, True)
