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


@pytest.mark.parametrize(
    "text",
    [
        "zone,S,T,All\na,2.5,7,4.75\nb,6,3,4.5\nc,9,4,6.5\nAll,5.83,4.67,5.25\n",
        "zone,Total,S,T,Min\na,9.5,2.5,7,2.5\nb,9,6,3,3\nc,13,9,4,4\n",
        "zone,S,T,zip_code\na,2.5,7,11\nb,6,3,12\nc,9,4,13\n",
        '"S" "T"\n"a" 2.5 7\n"b" 6 3\n"c" 9 4\n',
        ",a,b,c,Availability\nS,2.5,6,9,50\nT,7,3,4,50\nRequirement,10,20,15,\n",
    ],
)
def test_only_places_are_read_as_places(read, text):
    for problem in read(text, format="matrix"), read("id\na\nb\nc\n", distances=text):
        assert (problem.clients, problem.sites) == (tuple("abc"), tuple("ST"))
        assert problem.distances.tolist() == DISTANCES


def test_a_column_beside_a_square_is_no_site_in_silence(advised, read):
    text = "town,a,b,homes\na,0,3,1200\nb,3,0,800\n"
    assert advised(text, "demand", p=1).demand.tolist() == [1200, 800]
    for title in "pop", "adult_population":
        assert read(text.replace("homes", title), p=1).demand.tolist() == [1200, 800]
    with pytest.warns(InputWarning, match="'T' holds only text"):
        read(",S,T\na,1,no route\nb,2,no route\n", format="matrix")


def test_sites_and_points_that_sound_like_margins(read):
    for names in "Supply N,Supply S", "Supply 1001,Supply 1002", "Existing,New":
        assert len(read("id\na\nb\n", distances=f",{names}\na,1,2\nb,0,1\n").sites) == 2
    assert read("name,x,y,capacity\nDemand,0,0,5\nb,3,4,5\n").distances[0, 1] == 5


@pytest.mark.parametrize(
    "text",
    ["-,5,3\n5,-,2\n3,2,-\n", "0\n5,0\n3,2,0\n", "0,5,3\n5,0,2\n3,2,0\n", ",5,3.0\n5,,2\n3,2,\n"],
)
def test_gaps_do_not_cost_a_bare_matrix_its_first_row(read, text):
    assert read(text, format="matrix").distances.tolist() == [[0, 5, 3], [5, 0, 2], [3, 2, 0]]
    assert read(text, grid="1x3").flows[2].tolist() == [3, 2, 0]


def test_the_numbers_of_a_bare_matrix_are_no_names(read):
    with pytest.warns(InputWarning, match="in the order of"):
        problem = read("id\n3\n1\n2\n", sites="id\n2\n1\n", distances="2.5,7\n6,3\n9,4\n")
    assert problem.distances.tolist() == DISTANCES
