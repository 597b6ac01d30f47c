"""Stating side rules and constraints on a location problem, and the check of each."""

import copy
import pickle
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import locmodel
from locmodel import FacilityLocation, InputError, InvalidSolution

TOWNS = {"Alder": (0, 0), "Birch": (4, 0), "Cedar": (10, 0), "Dale": (20, 0)}


@pytest.fixture
def problem():
    return FacilityLocation.from_points(TOWNS, demand=[4, 3, 2, 1], opening_cost=[5, 7, 11, 20])


def test_one_constraint_has_one_fingerprint_however_it_is_written(problem):
    a, b = problem.variables.open["Alder"], problem.variables.open["Birch"]
    forms = [a + b <= 1, 1 >= b + a, a <= 1 - b, (None, a + b, 1), [[a + b + 2 <= 3]]]  # noqa: SIM300
    forms += [{"x": np.int64(1) * a + b <= 1}, (x for x in [a + 2 * b - b <= 1, True])]
    prints = {problem.subject_to(form).fingerprint for form in forms}
    prints.add(problem.subject_to(named=a + b <= 1).fingerprint)
    others = {problem.fingerprint, problem.subject_to(a + b >= 1).fingerprint}
    assert len(prints) == 1 and len(prints | others) == 3


def test_what_always_holds_is_dropped_and_false_is_infeasible(problem):
    a = problem.variables.open["Alder"]
    harmless = True, np.True_, [], a - a <= 0, a <= np.inf, pyo.Constraint.Skip
    assert problem.subject_to(*harmless).fingerprint == problem.fingerprint
    for never in (False, a - a >= 1, pyo.Constraint.Infeasible, (2, a, 1)):
        result = locmodel.solve(problem.subject_to(never=never), "heuristic")
        assert result.status == "infeasible" and "never" in result.message


def test_variables_and_constraints_follow_a_problem(problem):
    v = problem.variables
    stricter = problem.replace(p=1).subject_to(v.open["Dale"] == 1)
    assert stricter.variables.open["Dale"] is v.open["Dale"]
    for same in (stricter.replace(name="x"), pickle.loads(pickle.dumps(stricter))):
        assert same.fingerprint == stricter.fingerprint
        assert locmodel.solve(same, "mip").solution.open_sites == ["Dale"]
    assert copy.deepcopy(stricter).fingerprint == stricter.fingerprint
    assert stricter.replace(subject_to=None, p=None).fingerprint == problem.fingerprint


def test_variables_are_mappings_by_label():
    problem = FacilityLocation.from_graph(nx.grid_2d_graph(2, 2), weight=None, p=1)
    v = problem.variables
    assert list(v.open) == list(problem.sites) and len(v.serve) == 16
    assert (0, 1) in v.open and (5, 5) not in v.open
    assert str(v.serve[(0, 1), (1, 1)]) == "serve[(0, 1), (1, 1)]"
    assert [*map(str, v.serve[:, (1, 1)])] == [f"serve[{c}, (1, 1)]" for c in problem.clients]


def test_a_large_problem_pays_only_for_the_variables_that_it_uses():
    code = (
        "import locmodel, sys; p = locmodel.generate('p-median', 200_000)\n"
        "assert 'pyomo' not in sys.modules\n"
        "v = p.variables; print(p.subject_to(v.serve[199_999, 199_998] == 1), len(v.serve))"
    )
    said = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert said.endswith("1 constraint> 40000000000\n")


@pytest.mark.parametrize(
    ("state", "message"),
    [
        (lambda v: v.open["Alder"] * v.open["Dale"] <= 1, r"term open\['Alder'\]\*open\['Dale'\]"),
        (lambda v: abs(v.open["Alder"]) <= 1, "rule is not linear"),
        (lambda v: v.open["Aldr"] <= 1, "'Aldr', which is not a site. Did you mean 'Alder'"),
        (lambda v: v.serve["Alder"] <= 1, "serve takes a client and a site"),
        (lambda v: v.open["Alder"] < 1, "strict inequality"),
        (lambda v: [True, v.open["Alder"]], r"rule\[1\] is open\['Alder'\], which is not a const"),
        (lambda v: pyo.Constraint(expr=v.open["Dale"] <= 0), "is a Pyomo Constraint"),
        (lambda v: pyo.Constraint([1], rule=lambda m, s: v.open["Dale"] <= 0), "a Pyomo Constr"),
        (lambda v: v.open["Dale"] != 1, "only with <=, >= or =="),
        (lambda v: v.serve == 0, r"write serve\[:, :\]"),
        (lambda v: "open <= 1", "not a constraint"),
        (lambda v: np.nan * v.open["Alder"] <= 1, "nan"),
        (lambda v: v.open["Alder"] <= np.nan, "nan"),
        (lambda v: pyo.inequality(v.open["Dale"], v.open["Alder"], 1), "variables in a bound"),
        (lambda v: v.open["Alder"].fix(1), "cannot be fixed"),
        (
            lambda v: FacilityLocation.from_points(TOWNS).variables.open["Dale"] <= 0,
            r"open\['Dale'\], which belongs to another problem",
        ),
    ],
)
def test_a_bad_constraint_is_named(problem, state, message):
    with pytest.raises(InputError, match=message):
        problem.subject_to(rule=state(problem.variables))


