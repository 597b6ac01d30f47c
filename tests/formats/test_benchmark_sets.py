"""The further benchmark sets, and how files of bare numbers are told apart."""

import itertools
import math
import re

import numpy as np
import pytest

import locmodel
from locmodel import InputError, InputWarning

COSTS = [[1, 2, 3], [4, 5, 6], [7, 8, 9], [3, 2, 1], [6, 0, 4]]
LOAD, CAPACITY, OPENING = [2, 3, 4, 5, 6], [10, 11, 12], [100, 200, 300.5]
KLOSE = """[CFLP-PROBLEMFILE]
#customers: 3 ; #depot sites: 2 ; ratio: 2.00

[DEPOTS]
capacity fixcost varcost xcoord ycoord name
7 100 0 0 0 Depot0
8 200.5 0 -5 5 Depot1

[CUSTOMERS]
demand xcoord ycoord name
2 1 1 Customer0
3 2 2 Customer1
4 3 3 Customer2

[COSTMATRIX]
c= d_eucli(a,b) * 0.01
[MATRIX]
Dim 2 3
1 2 3.5
4 5 6
"""
SJC = "3 2\n0 0 9 4\n3 4 9 5\n-1 -1 9 6\n"
SCP = "3 4\n5 2 4 6\n2\n1 4\n2\n2 4\n3\n1 3 4\n"
RAILWAY = "3 4\n1 2 1 3\n2 1 2\n1 1 3\n2 3 1 2 3\n"


def warehouses(format, costs=COSTS, load=LOAD, capacity=CAPACITY, opening=OPENING, **style):
    """A file with lines of at most `width` numbers, and a `gap` after each of its parts."""
    sizes, by_site = [len(capacity), len(load)], np.transpose(costs).tolist()
    pairs = list(zip(capacity, opening, strict=True))
    parts = {
        "orlib": [[sizes], pairs, [[x, *row] for x, row in zip(load, costs, strict=True)]],
        "holmberg": [[sizes], pairs, [load], by_site],
        "diaz": [[sizes[::-1]], costs, [load], [opening], [capacity]],
        "diaz-vectors": [[sizes], [capacity], [opening], [load], costs],
        "avella": [[sizes], [load], [capacity], [opening], by_site],
        "avella, clients first": [[sizes[::-1]], [load], [capacity], [opening], by_site],
    }[format]
    width = style.get("width", 1000)

    def lines(row):
        return "".join(
            " ".join(map(str, row[at : at + width])) + "\n" for at in range(0, len(row), width)
        )

    return style.get("gap", "").join("".join(map(lines, part)) for part in parts)


