"""Frames, masks and mappings as users pass them."""

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import locmodel
from locmodel import FacilityLocation, InputError, QuadraticAssignment

MATRIX = [[5, 6, 1, 9], [7, 4, 9, 1]]
TABLE = pd.DataFrame({"south": [9, 8], "north": [1, 2]}, index=["a", "b"])


def test_a_frame_s_own_labels_are_matched_in_any_order():
    problem = FacilityLocation.from_matrix(TABLE, sites=["north", "south"], clients=["b", "a"])
    assert problem.distances.tolist() == [[2, 8], [1, 9]]
    flows = pd.DataFrame([[0, 1], [7, 0]], ["a", "b"], ["a", "b"])
    layout = QuadraticAssignment.from_matrices(flows, flows, facilities=["b", "a"])
    assert (layout.flows.tolist(), layout.distances.tolist()) == (
        [[0, 7], [1, 0]],
        [[0, 1], [7, 0]],
    )


def test_new_labels_rename_a_frame_but_a_mixture_is_refused():
    assert FacilityLocation.from_matrix(TABLE, sites=["S", "north"]).distances[0].tolist() == [9, 1]
    assert FacilityLocation.from_matrix(pd.DataFrame(MATRIX), clients=[1, 2]).distances[0, 0] == 5
    with pytest.raises(InputError, match="sites has 'north' in another place"):
        FacilityLocation.from_matrix(TABLE, sites=["north", "east"])


MASKS = [
    [0, 0, 1, 1],
    np.array([0.0, 0, 1, 1]),
    pd.Series([0, 0, 1, 1]),
    pl.Series([0, 0, 1, 1]),
    {0: 0, 2: 1},
    {0: "no", 2: "yes"},
]


@pytest.mark.parametrize("mask", MASKS)
@pytest.mark.parametrize("keyword", ["must_open", "closed", "sites"])
def test_a_mask_is_never_read_as_labels(keyword, mask):
    with pytest.raises(InputError, match="not a mask"):
        FacilityLocation.from_graph(nx.path_graph(4), weight=None, **{keyword: mask})
    with pytest.raises(InputError, match="not a mask"):
        locmodel.read(pd.DataFrame({"x": range(4), "y": 0}), p=1, **{keyword: mask})


def test_labels_that_are_zero_and_one_are_no_mask():
    assert FacilityLocation.from_matrix([[1, 2]], must_open=[1, 0]).must_open == (0, 1)
    assert FacilityLocation.from_matrix(MATRIX, must_open=[0, 1, 1]).must_open == (0, 1)
    with pytest.raises(InputError, match="not a mask"):
        FacilityLocation.from_matrix([[1, 2]], sites=[1, 2], closed=pd.Series([1, 0], [1, 2]))


def test_a_mapping_to_true_and_false_chooses_those_that_are_true():
    flags = {"south": False, "north": np.True_}
    assert FacilityLocation.from_matrix(TABLE, closed=flags).closed == ("north",)
    assert locmodel.read(TABLE, format="matrix", must_open=flags, p=1).must_open == ("north",)
    assert FacilityLocation.from_matrix(TABLE, closed={"south": 40}).closed == ("south",)


@pytest.mark.parametrize("frame", [pl.DataFrame, pl.LazyFrame, pa.table, pa.record_batch])
def test_polars_and_arrow_work_wherever_pandas_does(frame):
    points = frame({"id": ["a", "b"], "x": [0, 3], "y": [0.0, 4.0]})
    lengths = frame({"id": ["a", "b"], "S": [1, 2], "T": [3, 4]})
    square = frame({"a": [0, 1], "b": [7, 0]})
    for problem in FacilityLocation.from_points(points), locmodel.read(points, sites=points, p=1):
        assert (problem.sites, problem.distances[0, 1]) == (("a", "b"), 5)
    for problem in (
        FacilityLocation.from_matrix(lengths),
        locmodel.read(points, distances=lengths, p=1),
        locmodel.read(lengths, format="matrix", p=1),
    ):
        assert (problem.clients, problem.distances.tolist()) == (("a", "b"), [[1, 3], [2, 4]])
    for layout in (
        QuadraticAssignment.from_matrices(square, square),
        locmodel.read(square, locations=square),
    ):
        assert (layout.facilities, layout.flows.tolist()) == (("a", "b"), [[0, 7], [1, 0]])


@pytest.mark.parametrize("column", [pl.Series, pa.array])
def test_their_columns_serve_as_values_and_labels(column):
    names = column(["S", "T"])
    problem = FacilityLocation.from_matrix(
        [[1, 2]], sites=names, opening_cost=column([5, 6]), must_open=names[1:]
    )
    assert locmodel.evaluate(problem, names).objective == 12
    assert problem.must_open == ("T",)
