"""Small problems and heuristics that need no compiled code, and ways to run a study elsewhere."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from locmodel import FacilityLocation
from locmodel.study.storage import proof_cache

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def no_earlier_proofs(monkeypatch):
    monkeypatch.setattr(proof_cache, "_kept", {})


@pytest.fixture
def line():
    """Opening "a" costs 30, "b" 26, and "c" 38; "c" with either other is optimal, at 24."""
    points = {"a": (0, 0), "b": (4, 0), "c": (16, 0)}
    return FacilityLocation.from_points(points, opening_cost=10, name="line")


@pytest.fixture
def priced():
    """A problem with one client, on which opening only site i costs ``prices[i]``."""
    return lambda *prices, name=None: FacilityLocation.from_matrix([prices], name=name)


@pytest.fixture
def start(tmp_path):
    """Start Python in a temporary folder; what is still running after the test is killed."""
    processes = []
    path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))

    def start(*arguments, **options):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        command, env = [sys.executable, *map(str, arguments)], os.environ | {"PYTHONPATH": path}
        processes.append(subprocess.Popen(command, cwd=tmp_path, env=env, **streams))
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Run the command line in a temporary folder, for its status, output and error output."""
    from locmodel.cli import main

    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        return stop.value.code, *capsys.readouterr()

    return command
