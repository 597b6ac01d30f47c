"""Places in one cell, coordinate systems in plain tables, and units."""

import numpy as np
import pandas as pd
import pytest

import locmodel
from locmodel import FacilityLocation, InputError, InputWarning

KM = 7.14748  # a tenth of a degree of longitude at 50° north
DEGREES = "name,lat,lon\nAsh,50,1\nBay,50,1.1\n"


def table(header, *cells):
    rows = (f'"{cell}",{name}\n' for cell, name in zip(cells, ("Ash", "Bay"), strict=True))
    return f'"{header}",village\n' + "".join(rows)


def apart(problem):
    return pytest.approx(problem.distances[0, -1], rel=1e-5)


@pytest.mark.parametrize(
    "column",
    [
        ("lat_long", "(50.0, 1.0)", "(50.0, 1.1)"),
        ("Lon/Lat", "[1,50]", "[1.1,50]"),
        ("Latitude, Longitude", "50,0; 1,0", "50,0; 1,1"),
        ("latlng", "-50 -1", "-50 -1.1"),
        ("where", "50°N, 1°W", "1.1 W 50 N"),
        ("shape", "SRID=4326;POINT(1 50)", "srid=4326;point z (1.1 50 7)"),
        ("shape", "SRID=4269;MULTIPOINT ((1 50))", "SRID=4269;POLYGON((1 49,1.2 49,1.2 51,1 51))"),
    ],
)
def test_degrees_in_one_cell(read, column):
    problem = read(table(*column))
    assert problem.clients == ("Ash", "Bay") and apart(problem) == KM


def test_a_pair_on_the_plane(read):
    assert apart(read(table("xy", "0 0", "3 4"))) == 5
    assert apart(read(table("position", "(1000, 500)", "(1003, 504)"))) == 5
    assert apart(read(table("XY (km)", "0;0", "3;4"), unit="m")) == 5000
    frame = pd.DataFrame({"xy": [(0, 0), (3, 4)]})
    assert apart(locmodel.read(frame)) == 5


def test_wkt_without_a_system_is_degrees_with_a_warning(read):
    text = table("geometry", "POINT (1 50)", "POINT (1.1 50)")
    with pytest.warns(InputWarning, match="crs='EPSG:4326' says so.*crs='none'"):
        assert apart(read(text)) == KM
    assert apart(read(text, crs="EPSG:4326")) == KM
    assert apart(read(text, crs="none")) == 0.1
    assert apart(read(table("geometry", "POINT (1000 0)", "POINT (1003 4)"))) == 5


def test_an_order_that_cannot_be_told_is_asked_for(read):
    text = table("location", "50.5, 1.5", "50.6, 1.5")
    with pytest.raises(InputError, match=r"coordinates='location:lat,lon' or .*'location:x,y'"):
        read(text)
    assert apart(read(text, coordinates="location:lat,lon")) == 11.1195
    assert apart(read(text, coordinates="location:lon,lat")) == 11.1157
    assert apart(read(text, coordinates="location:x,y")) == 0.1
    with pytest.warns(InputWarning, match="only order that fits.*'gps:lon,lat'"):
        assert apart(read(table("gps", "-122.0, 50", "-122.1, 50"))) == KM
    turned = table("lat_lon", "-122.0, 50", "-122.1, 50")
    with pytest.raises(InputError, match=r"row 2: latitude -122.*'lat_lon:lon,lat'"):
        read(turned)
    assert apart(read(turned, coordinates="lat_lon:lon,lat")) == KM


def test_of_two_columns_of_places_one_is_named(read):
    text = "name,home_xy,xy,pos_xy\nAsh,a,0 0,0 0\nBay,b,3 4,6 8\n"
    with pytest.raises(InputError, match=r"'xy', 'pos_xy' could be the coordinates.*coordinates="):
        read(text)
    assert apart(read(text, coordinates="pos_xy")) == 10


