"""The public signatures, as a user's type checker sees them."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

PROGRAM = Path(__file__).with_name("user_program.py")
MISTAKES = {
    "FacilityLocation.from_points(towns, capacty=3)": 'Unexpected keyword argument "capacty"',
    "FacilityLocation.from_matrix([[1]], p='two')": 'Argument "p"',
    "result.solution.open_site": 'has no attribute "open_site"',
    "locmodel.evaluate(layout, [1, 0]).open_sites": 'has no attribute "open_sites"',
    "locmodel.solve('cap71.txt')": 'No overload variant of "solve"',
    "locmodel.read('towns.csv', wieght='km')": 'Unexpected keyword argument "wieght"',
    "locmodel.slove": 'has no attribute "slove"',
}


def test_mypy_accepts_the_program_and_finds_each_mistake_added_to_it(tmp_path):
    lines = PROGRAM.read_text(encoding="utf-8").splitlines()
    (tmp_path / "program.py").write_text("\n".join([*lines, *MISTAKES, ""]), encoding="utf-8")
    checked = subprocess.run(
        # Silent imports are how mypy treats an installed package.
        [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "program.py"],
        cwd=tmp_path,
        env={**os.environ, "MYPYPATH": str(PROGRAM.parents[2])},
        capture_output=True,
        text=True,
    )
    errors = [line for line in checked.stdout.splitlines() if ": error: " in line]
    assert len(errors) == len(MISTAKES), checked.stdout + checked.stderr
    for number, (error, words) in enumerate(zip(errors, MISTAKES.values(), strict=True), 1):
        assert error.startswith(f"program.py:{len(lines) + number}:") and words in error


def test_the_program_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(PROGRAM))
    assert "optimal" in capsys.readouterr().out
