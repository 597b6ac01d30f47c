"""The table of published values, and the files that it describes."""

import gzip
import re
from decimal import Decimal
from functools import cache
from pathlib import Path

import pytest

import locmodel
from locmodel.api.instance_files import instance_files
from locmodel.study.published import lookup, rows

ROWS = rows()


def problem_of(row, data):
    """A TSPLIB file has many rows, so it is read only once."""
    settings = (setting.partition("=") for setting in row["options"].split())
    options = {name: int(text) if text.isdigit() else text or True for name, _, text in settings}
    if "rounding" in options:
        return _rounded(data / row["file"], options.pop("rounding")).replace(**options)
    return locmodel.read(data / row["file"], **options)


@cache
def _rounded(path, rounding):
    return locmodel.read(path, rounding=rounding)


def row_of(instance, variant=""):
    """Of instances with one name, the first."""
    return next(row for row in ROWS if (row["instance"], row["variant"]) == (instance, variant))


def test_every_row_is_complete_and_names_one_problem():
    assert len({row["fingerprint"] for row in ROWS}) == len(ROWS)
    assert len({lookup(row["fingerprint"]).source for row in ROWS}) == len(ROWS)
    for row in ROWS:
        assert row["set"] and row["instance"] and re.fullmatch("[0-9a-f]{64}", row["fingerprint"])
        assert row["status"] in ("optimal", "best known")
        assert row["second_hand"] in ("yes", "no")
        assert row["confirmed"] in ("proof", "solution", "")
        places = -Decimal(row["value"]).as_tuple().exponent
        assert Decimal(row["rounding"]) == (Decimal(10) ** -places if places else 0)


def test_a_second_hand_value_is_optimal_only_if_it_was_confirmed():
    second_hand = [row for row in ROWS if row["second_hand"] == "yes"]
    assert {row["status"] for row in second_hand if not row["confirmed"]} == {"best known"}


def test_a_value_says_what_it_is_worth():
    nug12, cap41, tai100a = (
        lookup(row["fingerprint"])
        for row in (row_of("nug12"), row_of("cap41", "split demand"), row_of("tai100a"))
    )
    assert (nug12.value, nug12.optimal, nug12.source) == (578, True, "QAPLIB, nug12")
    assert (cap41.rounding, cap41.source) == (0.001, "OR-Library, cap41, split demand")
    assert (tai100a.optimal, tai100a.source) == (False, "QAPLIB, tai100a, second hand")
    assert not nug12.checked and nug12.rounding == 0


def test_a_name_is_not_enough():
    assert lookup(locmodel.generate("qap", 12).replace(name="nug12").fingerprint) is None


def test_the_files_have_the_fingerprints_and_the_solutions_of_the_table(data):
    solved = 0
    for row in (row for row in ROWS if row["file"]):
        problem, file = problem_of(row, data), data / row["file"]
        assert problem.fingerprint == row["fingerprint"], row
        plans = [x for x in (file.with_suffix(".sln"), Path(f"{file}.opt")) if x.is_file()]
        for plan in plans if not row["options"] else ():
            solved += 1
            if row["instance"] == "kra32":  # its file states a wrong value
                with pytest.warns(locmodel.InputWarning, match="states an objective"):
                    found = locmodel.read_solution(plan, problem).objective
            else:
                found = locmodel.read_solution(plan, problem).objective
            if row["second_hand"] == "yes":  # it may be better than the set's own
                assert found >= float(row["value"]), row
            else:
                assert abs(found - float(row["value"])) <= float(row["rounding"]), row
    assert solved > 100


def test_every_file_of_the_main_sets_has_a_row(data):
    folders = "qaplib qap-hard orlib-uncap orlib-cap orlib-pmed ufllib holmberg yang"
    folders += " avella klose cpmp orlib-scp"
    files = {file for folder in folders.split() for file in instance_files(data / folder)}
    assert files <= {data / row["file"] for row in ROWS}


@pytest.mark.parametrize(
    "name",
    [
        ("chr12a", ""),
        ("cap71", ""),
        ("cap42", "split demand"),
        ("cap94", "single source"),
        ("pmed1", ""),
        ("pmed1", "p-center"),
        ("B1.1", ""),
        ("p1", ""),
        ("scp41", ""),
    ],
    ids=" ".join,
)
def test_a_published_optimum_is_what_exact_proves(data, name):
    problem = problem_of(row_of(*name), data)
    result, known = locmodel.solve(problem, "exact", threads=1), lookup(problem.fingerprint)
    assert result.status == "optimal" and known.optimal
    assert abs(result.objective - known.value) <= known.rounding


@pytest.mark.parametrize("instance", ["nug12", "cap71", "pmed1", "B1.1", "MO1", "p1"])
def test_a_copy_is_known_whatever_its_name_spacing_and_line_ends(data, save, instance):
    row = row_of(instance)
    text = (data / row["file"]).read_text()
    for copy in (
        text.replace("\n", "\r\n"),
        text.replace("\n", " \r").replace(" ", "\t "),
        "\ufeff\n" + re.sub(" +", " ", text).replace("\n", "\n\n").strip(),
        re.sub(r"(\.\d+?)0+\b", r"\1", text),
        gzip.compress(text.encode("utf-16")),
    ):
        assert locmodel.read(save(copy, "copy.csv")).fingerprint == row["fingerprint"]


def test_both_forms_of_a_diaz_file_have_one_value(data):
    known = lookup(locmodel.read(data / "diaz/p1-vectors").fingerprint)
    assert (known.source, known.value) == ("Díaz and Fernández, p1", 2014)


def test_an_optimal_plan_for_a_klose_file_has_the_published_value(data):
    sites = [5, 9, 10, 22, 25, 26, 32, 33, 43, 53, 54, 60, 68, 78, 79, 82, 85, 90, 92, 93]
    problem = problem_of(row_of("T200x100_3_1", "split demand"), data)
    assert locmodel.evaluate(problem, sites).objective == pytest.approx(29740.15, abs=0.01)


def test_without_its_capacities_a_cap_file_is_its_uncapacitated_twin(data):
    problem = locmodel.read(data / "orlib-cap/cap41.txt", uncapacitated=True)
    assert lookup(problem.fingerprint).source == "OR-Library, cap71"
    assert lookup(problem.replace(closed=[1]).fingerprint) is None
