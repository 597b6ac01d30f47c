"""GeoJSON, shapefiles, GeoPackages and GeoDataFrames as input."""

import json
import zipfile
from pathlib import Path

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import locmodel
from locmodel import FacilityLocation, InputError, InputWarning
from locmodel.core import extras
from locmodel.distances import crs
from locmodel.io import limits
from locmodel.io.geo.frames import from_geoparquet
from locmodel.io.geo.wkt import wkt_place

KM = 7.14748  # a tenth of a degree of longitude at 50° north
NAMES = ("Åsh", "007", "Cove")
SHAPES = {
    "POLYGON ((0 0, 4 0, 4 2, 0 2, 0 0))": (2, 1),
    "POLYGON ((0 0, 2 1, 0 2, -2 1, 0 0))": (0, 1),
    "POLYGON ((0 0, 9 0, 9 1, 2 1, 2 8, 9 8, 9 9, 0 9, 0 0))": (1, 4.5),
    "POLYGON ((0 0, 9 0, 9 9, 0 9, 0 0), (1 1, 7 1, 7 8, 1 8, 1 1))": (8, 4.5),
    "MULTIPOLYGON (((0 0, 1 0, 1 1, 0 0)), ((4 4, 6 4, 6 6, 4 6, 4 4)))": (5, 5),
    "POLYGON ((179 0, -177 0, -177 2, 179 2, 179 0))": (-179, 1),
    "POLYGON ((-180 -90, 180 -90, 180 -80, -180 -80, -180 -90))": (0, -85),
}


@pytest.fixture
def no_extra(monkeypatch):
    monkeypatch.setitem(extras._EXTRAS, "geo", ("a_library_that_is_not_there",))


def towns(system=4326):
    points = shapely.points([(1, 50), (1.1, 50), (1.2, 50)])
    columns = {"name": NAMES, "population": [9, 1, 2]}
    return geopandas.GeoDataFrame(columns, geometry=points, crs=4326).to_crs(system)


def point(*position):
    return {"type": "Point", "coordinates": position}


def layer(*shapes, system=None, named=True):
    features = [
        {"type": "Feature", "id": f"f{at}", "geometry": shape, "properties": {"name": name}}
        for at, (name, shape) in enumerate(zip(NAMES, shapes, strict=False))
    ]
    for feature in () if named else features:
        feature["properties"] = None
    stated = {"crs": {"type": "name", "properties": {"name": system}}} if system else {}
    return json.dumps({"features": features, "type": "FeatureCollection", **stated}) + "\n"


def apart(problem):
    return pytest.approx(problem.distances[0, 1], rel=1e-5)


def test_every_container_gives_the_same_problem(read):
    expected = read("name,population,lat,lon\nÅsh,9,50,1\n007,1,50,1.1\nCove,2,50,1.2\n")
    files = ["towns.geojson", "towns.shp", "towns.gpkg", "towns.geojsonl"]
    for name in files:
        towns().to_file(name)
    with zipfile.ZipFile("towns.zip", "w") as archive:
        for ending in ("shp", "shx", "dbf", "prj"):
            archive.write(f"towns.{ending}", f"data/Towns.{ending.upper()}")
    for given in (*files, "towns.zip", towns()):
        assert locmodel.read(given).fingerprint == expected.fingerprint
    frame = towns().set_index("name")
    for given in (frame, frame.geometry):
        problem = FacilityLocation.from_points(given, demand=frame["population"])
        assert problem.fingerprint == expected.fingerprint
        assert problem._space.geometry.frame_crs == "EPSG:4326"


def test_geojson_needs_no_extra(read, no_extra, notes):
    assert apart(read(layer(point(1, 50, 99), point("1.1", "50")).encode("utf-16"))) == KM
    grid = layer(point(5e5, 1e5), point(5e5 + 3, 1e5 + 4), system="urn:ogc:def:crs:EPSG::27700")
    problem = read(grid)
    assert apart(problem) == 5 and "euclidean, in m." in notes.text
    assert (problem._space.source.unit, problem._space.geometry.crs) == ("m", "EPSG:27700")
    with pytest.raises(InputError, match=r'Converting sites .*pip install "locmodel\[geo\]"'):
        read("id,lat,lon\na,50,1\n", sites=grid)
    for start in (b"\0\0\x27\x0a", b"SQLite format 3\0".ljust(68) + b"GPKG"):
        with pytest.raises(InputError, match=r'pip install "locmodel\[geo\]"'):
            read(start)


