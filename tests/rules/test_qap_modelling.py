"""Stating a QAP's side rules: the keywords, the variables, the check, the model and the files."""

import json
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import locmodel
from locmodel import InputError, InvalidSolution, QuadraticAssignment
from locmodel.families.qap.verify import rule_uses

STORED = Path(__file__).parent.parent / "formats" / "fixtures" / "v2-ruled-layout.json"
FINGERPRINT = "a3622500753ff74f1d34b529d10ad596ae74a6706dd00879ed2bbe96e019811c"
LAYOUT = {"saw": (1, 1), "lathe": (0, 1), "paint": (0, 2), "weld": (1, 0)}


def shop(**keywords):
    flows = nx.Graph()
    flows.add_weighted_edges_from(
        [("saw", "lathe", 8), ("lathe", "paint", 3), ("paint", "weld", 5)]
    )
    return QuadraticAssignment.from_graphs(flows, nx.grid_2d_graph(2, 3), distance=None, **keywords)


def ruled_shop():
    problem = shop(min_distance={("weld", "paint"): 3}, max_distance={("saw", "weld"): 1})
    place = problem.variables.place
    return problem.subject_to(
        0.5 * place["saw", (0, 0)] - place["weld", (1, 0)] <= 0,
        middle=place["lathe", (0, 1)] + place["lathe", (1, 1)] == 1,
    )


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({("paint", "wled"): 1}, "wled"),
        ({("paint", "paint"): 1}, "pairs facility 'paint' with itself"),
        (
            {("paint", "weld"): 1, ("weld", "paint"): 2},
            "two limits for 'paint' and 'weld': 1 and 2",
        ),
        ({"paint": 1}, "not a pair of facilities"),
        ({("paint", "weld"): -1}, "of 'paint' and 'weld'"),
        (3, "must map pairs of facilities"),
    ],
)
@pytest.mark.parametrize("keyword", ["min_distance", "max_distance"])
def test_a_bad_limit_is_named(keyword, limits, words):
    with pytest.raises(InputError, match=words):
        shop(**{keyword: limits})


def test_the_fingerprint_has_the_limits_but_not_their_order():
    one = shop(min_distance={("saw", "weld"): 2, ("paint", "weld"): 3})
    other = shop(min_distance={("weld", "paint"): 3.0, ("weld", "saw"): 2, ("saw", "weld"): 2})
    assert one.fingerprint == other.fingerprint
    assert one.fingerprint != shop(max_distance=one.min_distance).fingerprint
    assert shop(min_distance={}).fingerprint == shop().fingerprint != one.fingerprint


def test_replace_keeps_the_rules_and_the_variables():
    problem = ruled_shop()
    renamed = problem.replace(name="shop")
    assert renamed.fingerprint == problem.fingerprint
    assert len(renamed.subject_to(problem.variables.place["saw", (0, 0)] == 0)._constraints) == 3
    bare = problem.replace(subject_to=None, min_distance=None, max_distance=None)
    assert bare.fingerprint == shop().fingerprint
    with pytest.raises(InputError, match="problem"):
        shop().subject_to(problem.variables.place["saw", (0, 0)] == 0)
    with pytest.raises(InputError, match="Call the method subject_to"):
        shop(subject_to=[True])


def test_a_constraint_drops_the_planted_solution():
    problem = locmodel.generate("planted-qap", 9)
    assert problem.planted is not None
    assert problem.subject_to(problem.variables.place[0, 0] == 0).planted is None


def test_the_check_gives_each_rule_its_slack_and_names_a_broken_one():
    problem = ruled_shop()
    uses = rule_uses(problem, locmodel.evaluate(problem, LAYOUT)._at)
    slack = {use.rule: use.slack for use in uses}
    assert sorted(slack.values()) == [0, 0, 0, 1]
    assert {"min_distance", "max_distance", "middle"} < slack.keys()
    with pytest.raises(
        InvalidSolution, match=r"min_distance.*'paint' and 'weld' is 1.*2 too little"
    ):
        locmodel.evaluate(problem, LAYOUT | {"paint": (0, 0)})
    with pytest.raises(InvalidSolution, match="breaks middle"):
        locmodel.evaluate(problem, LAYOUT | {"lathe": (1, 2)})


@pytest.mark.parametrize(
    ("keyword", "way"), [("min_distance", "0 to 1"), ("max_distance", "1 to 0")]
)
def test_a_limit_holds_both_ways(keyword, way):
    problem = QuadraticAssignment.from_matrices(
        np.eye(2), [[0, 1], [3, 0]], **{keyword: {(0, 1): 2}}
    )
    with pytest.raises(InvalidSolution, match=f"from {way}"):
        locmodel.evaluate(problem, [0, 1])


def test_the_pyomo_model_has_the_rules_by_name():
    model = ruled_shop().to_pyomo()
    assert [name for name, _ in model.rules] == ["subject_to", "middle", "middle"]
    assert model.both[2, 3, 0, 1].ub == 0 and model.both[2, 3, 0, 5].ub == 1
    assert len(model.distance_limits) == 24


def test_the_stored_problem_opens_and_is_written_the_same(tmp_path):
    problem = locmodel.read(STORED)
    assert problem.fingerprint == ruled_shop().fingerprint == FINGERPRINT
    assert pickle.loads(pickle.dumps(problem)).fingerprint == FINGERPRINT
    locmodel.write(ruled_shop(), tmp_path / "shop.json")
    written = json.loads((tmp_path / "shop.json").read_text())
    assert written == json.loads(STORED.read_text()) and written["version"] == 2


def test_a_reader_finds_labels_from_text_and_a_writer_refuses_by_name(tmp_path):
    path = tmp_path / "three.dat"
    locmodel.write(locmodel.generate("qap", 3), path)
    problem = locmodel.read(path, min_distance={("3", "1"): 30}, max_distance={(1, "2"): "40"})
    assert (problem.min_distance, problem.max_distance) == ({(1, 3): 30}, {(1, 2): 40})
    with pytest.raises(InputError, match="'7'"):
        locmodel.read(path, min_distance={("7", "1"): 30})
    with pytest.raises(InputError, match=r"min_distance.*max_distance.*subject_to"):
        locmodel.write(problem.subject_to(problem.variables.place[1, 1] == 0), path)
