"""The columns of the side rules, on each kind of input."""

from math import inf

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import locmodel
from locmodel import InputError, InputWarning

TOWNS = "id,x,y,demand\na,0,0,5\nb,3,4,2\n"
GROUPED = "id,x,y,demand,group\na,0,0,5,north\nb,3,4,2,\nc,9,9,1,NA\n"
PAIRS = "zone,depot,km,{}\nz1,A,1,{}\nz1,B,2,{}\nz2,A,3,{}\nz2,B,4,{}\nz3,A,5,{}\nz3,B,6,{}\n"


def with_column(header, first=3, second=4):
    return f"id,x,y,demand,{header}\na,0,0,5,{first}\nb,3,4,2,{second}\n"


@pytest.mark.parametrize(
    ("header", "keyword", "blank"),
    [
        ("min_load", "min_load", 0),
        ("Minimum load (t)", "min_load", 0),
        ("Unit Cost", "unit_cost", 0),
        ("unit_cost_eur", "unit_cost", 0),
        ("unserved cost", "unserved_cost", inf),
    ],
)
def test_a_column_is_found_by_its_own_name(read, notes, header, keyword, blank):
    problem = read(with_column(header, second=""))
    assert getattr(problem, keyword).tolist() == [3, blank]
    assert set(problem._rules) == {"demand", keyword}
    assert f"{header!r} is taken as the {keyword.replace('_', ' ')}" in notes.text


@pytest.mark.parametrize(
    ("keyword", "neutral"), [("min_load", 0), ("unit_cost", "0"), ("unserved_cost", "inf")]
)
def test_a_column_that_is_turned_off_leaves_no_trace(read, keyword, neutral):
    assert read(with_column(keyword), **{keyword: neutral}).fingerprint == read(TOWNS).fingerprint


@pytest.mark.parametrize(
    ("header", "keyword"),
    [
        *((x, "min_load") for x in ("min capacity", "throughput_min", "load_min")),
        ("Capacity (minimum)", "min_load"),
        *((x, "unit_cost") for x in ("handling cost", "site handling cost", "Cost (handling)")),
        *((x, "unserved_cost") for x in ("penalty", "demand penalty", "shortage cost")),
    ],
)
def test_a_vague_header_draws_one_warning_and_is_nothing_else(read, advised, header, keyword):
    content = f"id,x,y,{header}\na,0,0,3\nb,3,4,4\n"
    with pytest.warns(InputWarning) as caught:
        assert read(content, p=1)._rules == ["p"]
    assert len(caught) == 1
    assert getattr(advised(content, keyword, p=1), keyword).tolist() == [3, 4]


@pytest.mark.parametrize(
    ("header", "keyword"),
    [("Load (min)", "load"), ("Capacity (t/min)", "capacity"), ("fixed cost", "opening_cost")],
)
def test_minutes_and_fixed_costs_are_no_rules(read, header, keyword):
    assert set(read(with_column(header))._rules) == {"demand", keyword}


def test_a_column_of_text_or_with_a_bad_cell(read, advised):
    with pytest.warns(InputWarning, match="'unit cost' holds text"):
        assert read(with_column("unit cost", "high", "low"))._rules == ["demand"]
    with pytest.raises(InputError, match="row 3: 'min load' is 'inf', which must be finite"):
        read(with_column("min load", second="inf"))
    assert advised(with_column("unit cost", second=-1), "unit_cost")._rules == ["demand"]


def test_a_column_on_the_wrong_side_is_warned_of(read):
    with pytest.warns(InputWarning, match="must stand with the sites. If it is the load"):
        assert read(with_column("min_load"), sites="id,x,y\ns,1,1\n")._rules == ["demand"]


def test_costs_in_a_file_under_another_objective(read, notes):
    content = "id,x,y,fixed cost,unit cost,unserved cost\na,0,0,7,1,9\nb,3,4,8,2,9\n"
    assert read(content, objective="center", p=1)._rules == ["p"]
    assert "The unit costs play no part in the objective 'center'" in notes.text
    limited = read(content, objective="center", budget=7)
    assert limited.opening_cost.tolist() == [7, 8]
    locmodel.write(limited, "stored.json")
    assert locmodel.read("stored.json").fingerprint == limited.fingerprint
    assert locmodel.read("stored.json", objective="max-cover", radius=1).opening_cost.all()
    with pytest.raises(InputError, match="does not combine with unit_cost"):
        read(content, objective="center", unit_cost="unit cost")


