"""Plans written as files and pictures, and read back as plans."""

import csv
import json
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import networkx as nx
import openpyxl
import pytest
from matplotlib.figure import Figure

import locmodel
from locmodel import FacilityLocation, InputError, InputWarning, InvalidSolution
from locmodel.api.summary import summary
from locmodel.io.tables import writing

RISKY = ["=1+1", "+cmd", "-2", "@SUM(A1)", "007", "$x^2$ <b>&", "Zoë, Ltd"]
LINE = "id,x,y,demand,rent\na,0,0,1,10\nb,3,0,2,20\nc,10,0,3,30\nd,14,0,4,40\n"


@pytest.fixture
def plan():
    points = {label: (50 + at / 10, 10) for at, label in enumerate(RISKY)}
    problem = FacilityLocation.from_points(points, metric="haversine", p=3)
    return locmodel.evaluate(problem, ["=1+1", "-2", "$x^2$ <b>&"])


@pytest.fixture
def layout(read):
    problem = read(",=a,b,c\n=a,,1,2\nb,,,3\nc,,,\n", grid="2x2")
    return locmodel.evaluate(problem, ["r2c2", "r1c1", "r1c2"])


def test_the_summary_splits_the_cost(read):
    text = summary(locmodel.evaluate(read(LINE), ["a", "d"]))
    assert [" ".join(line.split()) for line in text.splitlines()] == [
        "site clients load opening cost mean distance worst distance",
        "a 2 3 10 2.00 3",
        "d 2 7 40 1.71 4",
        "",
        "objective 68",
        "opening cost 50",
        "service cost 18",
        "open sites 2",
        "mean distance 1.8",
        "worst distance 4",
    ]


def test_labels_stay_text_in_a_workbook(plan):
    locmodel.write(plan, "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.sheetnames == ["Summary", "Sites", "Assignment"]
    assert [cell.value for cell in book["Assignment"]["A"]] == ["client", *RISKY]
    assert {c.data_type for sheet in book for row in sheet for c in row} == {"s", "n"}


def test_labels_stay_text_in_csv(plan):
    locmodel.write(plan, "plan.csv")
    with Path("plan.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["client"] for row in rows] == ["'" + x for x in RISKY[:4]] + RISKY[4:]
    assert sum(float(row["cost"]) for row in rows) == pytest.approx(plan.objective)


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.tsv", "PLAN.XLSX"])
def test_a_written_plan_reads_back(plan, layout, read, name):
    shared = read("id,x,y,demand\na,0,0,4\nb,1,0,1\nc,9,0,0\n", capacity=3, split_demand=True)
    shares = {"a": {"a": 0.75, "b": 0.25}, "b": "b", "c": "b"}
    split = locmodel.evaluate(shared, shares, open_sites=["a", "b", "c"])
    cover = locmodel.evaluate(read(LINE, objective="max-cover", radius=3, p=1), ["a"])
    for solution in (plan, layout, split, cover):
        locmodel.write(solution, name)
        assert locmodel.read_solution(name, solution.problem) == solution


def test_geojson_has_longitude_first(plan):
    locmodel.write(plan, "plan.geojson")
    features = json.loads(Path("plan.geojson").read_text(encoding="utf-8"))["features"]
    roles = [feature["properties"]["role"] for feature in features]
    assert [roles.count(role) for role in ("service", "client", "site")] == [4, 7, 3]
    site = features[roles.index("site")]
    assert (site["properties"]["id"], site["geometry"]["coordinates"]) == ("=1+1", [10, 50])


def test_graphml_holds_the_stars_or_the_flows(plan, layout):
    locmodel.write(plan, "plan.graphml")
    stars = nx.read_graphml("plan.graphml")
    assert [node for node, is_open in stars.nodes(data="is_open") if is_open] == plan.open_sites
    assert stars.size("weight") == pytest.approx(plan.objective)
    locmodel.write(layout, "plan.graphml")
    assert dict(nx.read_graphml("plan.graphml").nodes(data="location")) == layout.assignment


@pytest.mark.parametrize("kind", ["plane", "graph", "p-median", "capacitated", "streets"])
def test_a_problem_comes_back_from_graphml(kind):
    problem = locmodel.generate(kind, 9)
    locmodel.write(problem, "problem.graphml")
    again = locmodel.read("problem.graphml")
    assert again.costs.tolist() == problem.costs.tolist()
    for name in ("opening_cost", "capacity", "load"):
        assert getattr(again, name).tolist() == getattr(problem, name).tolist()
    assert again.p == problem.p


def test_a_table_of_points_says_what_it_cannot_hold():
    problem = locmodel.generate("p-median", 9)
    with pytest.warns(InputWarning, match="does not hold p"):
        locmodel.write(problem, "points.csv")
    assert locmodel.read("points.csv").costs.tolist() == problem.costs.tolist()


def test_a_qap_comes_back_from_qaplib_files(layout):
    solution = locmodel.evaluate(locmodel.generate("qap", 4), [2, 0, 3, 1])
    locmodel.write(solution.problem, "a.dat")
    locmodel.write(solution, "a.sln")
    assert locmodel.read_solution("a.sln", locmodel.read("a.dat")).objective == solution.objective
    with pytest.raises(InputError, match="cannot hold 'spare locations'"):
        locmodel.write(layout.problem, "a.dat")


def test_pictures_show_labels_as_they_are(plan, layout):
    bare = FacilityLocation.from_matrix([[1, 2], [4, 3]], sites=["$a$", "b"])
    for solution, label in (
        (plan, "$x^2$ <b>&"),
        (layout, "=a"),
        (locmodel.evaluate(bare, ["$a$"]), "$a$"),
    ):
        locmodel.write(solution, "plan.svg")
        assert label in ElementTree.parse("plan.svg").getroot().itertext()


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_a_picture_has_the_type_of_its_extension(name, start):
    locmodel.write(locmodel.evaluate(locmodel.generate("streets", 20, p=2), [0, 19]), name)
    assert Path(name).read_bytes().startswith(start)


def test_a_plan_is_drawn_on_given_axes(plan):

    ax = Figure().add_subplot()
    assert locmodel.plots.plan(plan, ax=ax) is ax
    assert [text.get_text() for text in ax.texts] == plan.open_sites
    assert len(ax.collections[0].get_segments()) == len(RISKY)


def test_an_input_is_never_replaced(save):
    problem = locmodel.read(save(LINE, "clients.csv"))
    Path("link.csv").symlink_to("clients.csv")
    for plan in (locmodel.evaluate(x, ["a"]) for x in (problem, problem.replace(p=1))):
        for name in ("clients.csv", "./clients.csv", "link.csv"):
            with pytest.raises(InputError, match="it is an input"):
                locmodel.write(plan, name)
    assert Path("clients.csv").read_text() == LINE


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failed_write_leaves_the_old_file(plan, save, folder, monkeypatch, fault):
    def fail(rows, file, delimiter):
        file.write(b"half")
        raise fault

    monkeypatch.setattr(writing, "write_csv", fail)
    with pytest.raises((KeyboardInterrupt, InputError)):
        locmodel.write(plan, save("old", "plan.csv"))
    assert [path.read_text() for path in folder.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("name", "message"),
    [("plan.doc", "must end in"), ("none/plan.csv", "no folder"), ("a.geojson", "no coordinates")],
)
def test_a_bad_path_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        locmodel.write(locmodel.evaluate(FacilityLocation.from_matrix([[1]]), [0]), name)


@pytest.mark.parametrize(
    ("text", "objective"),
    [
        ("a\nd\n", 68),
        ("a, d\n", 68),
        ("a d\n", 68),
        ('["a", "d"]', 68),
        ("Open sites\na\nd\n", 68),
        ("site;since\na;1999\nd;2004\n", 68),
        ("site,open\na,yes\nb,no\nd,yes\n", 68),
        ("Customer,Served by\na,a\nb,a\nc,a\nd,d\n", 86),
        ("depot,customer\na,a\na,b\na,c\nd,d\n", 86),
        ("a,a\nb,a\nc,a\nd,d\n", 86),
        ('{"a": "a", "b": "a", "c": "a", "d": "d"}', 86),
    ],
)
def test_a_planners_own_plan_is_read(read, save, text, objective):
    solution = locmodel.read_solution(save(text, "plan"), read(LINE))
    assert (solution.open_sites, solution.objective) == (["a", "d"], objective)


@pytest.mark.parametrize(
    "text",
    ["Department,Room\nc,r1c2\n=a,r2c2\nb,r1c1\n", "=a,r2c2\nb,r1c1\nc,r1c2\n", "r2c2 r1c1 r1c2\n"],
)
def test_a_planners_own_layout_is_read(layout, save, text):
    assert locmodel.read_solution(save(text, "plan"), layout.problem) == layout


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("a\ne\n", InputError, "row 2: 'e' is not a site"),
        ("e\na\nd\n", InputError, "row 1: 'e' is not a site"),
        ("client,site\na,a\na,a\n", InputError, "row 3: client 'a' is listed twice"),
        ("client,site\na,a\nb,a\nd,d\n", InvalidSolution, "'c'"),
        ("a\nb\nc\n", InvalidSolution, "p"),
    ],
)
def test_a_fault_in_a_plan_is_named(read, save, text, error, message):
    with pytest.raises(error, match=message):
        locmodel.read_solution(save(text, "plan"), read(LINE, p=2))


