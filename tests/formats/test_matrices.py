"""Which way round a matrix is, its margins, and matrices that lack names."""

import io
from math import inf

import pandas as pd
import pytest

import locmodel
from locmodel import InputError, InputWarning

DISTANCES = [[2.5, 7], [6, 3], [9, 4]]
TURNED = ",a,b,c\nS,2.5,6,9\nT,7,3,4\n"
TABLEAU = "Plant,a,b,c,Fixed cost,Supply\nS,2.5,6,9,100,50\nT,7,3,4,120,\nDemand,10,20,15,,\n"


def test_a_matrix_says_which_way_it_was_read(read, notes):
    read(",S,T\na,2.5,7\nb,6,3\nc,9,4\n", format="matrix")
    assert "the rows are the clients, and the columns are the sites; rows='sites'" in notes.text
    for options in {"rows": "sites"}, {"direction": "from_site", "format": "matrix"}:
        assert read(TURNED, **options).distances.tolist() == DISTANCES


@pytest.mark.parametrize(
    "text", [TURNED, ",a,b\nDepot 1,2.5,6\nDepot 2,7,3\n", "Warehouse,a,b\nS,2.5,6\nT,7,3\n"]
)
def test_a_matrix_that_looks_turned_is_a_warning(advised, text):
    assert advised(text, "rows", format="matrix").distances[:2].tolist() == DISTANCES[:2]
    assert advised(text, "rows", choice=1, format="matrix").distances[0, 1] == 6


def test_margins_show_the_way(read):
    frame = pd.read_csv(io.StringIO(TABLEAU))
    problems = [
        read(TABLEAU),
        read(TABLEAU, format="matrix"),
        read("id\na\nb\nc\n", distances=TABLEAU),
    ]
    for problem in *problems, locmodel.read(frame), locmodel.read(frame.set_index("Plant")):
        assert (problem.clients, problem.sites) == (tuple("abc"), tuple("ST"))
        assert problem.distances.tolist() == DISTANCES
        assert problem.demand.tolist() == [10, 20, 15]
        assert (problem.opening_cost.tolist(), problem.capacity.tolist()) == ([100, 120], [50, inf])
    with pytest.raises(InputError, match="by 'Fixed cost', 'Supply', 'Demand', its rows are the s"):
        read(TABLEAU, rows="clients")


def test_places_of_one_kind_have_their_values_on_either_side(read):
    problem = read(",a,b,n_patients,fixed cost\na,0,1,7,50\nb,9,0,8,60\n")
    assert problem.distances.tolist() == [[0, 1], [9, 0]]
    assert (problem.demand.tolist(), problem.opening_cost.tolist()) == ([7, 8], [50, 60])


def test_places_may_sound_like_margins(read):
    text = ",People's Park,Supply Road,W\nDemand 1,1,2,3\nDemand 2,4,5,6\nc,7,8,9\n"
    assert read(text, format="matrix").distances.shape == (3, 3)


def test_unequal_directions_name_the_option_that_turns_them(read, notes):
    options = {"sites": "id\na\nb\n", "distances": "from/to,a,b\na,1,2\nb,9,1\n"}
    assert read("id\na\nb\n", **options).distances[0, 1] == 2
    assert "travel is from client to site; rows='sites' or direction='from_site'" in notes.text
    assert read("id\na\nb\n", rows="sites", **options).distances[0, 1] == 9
    with pytest.raises(InputError, match="rows='sites' contradicts direction='to_site'"):
        read("id\na\nb\n", rows="sites", direction="to_site", **options)


def test_a_row_of_the_matrix_may_mark_the_existing_sites(advised):
    text = ",S,T\na,2.5,7\nb,6,3\nc,9,4\nExisting,no,yes\n"
    assert advised(text, "must_open", format="matrix").must_open == ("T",)


@pytest.mark.parametrize(
    ("text", "clients", "sites"),
    [
        ("2.5,7\n6,3\n9,4\n", (1, 2, 3), (1, 2)),
        ("0,1\n2.5,7\n6,3\n9,4\n", (0, 1, 2), (0, 1)),
        ("Site 1,Site 2\n2.5,7\n6,3\n9,4\n", (1, 2, 3), ("Site 1", "Site 2")),
        ("a,2.5,7\nb,6,3\nc,9,4\n", tuple("abc"), ("1", "2")),
        ("S,T,town\n2.5,7,a\n6,3,b\n9,4,c\n", tuple("abc"), tuple("ST")),
        ("id,region,S,T,Notes\na,n,2.5,7,\nb,n,6,3,2024\nc,s,9,4,\n", tuple("abc"), tuple("ST")),
        ("zip,S,T\n11,2.5,7\n12,6,3\n14,9,4\n", ("11", "12", "14"), tuple("ST")),
    ],
)
def test_a_matrix_may_lack_names_or_have_them_last(read, text, clients, sites):
    problem = read(text, format="matrix")
    assert (problem.clients, problem.sites) == (clients, sites)
    assert problem.distances.tolist() == DISTANCES


def test_a_first_column_that_may_be_names_or_distances(advised):
    assert advised("North,South\n5,7\n6,3\n9,4\n", "id", format="matrix").distances.shape == (3, 2)
    problem = advised("Gebiet,S,T\n1.01,5,7\n1.02,6,3\n1.03,9,4\n", "id", format="matrix")
    assert problem.clients == ("1.01", "1.02", "1.03")


@pytest.mark.parametrize(
    "matrix", ["2.5,7\n6,3\n9,4\n", "2.5,6,9\n7,3,4\n", "0,1\n2.5,7\n6,3\n9,4\n"]
)
def test_a_bare_matrix_goes_by_the_order_of_the_other_files(read, matrix):
    with pytest.warns(InputWarning, match="taken to be in the order of"):
        problem = read("id\na\nb\nc\n", sites="id\nS\nT\n", distances=matrix)
    assert (problem.sites, problem.distances.tolist()) == (tuple("ST"), DISTANCES)
    with pytest.raises(InputError, match="without names, but there are 4 clients"):
        read("id\na\nb\nc\nd\n", distances="2.5,7\n6,3\n9,4\n")


def test_a_column_of_errors_is_no_remark(read):
    for cell in "#REF!", "5 km":
        with pytest.raises(InputError, match="row 2: 'T' is"):
            read(f",S,T\na,1,{cell}\nb,2,{cell}\n", format="matrix")


def test_every_client_that_the_matrix_lacks_is_named(read):
    clients, matrix = "id\na\nFar\nb\nAway\n", ",S,T\na,1,6\nb,6,1\n"
    with pytest.raises(InputError, match=r"row 3: 'Far'.*Nor is 'Away'.*drop_unreachable=True"):
        read(clients, distances=matrix)
    with pytest.warns(InputWarning, match="Left out 2"):
        assert read(clients, distances=matrix, drop_unreachable=True).clients == ("a", "b")


def test_numbers_that_overlap_by_chance_are_not_one_place(read):
    problem = read("from/to,1,2\n0,12,27\n1,45,38\n", format="matrix")
    assert problem.distances.tolist() == [[12, 27], [45, 38]]


def test_sites_may_be_called_u_and_v(read):
    problem = read("id\na\nb\n", distances="id,T,U,V\na,1,2,3\nb,4,5,6\n")
    assert (problem.sites, problem.distances[1].tolist()) == (tuple("TUV"), [4, 5, 6])


def test_the_first_row_of_a_bare_list_is_no_header(read):
    problem = read("id\na\nb\n", distances="a,0,34\na,1,58\nb,0,52\nb,1,55\n")
    assert problem.distances.tolist() == [[34, 58], [52, 55]]
