"""The side rules as they are typed, and the distances between sites."""

import warnings
from math import inf

import numpy as np
import pandas as pd
import pytest

import locmodel
from locmodel import InputError, InputWarning

GROUPED = 'id,x,y,group\na,0,0,north\nb,3,4,south\nc,9,9,"Kent, UK"\n'
MATRIX = "Town,A,B,C\nu,1,2,3\nv,4,5,6\nw,7,8,9\nz,1,1,1\n"
BETWEEN = [[0, 5, 6], [5, 0, 7], [6, 7, 0]]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("2", {"north": 2, "south": 2, "Kent, UK": 2}),
        ("north=1, south = 0", {"north": 1, "south": 0}),
        (["Kent, UK=1", "north=2"], {"Kent, UK": 1, "north": 2}),
        (["1", "north=3"], {"north": 3, "south": 1, "Kent, UK": 1}),
    ],
)
def test_limits_on_groups(read, typed, expected):
    assert read(GROUPED, group_max=typed).group_max == expected


def test_one_typed_limit_is_the_same_as_the_number(read):
    assert read(GROUPED, group_min=["1"]).fingerprint == read(GROUPED, group_min=1).fingerprint


def test_service_levels(read):
    assert read(GROUPED, service_level=["5=33.3%,9=1", "7 = 0.5"]).service_level == {
        5: 0.333,
        7: 0.5,
        9: 1,
    }


@pytest.mark.parametrize(
    ("option", "typed", "message"),
    [
        ("group_max", "nort=1", "no site's group. Did you mean 'north'"),
        ("group_max", "north", "takes a number or GROUP=N"),
        ("group_max", "", "not a number"),
        ("group_max", "north=1.5", "must be a whole number"),
        ("group_min", "north=1,north=2", "two limits for the group 'north'"),
        ("group_min", "1,2", "two limits for all groups"),
        ("group_min", {None: 1}, "no site's group"),
        ("group", "grop", "Did you mean 'group'"),
        ("service_level", "50", "takes DISTANCE=SHARE"),
        ("service_level", "50=0,8", "has '8'"),
        ("service_level", "50=80", "Write 50=80% for a percentage"),
        ("service_level", "50=120%", "at most 1, or 100%"),
        ("service_level", "far=0.8", "'far', which is not a number"),
        ("service_level", "50=0.8,50.0=0.9", "the distance 50 twice"),
    ],
)
def test_bad_text_is_refused(read, option, typed, message):
    with pytest.raises(InputError, match=message):
        read(GROUPED, **{option: typed})


def test_max_p_takes_the_place_of_the_p_in_a_file(read):
    pmed = "3 2 2\n1 2 5\n2 3 5\n"
    assert (read(pmed, max_p=1).p, read(pmed, max_p=3, p=2).p) == (None, 2)


@pytest.mark.parametrize(
    ("options", "is_limited"),
    [
        *(({name: 1}, True) for name in ("max_p", "group_max", "min_separation", "min_load")),
        ({"budget": 3, "opening_cost": 2, "objective": "center"}, True),
        *(({name: 1}, False) for name in ("budget", "group_min", "unit_cost", "unserved_cost")),
    ],
)
def test_what_limits_the_sites(read, options, is_limited):
    with warnings.catch_warnings(record=True, action="always") as caught:
        read(GROUPED, **options)
    assert any("Nothing limits" in str(x.message) for x in caught) != is_limited


@pytest.mark.parametrize(
    "given",
    [
        ",C,A,B,D\nC,0,6,7,1\nA,6,0,5,1\nB,7,5,0,1\nD,1,1,1,0\n",
        ",A,B,C\nA,,5,6\nB,,,7\nC,,,\n",
        "site 1,site 2,km\nB,A,5\nA,C,6\nC,B,7\n",
        "from,to,km\nA,B,5\nB,A,5\nA,C,6\nC,B,7\n",
        np.array(BETWEEN),
        pd.DataFrame(BETWEEN),
        pd.DataFrame(BETWEEN, [*"ABC"], [*"ABC"]).iloc[::-1],
        pd.DataFrame({"from": [*"AAB"], "to": [*"BCC"], "km": [5, 6, 7]}),
    ],
)
def test_distances_between_sites(read, given):
    problem = read(MATRIX, rows="clients", min_separation=6, site_distances=given)
    assert problem.site_distances.tolist() == BETWEEN


def test_distances_between_sites_on_a_sheet(workbook):
    between = [["", "A", "B"], ["A", 0, 5], ["B", 5, 0]]
    main = [["Town", "A", "B"], ["u", 1, 2], ["v", 3, 4], ["w", 5, 6]]
    book = workbook(Distances=main, **{"Site distances": between})
    for given in ("Site distances", book):
        problem = locmodel.read(book, format="matrix", min_separation=6, site_distances=given)
        assert problem.site_distances.tolist() == [[0, 5], [5, 0]]


def test_options_for_the_main_list_do_not_reach_the_sites_list(read):
    pairs = "a,b,mins,toll\nu,A,1,0\nu,B,2,1\nv,A,3,1\nv,B,4,0\n"
    options = {"format": "pairs", "origin": "a", "destination": "b", "distance": "mins"}
    problem = read(pairs, site_distances="from,to,km\nA,B,5\n", min_separation=1, **options)
    assert problem.site_distances[0, 1] == 5


def test_gaps_in_the_distances_between_sites(read):
    options = {"rows": "clients", "min_separation": 6}
    with pytest.raises(InputError, match="Give a matrix or a list of pairs as site_distances="):
        read(MATRIX, **options)
    with pytest.raises(InputError, match="no distances for 1 site: 'C'"):
        read(MATRIX, site_distances="from,to,km\nA,B,5\n", **options)
    with pytest.warns(InputWarning, match="no distance for 1 pair of sites, such as 'A' and 'C'"):
        problem = read(MATRIX, site_distances="from,to,km\nA,B,5\nB,C,7\n", **options)
    assert problem.site_distances[0].tolist() == [0, 5, inf]
    with pytest.warns(InputWarning, match="in the order of the sites"):
        problem = read(MATRIX, site_distances="0,5,6\n5,0,7\n6,7,0\n", **options)
    assert problem.site_distances.tolist() == BETWEEN
    with pytest.warns(InputWarning, match="no distance between them, such as 'a' and 'c'"):
        read("from,to,length\na,b,1\nb,c,1\n", paths="direct", min_separation=2)


def test_a_square_matrix_serves_the_separation_itself(read):
    problem = read(",A,B,C\nA,0,5,6\nB,5,0,7\nC,6,7,0\n", min_separation=5.5)
    assert locmodel.evaluate(problem, ["A", "C"]).objective == 5
    with pytest.raises(InputError, match="min_separation"):
        locmodel.evaluate(problem, ["A", "B"])
