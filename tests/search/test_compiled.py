"""The kernel cache, on a copy of the decorator with two tiny modules."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from heuristics import compiled, kernel_cache

HEADER = "from heuristics.compiled import kernel\n"
CALL = "from heuristics.outer import f; print(f(1), sum(f.stats.cache_misses.values()))"

#: Imports numba with one name changed throughout its source, as a later release might have it.
RENAME = r"""
import re, sys
from importlib.machinery import SourceFileLoader

def get_code(self, name, usual=SourceFileLoader.get_code):
    if not name.startswith("numba.") or not re.search(r"\b{0}\b", self.get_source(name)):
        return usual(self, name)
    return compile(re.sub(r"\b{0}\b", "{0}_renamed", self.get_source(name)), self.path, "exec")

SourceFileLoader.get_code = get_code
"""


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "heuristics"
    folder.mkdir()
    (folder / "__init__.py").touch()
    shutil.copy(compiled.__file__, folder)
    shutil.copy(kernel_cache.__file__, folder)
    (folder / "inner.py").write_text(f"{HEADER}@kernel\ndef g(x): return x + 1\n")
    outer = "from heuristics.inner import g\n@kernel\ndef f(x): return g(x)\n"
    (folder / "outer.py").write_text(HEADER + outer)
    return folder


def run(package: Path, script: str, **variables: str):
    env = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | variables
    line = [sys.executable, "-B", "-c", script]
    return subprocess.run(line, cwd=package.parent, env=env, text=True, capture_output=True)


def value_and_compilations(package: Path):
    done = run(package, CALL)
    assert not done.stderr
    return done.stdout.split()


def test_the_cache_serves_until_a_helper_changes_or_it_is_damaged(package):
    assert value_and_compilations(package) == ["2", "1"]
    assert value_and_compilations(package) == ["2", "0"]
    (package / "inner.py").write_text(f"{HEADER}@kernel\ndef g(x): return x + 5\n")
    assert value_and_compilations(package) == ["6", "1"]
    for path in package.glob("__pycache__/*.nbc"):
        path.write_bytes(b"torn")
    assert value_and_compilations(package) == ["6", "1"]


@pytest.mark.parametrize(
    "name",
    [
        *("FunctionCache", "_cache", "_cache_file", "_impl", "source_stamp", "save_overload"),
        *("_save_data", "_source_stamp"),  # these are missed only when a kernel is saved
    ],
)
def test_nothing_is_cached_if_numba_renames_an_internal(package, name):
    done = run(package, RENAME.format(name) + CALL)
    assert done.stdout.split() == ["2", "1"], done.stderr
    assert done.stderr.count("cannot keep compiled code on disk") == 1
    assert not list(package.glob("__pycache__/*.nb[ci]"))


def test_a_kernel_refuses_to_run_uncompiled(package):
    done = run(
        package, "import heuristics.outer; print('imported')\n" + CALL, NUMBA_DISABLE_JIT="1"
    )
    assert done.stdout == "imported\n"
    assert "RuntimeError: locmodel does not support NUMBA_DISABLE_JIT" in done.stderr
