"""Side rules in `evaluate`, `check`, `compare` and the shrinker."""

import runpy
from pathlib import Path

import brute_rules
import networkx
import numpy as np
import pytest

import locmodel
from locmodel.api.families import family_of
from locmodel.study import arguments, published
from locmodel.testing import Counterexample, assert_within_gap

TOWNS = {"Alder": (0, 0), "Birch": (4, 0), "Cedar": (10, 0), "Dale": (20, 0)}
FREE = locmodel.FacilityLocation.from_points(TOWNS, p=2)
RULED = FREE.subject_to(apart=FREE.variables.open["Birch"] + FREE.variables.open["Dale"] <= 1)
FAULT = "breaks apart. .* is 2, but must be at most 1: 1 too much"


def obeys(problem):
    stricter = problem.subject_to(problem.variables.open["Cedar"] == 1)
    return locmodel.evaluate(stricter, ["Cedar", "Dale"])


def violates(problem):
    return ["Birch", "Dale"]


def rebuilt(code):
    names = {"locmodel": locmodel, "networkx": networkx}
    exec(code, names)
    return names["problem"]


@pytest.mark.parametrize("judge", [locmodel.evaluate, locmodel.check])
def test_a_broken_rule_is_named_with_the_amount(judge):
    with pytest.raises(locmodel.InvalidSolution, match=FAULT):
        judge(RULED, violates(RULED))


def test_a_guessed_site_that_breaks_a_rule_is_called_a_guess():
    problem, answer = FREE.replace(min_separation=5), dict.fromkeys(TOWNS, "Birch")
    with pytest.raises(locmodel.InvalidSolution, match="completed with 'Alder'"):
        locmodel.evaluate(problem, answer)
    assert locmodel.evaluate(problem, answer, open_sites=["Birch", "Dale"]).objective == 26


def test_a_study_in_workers_calls_the_rule_breaker_invalid_and_resumes(tmp_path):
    assert locmodel.check(FREE, violates(FREE)).reference == 10  # this proof is now remembered
    first, again = (
        locmodel.compare(RULED, [obeys, violates], seeds=1, workers=1, out=tmp_path).runs
        for _ in range(2)
    )
    assert list(first.status) == ["feasible", "invalid"] and first.cause.str.contains(FAULT)[1]
    assert list(first.reference) == [14, 14]
    assert list(again.seconds) == list(first.seconds)


def test_a_published_or_planted_value_does_not_hold_under_a_further_rule(monkeypatch):
    monkeypatch.setattr(published, "lookup", {FREE.fingerprint: "published"}.get)
    assert arguments._published(FREE) == "published"
    assert arguments._published(RULED) is arguments._published(FREE.replace(max_p=2)) is None
    planted = locmodel.generate("planted-qap", 6)
    assert arguments._published(planted) is not None
    assert arguments._published(planted.subject_to(planted.variables.place[0, 0] == 0)) is None
    assert arguments._published(planted.replace(min_distance={(0, 1): 2})) is None


def test_the_example_runs(capsys):
    script = Path(__file__).parents[2] / "examples" / "validate_under_a_rule.py"
    runpy.run_path(str(script), run_name="__main__")
    said = capsys.readouterr().out
    assert "'careful' ranks first" in said and "The solution breaks staff" in said


@pytest.mark.parametrize("seed", range(25))
def test_a_recipe_and_its_code_give_the_same_problem(seed):
    problem, _ = brute_rules.random_ruled(seed)
    recipe = family_of(problem).recipe(problem).with_counting()
    assert recipe.build().fingerprint == rebuilt(recipe.code()).fingerprint == problem.fingerprint


def test_cutting_a_network_renumbers_its_rules():
    problem = locmodel.FacilityLocation.from_graph(
        networkx.cycle_graph(4),
        weight=None,
        group=["a", "b", "c", "c"],
        group_max={"b": 1, "c": 1},
        min_separation=1,
    )
    v = problem.variables
    named = {
        "not a name": (0.5, v.open[1] - 2 * v.serve[3, 2] + v.open[0], 1),
        "gone": v.open[1] == 1,
    }
    problem = problem.subject_to(v.open[3] <= v.open[2], **named)
    recipe = family_of(problem).recipe(problem).with_counting().without([("nodes", 1)])
    cut = rebuilt(recipe.code())
    assert cut.fingerprint == recipe.build().fingerprint
    assert (cut.group, dict(cut.group_max)) == (("a", "c", "c"), {"c": 1})
    assert [(row.name, row.text(cut._columns)) for row in cut._constraints] == [
        ("", "-open[1] + open[2] <= 0"),
        ("not a name", "0.5 <= open[0] - 2*serve[2, 1] <= 1"),
    ]


def test_a_recipe_that_falls_back_on_a_matrix_keeps_the_distances_between_sites():
    places = {"a": (50, 8), "b": (50, 9), "c": (52, 13)}
    problem = locmodel.FacilityLocation.from_points(
        places, metric="haversine", unit="mi", p=2, min_separation=50
    )
    copy = rebuilt(family_of(problem).recipe(problem).code())
    with pytest.raises(locmodel.InvalidSolution, match="min_separation"):
        locmodel.evaluate(copy, ["a", "b"])


def test_a_counterexample_keeps_the_rule_that_is_broken():
    problem = locmodel.generate("plane", 6, p=2)
    problem = problem.subject_to(shut=problem.variables.open[5] == 0)
    with pytest.raises(Counterexample, match="breaks shut") as raised:
        assert_within_gap(lambda problem: problem.sites[-problem.p :], np.inf, problem, seeds=1)
    code = "\n".join(x[4:] for x in str(raised.value).splitlines() if x.startswith("    "))
    assert rebuilt(code).fingerprint == raised.value.problem.fingerprint
    assert len(raised.value.problem.sites) == 2 and "shut=v.open[1] == 0" in code


def test_cutting_a_qap_renumbers_its_rules():
    problem = locmodel.generate("planted-qap", 4)
    problem = problem.replace(min_distance={(0, 1): 1, (2, 3): 2}, max_distance={(0, 3): 9})
    place = problem.variables.place
    problem = problem.subject_to(wall=place[3, 0] + place[3, 3] == 1)
    recipe = family_of(problem).recipe(problem).with_counting()
    cut = rebuilt((recipe := recipe.without([("rows", 0), ("columns", 1)])).code())
    assert cut.fingerprint == recipe.build().fingerprint
    assert (dict(cut.min_distance), dict(cut.max_distance)) == ({(1, 2): 2}, {})
    assert cut._constraints.rows[0].text(cut._columns) == "place[2, 0] + place[2, 2] == 1"
