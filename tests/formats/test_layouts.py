"""From-to charts and floors."""

import string
import warnings

import numpy as np
import pandas as pd
import pytest

import locmodel
from locmodel import InputError, InputWarning

TRIANGLE = ",saw,drill,paint\nsaw,,10,4\ndrill,,,2.5\npaint,,,\n"
FLOWS = [[0, 10, 4], [0, 0, 2.5], [0, 0, 0]]
FLOOR = [[0, 3, 4], [3, 0, 5], [4, 5, 0]]


@pytest.mark.parametrize(
    "text",
    [
        TRIANGLE,
        "From/To,paint,SAW,drill\nsaw,4,-,10\ndrill,2.5,0,x\npaint,n/a,,\n",
        ",drill,paint\nsaw,10,4\ndrill,,2.5\n",
        ",saw,drill,paint,Total\nsaw,,10,4,14\ndrill,,,2.5,2.5\npaint,,,,0\nTotal,0,10,6.5,16.5\n",
        "Trips each day\n\n" + TRIANGLE.replace(",", ";").replace(".", ","),
        "from,to,trips\nsaw,drill,6\nsaw,paint,4\ndrill,paint,2.5\nsaw,drill,4\n",
        "saw,drill,10\nsaw,paint,4\ndrill,paint,2.5\n",
    ],
)
def test_flows_count_as_written(read, notes, text):
    problem = read(text, grid="1x3")
    assert problem.facilities == ("saw", "drill", "paint")
    assert problem.flows.tolist() == FLOWS
    assert "each pair counts once" in notes.text


def test_a_full_chart_counts_each_pair_twice(read, notes):
    problem = read(",a,b\na,0,3\nb,3,0\n", grid="1x2")
    assert locmodel.evaluate(problem, ["r1c1", "r1c2"]).objective == 6
    assert "each pair counts twice" in notes.text


def test_departments_may_be_named_like_headers(read):
    names = list(string.ascii_uppercase)  # U, V, W, X and Y are usual headers
    flows = np.arange(26 * 26).reshape(26, 26)
    chart = pd.DataFrame(flows, names, names).to_csv()
    problem = read(chart, locations=chart)
    assert problem.flows.tolist() == problem.distances.tolist() == flows.tolist()


@pytest.mark.parametrize(
    "floor",
    [
        ",1,2,3\n1,0,3,4\n2,3,0,5\n3,4,5,0\n",
        ",3,1,2\n1,4,0,3\n2,5,3,0\n3,0,4,5\n",
        ",1,2,3\n1,,3,4\n2,,,5\n3,,,\n",
        ",1,2,3\n1,0\n2,3,0\n3,4,5,0\n",
        ",1,2,3\n1,0,3,4\n2,0,0,5\n3,0,0,0\n",
        "from,to,distance\n1,2,3\n3,1,4\n2,3,5\n",
        "room,x,y\n1,0,0\n2,3,0\n3,0,4\n",
        "0,3,4\n3,0,5\n4,5,0\n",
    ],
)
def test_a_floor_is_a_chart_or_coordinates(read, floor):
    problem = read(TRIANGLE, locations=floor)
    order = np.argsort([int(label) for label in problem.locations])
    assert problem.distances[np.ix_(order, order)].tolist() == FLOOR


def test_dataframes_serve_as_files_do():
    names = ["saw", "drill", "paint"]
    flows, floor = pd.DataFrame(FLOWS, names, names), pd.DataFrame(FLOOR)
    for given in (flows, flows.reset_index()):
        problem = locmodel.read(given, locations=floor)
        assert (problem.flows.tolist(), problem.distances.tolist()) == (FLOWS, FLOOR)


def test_a_grid_has_rows_of_unit_cells(read):
    problem = read(TRIANGLE, grid="2x3")
    assert problem.locations == ("r1c1", "r1c2", "r1c3", "r2c1", "r2c2", "r2c3")
    assert problem.distances[0].tolist() == [0, 1, 2, 1, 2, 3]


