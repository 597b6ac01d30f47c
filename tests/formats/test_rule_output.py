"""Problems with side rules, and their plans, written and read back."""

import json
import warnings
from math import inf
from pathlib import Path

import openpyxl
import pytest

import locmodel
from locmodel import FacilityLocation, InputError, InputWarning
from locmodel.api.summary import summary

FIXTURE = Path(__file__).parent / "fixtures" / "v2-rules.json"
POINTS = {"a": (0, 0), "b": (3, 4), "c": (6, 8), "d": (60, 80)}
VALUES = {
    "demand": [4, 3, 2, 1],
    "opening_cost": 10,
    "min_load": [1, 0, 0, 0],
    "unit_cost": [0.5, 0, 2, 0],
    "unserved_cost": [inf, inf, 30, 7],
    "group": ["=north", None, 'Kent, "UK"', "=north"],
}
RULES = {"max_p": 3, "budget": 25.5, "min_separation": 2, "backup": 0}
RULES |= {"service_level": {5: 0.5, 1e-7: 0.1}, "group_min": {'Kent, "UK"': 1}, "group_max": 1}


@pytest.fixture
def plan():
    problem = FacilityLocation.from_points(POINTS, **VALUES)
    return locmodel.evaluate(problem, {"a": "a", "b": "a", "c": "c"})


@pytest.mark.parametrize("name", ["problem.csv", "problem.xlsx"])
def test_a_table_holds_the_values_and_names_the_rest(name):
    problem = FacilityLocation.from_points(POINTS, **VALUES, **RULES)
    with pytest.warns(InputWarning, match=f"does not hold {', '.join(RULES)};"):
        locmodel.write(problem, name)
    assert locmodel.read(name, **RULES).fingerprint == problem.fingerprint


@pytest.mark.parametrize("groups", [{}, {"group": [1, 2, None, 1], "group_min": {2: 1}}])
def test_graphml_holds_the_rules(groups):
    streets = locmodel.read(save_streets(), **VALUES | RULES | groups)
    locmodel.write(streets, "problem.graphml")
    assert locmodel.read("problem.graphml").fingerprint == streets.fingerprint
    assert streets.to_graph().nodes["a"]["group"] == streets.group[0]


def save_streets():
    Path("streets.csv").write_text("from,to,length\na,b,5\nb,c,5\nc,d,90\n")
    return "streets.csv"


def test_what_a_format_cannot_hold_is_named():
    problem = FacilityLocation.from_points(POINTS, sites={"s": (0, 1), "t": (0, 2)}, p=1)
    with pytest.warns(InputWarning, match="does not hold min_separation;"):
        locmodel.write(problem.replace(min_separation=3), "problem.graphml")
    problem = problem.replace(p=None, min_separation=3, site_distances=[[0, 4], [4, 0]])
    problem = problem.subject_to(problem.variables.open["s"] == 1)
    with pytest.warns(InputWarning, match="min_separation, site_distances, subject_to;"):
        locmodel.write(problem, "problem.graphml")
    with pytest.raises(InputError, match="'site_distances', 'subject_to', 'unit_cost'"):
        locmodel.write(problem.replace(unit_cost=2), "problem.txt", format="orlib")


@pytest.mark.parametrize("name", ["problem.csv", "problem.graphml"])
def test_groups_that_are_one_as_text_are_refused(name):
    with pytest.raises(InputError, match="are the same as text"):
        locmodel.write(FacilityLocation.from_points(POINTS, group=[1, "1", 2, 2]), name)


