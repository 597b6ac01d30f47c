"""How the build redirects imports of the engines."""

from pathlib import Path

import pytest

from locmodel._packaging import aliases, build_hook

ROOT = Path(__file__).parents[2]


def rewritten(source):
    return build_hook.rewrite(source.encode(), "file.py", ROOT).decode()


@pytest.mark.parametrize(
    "expected",
    [
        "from @heuristics.rng import (\r\n    below,\r\n)\r\n",
        "def f():\n\f    from @exact import mip as plain  # from exact import mip\n",
        "x = 'é≤'; from @exact.mip import a; from @heuristics import b",
        '"""\nfrom exact import mip\n"""\nfrom exactly import this\nfrom . import exact\n',
        "solve(problem, 'exact'); open('heuristics.py')",
    ],
)
def test_only_imports_of_the_engines_change(expected):
    assert rewritten(expected.replace("@", "")) == expected.replace("@", "locmodel._engines.")


def test_a_whole_engine_keeps_its_name():
    assert rewritten("import exact as e\n") == "from locmodel._engines import exact as e\n"


@pytest.mark.parametrize(
    "line",
    [
        "import exact.mip",
        "import os, heuristics",
        "from \\\n exact import mip",
        "load('heuristics.methods.tabu')",
        "load(f'heuristics.methods.{name}')",
        "load(f'exact.{name}')",
        "importlib.import_module('exact')",
    ],
)
def test_any_other_reference_fails_the_build(line):
    with pytest.raises(ValueError, match=r"file\.py, line 2: .* cannot be redirected"):
        rewritten(f"import os\n{line}\n")


def test_the_finder_looks_where_the_build_puts_the_engines():
    assert (aliases.VENDOR, aliases.ENGINES) == (build_hook.VENDOR, build_hook.ENGINES)
