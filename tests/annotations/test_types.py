"""A user's typed program runs. tests/installation has mypy check it against the wheel."""

import runpy
from pathlib import Path

PROGRAM = Path(__file__).with_name("user_program.py")


def test_the_program_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(PROGRAM))
    assert "optimal" in capsys.readouterr().out
