"""The example scripts, the docs' code and links, and the docstrings' examples."""

import doctest
import importlib
import re
import runpy
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [*ROOT.glob("*.md"), *sorted((ROOT / "docs").glob("*.md"))]
#: What each script must say. The studies' and experiments' scripts have tests of their own.
SCRIPTS = {
    "location_on_a_graph.py": "Ridge is served from Quarry",
    "floor_layout.py": "objective  230",
    "pinned_departments.py": "optimal",
    "paint_and_welding.py": "The solution breaks min_distance",
    "clinics.py": "the least radius that works is",
    "warehouses.py": "Split: optimal",
    "warehouse_sizes.py": "the least budget that works is",
    "ambulances.py": "stations are the fewest (optimal)",
    "moving_depots.py": "At most 2 moved",
    "hub_location.py": "optimal, as proved by HiGHS on your model",
    "single_row_layout.py": "optimal, as proved by HiGHS on your model",
}


def blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("script", SCRIPTS)
def test_an_example_runs(script, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [script])
    runpy.run_path(str(ROOT / "examples" / script), run_name="__main__")
    assert SCRIPTS[script] in capsys.readouterr().out


@pytest.mark.parametrize(
    ("script", "file", "optimum"),
    [
        ("hub_location.py", "hub/10.3", "136,008.12"),
        ("single_row_layout.py", "single-row/S11", "6,933.5"),
    ],
)
def test_an_example_proves_a_published_optimum(script, file, optimum, data, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [script, str(data / file)])
    runpy.run_path(str(ROOT / "examples" / script), run_name="__main__")
    assert f"status     optimal\nobjective  {optimum}" in capsys.readouterr().out


@pytest.mark.parametrize("page", [*filter(blocks, PAGES)], ids=lambda page: page.name)
def test_the_code_of_a_page_runs(page, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for number, code in enumerate(blocks(page), 1):
        exec(compile(code, f"{page.name}, block {number}", "exec"), names)
    assert len(names) > 2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


@pytest.mark.parametrize(
    "module",
    [
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        for package in ("locmodel", "heuristics", "exact")
        for path in sorted((ROOT / package).rglob("*.py"))
        if ">>> " in path.read_text(encoding="utf-8")
    ],
)
def test_the_docstrings_of_a_module_hold(module, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(importlib.import_module(module), optionflags=doctest.ELLIPSIS)
    assert outcome.attempted and not outcome.failed
