"""Plans on the globe and in projections: as GeoJSON, GeoPackage, DataFrames and pictures."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import locmodel
from locmodel import FacilityLocation, InputError, InputWarning, QuadraticAssignment
from locmodel.api import writing
from locmodel.api.summary import summary
from locmodel.core import extras
from locmodel.io.pictures import short_names

geopandas = pytest.importorskip("geopandas")

UTM = "EPSG:32631"  # its point (500000, 0) is where the meridian 3° east meets the equator
#: Along that meridian, the tenth parallel is 1,105,854.8 m from the equator, and the scale 0.9996.
NORTH = {"007": (500_000, 0), "=b": (500_000, 1_105_412.5)}


def placed(points, **geometry):
    """A problem on flat coordinates whose geometry has these further fields."""
    space = FacilityLocation.from_points(points)._space
    return FacilityLocation(replace(space, geometry=replace(space.geometry, **geometry)), p=1)


def on_globe(points, **keywords):
    """The points are longitude first."""
    turned = {label: point[::-1] for label, point in points.items()}
    return FacilityLocation.from_points(turned, metric="haversine", **keywords)


def shapes(solution, role):
    locmodel.write(solution, "plan.geojson")
    features = json.loads(Path("plan.geojson").read_text(encoding="utf-8"))["features"]
    return [x["geometry"] for x in features if x["properties"]["role"] == role]


def drawn(solution):
    axes = locmodel.plots.plan(solution, ax=Figure().add_subplot())
    axes.figure.draw_without_rendering()
    return axes


def test_geojson_is_in_wgs_84():
    [line] = shapes(locmodel.evaluate(placed(NORTH, crs=UTM), ["007"]), "service")
    assert np.allclose(line["coordinates"], [[3, 10], [3, 0]], rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("client", "site", "expected"),
    [
        ((170, 0), (-150, 8), [[[170, 0], [180, 2]], [[-180, 2], [-150, 8]]]),
        ((210, 8), (170, 0), [[[-150, 8], [-180, 2]], [[180, 2], [170, 0]]]),
        ((359.9, 50), (10, 51), [[-0.1, 50], [10, 51]]),
        ((180, 0), (-170, 1), [[-180, 0], [-170, 1]]),
        ((170, 0), (-180, 1), [[170, 0], [180, 1]]),
        ((-180, 0), (180, 1), [[180, 0], [180, 1]]),
        ((-80, 0), (80, 1), [[-80, 0], [80, 1]]),
    ],
)
def test_geojson_is_cut_at_the_antimeridian(client, site, expected):
    plan = locmodel.evaluate(on_globe({"client": client, "site": site}), ["site"])
    kind = "MultiLineString" if np.ndim(expected) == 3 else "LineString"
    assert shapes(plan, "service") == [{"type": kind, "coordinates": expected}]
    assert all(abs(point["coordinates"][0]) <= 180 for point in shapes(plan, "client"))


def test_a_projection_across_the_antimeridian_is_cut_too():
    problem = placed({"a": (500_000, 0), "b": (1_000_000, 0)}, crs="EPSG:32660")
    [line] = shapes(locmodel.evaluate(problem, ["b"]), "service")
    assert line["coordinates"][0] == [pytest.approx([177, 0]), [180, 0]]


def test_geojson_has_the_figures_as_properties():
    problem = FacilityLocation.from_points({1: (0, 0), 2: (3, 4)}, demand=[1, 3], capacity=5)
    with pytest.warns(InputWarning, match="own x and y, where GeoJSON expects degrees"):
        locmodel.write(locmodel.evaluate(problem, [1]), "plan.geojson")
    figures = {"clients": 2, "load": 4, "capacity": 5, "mean_distance": 3.75, "worst_distance": 5}
    assert [x["properties"] for x in json.loads(Path("plan.geojson").read_text())["features"]] == [
        {"role": "service", "client": "2", "site": "1", "distance": 5, "share": 1},
        {"role": "client", "id": "1", "site": "1", "demand": 1},
        {"role": "client", "id": "2", "site": "1", "demand": 3},
        {"role": "site", "id": "1", **figures},
    ]


@pytest.mark.parametrize(
    ("name", "problem", "message"),
    [
        ("a.gpkg", FacilityLocation.from_matrix([[1]]), "no coordinates"),
        ("a.gpkg", placed(NORTH, crs="EPSG:0"), "'EPSG:0' is not known"),
        ("a.geojson", placed({"far": (1e9, 0)}, crs=UTM), "client 'far' is not on Earth"),
        ("a.geojson", placed(NORTH, crs='LOCAL_CS["mine",UNIT["metre",1]]'), "A .gpkg file keeps"),
    ],
)
def test_a_map_that_cannot_be_written_is_refused_before_the_solve(name, problem, message):
    with pytest.raises(InputError, match=message):
        writing.prepare(name, problem, "plan")


def test_without_the_extra_only_degrees_make_a_map(monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    degrees = on_globe({"a": (1, 2)})
    for name, problem in (("a.geojson", placed(NORTH, crs=UTM)), ("a.gpkg", degrees)):
        with pytest.raises(InputError, match=r'pip install "locmodel\[geo\]"'):
            writing.prepare(name, problem, "plan")
    assert shapes(locmodel.evaluate(degrees, ["a"]), "site")[0]["coordinates"] == [1, 2]


def layers(solution):
    locmodel.write(solution, "plan.gpkg")
    names = ["sites", "clients", "services"]
    assert sorted(geopandas.list_layers("plan.gpkg").name) == sorted(names)
    return [geopandas.read_file("plan.gpkg", layer=name) for name in names]


def test_a_geopackage_is_in_the_problems_own_system(save, folder):
    save("an older file", "plan.gpkg")
    sites, clients, services = layers(locmodel.evaluate(placed(NORTH, crs=UTM), ["007"]))
    assert sites.crs == clients.crs == services.crs == UTM
    assert sites[["id", "clients", "worst_distance"]].values.tolist() == [["007", 2, 1_105_412.5]]
    assert (
        dict(zip(clients.id, clients.get_coordinates().apply(tuple, axis=1), strict=True)) == NORTH
    )
    assert (services.client.tolist(), services.length.tolist()) == (["=b"], [1_105_412.5])
    assert [path.name for path in folder.iterdir()] == ["plan.gpkg"]


def test_a_geopackage_in_degrees_is_cut_and_keeps_odd_labels():
    points = {"Zoë": (179, 0), "a\0b": (181, 0), "\udcff": (178, 0), 4: (0, 0)}
    problem = on_globe(points, objective="max-cover", radius=300, p=1)
    _, clients, services = layers(locmodel.evaluate(problem, ["Zoë"]))
    assert clients.crs == "EPSG:4326" and clients.geometry.x.tolist() == [179, -179, 178, 0]
    assert clients.id.tolist() == ["Zoë", r"a\x00b", r"\udcff", "4"]
    assert clients.site.isna().tolist() == [False, False, False, True]
    assert [(len(line.geoms), line.length) for line in services.geometry] == [(2, 2), (1, 1)]


def test_a_geopackage_of_plain_coordinates_may_have_no_services():
    problem = FacilityLocation.from_points({"a": (0, 0), "b": (3, 4)}, capacity=[np.inf, 2])
    with pytest.warns(InputWarning, match="with no coordinate system"):
        sites, _, services = layers(locmodel.evaluate(problem, ["a", "b"]))
    assert services.empty and sites.crs is None and sites.capacity.fillna(-1).tolist() == [-1, 2]


def test_a_geopackage_that_a_gis_is_editing_is_not_replaced():
    plan = locmodel.evaluate(placed(NORTH, crs=UTM), ["007"])
    locmodel.write(plan, "plan.gpkg")
    with closing(sqlite3.connect("plan.gpkg")) as gis:
        gis.executescript("pragma journal_mode = wal; create table styles (colour)")
        with pytest.raises(InputError, match=r"kept as plan \(2\).gpkg"):
            locmodel.write(plan, "plan.gpkg")
    assert geopandas.read_file("plan (2).gpkg", layer="sites").id.tolist() == ["007"]


@pytest.mark.parametrize(
    "labels", [[1, 2, 3], ["007", "1", "\udcff"], [(0, 1), (0, 2), (1, 1)], [1, 2.5, "c"]]
)
def test_frames_keep_the_types_of_labels(labels):
    points = dict(zip(labels, [(0, 0), (3, 4), (90, 0)], strict=True))
    problem = FacilityLocation.from_points(points, objective="max-cover", radius=5, p=1)
    sites, assignment = frames = locmodel.evaluate(problem, [labels[0]]).to_frames()
    assert frames.sites is sites and not isinstance(sites, geopandas.GeoDataFrame)
    figures = {"clients": 2, "load": 2, "mean_distance": 2.5, "worst_distance": 5, "x": 0, "y": 0}
    assert sites.to_dict("records") == [{"site": labels[0], **figures}]
    assert repr(assignment.client.tolist()) == repr(labels)
    assert repr(assignment.site.tolist()) == repr([labels[0], labels[0], None])
    assert assignment.distance.fillna(-1).tolist() == [0, 5, -1]


def test_frames_show_split_demand():
    problem = FacilityLocation.from_matrix([[1, 2, 3]], demand=4, capacity=3, split_demand=True)
    plan = locmodel.evaluate(problem, {0: {0: 0.75, 1: 0.25}}, open_sites=[0, 1, 2])
    sites, assignment = plan.to_frames()
    assert sites.load.tolist() == [3, 1, 0]
    assert assignment[["site", "share", "cost"]].values.tolist() == [[0, 0.75, 3], [1, 0.25, 2]]


@pytest.mark.parametrize(
    ("crs", "frame_crs", "point"),
    [(UTM, UTM, NORTH["=b"]), (UTM, "EPSG:4326", (3, 10)), (None, "", NORTH["=b"])],
)
def test_frames_are_in_the_system_of_the_frame_that_was_read(crs, frame_crs, point):
    plan = locmodel.evaluate(placed(NORTH, crs=crs, frame_crs=frame_crs), ["=b"])
    sites, assignment = plan.to_frames()
    assert sites.crs == assignment.crs == (frame_crs or None)
    assert sites.get_coordinates().values.tolist() == [pytest.approx(point)]
    assert assignment.geometry[1] == sites.geometry[0] != assignment.geometry[0]


def test_a_layouts_frames_name_the_spare_locations():
    problem = QuadraticAssignment.from_matrices([[0, 2], [0, 0]], [[0, 1, 5], [1, 0, 1], [5, 1, 0]])
    locations, assignment = locmodel.evaluate(problem, [2, 0]).to_frames()
    assert locations.to_dict("list") == {"location": [0, 1, 2], "facility": [1, None, 0]}
    assert assignment.to_dict("list") == {"facility": [0, 1], "location": [2, 0], "cost": [5, 5]}


@pytest.mark.parametrize(("unit", "shown"), [(None, "111.2 km"), ("mi", "69.09 mi")])
def test_the_unit_is_shown(unit, shown):
    space = on_globe({"a": (0, 0), "b": (1, 0)})._space
    source = replace(space.source, unit=unit, scale=1 / 1.609344 if unit else 1)
    problem = FacilityLocation(replace(space, source=source), p=1, objective="center")
    plan = locmodel.evaluate(problem, ["a"])
    assert summary(plan).endswith(shown) and drawn(plan).get_title(loc="left").endswith(shown)


@pytest.mark.parametrize("step", [30, 40], ids=["rays all around", "a gap between rays"])
def test_rays_go_the_short_way_on_a_map_of_the_world(step):
    sites = {f"site {x}": (80 * (-1) ** (x // 60), x) for x in range(-175, 180, 60)}
    clients = {
        (site, side): (0, x + side * step) for site, (_, x) in sites.items() for side in (-1, 1)
    }
    if step == 40:
        del clients["site 5", 1], clients["site 65", -1]
    problem = FacilityLocation.from_points(clients, sites=sites, metric="haversine")
    axes = drawn(locmodel.evaluate(problem, {client: client[0] for client in clients}))
    widths = [np.ptp(piece[:, 0]) for piece in axes.collections[0].get_segments()]
    assert sum(widths) == pytest.approx(step * len(clients))
    assert len(widths) == len(clients) + (step == 30)
    assert np.abs([*axes.get_yticks(), *axes.get_ylim()]).max() <= 90


def test_a_flat_map_of_the_world_ends_at_the_poles():
    points = {"a": (-100, 85), "b": (0, 85), "c": (100, 85)}
    axes = drawn(locmodel.evaluate(on_globe(points), ["b"]))
    south, north = axes.get_ylim()
    assert south > 70 and north == 90 >= max(axes.get_yticks())


def test_long_labels_are_cut_so_that_they_differ():
    names = [f"Regional Distribution Centre {side}" for side in ("East", "West")]
    plan = locmodel.evaluate(on_globe(dict(zip(names, [(0, 0), (1, 1)], strict=True))), names)
    cut = [text.get_text() for text in drawn(plan).texts]
    assert cut == ["Regional Distr…n Centre East", "Regional Distr…n Centre West"]
    numbered = [f"Regional Distribution Centre {n} of the Northern Area" for n in (12, 13)]
    assert short_names(numbered) == [f"Regiona…{n} of the …hern Area" for n in (12, 13)]
    alike = ["x" * 40 + "a" + "x" * 40, "x" * 40 + "b" + "x" * 40, "x" * 60 + "c" + "x" * 20]
    assert len(set(short_names([*alike, "x" * 81]))) == 4
