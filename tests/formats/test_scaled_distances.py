"""TSPLIB's types of distance, and what becomes of a scale, a unit and a projected system."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import locmodel
from exact.bounds.spatial import SpatialBound
from exact.control import Control
from exact.location.coarse import CoarseBound
from locmodel import FacilityLocation, InputError, InputWarning
from locmodel.families.location.engines.large_arrays import point_instance
from locmodel.families.location.recipe import location_recipe

FIXTURE = Path(__file__).parent / "fixtures" / "v2-scaled-points.json"


def tsplib(kind, points):
    rows = "".join(f"{at} {x} {y}\n" for at, (x, y) in enumerate(points, 1))
    return f"DIMENSION: {len(points)}\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n{rows}EOF\n"


def pseudo_euclidean(a, b):
    exact = math.sqrt(((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2) / 10)
    return round(exact) + (round(exact) < exact)


def geographical(a, b):
    (lat1, lon1), (lat2, lon2) = (
        [3.141592 * (int(x) + 5 * (x - int(x)) / 3) / 180 for x in point] for point in (a, b)
    )
    q1, q2, q3 = math.cos(lon1 - lon2), math.cos(lat1 - lat2), math.cos(lat1 + lat2)
    return 0 if a == b else int(6378.388 * math.acos(((1 + q1) * q2 - (1 - q1) * q3) / 2) + 1)


def scaled(points, crs=None, p=1, **settings):
    space = FacilityLocation.from_points(points, metric=settings.pop("metric", "euclidean"))._space
    source, geometry = replace(space.source, **settings), replace(space.geometry, crs=crs)
    return FacilityLocation(replace(space, source=source, geometry=geometry), p=p)


@pytest.mark.parametrize(
    ("kind", "formula"),
    [
        ("ATT", pseudo_euclidean),
        ("CEIL_2D", lambda a, b: math.ceil(math.dist(a, b))),
        ("GEO", geographical),
    ],
)
def test_tsplib_distances_follow_the_specification(read, notes, kind, formula):
    rng = np.random.default_rng(0)
    if kind == "GEO":
        points = (rng.integers(-89, 89, (120, 2)) * [1, 2] + rng.random((120, 2)) * 0.59).round(2)
    else:  # multiples of (1, 3) and (3, 4) lie at whole distances
        whole = [np.outer(rng.integers(0, 9999, 40), step) for step in ((1, 3), (3, 4))]
        points = np.concatenate([*whole, rng.integers(0, 50, (40, 2))])
    points = points.tolist()
    expected = [[formula(a, b) for b in points] for a in points]
    assert read(tsplib(kind, points)).distances.tolist() == expected
    assert f"Distances follow TSPLIB's {kind}" in notes.text


@pytest.mark.parametrize("option", [{"rounding": "none"}, {"metric": "euclidean"}])
@pytest.mark.parametrize("kind", ["ATT", "CEIL_2D"])
def test_an_option_replaces_the_whole_rule(read, notes, kind, option):
    points = [(0, 0), (1, 1)]
    assert read(tsplib(kind, points), **option).distances[0, 1] == math.sqrt(2)
    assert f"replaces TSPLIB's rule for {kind}" in notes.text


def test_version_2_scaled_points():
    problem = locmodel.read(FIXTURE)
    assert problem.distances.tolist() == [[0, 7], [7, 0]]
    assert (problem._space.source.unit, problem._space.geometry.crs) == ("km", "EPSG:27700")
    locmodel.write(problem, "out.json")
    assert json.loads(Path("out.json").read_text()) == json.loads(FIXTURE.read_text())


@pytest.mark.parametrize(
    "new", [{}, {"scale": 0.3}, {"unit": "m"}, {"rounding": "ceiling"}, {"crs": "EPSG:27700"}]
)
def test_only_what_the_first_release_lacks_needs_version_2(new):
    problem = scaled([(0, 0), (1, 2)], **new)
    locmodel.write(problem, "out.json")
    assert json.loads(Path("out.json").read_text())["version"] == 1 + bool(
        new.keys() & {"scale", "rounding"}
    )
    assert locmodel.read("out.json").fingerprint == problem.fingerprint


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.00125", "0", "scale is 0"),
        ("0.00125", "-1", "scale is -1"),
        ('"km"', "5", "unit is 5"),
        ('"EPSG:27700"', "[]", r"crs is \[\]"),
        ('"unit"', '"slope"', "'slope', which this locmodel does not know"),
    ],
)
def test_a_changed_file_is_refused(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(FIXTURE.read_text().replace(old, new))


def test_files_that_hold_no_scale_say_so():
    with pytest.warns(InputWarning, match="rounding, the scale of distances, unit, crs;"):
        locmodel.write(locmodel.read(FIXTURE), "out.csv")
    with pytest.raises(InputError, match="distances with a scale"):
        locmodel.write(scaled([(0, 0), (3, 4)], rounding="floor", scale=2), "out", format="pmedcap")


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "haversine"])
@pytest.mark.parametrize("rounding", ["none", "floor", "nearest", "ceiling"])
def test_the_bound_and_the_recipe_honour_a_scale(metric, rounding):
    rng = np.random.default_rng(1)
    for scale in (0.1, 1, 7.3):
        points = rng.integers(0, 40, (25, 2)) + (0 if metric == "haversine" else 5e6)
        problem = scaled(points, p=2, metric=metric, rounding=rounding, scale=scale)
        distances, instance = problem.distances, point_instance(problem)
        reach = rng.random(25) * distances.mean() * 2
        true = -np.maximum(0, reach[:, None] - distances).sum(axis=0)
        value = SpatialBound(instance).at(reach, Control())[1]
        assert (value <= true + 1e-9).all() and value.sum() >= true.sum() * 1.1
        pairs = np.minimum(distances[:, :, None], distances[:, None, :]).sum(axis=0)
        is_open = np.isin(range(25), np.unravel_index(pairs.argmin(), pairs.shape))
        bound = CoarseBound(instance, 2)
        bound.improve(is_open, Control())
        assert 0.5 * pairs.min() <= bound.bound <= pairs.min()
        assert location_recipe(problem).build().distances == pytest.approx(distances, rel=1e-8)