def test_feature_ids_name_rows_that_have_no_names(read):
    shapes = point(1, 50), point(2, 50)
    assert read(layer(*shapes)).clients == NAMES[:2]
    assert read(layer(*shapes), id="id").clients == ("f0", "f1")
    assert read(layer(*shapes, named=False)).clients == ("f0", "f1")
    assert read(json.dumps(shapes[0])).clients == ("1",)


def test_a_graph_whose_nodes_have_features_is_no_layer(read):
    nodes = [{"id": at, "features": [1], "type": "Point"} for at in "ab"]
    graph = {"graph": {"type": "Feature"}, "nodes": nodes, "links": []}
    graph["links"].append({"source": "a", "target": "b", "weight": 3})
    assert apart(read(json.dumps(graph))) == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (layer(point(1, 2), None), "row 2: '007' has no geometry"),
        (layer(point(1, 2), point("a", "2")), "'007' has a geometry that is damaged"),
        (layer({"type": "LineString", "coordinates": [[0, 0], [1, 1]]}), "lines are no places"),
        (layer(point(37, -122)), "latitude seems to come first"),
        (layer(point(1, 2), system="foo"), "'foo', which is no known coordinate system"),
        (layer(point(5e5, 2), system="EPSG:4326"), "is no longitude and latitude"),
        (layer(), "has no features"),
        ('{"type": "Topology"}', "TopoJSON"),
        ("var towns = " + layer(point(1, 2)), "line 1: not valid JSON"),
    ],
    ids=range(9),
)
def test_a_fault_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_geojson_that_cannot_be_degrees(read):
    text = layer(point(5e5, 1e5), point(5e5 + 3, 1e5 + 4))
    with pytest.raises(InputError, match=r"'Åsh' is at \(500000, 100000\).*crs='none'"):
        read(text)
    assert apart(read(text, crs="none")) == 5
    assert apart(read(text, crs="EPSG:27700", unit="km")) == 0.005
    with pytest.warns(InputWarning, match="look like degrees"):
        read(layer(point(1, 50)), crs="EPSG:27700")


@pytest.mark.parametrize("text", SHAPES)
def test_a_polygon_counts_by_a_point_inside(text):
    place = wkt_place(text)
    assert (place.x, place.y) == pytest.approx(SHAPES[text])


def test_that_point_is_inside_whichever_way_the_rings_run():
    random = np.random.default_rng(0)
    for _ in range(40):
        cells = [shapely.box(x, y, x + 1, y + 1) for x, y in random.integers(0, 4, (10, 2))]
        shape = shapely.union_all(cells)
        place = wkt_place(shape.wkt)
        assert shape.contains(shapely.Point(place.x, place.y))
        shape = shapely.transform(shape, lambda xy: xy * 0.37 + 0.1)
        texts = (shapely.to_wkt(x, -1) for x in (shape, shape.normalize().reverse()))
        assert len(set(map(wkt_place, texts))) == 1


def test_polygons_and_several_points_are_reported(read, notes):
    shapes = shapely.from_wkt(list(SHAPES)[2:5])
    frame = geopandas.GeoDataFrame({"name": NAMES}, geometry=shapes, crs=4326)
    assert read(frame.to_json()).fingerprint == locmodel.read(frame).fingerprint
    assert "a point inside it" in notes.text
    several = {"type": "MultiPoint", "coordinates": [[0, 50], [1.1, 50], [3, 50]]}
    with pytest.warns(InputWarning, match="1 feature of several points"):
        assert apart(read(layer(point(1, 50), several))) == KM


def test_the_systems_that_need_no_extra_are_as_proj_has_them():
    projected = set(map(int, pyproj.get_codes("EPSG", "PROJECTED_CRS", allow_deprecated=True)))
    assert projected.isdisjoint(crs.LIKE_WGS84 | crs.OTHER_DEGREES) and projected >= crs.IN_METRES
    assert {pyproj.CRS(code).axis_info[0].unit_name for code in crs.IN_METRES} == {"metre"}


def test_a_projection_gives_its_own_unit(notes):
    points = shapely.points([(1e6, 2e5), (1e6 + 3937, 2e5)])
    frame = geopandas.GeoDataFrame(geometry=points, crs=2263)
    assert apart(locmodel.read(frame)) == 3937 and "in US ft" in notes.text
    assert apart(FacilityLocation.from_points(frame, unit="km")) == 1.2


