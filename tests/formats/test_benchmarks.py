"""The benchmark formats, on files small enough to check on paper."""

import gzip
import math

import pytest

import locmodel
from locmodel import InputError, InputWarning

QAP = "3\n\n0 1 2\n3 0 4\n5 6 0\n\n0 7 8\n9 0 1\n2 30 0\n"
ORLIB = "2 4\n10 100.5\n12 200\n4\n1 2\n5\n3 4\n6\n5 6.25\n1\n7 8\n"
HOLMBERG = "2 4\n10 100.5\n12 200\n4 5 6 1\n1 3 5 7\n2 4 6.25 8\n"
UFLLIB = "FILE: small\n2 3 0\n1 100.5 1 3 5\n2 200 2 4 6.25\n"
PMED = "3 3 1\n1 2 5\n2 3 1.5\n2 1 7\n"
PMEDCAP = "2\n1 9\n2 1 50\n1 0 0 3\n2 1 1 4\n2 7\n2 2 60\n1 0 0 5\n2 2 2 6\n"
TSPLIB = (
    "NAME : small\nTYPE : TSP\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n"
    "1 0 0\n2 3.0e+00 4\n3 1.5 0\nEOF\n"
)
NUMERIC = {"qaplib": QAP, "orlib": ORLIB, "holmberg": HOLMBERG, "pmed": PMED}
EVERY = NUMERIC | {"ufllib": UFLLIB, "tsplib": TSPLIB}


def test_qaplib_has_the_flows_first_and_labels_from_one(read):
    problem = read(QAP)
    assert problem.facilities == problem.locations == (1, 2, 3)
    assert problem.flows.tolist() == [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
    assert problem.distances.tolist() == [[0, 7, 8], [9, 0, 1], [2, 30, 0]]


@pytest.mark.parametrize(
    "text",
    [QAP.replace("3\n", "3 77\n", 1), " ".join(QAP.split()), QAP.replace(" ", "\n")],
    ids=["second number", "one line", "a number on each line"],
)
def test_qaplib_rows_may_wrap(read, text):
    assert read(text).fingerprint == read(QAP).fingerprint


@pytest.mark.parametrize("text", [ORLIB, HOLMBERG, HOLMBERG + "\0\0 7 8\0"])
def test_warehouse_costs_cover_the_whole_demand(read, text):
    problem = read(text)
    assert problem.costs.tolist() == [[1, 2], [3, 4], [5, 6.25], [7, 8]]
    assert problem.load.tolist() == [4, 5, 6, 1]
    assert problem.capacity.tolist() == [10, 12]
    assert problem.opening_cost.tolist() == [100.5, 200]


def test_a_layout_that_fits_orlib_and_holmberg_is_asked_about(read):
    flat = " ".join(HOLMBERG.split())
    with pytest.raises(InputError, match="format='holmberg'"):
        read(flat)
    assert read(flat, format="holmberg").fingerprint == read(ORLIB).fingerprint


@pytest.mark.parametrize(
    "text",
    [
        "3 4\n10 12 14\n100 200 300\n4 5 6 1\n" + "1 2 3 4\n" * 3,
        "3 4\n4 5 6 1\n10 12 14\n100 200 300\n" + "1 2 3\n" * 4,
    ],
    ids=["capacities first, by site", "demands first, by client"],
)
def test_separate_lists_in_an_order_of_no_known_set_are_not_read(read, text):
    with pytest.raises(InputError, match="Otherwise its format is not known"):
        read(text)


def test_pairs_may_share_one_line(read):
    assert read(ORLIB.replace("100.5\n", "100.5 ")).fingerprint == read(ORLIB).fingerprint


def test_the_public_warehouse_files_show_their_layout(data):
    for folder, format in ("holmberg", "holmberg"), ("yang", "holmberg"), ("orlib-cap", "orlib"):
        paths = [path for path in (data / folder).iterdir() if path.stat().st_size < 200_000]
        for path in paths:
            assert locmodel.read(path).fingerprint == locmodel.read(path, format=format).fingerprint
        assert paths


def test_capacities_can_be_given_or_ignored(read):
    left_open = ORLIB.replace("10 100", "capacity 100").replace("12 200", "capacity 200")
    assert read(left_open).capacity.tolist() == [math.inf] * 2
    assert read(left_open, capacity=8).capacity.tolist() == [8, 8]
    assert read(ORLIB, capacity=9).capacity.tolist() == [9, 9]
    assert read(ORLIB, uncapacitated=True).capacity.tolist() == [math.inf] * 2
    zeros = left_open.replace("capacity", "0")
    assert read(zeros).capacity.tolist() == [math.inf] * 2
    with pytest.raises(InputError, match="contradicts"):
        read(ORLIB, uncapacitated=True, capacity=9)
    with pytest.raises(InputError, match="line 2: this site has no capacity"):
        read(ORLIB.replace("10 100", "capacity 100"))


def test_ufllib_has_a_row_for_each_site(read):
    problem = read(UFLLIB)
    assert problem.costs.tolist() == [[1, 2], [3, 4], [5, 6.25]]
    assert problem.opening_cost.tolist() == [100.5, 200]


def test_of_repeated_pmed_edges_the_last_wins(read):
    problem = read(PMED)
    assert problem.distances.tolist() == [[0, 7, 8.5], [7, 0, 1.5], [8.5, 1.5, 0]]
    assert (problem.p, read(PMED, p=2).p) == (1, 2)


def test_pmedcap_rounds_down_and_counts_demand_only_as_load(read):
    problem = read(PMEDCAP, instance=2)
    assert problem.costs.tolist() == [[0, 2], [2, 0]]
    assert (problem.p, problem.load.tolist(), problem.capacity[0]) == (2, [5, 6], 60)
    assert problem.name == "input-2"
    for options in ({}, {"instance": 3}):
        with pytest.raises(InputError, match="from 1 to 2 with instance="):
            read(PMEDCAP, **options)


@pytest.mark.parametrize(("rounding", "length"), [(None, 1.5), ("floor", 1), ("nearest", 2)])
def test_tsplib_is_rounded_only_on_request(read, rounding, length):
    for text in (TSPLIB, TSPLIB.removesuffix("EOF\n")):
        assert read(text, rounding=rounding).distances[0].tolist() == [0, 5, length]


def test_tsplib_geo_is_degrees_and_minutes(read):
    text = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 0.0 0.0\n2 0.0 0.30\n"
    assert read(text, rounding="none").distances[0, 1] == pytest.approx(111.195 / 2, rel=1e-5)


@pytest.mark.parametrize("format", EVERY)
@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", " \r\n\r\n"),
        lambda text: text.replace(" ", "\t"),
        lambda text: text.replace(".", ","),
        lambda text: "Test instance, second edition\n\n" + text,
        lambda text: "Test instance, second edition\n" + text.replace(" ", "\t"),
        lambda text: "# saved 2024-01-05\n" + text,
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(read, format, change):
    text = EVERY[format]
    expected = read(text, format=format).fingerprint
    assert read(change(text)).fingerprint == expected
    assert read(change(text), format=format).fingerprint == expected


@pytest.mark.parametrize("format", NUMERIC)
@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (", ", "."), (";", ",")])
@pytest.mark.parametrize("title", ["", "Test instance\n"])
def test_numbers_may_come_from_a_spreadsheet(read, format, separator, mark, title):
    text = NUMERIC[format]
    saved = title + text.replace(" ", separator).replace(".", mark)
    assert read(saved).fingerprint == read(text).fingerprint


