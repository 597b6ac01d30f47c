import json
import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from locmodel.cli import main

DOCS = Path(__file__).parents[2] / "docs"
#: Two pairs of towns on a line. With p = 2, a and d open, at a cost of 1 + 2.
TOWNS = "id,x,y,demand\na,0,0,5\nb,1,0,1\nc,10,0,1\nd,12,0,4\n"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test runs in a folder that holds the tutorial's files and towns.csv."""
    shutil.copytree(DOCS / "data", tmp_path, dirs_exist_ok=True)
    (tmp_path / "towns.csv").write_text(TOWNS)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def run(capsys):
    """Run a command line in this process. Any exception but the exit fails the test."""

    def run(line, *more):
        with pytest.raises(SystemExit) as stop:
            main([*shlex.split(line), *map(str, more)])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run
