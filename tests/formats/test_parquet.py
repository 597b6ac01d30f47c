"""Parquet files, through either library."""

import importlib.util
from pathlib import Path

import geopandas
import pandas as pd
import pytest

import locmodel
from locmodel import InputError
from locmodel.core import extras
from locmodel.io import limits
from locmodel.io.tables import parquet

TOWNS = pd.DataFrame({"x": [0, 3], "y": [0.0, 4.0], "demand": [2, 5]}, index=["007", "b"])


def hide(monkeypatch, *libraries):
    def find_spec(name):
        return None if name in libraries else importlib.util.find_spec(name)

    for module in parquet, extras:
        monkeypatch.setattr(module, "find_spec", find_spec)


@pytest.fixture(params=["polars", "pyarrow"])
def one_library(request, monkeypatch):
    hide(monkeypatch, request.param)


def test_a_file_reads_as_its_frame_does(one_library):
    TOWNS.to_parquet("towns")
    problem = locmodel.read("towns", sites="towns", p=1)
    assert (problem.sites, problem.costs.tolist()) == (("007", "b"), [[0, 10], [25, 0]])


def test_geoparquet_has_its_coordinate_system(one_library):
    points = geopandas.points_from_xy([0, 90], [0, 0])
    geopandas.GeoDataFrame({"name": ["a", "b"]}, geometry=points, crs=4326).to_parquet("towns")
    assert locmodel.read("towns", p=1).distances[0, 1] == pytest.approx(10007.557)


def test_damage_and_size_are_named(one_library, monkeypatch):
    TOWNS.to_parquet("towns")
    Path("cut").write_bytes(Path("towns").read_bytes()[:-20])
    with pytest.raises(InputError, match="cut is a Parquet file, but damaged"):
        locmodel.read("cut")
    monkeypatch.setattr(limits, "MOST_ROWS", 1)
    with pytest.raises(InputError, match="towns has 2 rows; the limit is 1"):
        locmodel.read("towns")


def test_without_a_library_the_extra_is_named(monkeypatch):
    TOWNS.to_parquet("towns")
    hide(monkeypatch, "polars", "pyarrow")
    with pytest.raises(InputError, match=r"locmodel\[parquet\]"):
        locmodel.read("towns")
