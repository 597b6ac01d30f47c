"""A format that is added from one file is detected, read and written like our own."""

from pathlib import Path

import pytest

import locmodel
from locmodel.cli import main


@pytest.fixture(autouse=True)
def towns(extension, tmp_path, monkeypatch):
    extension("toy_format")
    monkeypatch.chdir(tmp_path)
    Path("towns.txt").write_text("PLACES\nAsh 0 0\nBay 3 4\nCove 6 8\n")


@pytest.mark.parametrize("format", [None, "places"])
def test_it_is_read_with_its_own_option_and_the_keywords(format):
    problem = locmodel.read("towns.txt", format=format, scale=2, p=1, closed="Ash")
    assert (problem.name, problem.sites) == ("towns", ("Ash", "Bay", "Cove"))
    assert problem.closed == ("Ash",) and locmodel.solve(problem, "mip").objective == 20


def test_an_option_that_it_does_not_take_is_refused():
    with pytest.raises(locmodel.InputError, match=r"not apply to towns\.txt, a list of places"):
        locmodel.read("towns.txt", p=1, weight="km")


def test_its_plans_are_written_and_read():
    result = locmodel.solve(locmodel.read("towns.txt", p=1), "mip")
    locmodel.write(result, "plan.open")
    assert Path("plan.open").read_text() == "OPEN\nBay"
    assert locmodel.read_solution("plan.open", result.problem) == result.solution
    with pytest.raises(locmodel.InputError, match=r"layout\.open"):
        locmodel.write(locmodel.evaluate(locmodel.generate("qap", 2), [0, 1]), "layout.open")


def test_compare_takes_its_files():
    with pytest.warns(locmodel.InputWarning, match="Nothing limits the sites"):
        study = locmodel.compare("towns.txt", lambda problem: ["Bay"], seeds=1, workers=0)
    assert study.runs["objective"].tolist() == [10]


def test_the_command_line_reads_and_writes_it():
    with pytest.raises(SystemExit, match="0"):
        main(["solve", "towns.txt", "--p", "1", "--method", "mip", "--out", "plan.open"])
    assert Path("plan.open").read_text() == "OPEN\nBay"