def test_layers_are_brought_into_the_system_of_the_clients(read, notes):
    degrees = "name,lat,lon\nÅsh,50,1\n"
    assert apart(read(degrees, sites=towns(32631))) == KM
    assert "converted from EPSG:32631 to WGS 84" in notes.text
    projected = locmodel.read(towns(32631)).distances[0, 1]
    assert projected == pytest.approx(KM * 1000, rel=0.005)
    assert apart(locmodel.read(towns(32631), sites=towns())) == projected
    assert apart(FacilityLocation.from_points(towns(32631), sites=towns(27700))) == projected
    assert apart(read(degrees, sites=towns(32631), metric="euclidean")) == projected
    plain = "name,x,y\nÅsh,{},{}\n".format(*towns(32631).geometry[0].coords[0])
    with pytest.warns(InputWarning, match="taken to be in EPSG:32631.*crs='EPSG:32631'"):
        assert apart(read(plain, sites=towns(32631))) == projected
    with pytest.raises(InputError, match="state their coordinate system with crs="):
        read(plain, sites=towns().to_json() + "\n")
    assert apart(read(plain, sites=towns().to_json() + "\n", crs="EPSG:32631")) == projected


@pytest.mark.parametrize(("system", "excess"), [(3857, "56%"), (4087, "55%")])
def test_a_projection_that_distorts(system, excess):
    with pytest.warns(InputWarning, match=f"up to {excess} too long.*metric='haversine'"):
        locmodel.read(towns(system))
    assert apart(locmodel.read(towns(system), metric="haversine", unit="m")) == KM * 1000


def test_points_snap_to_a_projected_network(read):
    graph = nx.Graph([(0, 1, {"length": 7}), (1, 2, {"length": 8})], crs="EPSG:32631")
    for node, place in enumerate(towns(32631).geometry):
        graph.add_node(node, x=place.x, y=place.y)
    network = "\n".join(nx.generate_graphml(graph))
    problem = read("id,lat,lon\na,50,1.19\n", network=network, sites=towns(3857))
    assert problem.distances.tolist() == [[15, 8, 0]]
    assert problem._space.geometry.crs == "EPSG:32631"
    assert FacilityLocation.from_graph(graph, weight=None)._space.geometry.crs == "EPSG:32631"


def test_lines_are_a_network_only_with_their_ends(read):
    lines = shapely.linestrings([[(0, 0), (1, 1)]])
    edges = geopandas.GeoDataFrame({"u": ["a"], "v": ["b"], "length": [4]}, geometry=lines)
    assert apart(read(edges.to_json(), p=1)) == 4
    with pytest.raises(InputError, match="not joined by their geometry"):
        read("a\nb\n", network=edges[["u", "geometry"]])


def test_geometry_beside_columns_of_coordinates(read):
    agreeing = towns(32631).assign(lat=50, lon=[1, 1.1, 1.2])
    plain = pd.DataFrame(agreeing.drop(columns="geometry"))
    assert locmodel.read(agreeing).fingerprint == locmodel.read(plain).fingerprint
    stale = towns().assign(lat=50, lon=[1, 1.2, 1.4])
    with pytest.warns(InputWarning, match="the geometry counts"):
        assert apart(locmodel.read(stale)) == KM
    assert apart(read(stale.to_json())) == KM
    assert apart(read(stale.to_json(), latitude="lat", longitude="lon")) == 2 * KM
    flat = towns().assign(x=[1, 1.1, 1.2], y=50)
    assert apart(locmodel.read(flat)) == KM
    assert apart(locmodel.read(flat, metric="euclidean")) == 0.1


def test_the_layers_of_a_geopackage():
    towns().to_file("map.gpkg", layer="homes")
    towns()[1:].rename(columns={"population": "code"}).to_file(
        "map.gpkg", layer="Sites", FID="code"
    )
    with pytest.raises(InputError, match=r"'homes', 'Sites'. Name the one .*sheet='homes'"):
        locmodel.read("map.gpkg")
    with pytest.warns(InputWarning, match="also has a layer 'Sites'.*sites='map.gpkg'"):
        assert locmodel.read("map.gpkg", sheet="homes").sites == NAMES
    assert locmodel.read("map.gpkg#homes", sites="map.gpkg").sites == ("1", "2")


def test_layers_have_the_usual_names_of_their_roles():
    towns().to_file("map.gpkg", layer="homes")
    towns()[1:].to_file("map.gpkg", layer="depots")
    assert locmodel.read("map.gpkg#homes", sites="map.gpkg").sites == NAMES[1:]
    with pytest.warns(InputWarning, match="sites='map.gpkg#depots'"):
        locmodel.read("map.gpkg#homes")
    towns()[2:].to_file("map.gpkg", layer="schools")
    with pytest.warns(InputWarning, match=r"'depots' was read.*sites='map.gpkg#schools'"):
        locmodel.read("map.gpkg#homes", sites="map.gpkg")
    for name in "homes", "schools":
        towns().to_file("other.gpkg", layer=name)
    with pytest.raises(InputError, match=r"sites='other\.gpkg#schools'"):
        locmodel.read("other.gpkg#homes", sites="other.gpkg")


