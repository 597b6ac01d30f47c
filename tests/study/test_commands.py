"""``locmodel compare`` and ``locmodel report``, and the example that validates a heuristic."""

import json
import runpy
import sys
from pathlib import Path

import pytest

import locmodel

EXAMPLES = Path(__file__).parents[2] / "examples"
QUICK = ("--seeds", 2, "--workers", 0, "--reference-time-limit", 0)


@pytest.fixture(autouse=True)
def files(line, tmp_path):
    locmodel.write(line, tmp_path / "line.json")
    (tmp_path / "my_package").mkdir()
    (tmp_path / "my_package/__init__.py").touch()
    source = "print('loaded')\ndef middle(problem, *, seed, time_limit):\n    return ['b']\n"
    (tmp_path / "exact").mkdir()
    for name in ("my_package/mine.py", "heuristics.py", "exact/mip.py"):
        (tmp_path / name).write_text(f"{source}def broken(problem):\n    return 1 / 0\n")
    yield
    for name in [name for name in sys.modules if name.startswith("my_package")]:
        del sys.modules[name]


def test_compare_and_report(command, tmp_path):
    status, printed, told = command(
        *("compare", "line.json", "--methods", "my_package.mine:middle,sfla", "--seeds", 2),
        *("--evaluations", 200, "--workers", 1, "--out", "out", "--json"),
    )
    runs = json.loads(printed)["runs"]
    assert status == 0 and "report.html" in told
    assert [(run["method"], run["objective"]) for run in runs[::2]] == [
        ("middle", 26),
        ("sfla", 24),
    ]
    assert (runs[0]["reference"], runs[0]["reference_kind"]) == (24, "optimum")
    (tmp_path / "out/report.html").unlink()
    assert json.loads(command("report", "out", "--json")[1])["runs"] == runs
    assert (tmp_path / "out/report.html").is_file()
    assert r"8.33\%" in command("report", "out", "--latex", "summary")[1]
    assert "| 8.33% |" in command("report", "out", "--markdown", "gaps")[1]


@pytest.mark.parametrize(
    "name", ["heuristics:middle", "exact.mip:middle", "my_package/mine.py:middle"]
)
def test_a_heuristic_is_found_in_the_working_folder(command, name):
    status, printed, _ = command("compare", "line.json", "--methods", name, *QUICK, "--json")
    assert status == 0 and json.loads(printed)["runs"][0]["objective"] == 26


def test_the_status_is_1_without_any_solution(command):
    status, printed, _ = command("compare", "line.json", "--methods", "heuristics:broken", *QUICK)
    assert status == 1 and "ZeroDivisionError" in printed


def test_structure_goes_to_the_named_methods(command):
    methods = "--methods", "heuristics:middle,random", "--methods", "random:structure=sites"
    options = "--structure", "stars", "--evaluations", 20, *QUICK, "--json"
    summary = json.loads(command("compare", "line.json", *methods, *options)[1])["summary"]
    labels = ["middle", "random:structure=stars", "random:structure=sites"]
    assert [row["method"] for row in summary] == labels


def test_check_takes_a_reference(command, tmp_path):
    (tmp_path / "plan.txt").write_text("b\n")
    (tmp_path / "known.csv").write_text("file,value\nline.json,25\n")
    options = "--reference", "known.csv", "--reference-time-limit", 0, "--json"
    found = json.loads(command("check", "line.json", "plan.txt", *options)[1])
    assert (found["reference_kind"], found["gap"]) == ("best_known", 1 / 25)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("compare missing.txt", "missing.txt"),
        ("compare line.json --methods my_package.mine:midle", "Did you mean 'middle'"),
        ("compare line.json --methods nothing.py:f", "no file nothing.py"),
        ("compare line.json --structure stars", "named methods"),
        ("compare line.json --reference missing.csv", "missing.csv"),
        ("compare line.json --scheduler nowhere", "takes an address"),
        ("compare line.json --scheduler nowhere --workers 2", "not both"),
        ("report my_package", "holds no study"),
        ("report . --json --latex gaps", "only one"),
    ],
)
def test_bad_input_has_status_2(command, arguments, message):
    status, printed, told = command(*arguments.split())
    assert (status, printed) == (2, "") and message in told


def test_the_example_validates_its_heuristic(capsys, monkeypatch, tmp_path):
    compare = locmodel.compare
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(  # two of its instances are enough here
        locmodel, "compare", lambda problems, *rest, **more: compare(problems[:2], *rest, **more)
    )
    study = runpy.run_path(str(EXAMPLES / "validate_heuristic.py"))["study"]
    assert set(study.runs.status) == {"feasible"} and set(study.runs.reference_kind) == {"optimum"}
    assert "'greedy' has a mean gap" in capsys.readouterr().out
    assert (tmp_path / "greedy-study/report.html").is_file()