def test_thousands_separators_are_read_or_asked_about(read):
    assert read(ORLIB.replace("200", "7,500")).opening_cost[1] == 7500
    text = QAP.replace("30", "1,234")
    with pytest.raises(InputError, match=r"line 9: '1,234' is ambiguous.*decimal="):
        read(text)
    assert read(text, decimal="point").distances[2, 1] == 1234
    assert read(text, decimal="comma").distances[2, 1] == 1.234


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (QAP[:-5], "truncated"),
        (ORLIB[:-5], "truncated"),
        (UFLLIB[:-5], "truncated"),
        (PMED[:-6], "truncated"),
        (PMEDCAP[:-4], "truncated"),
        (TSPLIB.replace("3 1.5 0\n", ""), "truncated"),
        (QAP + "5\n", "line 10: the file goes on"),
        (QAP.replace("30", "3O"), "line 9: '3O' is not a number"),
        (QAP.replace("30", "nan"), "line 9: 'nan' is not a number"),
        (ORLIB.replace("3 4", "3 -4"), "line 7: .* not negative"),
        (ORLIB.replace("3 4", "3 1e999"), "line 7: expected a finite number"),
        (UFLLIB.replace("2 200", "3 200"), "line 4: expected site 2"),
        (PMED.replace("2 3 1.5", "2 4 1.5"), "line 3: there is no node 4"),
        (TSPLIB.replace("3 1.5", "2 1.5"), "line 8: 2 is not a new point number"),
        (TSPLIB.replace("NODE_COORD", "EDGE_WEIGHT"), "only coordinates are read"),
    ],
)
def test_damage_is_named_with_its_place(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_an_option_that_does_not_apply_is_refused(read):
    with pytest.raises(InputError, match="p= does not apply to input, a QAPLIB file"):
        read(QAP, p=2)
    with pytest.raises(InputError, match="rounding= does not apply"):
        read(ORLIB, rounding="floor")
    with pytest.raises(InputError, match="Did you mean 'capacity'"):
        read(ORLIB, capacty=3)


@pytest.mark.parametrize("order", ["2 3 1", "1 2 0", "2,3,1", "3 1 2"])
def test_a_qaplib_solution_may_count_from_zero_or_be_inverted(read, save, order):
    problem = read(QAP)
    value = locmodel.evaluate(problem, [2, 3, 1]).objective
    assert value != locmodel.evaluate(problem, [3, 1, 2]).objective
    solution = locmodel.read_solution(save(f"3 {value:g}\n{order}\n"), problem)
    assert solution.assignment == {1: 2, 2: 3, 3: 1}


def test_a_wrong_stated_value_is_recomputed(read, save):
    problem = read(QAP)
    with pytest.warns(InputWarning, match="states an objective of 5"):
        solution = locmodel.read_solution(save("3 5\n1 2 3\n"), problem)
    assert solution.objective == 7 + 16 + 27 + 4 + 10 + 180


def test_an_orlib_solution_counts_sites_from_zero(read, save):
    problem = read(ORLIB)
    solution = locmodel.read_solution(save("0 0 1 0 317.75\n"), problem)
    assert (solution.assignment, solution.objective) == ({1: 1, 2: 1, 3: 2, 4: 1}, 317.75)


@pytest.mark.parametrize(
    ("name", "answer", "value"),
    [
        ("qaplib/tai40a.dat", "qaplib/tai40a.sln", 3139370),
        ("qaplib/kra30a.dat", "qaplib/kra30a.sln", 88900),
        ("qaplib/bur26a.dat", "qaplib/bur26a.sln", 5426670),
        ("orlib-uncap/cap71.txt", "orlib-uncap/cap71.txt.opt", 932615.75),
    ],
)
def test_published_solutions_have_their_published_values(data, name, answer, value):
    solution = locmodel.read_solution(data / answer, locmodel.read(data / name))
    assert solution.objective == pytest.approx(value, abs=0.01)
