"""Distances that are given as a matrix or as a long table."""

from math import inf

import pandas as pd
import pytest

import locmodel
from locmodel import InputError, InputWarning

CLIENTS = "id,demand\n01,1\n02,2\n03,3\n"
EXPECTED = [[1.5, 2], [3, 4], [5, 6]]
PAIRS = [(f"0{c + 1}", "ST"[s], EXPECTED[c][s]) for s in (0, 1) for c in (2, 0, 1)]


def long(header, row):
    return "".join(f"{line}\n" for line in [header, *(row.format(*pair) for pair in PAIRS)])


FORMS = {
    "matrix": ",S,T\n01,1.5,2\n02,3,4\n03,5,6\n",
    "rows in another order": "client,S,T\n03,5,6\n01,1.5,2\n02,3,4\n",
    "unit in the corner": "km,S,T\n01,1.5,2\n02,3,4\n03,5,6\n",
    "turned": ",02,01,03\nS,3,1.5,5\nT,4,2,6\n",
    "from and to": long("from,to,distance", "{0},{1},{2}"),
    "from the sites": long("Origin,Destination,Minutes", "{1},{0},{2}"),
    "client and site": long("site,client,km", "{1},{0},{2}"),
    "unusual headers": long("distance,a,b,people", "{2},{1},{0},77"),
    "no header": long("", "{0},{1},{2}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_distances_are_matched_by_name(read, form):
    problem = read(CLIENTS, distances=FORMS[form])
    assert (problem.clients, problem.sites) == (("01", "02", "03"), ("S", "T"))
    assert problem.distances.tolist() == EXPECTED
    problem = read(CLIENTS, distances=FORMS[form], sites="name,rent\nT,10\nS,20\n")
    assert problem.distances.tolist() == [row[::-1] for row in EXPECTED]
    assert problem.opening_cost.tolist() == [10, 20]


def test_dataframes_serve_as_files_do():
    clients = pd.DataFrame({"id": ["01", "02", "03"]})
    pairs = pd.DataFrame(PAIRS, columns=["from", "to", "distance"])
    for distances in (pairs, pairs.pivot(index="from", columns="to", values="distance")):
        assert locmodel.read(clients, distances=distances).distances.tolist() == EXPECTED


def test_clients_and_sites_may_share_numbers(read):
    pairs = "from,to,distance\n1,1,5\n1,2,6\n2,1,7\n2,2,8\n"
    problem = read("id\n1\n2\n", sites="id\n1\n2\n", distances=pairs)
    assert problem.distances.tolist() == [[5, 6], [7, 8]]
    assert locmodel.evaluate(problem, ["1"]).objective == 12


def test_direction_turns_a_square_matrix(read):
    matrix = ",a,b\na,0,1\nb,9,0\n"
    assert read("id\na\nb\n", distances=matrix).distances[0, 1] == 1
    assert read("id\na\nb\n", distances=matrix, direction="from_site").distances[0, 1] == 9


def test_a_triangle_is_mirrored(read, notes):
    triangle, full = ",a,b,c\na,,1,2\nb,,,3\nc,,,\n", [[0, 1, 2], [1, 0, 3], [2, 3, 0]]
    assert read("id\na\nb\nc\n", distances=triangle).distances.tolist() == full
    assert read(triangle, p=1).distances.tolist() == full
    assert "mirrored" in notes.text


def test_a_matrix_alone_is_a_problem(read):
    assert read(FORMS["matrix"], format="matrix").distances.tolist() == EXPECTED
    assert read("0 1 2\n1 0 3\n2 3 0\n", format="matrix").clients == (1, 2, 3)


def test_a_blank_distance_is_never_zero(read):
    with pytest.warns(InputWarning, match="no distance for 1 pair, such as '01' and 'S'"):
        assert read(CLIENTS, distances=FORMS["matrix"].replace("1.5", "")).distances[0, 0] == inf
    problem = read(CLIENTS, distances=FORMS["matrix"].replace("1.5", "inf"))
    assert problem.distances.tolist() == [[inf, 2], [3, 4], [5, 6]]


def test_a_client_without_distances_is_named_or_dropped(read):
    matrix = ",S,T\n01,1,2\n02,,\n03,5,6\n"
    with pytest.raises(InputError, match=r"1 unreachable client.*'02'.*drop_unreachable=True"):
        read(CLIENTS, distances=matrix)
    with pytest.warns(InputWarning, match="Left out 1 unreachable client"):
        problem = read(CLIENTS, distances=matrix, drop_unreachable=True)
    assert (problem.clients, problem.demand.tolist()) == (("01", "03"), [1, 3])


@pytest.mark.parametrize(
    ("distances", "message"),
    [
        (",S,T\n01,1,2\n02,3,4\n", "row 4: '03' is not among the clients"),
        (",S,T\n1,1,2\n2,3,4\n3,5,6\n", "names none of the clients"),
        (FORMS["matrix"].replace("1.5", "#DIV/0!"), "row 2: 'S' is '#DIV/0!'"),
        (FORMS["matrix"].replace("1.5", "-1"), "row 2: 'S' is '-1', which must not be negative"),
        (FORMS["matrix"].replace("T", "S"), "two columns named 'S'"),
        (FORMS["from and to"] + "01,S,9\n", "row 3: the distance from '01' to 'S' is given again"),
        (long("from,to,km,minutes", "{0},{1},{2},7"), "could be the distance.*distance="),
    ],
)
def test_a_fault_is_named(read, distances, message):
    with pytest.raises(InputError, match=message):
        read(CLIENTS, distances=distances)


def test_the_case_of_a_chart_s_headers_does_not_matter(read):
    chart = ",A,B\na,0,1\nb,2,0\n"
    for problem in read(chart, p=1), read("id\na\nb\n", distances=chart):
        assert problem.sites == ("a", "b") and problem.distances.tolist() == [[0, 1], [2, 0]]
    assert read(",A,B\na,5,1\nb,2,6\n", p=1).sites == ("A", "B")
    problem = read("id\na\n", sites="id\nNorth\nSouth\n", distances=",SOUTH,NORTH\na,1,2\n")
    assert problem.distances.tolist() == [[2, 1]]


def test_a_client_without_a_column_is_no_site(read):
    chart = ",a,b\na,,1\nb,2,\nc,3,4\n"
    for problem in read(chart, p=1), read("id\na\nb\nc\n", distances=chart):
        assert problem.sites == ("a", "b")
        assert problem.distances.tolist() == [[0, 1], [2, 0], [3, 4]]


def test_a_chart_may_have_one_column(read):
    problem = read("id\na\nb\n", distances=",S\na,1\nb,2\n")
    assert problem.sites == ("S",) and problem.distances.tolist() == [[1], [2]]


def test_a_matrix_with_demands_beside_it_and_costs_below(read):
    text = "client,S,W,Demand\na,1,2,7\nb,3,4,8\nFixed cost,50,60,\nCapacity,9,inf,\n"
    problem = read(text, format="matrix")
    assert (problem.clients, problem.sites) == (("a", "b"), ("S", "W"))
    assert problem.distances.tolist() == [[1, 2], [3, 4]]
    assert problem.demand.tolist() == [7, 8]
    assert problem.opening_cost.tolist() == [50, 60]
    assert problem.capacity.tolist() == [9, inf]
    named = read(text.replace("Demand", "homes"), format="matrix", demand="homes", capacity=20)
    assert (named.demand.tolist(), named.capacity.tolist()) == ([7, 8], [20, 20])
    with pytest.raises(InputError, match="no opening cost for 'W'"):
        read(text.replace("60", ""), format="matrix")


def test_a_triangle_with_demands_beside_it(read):
    problem = read(",a,b,c,demand\na,0,1,2,7\nb,,0,3,8\nc,,,0,9\n", p=1)
    assert problem.distances.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]
    assert problem.demand.tolist() == [7, 8, 9]