@pytest.mark.parametrize("keys", [(1, 2, 3), (2, 3, 9)])
def test_the_key_of_a_geopackage_can_name_the_rows(keys):
    towns().assign(fid=keys).to_file("map.gpkg")
    assert locmodel.read("map.gpkg", id="fid").clients == tuple(map(str, keys))


def test_degrees_beside_a_projected_layer(advised):
    problem = advised("name,x,y\nÅsh,1,50\n", "crs", sites=towns(32631))
    assert apart(problem) == KM


def test_the_files_of_a_shapefile(monkeypatch):
    towns().to_file("towns.shp", encoding="cp1252")
    problem = locmodel.read("towns.shp", p=1)
    assert problem.clients == NAMES
    assert len(locmodel.io.output_files.ORIGINS[problem]) == 5
    for ending in (".cpg", ".prj"):
        Path(f"towns{ending}").unlink()
    with pytest.warns(InputWarning, match="read as cp1252|states no coordinate system") as said:
        assert locmodel.read("towns.shp", p=1).fingerprint == problem.fingerprint
    assert len(said) == 2
    assert locmodel.read("towns.shp", crs=4326, encoding="cp1252").clients == NAMES
    towns()[:2].to_file("other.shp")
    Path("other.dbf").replace("towns.dbf")
    with pytest.raises(InputError, match="3 shapes, but 2 rows"):
        locmodel.read("towns.shp")
    with pytest.raises(InputError, match=r"needs other.dbf beside it"):
        locmodel.read("other.shp")
    monkeypatch.setattr(limits, "MOST_ROWS", 1)
    with pytest.raises(InputError, match="2 features; the limit is 1"):
        locmodel.read("towns.shp")


def test_the_frame_of_a_geoparquet_file():
    plain = pd.DataFrame({"name": NAMES, "geom": towns().geometry.to_wkb()})
    stated = {"primary_column": "geom", "columns": {"geom": {"encoding": "WKB"}}}
    assert apart(locmodel.read(from_geoparquet(plain, json.dumps(stated), "t"))) == KM
    stated["columns"]["geom"]["crs"] = pyproj.CRS(27700).to_json_dict()
    assert from_geoparquet(plain, json.dumps(stated).encode(), "t").crs == "EPSG:27700"
    with pytest.raises(InputError, match="damaged geometry"):
        from_geoparquet(plain.assign(geom=b"\1"), json.dumps(stated), "t")


def test_a_map_is_read_as_a_plan(read, save):
    problem = read(towns().to_json(), split_demand=True)
    shares = {"Åsh": {"Åsh": 0.25, "007": 0.75}, "007": {"007": 1}, "Cove": {"Åsh": 1}}
    plan = locmodel.evaluate(problem, shares, open_sites=NAMES)
    locmodel.write(plan, "plan.geojson")
    frame = geopandas.read_file("plan.geojson", columns=["role", "id", "client", "site", "share"])
    for role, part in frame.groupby("role"):
        part.drop(columns="role").to_file("plan.gpkg", layer=f"{role}s")
    for name in ("plan.geojson", "plan.gpkg"):
        again = locmodel.read_solution(name, problem)
        assert again.open_sites == [*NAMES] and again.objective == pytest.approx(plan.objective)
    own = save(layer(point(1, 50), point(1.1, 50)), "own.geojson")
    assert locmodel.read_solution(own, problem).open_sites == [*NAMES[:2]]


def test_brighton(data):
    folder = data / "real/brighton"
    files = {"sites": "sites_existing.geojson", "distances": "travel_matrix_driving.csv"}
    options = {role: folder / f"brighton_{name}" for role, name in files.items()}
    problem = locmodel.read(folder / "brighton_demand.csv", must_open=[], **options)
    triples = np.array([(a, b, c) for c in range(6) for b in range(c) for a in range(b)])
    costs = problem.costs[:, triples].min(axis=2).sum(axis=0)
    assert costs.min() == pytest.approx(106_219_187.05)
    assert costs[triples[:, 1] == 1].min() == pytest.approx(127_934_022.09)


def test_a_layer_is_a_floor(read):
    floor = layer(point(5e5, 1e5), point(5e5 + 3, 1e5 + 4), system="EPSG:27700")
    problem = read(",a,b\na,0,1\nb,0,0\n", locations=floor, unit="km")
    assert problem.locations == NAMES[:2] and apart(problem) == 0.005
