"""Lists of pairs as the only file, and how they are told from roads."""

from math import inf

import networkx as nx
import pandas as pd
import pytest

import locmodel
from locmodel import InputError, InputWarning

DISTANCES = [[2, 9], [3, 20], [30, 4]]
PEOPLE, RENTS = [100, 40, 30], [5, 6]


def listed(header, row, clients="abc", sites="ST"):
    rows = [
        row.format(c=client, s=site, d=DISTANCES[i][j], w=PEOPLE[i], f=RENTS[j], n=2 * i + j + 1)
        for i, client in enumerate(clients)
        for j, site in enumerate(sites)
    ]
    return "".join(f"{line}\n" for line in [header, *rows] if line)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("origin,destination,distance", "{c},{s},{d}"),
        ("from_zone,to_zone,drive_time_min", "{c},{s},{d}"),
        ("InputID,TargetID,Distance", "{c},{s},{d}"),
        ("warehouse,customer,km", "{s},{c},{d}"),
        ("Miles,StoreName,ZoneId", "{d},{s},{c}"),
        ("from_warehouse,to_customer,km", "{s},{c},{d}"),
        (",Var1,Var2,value", "{n},{c},{s},{d}"),
        (",from_id,to_id,travel_time_p50", "{n},{c},{s},{d}"),
        ("OBJECTID,IN_FID,NEAR_FID,NEAR_DIST", "{n},{c},{s},{d}"),
        ("wer,wo,wie weit", "{c},{s},{d}"),
        (",a,b,minutes", "{n},{c},{s},{d}"),
        ("", "{c},{s},{d}"),
    ],
)
def test_a_list_in_which_all_meet_holds_distances(read, notes, header, row):
    problem = read(listed(header, row), p=1)
    assert (problem.clients, problem.sites) == (tuple("abc"), tuple("ST"))
    assert problem.distances.tolist() == DISTANCES
    assert "is read as a list of pairs (format='pairs')" in notes.text


@pytest.mark.parametrize("header", ["from_id,to_id,travel_time", "zone,store,minutes", ""])
def test_ids_may_overlap_between_the_sides(read, header):
    problem = read(listed(header, "{c},{s},{d}", "123", "12"), p=1)
    assert problem.distances.tolist() == DISTANCES
    assert locmodel.evaluate(problem, ["1"]).objective == 35


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("zone_id,demand,store_id,distance,fixed cost", "{c},{w},{s},{d},{f}"),
        ("from,to,distance,weight,cost", "{c},{s},{d},{w},{f}"),
        ("from,to,travel_time_p50,weight,cost", "{c},{s},{d},{w},{f}"),
        ("from,to,distance,population,rent", "{s},{c},{d},{w},{f}"),
        ("distance,name,DestinationName,demand,rent", "{d},{s},{c},{w},{f}"),
    ],
)
def test_values_beside_the_pairs_count_once_and_show_the_sides(read, header, row):
    problem = read(listed(header, row))
    assert problem.distances.tolist() == DISTANCES
    assert (problem.demand.tolist(), problem.opening_cost.tolist()) == (PEOPLE, RENTS)


def test_an_unusual_column_of_demand_is_offered(advised):
    problem = advised(listed("from,to,km,homes", "{c},{s},{d},{w}"), "demand", p=1)
    assert problem.demand.tolist() == PEOPLE


def test_a_demand_that_varies_within_a_client_is_refused(advised, read):
    text = listed("from,to,km,demand", "{c},{s},{d},{n}")
    assert advised(text, "demand", p=1).demand.tolist() == [1, 1, 1]
    with pytest.raises(InputError, match="'demand' differs between the rows of one client"):
        read(text, demand="demand")


def test_origins_may_be_the_sites(advised, read):
    text = listed("from,to,km", "{s},{c},{d}")
    assert advised(text, "rows", p=1).distances.tolist() == DISTANCES
    assert advised(text, "rows", choice=1, p=1).clients == ("S", "T")
    assert read(text, sites="id,rent\nT,6\nS,5\n").distances.tolist() == [
        x[::-1] for x in DISTANCES
    ]


