"""The only outcome for bad bytes is InputError."""

import contextlib
import re
import warnings

import pytest

import locmodel
from locmodel import InputError

QAP = "3\n0 1 2\n1 0 3\n2 3 0\n0 5 6\n5 0 7\n6 7 0\n"
WAREHOUSES = "2 3\n20 75\n20 76\n5\n1 2\n6\n3 4\n7\n5 6\n"


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("problem", "plan"), [(WAREHOUSES, "0 0 11e308 15012.25\n"), (QAP, "3 24052\n1 21e999 4\n")]
)
def test_what_fuzzing_with_atheris_found(read, save, problem, plan):
    with pytest.raises(InputError, match="inf"):
        locmodel.read_solution(save(plan, "plan"), read(problem))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (QAP, {}),
        (WAREHOUSES, {}),
        ("3 2 1\n1 2 5\n2 3 4\n", {}),
        ("DIMENSION: 2\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n", {"p": 1}),
        ('id;x;y\n"a";1,5;2\nb;3;4\n', {"p": 1}),
        (",a,b\na,,1\nb,2,\n", {"grid": "1x2"}),
        ('{"nodes":[{"id":1},{"id":2}],"edges":[{"source":1,"target":2,"length":3}]}', {"p": 1}),
    ],
)
def test_a_cut_or_an_odd_word_gives_a_problem_or_an_input_error(save, content, options):
    damaged = [content[:end] for end in range(len(content))]
    for word in re.finditer(r"\w+", content):
        for odd in ("", "-1", "1e999", "9" * 30, "null", "[]", '"', "\0"):
            damaged.append(content[: word.start()] + odd + content[word.end() :])
    warnings.simplefilter("error", RuntimeWarning)
    warnings.simplefilter("ignore", locmodel.InputWarning)
    accepted = 0
    for text in damaged:
        with contextlib.suppress(InputError):
            locmodel.read(save(text), **options)
            accepted += 1
    assert accepted < len(damaged) / 2