def test_a_budget_without_opening_costs(read):
    with pytest.warns(InputWarning, match="the budget limits nothing") as caught:
        read(TOWNS, budget=5, p=1)
    assert len(caught) == 1
    with pytest.warns(InputWarning, match="counts each site as 1"):
        read(TOWNS, budget=5, objective="set-cover", radius=9)


def test_groups_count_only_with_a_limit_or_by_name(read):
    assert read(GROUPED)._rules == ["demand"]
    assert read(GROUPED, group_max=1).group == ("north", None, "NA")
    assert read(GROUPED, group="group").group == ("north", None, "NA")
    assert read("group,x,y\nu,0,0\nv,1,1\n").clients == ("u", "v")


def test_a_limit_without_groups_offers_a_column(advised):
    content = GROUPED.replace("group", "Sales region")
    assert advised(content, "group", group_min=1).group_min == {"north": 1, "NA": 1}


def test_sizes_of_one_site_are_a_group_at_one_place(read):
    sites = "site,size,x,y,capacity\nAlder,small,0,0,5\nAlder,large,0,0,9\nBirch,small,3,4,5\n"
    between = "from,to,km\nAlder,Birch,7\n"
    options = {"group": "site", "group_max": 1, "min_separation": 3, "site_distances": between}
    problem = read(TOWNS, sites=sites, repeats="keep", **options)
    assert problem.sites == ("Alder (small)", "Alder (large)", "Birch")
    assert problem.group == ("Alder", "Alder", "Birch")
    assert problem.site_distances.tolist() == [[0, 0, 7], [0, 0, 7], [7, 7, 0]]


def test_groups_leave_the_labels_as_they_are(read):
    content = "town,state,x,y\nSpring,Ohio,0,0\nSpring,Utah,3,4\n"
    assert read(content, group="state", repeats="keep").sites == ("Spring (Ohio)", "Spring (Utah)")


def test_sites_that_name_clients_take_their_groups(read):
    assert read(GROUPED, sites="c\na\n", group_max=1).group == ("NA", "north")


def test_groups_that_are_numbers(read):
    frame = pd.DataFrame({"id": [*"abc"], "x": [0, 1, 2], "y": 0, "group": [1, None, 2]})
    assert locmodel.read(frame, group_max="1=0,2=1").group_max == {1: 0, 2: 1}
    assert read(with_column("group"), group_max={3: 1}).group_max == {"3": 1}


def test_groups_from_a_table_of_their_own(read, workbook):
    pmed = "3 2 1\n1 2 5\n2 3 5\n"
    assert read(pmed, group="site,region\n3,1\n2,\n1,2\n").group == ("2", None, "1")
    assert read(pmed, group="3,east\n1,west\n2,\n").group == ("west", None, "east")
    assert read(TOWNS, group="b,east\na,west\n").group == ("west", "east")
    with pytest.warns(InputWarning, match="rows for 'q', which are not sites"):
        assert read(TOWNS, group="group,id\nn,b\ns,q\n,a\n").group == (None, "n")
    with pytest.warns(InputWarning, match="no row for 'a'. Such a site has no group"):
        assert read(TOWNS, group="id,group\nb,n\n").group == (None, "n")
    with pytest.raises(InputError, match="row 3: 'a' has a row further up"):
        read(TOWNS, group="id,group\na,n\na,s\n")
    with pytest.raises(InputError, match="must be a file with a row for each site"):
        read(pmed, group="region")
    towns = [["id", "x", "y"], ["a", 0, 0], ["b", 3, 4]]
    book = workbook(Towns=towns, Regions=[["id", "region"], ["b", 7], ["a"]])
    assert locmodel.read(book, group="Regions").group == (None, "7")


def test_a_merged_group_counts_for_each_of_its_rows(workbook):
    rows = [["id", "x", "y", "group"], ["a", 0, 0, "n"], ["b", 1, 1], ["c", 2, 2, "s"]]
    book = openpyxl.load_workbook(name := workbook(Towns=rows))
    book["Towns"].merge_cells("D2:D3")
    book.save(name)
    with pytest.warns(InputWarning, match="D2:D3"):
        assert locmodel.read(name, group_max=1).group == ("n", "n", "s")