def random_numbers(sites, clients):
    rng = np.random.default_rng(sites * clients)
    return {
        "costs": rng.integers(0, 100, (clients, sites)).tolist(),
        "load": rng.integers(10, 30, clients).tolist(),
        "capacity": rng.integers(30 * clients // sites, 50 * clients // sites, sites).tolist(),
        "opening": rng.integers(200, 900, sites).tolist(),
    }


def advised(error):
    return re.findall(r"format='([\w-]+)'", str(error))


LISTED = ["diaz", "diaz-vectors", "avella", "avella, clients first"]
EVERY = {name: warehouses(name) for name in LISTED[:3]} | {"klose": KLOSE, "sjc": SJC, "scp": SCP}


@pytest.mark.parametrize("format", LISTED)
@pytest.mark.parametrize("width", [4, 1000])
def test_each_list_gets_its_meaning(read, notes, format, width):
    problem = read(warehouses(format, width=width))
    per_unit = format.startswith("avella")
    assert problem.costs.tolist() == (np.array(COSTS) * np.c_[LOAD] ** per_unit).tolist()
    assert (problem.load.tolist(), problem.capacity.tolist()) == (LOAD, CAPACITY)
    assert (problem.opening_cost.tolist(), problem.sites) == (OPENING, (1, 2, 3))
    assert "3 sites and 5 clients" in notes.text
    assert ("for one unit of demand" in notes.text) == per_unit


@pytest.mark.parametrize("format", ["orlib", "holmberg", *LISTED])
def test_a_file_is_read_rightly_or_asked_about_with_advice_that_works(read, format):
    name, sizes = format.partition(",")[0], [(2, 6), (3, 3), (4, 8), (8, 4), (7, 9)]
    for size, (width, gap) in itertools.product(sizes, [(2, "\n"), (4, ""), (1000, "")]):
        text = warehouses(format, **random_numbers(*size), width=width, gap=gap)
        expected = read(text, format=name).fingerprint
        try:
            assert read(text).fingerprint == expected, (size, width, gap)
        except InputError as error:
            assert size != (7, 9) or width == 2
            assert name in advised(error)
            for other in advised(error):
                read(text, format=other)


@pytest.mark.parametrize("format", ["avella", "avella, clients first"])
@pytest.mark.parametrize("clients", [10, 50])
def test_blank_lines_show_the_lists_of_a_wrapped_avella_file(read, format, clients):
    numbers = random_numbers(10, clients)
    problem = read(warehouses(format, **numbers, width=5, gap="\n"))
    assert problem.distances.tolist() == numbers["costs"]


def test_where_the_numbers_decide_that_is_said(read, notes):
    numbers = random_numbers(10, 20) | {"costs": [[50] * 10] * 20}
    assert read(warehouses("diaz", **numbers, width=10)).load.tolist() == numbers["load"]
    assert "would also suit format='avella', but then the demand would exceed" in notes.text
    read("2 2\n9 8\n9 7\n1 2\n3 4\n5 6\n")
    assert "read as holmberg. Its lines would also suit format='diaz' or" in notes.text
    square = {"costs": [[0.5] * 4] * 4, "load": [2] * 4, "capacity": [3] * 4, "opening": [9.5] * 4}
    with pytest.warns(InputWarning, match="read as diaz-vectors.*would have fractions"):
        assert read(warehouses("diaz-vectors", **square)).capacity.tolist() == [3] * 4


@pytest.mark.parametrize("format", ["diaz", "diaz-vectors", "avella", "klose"])
def test_capacities_can_be_replaced_or_ignored(read, format):
    assert set(read(EVERY[format], capacity=8).capacity) == {8}
    assert set(read(EVERY[format], uncapacitated=True).capacity) == {math.inf}


def test_klose_has_a_row_for_each_depot(read):
    problem = read(KLOSE)
    assert problem.costs.tolist() == [[1, 4], [2, 5], [3.5, 6]]
    assert (problem.load.tolist(), problem.capacity.tolist()) == ([2, 3, 4], [7, 8])
    assert problem.opening_cost.tolist() == [100, 200.5]
    assert problem.to_graph().nodes["site", 2]["x"] == -5


def test_klose_columns_go_by_their_headers(read):
    text = (
        "[CUSTOMERS]\ndemand name\n2 Customer 1\n3 Customer 2\n4 Customer 3\n"
        "[DEPOTS]\nfixcost capacity\n100 7\n200.5 8\n[MATRIX]\nDim 2 3\n1 2\n3.5\n4 5\n6\n"
    )
    assert read(text).fingerprint == read(KLOSE).fingerprint


def test_a_klose_varcost_counts_for_each_unit(read):
    with pytest.warns(InputWarning, match="varcost was taken as a cost for each unit"):
        problem = read(KLOSE.replace("200.5 0", "200.5 10"))
    assert problem.costs.tolist() == [[1, 24], [2, 35], [3.5, 46]]


def test_sjc_neither_rounds_nor_weights_distances(read):
    problem = read(SJC)
    assert problem.costs[0].tolist() == [0, 5, math.sqrt(2)]
    assert (problem.p, problem.load.tolist(), problem.capacity.tolist()) == (2, [4, 5, 6], [9] * 3)
    assert read(SJC, rounding="floor", p=3).costs[0].tolist() == [0, 5, 1]


def test_numbered_points_are_not_taken_for_sjc(read):
    with pytest.raises(InputError, match=r"format='sjc' if .* x, y, capacity and demand"):
        read("3 2\n1 0 0 4\n2 3 4 5\n3 1 9 6\n")


def test_scp_is_a_cover_without_a_radius(read):
    problem = read(SCP)
    assert (problem.objective, problem.radius) == ("set-cover", None)
    assert np.isfinite(problem.costs).tolist() == [[1, 0, 0, 1], [0, 1, 0, 1], [1, 0, 1, 1]]
    assert locmodel.evaluate(problem, [1, 2]).objective == 7
    assert locmodel.evaluate(read("1 2\n5 3\n2\n1 2\n", format="scp"), [2]).objective == 3


def test_many_scp_rows_may_be_wrapped_in_any_way(read):
    text = "12 3\n5 6 7\n" + "2\n1 3\n1\n2\n" * 6
    assert read(" ".join(text.split())).fingerprint == read(text).fingerprint


@pytest.mark.parametrize("format", [None, "scp"])
def test_a_cover_that_goes_by_column_is_not_misread(read, format):
    with pytest.raises(InputError, match=r"line 2: .* railway files. That layout is not read"):
        read(RAILWAY, format=format)


@pytest.mark.parametrize("format", EVERY)
def test_a_file_reads_the_same_however_it_was_saved(read, format):
    text = EVERY[format]
    for saved in (
        text.encode("utf-16"),
        text.replace("\n", " \r\n\r\n"),
        text.replace(" ", "\t"),
        text.replace(" ", ","),
        text.replace(" ", ";").replace(".", ","),
        "Test instance, second edition\n\n" + text,
        text + "\x1a\r\n",
    ):
        assert read(saved).fingerprint == read(text, format=format).fingerprint


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (EVERY["diaz"][:-4], "Fernández file, then .* takes 28 numbers, but it ends after 27"),
        (EVERY["diaz-vectors"][:-6], "vector form, then input is truncated"),
        (EVERY["avella"][:-4], "Boccia file, then .* 3 sites and 5 clients takes 28"),
        (warehouses(LISTED[3])[:-4], "Boccia file, then .* 3 sites and 5 clients takes 28"),
        (EVERY["avella"].replace("11", "-11"), "line 3: .* not negative"),
        (EVERY["diaz"].replace("11", "capacity"), "line 9: .* not the word 'capacity'"),
        (SJC[:-4], "p-median file, then .* 3 points takes 14 numbers"),
        ("20 5\n" + "7 8 9 1\n" * 9, r"damaged. If it is an SJC .* \(line 10\). The known"),
        (SJC.replace("9 5", "9 -5"), "line 3: the demand is -5"),
        (SJC.replace("3 2", "3 4"), "line 1: p is 4, but there are only 3 points"),
        (SCP[:-3], "covering file, then input is truncated: the file up to row 3 of 3"),
        (SCP.replace("\n2 4\n", "\n2 5\n"), "line 6: there is no column 5"),
        (SCP.replace("\n3\n", "\n0\n"), "line 7: 0 cannot be the number of columns"),
        (KLOSE[:-4], "truncated: .* 2 depots and 3 customers"),
        (KLOSE.partition("[COST")[0], r"no section \[MATRIX\]"),
        (KLOSE.replace("Dim 2 3", "Dim 3 2"), "line 18: the matrix has 3 rows"),
        (KLOSE.replace("Dim 2 3\n", ""), "line 17: .* 'Dim 2 3'"),
        (KLOSE.replace("7 100", "7 1OO"), "line 6: fixcost is '1OO'"),
        (KLOSE.replace("7 100", "7"), "line 6: expected a value for each"),
        (KLOSE.replace("7 100", "7 1 100"), "line 6: expected a value for each"),
        (KLOSE.replace("varcost", "minload"), "line 5: the header .* 'minload'"),
        (KLOSE.replace("[COSTMATRIX]", "[PLANTS]"), r"line 15: the section \[PLANTS\]"),
        (KLOSE.replace("[COSTMATRIX]", "[DEPOTS]"), r"line 15: \[DEPOTS\] comes twice"),
        ("3\n0 1 2\n3 0 4\n5 6 0\n0 7\n", "or is damaged. If it is a QAPLIB file, then .* 19"),
    ],
    ids=lambda value: str(len(value)),
)
def test_damage_is_named_with_its_place(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "5\n" + "1.5 2.5\n" * 5 + "1 2 3 4 5\n" * 5 + "2\n3\n0.75\n2\n",
        "3\n4,5,6\n0,1,2\n1,0,3\n2,3,0\n",
        "4 2 1\n1 1 1 1\n" + "-1 -2 -3 -4\n" * 3,
    ],
    ids=["hubs", "single row", "capture"],
)
def test_an_unknown_file_is_told_so(read, text):
    with pytest.raises(InputError, match=r"^input is in no known format\. .*qaplib, .*, tsplib\.$"):
        read(text)


def test_a_bare_table_is_not_taken_for_qaplib(read):
    text = "4 1 2 3 4 5 6 7 8 9 1\n" * 3  # its first cell and its 33 numbers suit a size of 4
    with pytest.raises(InputError, match=r"format='qaplib' if .* A table needs a row of headers"):
        read(text)


def test_the_advice_on_a_bare_matrix_works(read):
    text = "0 1 2 3\n1 0 4 5\n2 4 0 6\n3 5 6 0\n"
    with pytest.raises(InputError, match=r"no known format.* give format='matrix'"):
        read(text)
    assert read(text, format="matrix", p=1).distances[1].tolist() == [1, 0, 4, 5]
    assert read(text, grid="2x2").flows[1].tolist() == [1, 0, 4, 5]


@pytest.mark.parametrize("folder", ["hub", "single-row", "capture"])
def test_the_public_files_of_other_problems_are_unknown(data, folder):
    for path in (data / folder).iterdir():
        with pytest.raises(InputError, match=r"is in no known format\. The known"):
            locmodel.read(path)