def test_a_variable_of_the_pyomo_model_is_refused(problem):
    model = problem.to_pyomo()
    with pytest.raises(InputError, match=r"open\[0\], which belongs to another problem or model"):
        problem.subject_to(model.open[0] <= 0)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"objective": "center"}, "'center' does not combine with opening_cost.*budget"),
        ({"objective": "center", "budget": 9, "unit_cost": 1}, "'center' .* with unit_cost"),
        ({"objective": "set-cover", "radius": 9, "unserved_cost": 1}, "with unserved_cost"),
        ({"objective": "max-cover", "budget": 9, "service_level": {1: 0.1}}, "needs a radius"),
        ({"backup": 1}, "backup needs a radius"),
        ({"group_max": 1}, "group_max needs group"),
        ({"group": "abcd"}, "only a graph has attributes"),
        ({"group": ["north"] * 4, "group_min": {"nort": 1}}, "Did you mean 'north'"),
        ({"group": {"north": ["Alder"]}}, "Map each site to its group"),
        ({"group": ["a"] * 4, "group_max": 1.5}, "whole number"),
        ({"service_level": {50: 80}}, "For 80%, write 0.8"),
        ({"service_level": 0.8}, "must map a distance to a share"),
        ({"max_p": 0}, "at least 1"),
        ({"min_load": [1, 2, -3, 4]}, "min_load of site 'Cedar'"),
        ({"site_distances": np.zeros((4, 3))}, "4 rows and 3 columns"),
        ({"subject_to": [True]}, "Call the method subject_to"),
    ],
)
def test_a_bad_keyword_is_named(problem, keywords, message):
    with pytest.raises(InputError, match=message):
        problem.replace(**keywords)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"max_p": 1}, "max_p.* is 2, but must be at most 1: 1 too much"),
        ({"budget": 11.5}, "budget.* is 12, but must be at most 11.5: 0.5 too much"),
        ({"group": list("aabb"), "group_min": 1}, "group_min.* group 'b' is 0"),
        ({"group": list("aabb"), "group_max": {"a": 1}}, "group_max.* group 'a' is 2"),
        ({"min_separation": 5}, "'Alder' and 'Birch' is 4, but must be at least 5: 1 too little"),
        ({"min_load": 6}, "min_load.* site 'Alder' is 4.*2 too little.*no other assignment"),
        ({"service_level": {6: 0.95}}, "within 6 is 0.9, but must be at least 0.95"),
        ({"radius": 16, "backup": 1}, "backup.* client 'Dale' is 0"),
    ],
)
def test_the_check_names_the_rule_and_the_amount(problem, keywords, message):
    with pytest.raises(InvalidSolution, match=message):
        locmodel.evaluate(problem.replace(**keywords), ["Alder", "Birch"])


def test_given_sites_get_the_best_assignment_that_keeps_the_rules(problem):
    sites, v = ["Alder", "Birch"], problem.variables
    assert locmodel.evaluate(problem.replace(min_load=5), sites).loads == {"Alder": 5, "Birch": 5}
    plan = locmodel.evaluate(problem.subject_to(v.serve["Dale", "Alder"] == 1), sites)
    assert plan.assignment["Dale"] == "Alder"
    plan = locmodel.evaluate(problem.replace(unit_cost=[1, 6, 0, 0], unserved_cost=15), sites)
    assert plan.uncovered == ["Dale"] and plan.loads == {"Alder": 9, "Birch": 0}
    parts = plan.opening_cost, plan.service_cost, plan.handling_cost, plan.shortfall_cost
    assert parts == (12, 32, 9, 15) and plan.objective == 68


def test_decimals_fit_but_a_unit_in_a_billion_does_not(problem):
    v, sites = problem.variables, ["Alder", "Birch"]
    tenths = problem.replace(opening_cost=[0.1, 0.2, 1, 1], budget=0.3)
    tenths = tenths.subject_to(v.open["Dale"] + 0.1 + 0.2 <= 0.3)
    large = problem.replace(opening_cost=[2e9, 1, 1, 1], budget=2e9)
    assert locmodel.evaluate(tenths, sites).open_sites == sites
    for method in ("mip", "exact"):
        assert locmodel.solve(tenths, method).solution.open_sites == sites
        assert (
            locmodel.solve(large.replace(must_open=["Alder"], p=2), method).status == "infeasible"
        )


def test_separation_takes_the_shorter_way_and_spares_sites_that_must_open():
    streets = nx.DiGraph()
    streets.add_weighted_edges_from([("a", "b", 1), ("b", "c", 5), ("c", "a", 5)])
    problem = FacilityLocation.from_graph(streets, clients=["c"], min_separation=2)
    with pytest.raises(InvalidSolution, match="is 1, but must be at least 2"):
        locmodel.evaluate(problem, ["b", "a"])
    assert locmodel.solve(problem.replace(must_open=["a", "b"], p=3), "mip").objective == 0


