"""The kernel cache, on a copy of the decorator with two tiny modules."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from heuristics import compiled

HEADER = "from heuristics.compiled import kernel\n"
CALL = "from heuristics.outer import f; print(f(1), sum(f.stats.cache_misses.values()))"


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "heuristics"
    folder.mkdir()
    (folder / "__init__.py").touch()
    shutil.copy(compiled.__file__, folder)
    (folder / "inner.py").write_text(f"{HEADER}@kernel\ndef g(x): return x + 1\n")
    outer = "from heuristics.inner import g\n@kernel\ndef f(x): return g(x)\n"
    (folder / "outer.py").write_text(HEADER + outer)
    return folder


def value_and_compilations(package: Path):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    line = [sys.executable, "-B", "-c", CALL]
    return subprocess.check_output(line, cwd=package.parent, env=environment, text=True).split()


def test_the_cache_serves_until_a_helper_changes_or_it_is_damaged(package):
    assert value_and_compilations(package) == ["2", "1"]
    assert value_and_compilations(package) == ["2", "0"]
    (package / "inner.py").write_text(f"{HEADER}@kernel\ndef g(x): return x + 5\n")
    assert value_and_compilations(package) == ["6", "1"]
    for path in package.glob("__pycache__/*.nbc"):
        path.write_bytes(b"torn")
    assert value_and_compilations(package) == ["6", "1"]