@pytest.mark.parametrize("step", [1, -1])
def test_margins_beside_a_matrix(read, step):
    content = (
        "Plant,P,Q,R,Min load,Unit cost,Group\nOak,2,6,9,5,,west\nElm,7,3,4,,2,east\n"
        "Demand,10,20,15,,,\nUnserved cost,,8,inf,,,\n"
    )
    lines = (",".join(line.split(",")[::step]) for line in content.splitlines())
    problem = read("\n".join(lines), group_max=1)
    assert (problem.sites, problem.group) == (("Oak", "Elm"), ("west", "east"))
    assert (problem.min_load.tolist(), problem.unit_cost.tolist()) == ([5, 0], [0, 2])
    assert problem.unserved_cost.tolist() == [inf, 8, inf]


def test_a_row_of_groups_under_a_matrix(read):
    content = "Town,A,B,C,Demand\nu,1,2,3,5\nv,4,5,6,7\nw,7,8,9,1\nGroup,north,east,north,\n"
    assert read(content, group_max=1).group == ("north", "east", "north")
    assert read(content, rows="clients").clients == ("u", "v", "w")


def test_a_vague_margin_and_a_corner(read, advised):
    content = "Plant,P,Q,R,Capacity,Handling cost\nOak,2,6,9,50,1\nElm,7,3,4,50,2\nDemand,1,2,3,,\n"
    assert advised(content.replace("3,,", "3,,0"), "unit_cost").unit_cost.tolist() == [1, 2]
    cornered = read("Unit cost,Oak,Elm,Demand\nP,2,6,9\nQ,7,3,4\nCapacity,50,50,\n")
    assert set(cornered._rules) == {"demand", "capacity"}


def test_columns_of_a_list_of_pairs(read):
    assert read(PAIRS.format("unit cost", *[7, 8] * 3)).unit_cost.tolist() == [7, 8]
    assert read(PAIRS.format("unserved cost", 1, 1, "", "", 3, 3)).unserved_cost[1] == inf
    assert read(PAIRS.format("group", *"ns" * 3), group_min=1).group == ("n", "s")
    with pytest.warns(InputWarning, match="differs between the rows of one site"):
        assert read(PAIRS.format("unit cost", *range(6)))._rules == []
    with pytest.raises(InputError, match="cannot be that site's group"):
        read(PAIRS.format("group", *"nssnns"), group_min=1)


def test_a_unit_cost_for_each_pair_is_still_its_distance(read):
    problem = read("customer,plant,unit cost\nu,A,1\nu,B,2\nv,A,3\nv,B,4\n")
    assert (problem.distances.tolist(), problem._rules) == ([[1, 2], [3, 4]], [])


def test_attributes_of_nodes():
    graph = nx.path_graph("abc")
    graph.add_node("a", min_load=2, region=1, unserved_cost=9.5)
    graph.add_node("c", region=2)
    nx.write_graphml(graph, "net.graphml")
    problem = locmodel.read("net.graphml", weight="none", group="region", group_max="2=0")
    assert (problem.group, problem.group_max) == ((1, None, 2), {2: 0})
    assert (problem.min_load.tolist(), problem.unserved_cost[:2].tolist()) == (
        [2, 0, 0],
        [9.5, inf],
    )


def test_unreachable_clients_with_an_unserved_cost(read):
    clients = "id,unserved cost\nu,\nv,{}\n"
    pairs = "customer,depot,km\nu,A,1\nu,B,2\n"
    with pytest.warns(InputWarning) as caught:
        assert read(clients.format(4), distances=pairs).clients == ("u", "v")
    assert "pays the unserved cost of 1 unreachable client" in str(caught[0].message)
    with pytest.raises(InputError, match=r"No plan can serve 1 unreachable client.*'v'"):
        read(clients.replace("u,", "u,1").format(""), distances=pairs)
    roads = "from,to,length\na,b,1\nc,d,1\n"
    with pytest.warns(InputWarning, match="pays the unserved cost of 2 unreachable clients"):
        assert len(read(roads, sites="a\nb\n", unserved_cost="3").clients) == 4
    assert len(read(roads, unserved_cost=3, p=1).clients) == 4