def test_tables_of_clients_and_sites_may_go_with_a_list(read):
    text = listed("from,to,km", "{c},{s},{d}")
    problem = read(text, clients="id,demand\nc,7\na,8\n", sites=["T"], p=1)
    assert problem.costs.tolist() == [[28], [72]]


def test_the_demand_of_a_second_file_of_pairs_counts(read):
    pairs = listed("from,to,km,demand", "{c},{s},{d},{w}")
    assert read("id\nc\na\n", distances=pairs, p=1).demand.tolist() == [30, 100]
    assert read("id,demand\nc,1\na,2\n", distances=pairs, p=1).demand.tolist() == [1, 2]


def test_a_list_between_places_of_one_kind_is_not_routed_through(read):
    text = "from,to,km\na,b,1\nb,a,1\nb,c,1\nc,b,1\na,c,9\nc,a,8\n"
    assert read(text, p=1).distances.tolist() == [[0, 1, 9], [1, 0, 1], [8, 1, 0]]


def test_a_list_that_routing_does_not_change_keeps_its_fingerprint(read):
    text = "from,to,km\na,b,1\nb,a,1\nb,c,1\nc,b,1\na,c,2\nc,a,2\n"
    graph = nx.Graph([("a", "b", {"km": 1}), ("b", "c", {"km": 1}), ("a", "c", {"km": 2})])
    roads = locmodel.FacilityLocation.from_graph(graph, weight="km", p=1)
    assert read(text, p=1).fingerprint == roads.fingerprint


def test_a_list_with_gaps_is_asked_about(advised, read):
    text = listed("from,to,km", "{c},{s},{d}").replace("b,T,20\n", "")
    assert advised(text, "format", choice=1, p=1).size == 5
    with pytest.warns(InputWarning, match="no distance for 1 pair"):
        assert read(text, format="pairs").distances.tolist() == [[2, 9], [3, inf], [30, 4]]


def test_a_triangle_of_pairs_with_a_shortcut_is_not_routed_in_silence(advised):
    text = "from,to,km\na,b,1\na,c,5\na,d,5\nb,c,1\nb,d,5\nc,d,1\n"
    assert advised(text, "format", p=1).distances[0].tolist() == [0, 1, 5, 5]


def test_whoever_means_roads_gets_them(read):
    text = listed("from,to,km", "{c},{s},{d}")
    assert read(text, format="edges", p=1).size == 5
    with pytest.warns(InputWarning, match="format='pairs' in place of weight="):
        assert read(text, weight="km", p=1).size == 5
    with pytest.warns(InputWarning, match="distances= in place of network="):
        assert read("id\na\nb\n", network=text, p=1).distances[0, 1] == 5


def test_a_list_is_no_matrix(advised):
    text = listed(",zone_id,demand,store_id,distance", "{n},{c},{w},{s},{d}", "123", "78")
    assert advised(text, "format", format="matrix", p=1).sites == ("7", "8")


def test_clients_with_their_present_sites_stay_points(read):
    text = "customer,x,y,depot,distance\na,0,0,S,1\nb,3,4,T,2\n"
    assert read(text, demand=1, p=1).distances[0, 1] == 5


def test_a_dataframe_of_pairs():
    rows = [(c, s, DISTANCES[c][s], PEOPLE[c]) for c in range(3) for s in range(2)]
    frame = pd.DataFrame(rows, columns=["client", "site", "distance", "demand"])
    for problem in locmodel.read(frame, p=1), locmodel.read(frame, format="pairs", p=1):
        assert (problem.sites, problem.demand.tolist()) == ((0, 1), PEOPLE)
        assert problem.distances.tolist() == DISTANCES
    indexed = frame.set_index(["client", "site"])[["distance"]]
    assert locmodel.read(indexed, p=1).distances.tolist() == DISTANCES


def test_places_that_are_listed_with_themselves_are_asked_about(advised):
    text = "from,to,time\n1,1,0\n1,2,9\n2,2,0\n2,3,8\n3,3,0\n3,4,7\n4,4,0\n"
    assert advised(text, "format", choice=1, p=1).distances[0, 3] == 24