def test_a_matrix_needs_site_distances_which_are_matched_by_label():
    sites = ["x", "y", "z"]
    with pytest.raises(InputError, match="min_separation needs site_distances"):
        FacilityLocation.from_matrix(np.eye(3), min_separation=1)
    between = pd.DataFrame([[0, 1, 9], [1, 0, 5], [9, 5, 0]], sites, sites)
    shuffled = between.loc[["z", "x", "y"], ["y", "z", "x"]]
    problem = FacilityLocation.from_matrix([[1, 2, 3]], sites=sites, site_distances=shuffled)
    assert (problem.site_distances == between.to_numpy()).all()


def test_groups_come_from_a_partial_mapping_a_column_or_an_attribute(problem):
    expected = (1, None, 2, None)
    assert problem.replace(group={"Cedar": 2, "Alder": 1}).group == expected
    assert problem.replace(group=pd.Series([1, None, 2, None], list(TOWNS))).group == expected
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, {0: 1, 2: 2}, "region")
    on_graph = FacilityLocation.from_graph(graph, weight=None, group="region", group_max=1)
    assert on_graph.group == expected and on_graph.group_max == {1: 1, 2: 1}


def test_a_layout_takes_its_distance_limits_as_text(tmp_path):
    path = tmp_path / "flows.csv"
    path.write_text('from,to,flow\n"paint, wet",weld,9\nweld,dock,1\n')
    layout = locmodel.read(path, grid="1x4", min_distance=["paint, wet,weld=3", "dock,weld=1"])
    assert locmodel.solve(layout, "mip").objective == 28
    with pytest.raises(InputError, match="takes FACILITY,FACILITY=DISTANCE"):
        locmodel.read(path, grid="1x4", max_distance="weld=3")


def test_messages_keep_the_constant_of_a_constraint(problem, tmp_path):
    v = problem.variables
    staffed = problem.replace(p=3).subject_to(staff=10 + 20 * sum(v.open[:]) <= 35)
    locmodel.write(staffed, tmp_path / "staffed.json")
    for same in (staffed, locmodel.read(tmp_path / "staffed.json")):
        assert "upper limit for staff that works is 70" in locmodel.solve(same, "mip").message
        with pytest.raises(InvalidSolution, match="is 70, but must be at most 35"):
            locmodel.evaluate(same, ["Alder", "Birch", "Cedar"])
    kept = problem.subject_to(moves=sum(1 - v.open[s] for s in ("Alder", "Dale")) <= 1)
    [use] = locmodel.evaluate(kept, ["Alder"]).rules
    assert (use.value, use.limit, use.binds) == (1, 1, True)


def test_a_list_of_variables_is_compared_member_by_member(problem):
    v = problem.variables
    spelled_out = problem.subject_to([v.serve[c, "Alder"] == 0 for c in problem.clients])
    assert problem.subject_to(v.serve[:, "Alder"] == 0).fingerprint == spelled_out.fingerprint
    paired = problem.subject_to([v.serve["Dale", s] >= v.open[s] for s in problem.sites])
    assert problem.subject_to(v.serve["Dale", :] >= v.open[:]).fingerprint == paired.fingerprint
    with pytest.raises(InputError, match="only with <=, >= or =="):
        problem.subject_to(v.open[:] != 1)


def test_a_name_that_is_used_again_gets_a_number(problem):
    count = sum(problem.variables.open[:])
    twice = problem.subject_to(staff=count <= 2).subject_to(staff=count <= 4)
    assert [use.rule for use in locmodel.evaluate(twice, ["Dale"]).rules] == ["staff", "staff (2)"]


def test_a_fault_that_no_assignment_mends_is_named_beside_one_that_some_would(problem):
    with pytest.raises(InvalidSolution, match=r"capacity is 5.*breaks service_level"):
        locmodel.evaluate(problem.replace(capacity=5, service_level={1: 0.9}), ["Alder", "Birch"])


def test_an_option_that_replaces_stored_levels_says_which_are_lost(problem, tmp_path):
    locmodel.write(problem.replace(service_level={5: 0.5}), tmp_path / "levels.json")
    with pytest.warns(locmodel.InputWarning, match=r"\{5.0: 0.5\} no longer holds"):
        locmodel.read(tmp_path / "levels.json", service_level="3=0.1")


@pytest.mark.parametrize("yes", [True, np.True_])
def test_true_counts_as_one_beside_a_variable(problem, yes):
    a, b = problem.variables.open["Alder"], problem.variables.open["Birch"]
    plain = problem.subject_to(a == 1, a + b >= 1, b <= 1).fingerprint
    assert problem.subject_to(a == yes, yes * a + b * yes >= 1, b <= yes).fingerprint == plain
    masked = np.dot(np.array([True, True, False, False]), problem.variables.open[:])
    assert problem.subject_to(yes == a, masked >= 1, yes >= b).fingerprint == plain
