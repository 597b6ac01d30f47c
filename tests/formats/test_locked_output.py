"""An output file that another program holds, as Excel does on Windows, costs no result."""

import os
from pathlib import Path

import pytest

import locmodel
from locmodel import FacilityLocation, InputError, InputWarning
from locmodel.cli import main

PROBLEM = FacilityLocation.from_matrix([[4, 5]], p=1)
PLAN = ["client,site,distance,demand,cost", "0,0,4,1,4"]


@pytest.fixture
def locked(monkeypatch):
    """The names of the files that can be neither opened nor replaced."""
    names, open_, replace = set(), Path.open, os.replace

    def unless_locked(path):
        if Path(path).name in names:
            raise PermissionError(13, "Permission denied", str(path))
        return path

    monkeypatch.setattr(Path, "open", lambda path, *a, **k: open_(unless_locked(path), *a, **k))
    monkeypatch.setattr(Path, "replace", lambda path, to: replace(path, unless_locked(to)))
    return names


def test_write_keeps_the_file_under_a_free_name(locked, save, folder):
    save("mine", "plan (2).csv")
    locked.add(save("old", "plan.csv"))
    with pytest.raises(InputError, match=r"plan.csv: it is locked.* kept as plan \(3\).csv\.$"):
        locmodel.write(locmodel.evaluate(PROBLEM, [0]), "plan.csv")
    locked.clear()
    files = {path.name: path.read_text().split() for path in folder.iterdir()}
    assert files == {"plan.csv": ["old"], "plan (2).csv": ["mine"], "plan (3).csv": PLAN}


@pytest.mark.parametrize("closed_in_time", [False, True])
def test_the_command_tells_of_a_lock_before_the_solve(
    locked, save, capsys, monkeypatch, closed_in_time
):
    def solve(problem, **_):
        assert "Warning: plan.csv is open in another program" in capsys.readouterr().err
        if closed_in_time:
            locked.clear()
        return result

    result = locmodel.solve(PROBLEM, lambda problem: [0])
    monkeypatch.setattr("locmodel.api.solving.solve", solve)
    locmodel.write(PROBLEM, "problem.json")
    locked.add(save("old", "plan.csv"))
    with pytest.raises(SystemExit) as stop:
        main(["solve", "problem.json", "--out", "plan.csv", "--out", "plan.json"])
    said = capsys.readouterr().err
    assert locmodel.read_result("plan.json").objective == 4
    assert Path("plan.csv" if closed_in_time else "plan (2).csv").read_text().split() == PLAN
    assert (stop.value.code or 0) == (0 if closed_in_time else 2)
    assert ("kept as plan (2).csv" in said) != closed_in_time


def test_a_study_keeps_each_of_its_files(locked, folder):
    def study(seeds):
        options = {"workers": 0, "reference_time_limit": 0, "out": folder}
        return locmodel.compare(PROBLEM, first_site, seeds=seeds, **options)

    def first_site(problem, seed):
        return [0]

    study(1)
    locked.update(["runs.csv", "traces.csv", "report.html"])
    (folder / "references.csv").unlink()
    with pytest.warns((InputWarning, RuntimeWarning)) as caught:
        assert len(study(2).runs) == 2
    *before, after = [str(warning.message) for warning in caught]
    assert len(before) == 3 and all("is open in another program" in text for text in before)
    for name in ("runs (2).csv", "traces (2).csv", "report (2).html"):
        assert str(folder / name) in after and (folder / name).stat().st_size
    assert len((folder / "runs (2).csv").read_text().splitlines()) == 3
    assert (folder / "references.csv").exists()


def test_a_new_study_does_not_take_a_locked_file_for_its_own(locked, save, folder):
    locked.add(save("my own runs", "runs.csv"))
    with pytest.raises(InputError, match="may not be a study's file"):
        locmodel.compare(PROBLEM, lambda problem: [0], workers=0, out=folder)