def test_pairs_may_be_names(read):
    names = ("(0.5, 1.5)", "(2.5, 1.5)")
    assert read('cell,x,y\n"{}",0,0\n"{}",3,4\n'.format(*names)).clients == names
    edges = 'from,to,length\n"{}","{}",7\n'.format(*names)
    assert apart(read(edges, p=1)) == 7
    assert read('node,demand\n"{}",1\n"{}",2\n'.format(*names), network=edges).clients == names


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("", "row 4: 'Cove' has no geometry"),
        ("POINT EMPTY", "has no geometry"),
        ("POINT (1 2", "damaged"),
        ("POINT (1 2) x", "damaged"),
        ("POINT (1 2, 3 4)", "damaged"),
        ("POINT (1e999 2)", "damaged"),
        ("POLYGON " + "(" * 5000, "damaged"),
        ("LINESTRING (0 0, 1 1)", "lines are no places"),
        ("SRID=4326;POINT (1 2)", "Give all rows in one system"),
    ],
    ids=lambda x: x[:24],
)
def test_a_bad_geometry_is_named(read, cell, message):
    with pytest.raises(InputError, match=message):
        read(table("wkt", "POINT (1 2)", "POINT (3 4)") + f'"{cell}",Cove\n')


def test_places_that_only_serve_to_draw_do_not_stand_in_the_way(read, notes):
    text = table("gps", "50.5, 1.5", "50.6, 1.5")
    assert apart(read(text, distances=",Ash,Bay\nAsh,0,9\nBay,9,0\n")) == 9
    assert "cannot be drawn" in notes.text


def test_x_and_y_that_are_surely_degrees(read):
    text = "name,x,y\nAsh,1.0001,50.0001\nBay,1.1001,50.0001\n"
    with pytest.warns(InputWarning, match="look like degrees.*metric='haversine'"):
        assert apart(read(text)) == 0.1
    assert apart(read(text, metric="haversine")) == apart(read(text, crs="WGS84")).expected
    assert apart(read(text, metric="euclidean")) == 0.1


def test_unit_and_detour(read, notes):
    assert read("id,x,y\na,0,0\nb,3,4\n", detour=2).distances[0, 1] == 10
    problem = read(DEGREES, unit="mi", detour=1.3)
    assert apart(problem) == KM * 1.3 / 1.609344 and problem._space.source.unit == "mi"
    assert "great-circle miles (haversine), times 1.3" in notes.text
    assert read(DEGREES, unit="km").fingerprint == read(DEGREES).fingerprint
    points = {"Ash": (50, 1), "Bay": (50, 1.1)}
    direct = FacilityLocation.from_points(points, metric="haversine", unit="mi", detour=1.3)
    assert direct.fingerprint == problem.fingerprint
    assert apart(read("id,x (mi),y (mi)\na,0,0\nb,3,4\n", unit="m", rounding="floor")) == 8046
    floor = read(",a,b\na,0,1\nb,0,0\n", locations=DEGREES, unit="m")
    assert apart(floor) == KM * 1000


def test_tables_in_different_units_are_brought_together(read):
    assert apart(read("id,x (km),y (km)\na,0,0\n", sites="id,x_m,y_m\nb,3000,4000\n")) == 5


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,x,y\na,0,0\n", {"unit": "km"}, "unit='km' needs coordinates with a known scale"),
        ("id,x,y\na,0,0\n", {"unit": "m"}, "unit='m' needs coordinates with a known scale"),
        (DEGREES, {"unit": "km", "metric": "manhattan"}, "only with metric='haversine'"),
        (DEGREES, {"unit": "ft"}, "must be one of 'km', 'mi', 'm'"),
        (DEGREES, {"detour": 0.3}, "must be at least 1"),
        (DEGREES, {"unit": "m", "distances": ",Ash,Bay\nAsh,0,1\nBay,1,0\n"}, "table of distances"),
        (DEGREES, {"detour": 2, "network": "from,to,km\nAsh,Bay,1\n"}, "come from the network"),
        (DEGREES, {"crs": "EPSG:27700"}, "crs= does not apply"),
        ("id,x,y\na,500,500\n", {"crs": "EPSG:4326"}, "row 2.*is no longitude and latitude"),
    ],
)
def test_an_option_that_cannot_be_honoured(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_plain_points_have_no_unit():
    with pytest.raises(InputError, match="known scale"):
        FacilityLocation.from_points(np.eye(2), unit="km")