def test_a_map_across_the_date_line_is_in_one_piece(read):
    problem = read("id,lat,lon\na,-17,179\nb,-18,-179\n", p=1)
    axes = locmodel.plots.plan(locmodel.evaluate(problem, ["a"]), ax=Figure().add_subplot())
    west, east = axes.get_xlim()
    assert 178 < west < east < 182 and axes.xaxis.get_major_formatter()(181) == "-179°"


@pytest.mark.parametrize("name", ["plan.graphml"])
def test_an_export_is_refused_as_a_plan_by_its_format(read, save, name):
    problem = read(LINE, metric="haversine")
    locmodel.write(locmodel.read_solution(save("a\n", "open.txt"), problem), name)
    with pytest.raises(InputError, match="not read as a plan"):
        locmodel.read_solution(name, problem)


def test_a_table_says_that_it_loses_a_radius_of_zero(read):
    with pytest.warns(InputWarning, match="does not hold radius"):
        locmodel.write(read(LINE, radius=0), "points.csv")


def test_a_workbook_states_the_objective_of_its_plan(read):
    locmodel.write(locmodel.evaluate(read(LINE), ["a", "d"]), "plan.xlsx")
    with pytest.warns(InputWarning, match="states an objective of 68, but .* has 86"):
        locmodel.read_solution("plan.xlsx", read(LINE, detour=2))


def test_a_negative_flow_is_drawn_unlike_a_positive_one(read):
    problem = read(",a,b,c\na,,O,U\nb,,,X\nc,,,\n", grid="1x3")
    ax = locmodel.plots.plan(locmodel.evaluate(problem, problem.locations), ax=Figure().gca())
    (near, apart), colours = ax.collections[0].get_linestyles(), ax.collections[0].get_colors()
    assert near[1] is None and apart[1] and (colours[0] != colours[1]).any()
    assert "negative" in ax.get_xlabel()
