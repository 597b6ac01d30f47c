"""A family that is added from one file works through the generic code."""

from itertools import compress, product
from pathlib import Path

import numpy as np
import pytest

import locmodel
from locmodel.cli import main

ITEMS = {"tent": (10, 6), "stove": (7, 5), "rope": (6, 4), "map": (1, 3)}


@pytest.fixture
def knapsack(extension, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return extension("toy_family").Knapsack


def test_solve_agrees_with_enumeration(knapsack):
    for seed in range(8):
        numbers = np.random.default_rng(seed).integers(1, 30, (7, 2)).tolist()
        subsets = [list(compress(numbers, mask)) for mask in product([0, 1], repeat=7)]
        best = max(sum(v for v, _ in some) for some in subsets if sum(w for _, w in some) <= 40)
        result = locmodel.solve(knapsack(dict(enumerate(numbers)), 40))
        assert (result.status, result.objective, result.bound) == ("optimal", best, best)


def test_a_method_that_it_lacks_is_refused(knapsack):
    with pytest.raises(locmodel.InputError, match="'sfla' does not support a Knapsack"):
        locmodel.solve(knapsack(ITEMS, 9), "sfla")


def test_an_answer_is_checked_and_measured(knapsack):
    found = locmodel.check(knapsack(ITEMS, 9), ["tent", "map"])
    assert (found.gap, found.best.chosen) == (pytest.approx(2 / 13), ["rope", "stove"])
    with pytest.raises(locmodel.InvalidSolution, match="weigh 11"):
        locmodel.evaluate(knapsack(ITEMS, 9), ["tent", "stove"])


@pytest.mark.parametrize("workers", [0, 1])
def test_compare_measures_heuristics(knapsack, workers):
    problems = {"small": knapsack(ITEMS, 9 + workers / 2), "large": knapsack(ITEMS, 10 + workers)}
    methods = {"tent": lambda problem: ["tent"], "all": lambda problem: list(problem.items)}
    study = locmodel.compare(problems, methods, seeds=1, workers=workers, out="study")
    best = 16 + workers
    assert study.runs["status"].tolist() == ["feasible", "invalid"] * 2
    assert study.runs["gap"].dropna().tolist() == pytest.approx([3 / 13, 1 - 10 / best])
    assert set(study.runs["reference_kind"]) == {"optimum"}
    assert study.solution("large").objective == best
    assert locmodel.Study.load("study").runs.equals(study.runs)


def test_its_problems_and_plans_are_written_and_read(knapsack):
    result = locmodel.solve(problem := knapsack(ITEMS, 9, "hike"))
    locmodel.write(problem, "hike.json")
    assert locmodel.read("hike.json").fingerprint == problem.fingerprint
    for name in ("plan.json", "plan.csv", "plan.xlsx"):
        locmodel.write(result, name)
        assert locmodel.read_solution(name, problem) == result.solution
    assert locmodel.read_result("plan.json").status == "optimal"
    assert Path("plan.csv").read_text().split() == ["item,place", "rope,bag", "stove,bag"]
    with pytest.raises(locmodel.InputError, match=r"plan\.png"):
        locmodel.write(result, "plan.png")


def test_the_command_line_solves_its_file(knapsack, capsys):
    locmodel.write(knapsack(ITEMS, 9), "hike.json")
    with pytest.raises(SystemExit, match="0"):
        main(["solve", "hike.json"])
    assert "stove  bag" in (out := capsys.readouterr().out) and "objective  13" in out