def test_the_parts_of_a_plan_add_up(plan):
    sites, assignment = plan.to_frames()
    assert sites["group"].tolist() == ["=north", 'Kent, "UK"']
    assert (sites["min_load"].tolist(), sites["handling_cost"].tolist()) == ([1, 0], [3.5, 4])
    assert assignment.iloc[-1][["client", "site", "shortfall_cost"]].tolist() == ["d", None, 7]
    parts = sites[["opening_cost", "handling_cost"]], assignment[["cost", "shortfall_cost"]]
    assert sum(part.sum().sum() for part in parts) == plan.objective == 49.5
    locmodel.write(plan, "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    facts = dict(book["Summary"].values)
    assert sum(value for name, value in facts.items() if name.endswith(" cost")) == 49.5
    assert (facts["clients not covered"], book["Sites"]["B2"].data_type) == (1, "s")
    assert summary(plan).splitlines()[1].startswith("a [=north]")
    assert "1 client not covered" in locmodel.plots.plan(plan).get_title(loc="left")


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx", "geojson", "gpkg"])
def test_a_plan_that_leaves_demand_out_comes_back(plan, ending):
    warnings.filterwarnings("ignore", ".*own x and y")
    if ending == "gpkg":
        pytest.importorskip("pyogrio")
    optional = plan.problem.replace(split_demand=True, unserved_cost=9, min_load=None)
    shared = locmodel.evaluate(optional, {"a": {"a": 0.25, "c": 0.5}, "c": {"c": 0.5}})
    idle = locmodel.evaluate(optional, {}, open_sites=["b"])
    for solution in plan, shared, idle, locmodel.evaluate(optional, []):
        locmodel.write(solution, f"plan.{ending}")
        assert locmodel.read_solution(f"plan.{ending}", solution.problem) == solution
    _, assignment = shared.to_frames()
    assert assignment["shortfall_cost"].sum() == shared.shortfall_cost == 54


def test_a_plan_without_sites_is_drawn_and_printed():
    solution = locmodel.evaluate(FacilityLocation.from_matrix([[1, 2]], unserved_cost=1), [])
    assert "1 client not covered" in locmodel.plots.plan(solution).get_title(loc="left")
    assert "shortfall cost" in summary(solution)


def test_version_2_rules():
    problem = locmodel.read(FIXTURE)
    assert problem.fingerprint == "56310ee333f2edb8fa1fdc93aa1b4cf9d25df1f9070032c7d7a83d3adaf5767f"
    assert (problem.group, problem.group_min) == (("north", None, 7), {7: 1})
    assert (problem.unserved_cost.tolist(), problem.service_level) == ([inf, 30, 7], {5: 0.5})
    assert [row.name for row in problem._constraints] == ["", "crew", "together", "together"]
    locmodel.write(problem, "out.json")
    assert json.loads(Path("out.json").read_text()) == json.loads(FIXTURE.read_text())
    assert json.loads(FIXTURE.read_text())["version"] == 2


@pytest.mark.parametrize(
    ("name", "stored", "message"),
    [
        ("budget", None, "budget is null"),
        ("budget", [1], "not a number"),
        ("min_load", [1, None, 0], "must be finite"),
        ("unit_cost", [1, 2], "has 2 values"),
        ("group", "abc", "must be a list"),
        ("group", [[{}], None, 7], "cannot hold the labels"),
        ("group_min", ["71"], "list of pairs"),
        ("group_min", [[7, 1], [7, 2]], "twice"),
        ("group_max", [["west", 1]], "no site's group"),
        ("service_level", [[5, 0.5, 1]], "list of pairs"),
        ("site_distances", [[0, 1], [1, 0]], "has 2 rows"),
        ("subject_to", {}, "must be a list"),
        ("subject_to", [[]], "must be an object"),
        ("subject_to", [{"upper": 1}], "has no terms"),
        ("subject_to", [{"upper": 1, "open": [[]]}], "a list of 2 numbers"),
        ("subject_to", [{"upper": 1, "open": [[True, 1]]}], "a list of 2 numbers"),
        ("subject_to", [{"upper": 1, "open": [[3, 1]]}], "none of the problem's"),
        ("subject_to", [{"upper": 1, "open": [[0, 1], [0, 2]]}], "twice"),
        ("subject_to", [{"upper": 1, "shut": [[0, 1]]}], "does not know"),
        ("subject_to", [{"open": [[0, 1]]}], "needs a lower side"),
    ],
)
def test_damage_to_a_stored_rule_is_reported(read, name, stored, message):
    data = json.loads(FIXTURE.read_text())
    data["problem"]["keywords"][name] = stored
    with pytest.raises(InputError, match=f"input.*{message}"):
        read(json.dumps(data))


def test_a_constraint_that_is_false_comes_back():
    problem = FacilityLocation.from_points(POINTS, p=1).subject_to(never=False)
    locmodel.write(problem, "problem.json")
    assert locmodel.read("problem.json").fingerprint == problem.fingerprint


def test_columns_that_play_no_part_leave_version_1(read):
    content = "id,x,y,group,unit cost\na,0,0,n,1\nb,3,4,s,2\n"
    locmodel.write(read(content, objective="center", p=1), "problem.json")
    assert json.loads(Path("problem.json").read_text())["version"] == 1
