"""GraphML, node-link JSON and edge lists."""

import json

import networkx as nx
import numpy as np
import pytest

import locmodel
from locmodel import InputError, InputWarning


def streets():
    """As OSMnx saves them: a one-way ring with a parallel street, and a dead end, 'd'."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for at, node in enumerate("abcd"):
        graph.add_node(node, x=str(10 + at / 1000), y="50.0", people=str(at + 1))
    for tail, head, length in ("ab1", "ab9", "bc2", "ca0", "cd4"):
        graph.add_edge(tail, head, length=f"{length}.0", travel_time="7", oneway="True")
    return graph


def graphml(graph):
    return "\n".join(nx.generate_graphml(graph)) + "\n"


def node_link(graph, edges="edges"):
    return json.dumps(nx.node_link_data(graph, edges=edges)) + "\n"


def dijkstra(graph, nodes):
    def length(tail, head, edges):
        return min(float(edge["length"]) for edge in edges.values())

    found = dict(nx.all_pairs_dijkstra_path_length(graph, weight=length))
    return np.array([[found[u].get(v, np.inf) for v in nodes] for u in nodes])


FORMS = {
    "graphml": (graphml(streets()), {}),
    "node-link": (node_link(streets()), {}),
    "node-link with links": (node_link(streets(), "links"), {}),
    "edge list": ("u,v,length\na,b,1\na,b,9\nb,c,2\nc,a,0\nc,d,4\n", {"directed": True}),
    "one-way column": ("from;to;length;oneway\na;b;1;yes\nb;c;2;1\nc;a;0;True\nc;d;4;x\n", {}),
    "bare edge list": ("a b 1\nb c 2\nc a 0\nc d 4\n", {"directed": True}),
    "networkx edge list": (
        "".join(
            f"{u} {v} {{'length': {x}.0, 'name': 'A b'}}\n"
            for u, v, x in ("ab1", "bc2", "ca0", "cd4")
        ),
        {"directed": True},
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("direction", ["to_site", "from_site"])
def test_distances_equal_networkx(read, form, direction):
    text, options = FORMS[form]
    with pytest.warns(InputWarning, match="1 client outside the largest strongly connected.*'d'"):
        problem = read(text, direction=direction, p=2, **options)
    expected = dijkstra(streets(), "abcd")
    assert problem.clients == problem.sites == tuple("abcd")
    assert (problem.distances == (expected if direction == "to_site" else expected.T)).all()


@pytest.mark.parametrize("direction", ["to_site", "from_site"])
def test_piedmont_equals_networkx(data, direction):
    path = data / "real/piedmont.graphml"
    with pytest.warns(InputWarning, match="3 clients outside"):
        problem = locmodel.read(path, weight="length", direction=direction)
    expected = dijkstra(nx.read_graphml(path, force_multigraph=True), problem.clients)
    assert np.allclose(problem.distances, expected if direction == "to_site" else expected.T)


def test_a_network_alone_can_keep_its_main_part(read):
    with pytest.warns(InputWarning, match="Left out 1 unreachable client"):
        problem = read(FORMS["graphml"][0], drop_unreachable=True, demand="people")
    assert problem.clients == problem.sites == ("a", "b", "c")
    assert problem.demand.tolist() == [1, 2, 3]


def test_a_client_that_reaches_no_site_is_named_or_dropped(read):
    options = {"network": FORMS["graphml"][0], "sites": ["a"]}
    with pytest.raises(InputError, match=r"no path to any site: 'd'. drop_unreachable=True"):
        read("node,demand\nb,5\nd,6\n", **options)
    with pytest.warns(InputWarning, match="Left out 1 unreachable client"):
        problem = read("node,demand\nb,5\nd,6\n", drop_unreachable=True, **options)
    assert problem.costs.tolist() == [[10]]


def test_points_snap_to_the_nearest_node(read):
    clients = "id,lat,lon\nhome,50.0001,10.0011\nfarm,50.1,10.002\n"
    with pytest.warns(InputWarning, match=r"1 point far from the network: 'farm'.*11.1 km"):
        problem = read(clients, network=FORMS["graphml"][0], sites="id,lat,lon\nshop,50,10.003\n")
    assert problem.distances.tolist() == [[6], [4]]


def test_degrees_do_not_snap_to_a_projected_network(read):
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, {0: {"x": 5e5, "y": 4e6}, 1: {"x": 6e5, "y": 4e6}})
    with pytest.raises(InputError, match="not degrees"):
        read("id,lat,lon\na,50,10\n", network=graphml(graph), weight="none")


def test_the_weight_can_be_named_or_left_out(read):
    edges = "from,to,metres,minutes\na,b,100,2\nb,c,300,1\n"
    with pytest.raises(InputError, match=r"'metres', 'minutes' could be the distance.*weight="):
        read(edges, p=1)
    assert read(edges, weight="minutes").distances[2].tolist() == [3, 1, 0]
    assert read(edges, weight="none").distances[2].tolist() == [2, 1, 0]
    assert read("1 2\n2 3\n", weight="none").distances[2].tolist() == [2, 1, 0]
    assert read("1 2 5\n2 3 6\n", p=1).distances[2].tolist() == [11, 6, 0]


def test_bare_rows_that_could_be_points_are_asked_about(read):
    with pytest.raises(InputError, match="add the header id,x,y"):
        read("1,10,20\n2,30,40\n3,50,60\n")


def test_edges_in_both_directions_suggest_one_way_streets(read):
    with pytest.warns(InputWarning, match="directed=True"):
        read("from,to,length\na,b,1\nb,a,5\n", p=1)


def test_a_default_in_graphml_fills_the_gaps(read):
    graph = nx.Graph([("a", "b", {"weight": 5}), ("b", "c")], edge_default={"weight": 2})
    assert read(graphml(graph)).distances[0].tolist() == [0, 5, 7]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (graphml(nx.Graph([(1, 2, {"weight": 1}), (2, 3)])), r"edge \('2', '3'\).* is missing"),
        (graphml(nx.Graph([(1, 2, {"weight": -1})])), r"edge \('1', '2'\).*must not be negative"),
        (node_link(nx.Graph([(1, 2, {"weight": np.nan})])), r"edge \(1, 2\).*not a number"),
        (graphml(nx.Graph([(1, 2)])), "Name the length of the edges"),
        (graphml(streets())[:-30], "the XML is broken"),
        (graphml(streets()).replace('target="d"', 'target="e"'), "an edge to 'e'"),
        ("<?xml version='1.0'?><osm/>", "not GraphML"),
        ('{"type": "Other"}', "neither a locmodel problem nor a node-link graph"),
        ('{"nodes": [{"id": 1}, {"id": 1}], "links": []}', "the node 1 twice"),
    ],
)
def test_a_fault_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def by_hand(keys, body, default="undirected"):
    """GraphML whose `keys` are words of scope, name and type, and whose nodes are Ash and Bay."""
    declared = "".join(
        '<key id="{1}" for="{0}" attr.name="{1}" attr.type="{2}"/>'.format(*key.split())
        for key in ("edge length double", "node name string", *keys)
    )
    return f'<graphml>{declared}<graph edgedefault="{default}">{body}</graph></graphml>\n'


def element(tag, data, **attributes):
    opening = "".join(f' {name}="{value}"' for name, value in attributes.items())
    inside = "".join(f'<data key="{key}">{value}</data>' for key, value in data.items())
    return f"<{tag}{opening}>{inside}</{tag}>"


def two_streets(directed, default="undirected", keys=(), ash=(), bay=()):
    body = element("node", {"name": "Ash", **dict(ash)}, id="n0")
    body += element("node", {"name": "Bay", **dict(bay)}, id="n1")
    body += element("edge", {"length": 1}, source="n0", target="n1", directed=directed)
    body += element("edge", {"length": 9}, source="n1", target="n0", directed=directed)
    return by_hand(keys, body, default)


@pytest.mark.parametrize(("word", "back"), [("1", 9), (" true ", 9), ("0", 1), ("false", 1)])
@pytest.mark.parametrize("default", ["directed", "undirected"])
def test_an_edge_is_directed_by_a_schema_boolean(read, word, back, default):
    assert read(two_streets(word, default)).distances.tolist() == [[0, 1], [back, 0]]


def test_a_direction_that_is_no_boolean_is_refused(read):
    with pytest.raises(InputError, match=r"edge \('n0', 'n1'\): directed is 'yes'"):
        read(two_streets("yes"))
    with pytest.raises(InputError, match="edgedefault='one-way'"):
        read(two_streets("1", "one-way"))


def test_attributes_have_their_declared_types(read):
    keys = "node demand double", "node rent string", "node code int", "node home boolean"
    ash = {"demand": "1.200", "rent": "2,5", "code": "+7", "home": "1"}
    bay = {"demand": "3.000", "rent": "3,5", "code": "8", "home": "0"}
    text = two_streets("0", keys=keys, ash=ash, bay=bay)
    problem = read(text, id="code")
    assert problem.clients == (7, 8)
    assert (problem.demand.tolist(), problem.opening_cost.tolist()) == ([1.2, 3], [2.5, 3.5])
    assert read(text, demand="home").demand.tolist() == [1, 0]


def test_an_attribute_labels_the_nodes(read):
    text = two_streets("1")
    assert read(text).clients == ("n0", "n1")
    assert read(text, id="name", must_open="Bay").must_open == ("Bay",)
    assert read(text, id="name", sites=["Bay"]).distances.tolist() == [[1], [0]]
    for header in ("name", "town"):
        problem = read(f"{header},demand\nBay,2\n", network=text, id="name", sites=["Ash"])
        assert problem.costs.tolist() == [[18]]
    assert read("name,demand\nn1,2\n", network=text, id="name").clients == ("n1",)
    with pytest.raises(InputError, match=r"no such attribute\. Did you mean 'name'"):
        read(text, id="nme")
    with pytest.raises(InputError, match="node 'n1': 'name' is 'Ash', as for node 'n0'"):
        read(text.replace("Bay", "Ash"), id="name")


@pytest.mark.parametrize(
    "crs", ["EPSG:4269", "WGS84", "epsg:4277", "+proj=longlat +datum=WGS84", "+init=epsg:4326"]
)
def test_any_geographic_system_is_degrees(read, crs):
    graph = streets()
    graph.graph["crs"] = crs
    problem = read("id,x,y\nhome,10.0011,50\n", network=graphml(graph), sites=["d"])
    assert problem.distances.tolist() == [[6]] and problem._space.geometry.geographic
    direct = locmodel.FacilityLocation.from_graph(graph, weight="length")
    assert direct._space.geometry.geographic


def test_rows_that_name_nodes_stand_there_unless_told_otherwise(read):
    options = {"network": FORMS["graphml"][0], "sites": ["d"]}
    clients = "id,wkt\na,SRID=4326;POINT (10.002 50)\n"
    with pytest.warns(InputWarning, match="name nodes.*coordinates='wkt'"):
        assert read(clients, **options).distances.tolist() == [[7]]
    assert read(clients, coordinates="wkt", **options).distances.tolist() == [[4]]