def test_constraints_may_be_typed(read):
    costs = ",r1c3,r1c1\npaint,7,\nsaw,,2\n"
    pairs = {"fixed": "saw=r1c1", "forbidden": "drill=r1c3,paint=r1c2"}
    problem = read(TRIANGLE, grid="1x3", placement_cost=costs, **pairs)
    assert dict(problem.fixed) == {"saw": "r1c1"}
    assert set(problem.forbidden) == {("drill", "r1c3"), ("paint", "r1c2")}
    assert problem.placement_cost.tolist() == [[2, 0, 0], [0, 0, 0], [0, 0, 7]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TRIANGLE.replace("10", "NaN"), "row 2: 'NaN' and its like count as no flow"),
        ("from,to,flow\na,b,1\nb,c,\n", "row 3: a blank and its like count as no flow"),
        ("from,to,flow\nSaw,b,1\nb,saw,2\n", "'Saw' and 'saw', which are kept apart"),
    ],
)
def test_a_likely_slip_is_a_warning(read, text, message):
    with pytest.warns(InputWarning, match=message):
        read(text, grid="1x3")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TRIANGLE, {}, "give the floor with locations= or grid="),
        (",Staff,a,b\na,4,,1\nb,5,,\n", {"grid": "2x2"}, "a column for 'Staff', but no row"),
        (",a,b,c\na,0,5,3\nb,0,2\nc,0\n", {"grid": "2x2"}, "row 3: the rows get shorter"),
        ("-,A,O\nA,-,E\nO,E,-\n", {"grid": "2x2"}, "a REL chart without names"),
        (TRIANGLE, {"grid": "1x2"}, "3 facilities but only 2 locations"),
        (TRIANGLE, {"grid": "3"}, "rows and columns, as 3x4"),
        (TRIANGLE, {"grid": "1x3", "locations": "x,y\n0,0\n"}, "not both"),
        (TRIANGLE, {"grid": "1x3", "fixed": "saw"}, "FACILITY=LOCATION"),
        (TRIANGLE + "Source: the works\n", {"grid": "2x2"}, "a row for 'Source: the works'"),
        (TRIANGLE.replace("\ndrill", "\ndril"), {"grid": "2x2"}, "Did you mean 'dril'"),
        (TRIANGLE, {"locations": ",1,2,3\n1,,3,\n2,,,5\n3,,,\n"}, "from '1' to '3'. A blank"),
        (TRIANGLE, {"locations": ",1,2,3\n1,0,3,\n2,3,0,5\n3,4,5,0\n"}, "from '1' to '3'"),
    ],
)
def test_a_fault_is_named(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    "text",
    [
        "Department,saw,drill,paint,Remarks\nsaw,0,10,4,checked\ndrill,0,0,2.5,\npaint,0,0,0,3\n",
        ",saw,drill,paint,Owner,Floor\nsaw,,10,4,Jo,up\ndrill,,,2.5,Al,up\npaint,,,,Jo,down\n",
        "saw,drill,paint,Department\n0,10,4,saw\n0,0,2.5,drill\n0,0,0,paint\n",
        "No,Name,saw,drill,paint\n1,saw,0,10,4\n2,drill,0,0,2.5\n3,paint,0,0,0\n",
        "Department,Area (m2),saw,drill,paint\nsaw,90,,10,4\ndrill,80,,,2.5\npaint,70,,,\n",
        ",saw,drill,paint,Row total\nsaw,,10,4,14\ndrill,,,2.5,2.5\npaint,,,,0\n",
        "saw,drill,paint,\n0,10,4,saw\n0,0,2.5,drill\n0,0,0,paint\n",
        "saw drill paint\nsaw 0 10 4\ndrill 0 0 2.5\npaint 0 0 0\n",
        "saw,drill,paint\n0,10,4\n0,0,2.5\n0,0,0\n",
        "saw,0,10,4\ndrill,0,0,2.5\npaint,0,0,0\n",
    ],
)
def test_names_and_remarks_may_stand_anywhere(read, text):
    problem = read(text, grid="1x3")
    assert (problem.facilities, problem.flows.tolist()) == (("saw", "drill", "paint"), FLOWS)


def test_a_bare_matrix_of_flows(read):
    flows = [[1, 5, 1, 0], [2, 4, 7, 1], [0, 3, 2, 6], [1, 0, 2, 3]]
    saved = pd.DataFrame(flows).to_csv
    for text in saved(index=False, header=False, sep=" "), saved(index=False), saved(header=False):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*first column counts the rows")
            assert read(text, grid="1x4").flows.tolist() == flows
    assert read("5 1 0\n2 40 7\n0 3 20\n", grid="1x3").flows[1].tolist() == [2, 40, 7]


def test_three_rows_of_three_numbers_may_be_pairs_or_a_matrix(advised):
    text = "1 2 5\n2 3 1\n1 3 2\n"
    assert advised(text, "format", grid="1x3").flows[0].tolist() == [1, 2, 5]


@pytest.mark.parametrize(
    "text",
    [
        ",saw,drill,paint\nsaw,-,A,X\ndrill,,-,E\npaint,,,-\n",
        ",saw,drill,paint,Note\nsaw,x,a/1,x (2),noisy\ndrill,,x,E 3,\npaint,,,x,\n",
        "from,to,rating\nsaw,drill,A\nsaw,paint,X\ndrill,paint,E\n",
        "saw,drill,A\nsaw,paint,X\ndrill,paint,E\n",
    ],
)
def test_a_rel_chart_has_scores_that_can_be_changed(read, notes, text):
    assert read(text, grid="1x3").flows.tolist() == [[0, 4, -1], [0, 0, 3], [0, 0, 0]]
    assert "A=4, E=3, I=2, O=1, U=0, X=-1; scores= changes them" in notes.text
    for scores in "A=16, x=-16", {"A": 16, "X": -16}:
        assert read(text, grid="1x3", scores=scores).flows[0].tolist() == [0, 16, -16]


def test_departments_of_a_rel_chart_may_be_named_like_its_letters(read):
    text = ",A,E,I\nA,,I,U\nE,I,,A\nI,U,A,\n"
    assert read(text, grid="1x3").flows.tolist() == [[0, 2, 0], [2, 0, 4], [0, 4, 0]]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (",a,b,c\na,,A,B\nb,,,E\nc,,,\n", {}, "row 2: 'c' is 'B', but a REL chart holds only"),
        (",a,b\na,,A\nb,,\n", {"scores": "B=1"}, "scores has 'B'"),
        (",a,b\na,,A\nb,,\n", {"scores": "A=much"}, "The score of A is 'much'"),
        (TRIANGLE, {"scores": "A=1"}, "scores= does not apply"),
    ],
)
def test_a_fault_in_a_rel_chart_is_named(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, grid="1x3", **options)
