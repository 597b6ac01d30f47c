"""locmodel as its users install it, alone and beside their own `heuristics` and `exact`.

Compiling is slow, so only one small location search and the permutation kernels are compiled.
"""

import json
import os
import shutil
import site
import subprocess
import sys
import sysconfig
import tarfile
import textwrap
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

#: Where a user keeps the code, and the module that it then is, for a name such as "heuristics".
LAYOUTS = {
    "module": ("{}.py", "{}"),
    "package": ("{}/__init__.py", "{}"),
    "bare folder": ("{}/methods.py", "{}.methods"),  # our engine has a module of this name too
}
MINE = "def mine(problem: object) -> list[int]:\n    return [1]\n"
PROBLEM = "locmodel.FacilityLocation.from_matrix([[3, 5]], p=1)"
#: Lines that a type checker must refuse at the end of the typed program, and what it must say.
MISTAKES = {
    "FacilityLocation.from_points(towns, capacty=3)": 'Unexpected keyword argument "capacty"',
    "FacilityLocation.from_matrix([[1]], p='two')": 'Argument "p"',
    "result.solution.open_site": 'has no attribute "open_site"',
    "locmodel.evaluate(layout, [1, 0]).open_sites": 'has no attribute "open_sites"',
    "locmodel.solve('cap71.txt')": 'No overload variant of "solve"',
    "locmodel.read('towns.csv', wieght='km')": 'Unexpected keyword argument "wieght"',
    "locmodel.slove": 'has no attribute "slove"',
}


def completed(*command, cwd, **variables):
    """Run a command with no help from this checkout."""
    inherited = ("PYTHONPATH", "NUMBA_CACHE_DIR", "PYTEST_")
    env = {k: v for k, v in os.environ.items() if not k.startswith(inherited)} | variables
    return subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=900)


def output(*command, cwd, **variables):
    """What a command prints. It must succeed."""
    done = completed(*command, cwd=cwd, **variables)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build(target, source, folder):
    output(sys.executable, "-m", "hatchling", "build", "-t", target, "-d", folder, cwd=source)
    (file,) = folder.iterdir()
    return file


class Installation:
    """A virtual environment with the wheel. It borrows the libraries of the one that tests it."""

    def __init__(self, folder, wheel):
        venv.create(folder, symlinks=os.name == "posix")
        paths = sysconfig.get_paths("venv", {"base": folder, "platbase": folder})
        self.libraries, self.scripts = Path(paths["purelib"]), Path(paths["scripts"])
        self.python = self.scripts / "python"
        # All runs share one cache, since reading locmodel and its libraries is nearly all the work.
        self.mypy = self.python, "-m", "mypy", "--strict", f"--cache-dir={folder / 'mypy'}"
        (self.libraries / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
        options = "--no-deps", "--no-index", "--ignore-installed"
        output(self.python, "-m", "pip", "install", *options, wheel, cwd=folder)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built in the repository, as for a git URL."""
    return build("wheel", ROOT, tmp_path_factory.mktemp("wheel"))


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    return Installation(tmp_path_factory.mktemp("environment"), wheel)


@pytest.fixture
def run(installed, tmp_path):
    """Run a script in the user's folder, for the words that it prints."""

    def run(source, **variables):
        (tmp_path / "script.py").write_text(textwrap.dedent(source))
        return output(installed.python, "script.py", cwd=tmp_path, **variables).split()

    return run


@pytest.fixture(params=LAYOUTS)
def own(request, tmp_path):
    """Writes the user's `heuristics` and `exact`, and gives the names of the two modules."""
    file, module = LAYOUTS[request.param]
    for name in ("heuristics", "exact"):
        path = tmp_path / file.format(name)
        path.parent.mkdir(exist_ok=True)
        path.write_text(MINE)
    return module.format("heuristics"), module.format("exact")


def test_the_sdist_gives_the_same_wheel(wheel, tmp_path):
    with tarfile.open(build("sdist", ROOT, tmp_path / "sdist")) as archive:
        archive.extraction_filter = lambda member, _: member
        archive.extractall(tmp_path / "source")
    (source,) = (tmp_path / "source").iterdir()
    assert build("wheel", source, tmp_path / "wheel").read_bytes() == wheel.read_bytes()


def test_the_wheel_has_every_file_with_its_line_numbers_and_takes_neither_name(wheel):
    archive = zipfile.ZipFile(wheel)
    names = archive.namelist()
    assert not {"heuristics", "exact"} & {Path(name.split("/")[0]).stem for name in names}
    assert not [name for name in names if "__pycache__" in name or "_packaging" in name]
    assert len(names) == len(set(names))
    for package in ("locmodel", "heuristics", "exact"):
        for file in (ROOT / package).rglob("*.*"):
            name = file.relative_to(ROOT).as_posix()
            if file.suffix in (".py", ".pyi", ".html", ".typed") and "_packaging" not in name:
                name = name if package == "locmodel" else f"locmodel/_engines/{name}"
                appended = name == "locmodel/__init__.py"
                assert archive.read(name).count(b"\n") == file.read_bytes().count(b"\n") + appended


# Where nothing else has the two names


def test_starting_python_loads_one_small_module(installed, run):
    shown = "import sys; print(*sys.modules)"
    loaded = set(run(shown))
    hook = installed.libraries / "locmodel.pth"
    hidden = hook.rename(hook.with_suffix(".off"))
    try:
        assert loaded - set(run(shown)) == {"_locmodel_aliases"}
        assert run("import locmodel, exact; print(exact.__name__)") == ["locmodel._engines.exact"]
    finally:
        hidden.rename(hook)


def test_the_top_level_names_give_the_modules_that_locmodel_uses(run):
    script = """
        import importlib.util, pickle, sys
        assert importlib.util.find_spec("exact").origin.endswith("__init__.py")
        assert "locmodel" not in sys.modules

        import heuristics.permutations, exact, exact.highs.jobs
        from heuristics.clock import now
        import locmodel.permutations
        from locmodel._engines import exact as ours
        from locmodel._engines.heuristics import clock

        function = heuristics.permutations.kendall_distance
        assert function is locmodel.permutations.kendall_distance.__wrapped__
        assert exact is ours and now is clock.now and clock.__spec__.name == clock.__name__
        assert pickle.loads(pickle.dumps(function)) is function
        assert pickle.loads(b"cheuristics.permutations\\nkendall_distance\\n.") is function
        assert importlib.util.find_spec("heuristics.nothing") is None
        modules = {id(m): m.__file__ for name, m in sys.modules.items() if "heuristics" in name}
        assert len(modules) == len(set(modules.values()))
        print(function("abc", "cba"))
    """
    assert run(script) == ["3"]


def test_a_worker_has_the_same_aliases(run):
    script = f"""
        import locmodel

        def mine(problem):
            import heuristics.clock
            from locmodel._engines.heuristics import clock
            return [int(heuristics.clock is clock)]

        study = locmodel.compare({PROBLEM}, mine, seeds=1, workers=1, reference_time_limit=0)
        print(*study.runs.objective)
    """
    assert run(script) == ["5.0"]


def test_an_engine_module_runs_as_a_program(installed, tmp_path):
    assert output(installed.python, "-m", "exact.tolerance", cwd=tmp_path) == ""


def test_the_caches_that_an_upgrade_leaves_behind_take_no_name(installed, run):
    left = installed.libraries / "heuristics" / "__pycache__"
    left.mkdir(parents=True)
    (left / "rng.bits-21.py311.nbi").touch()
    script = "import heuristics; print(heuristics.__name__)"
    try:
        assert run(script) == ["locmodel._engines.heuristics"]
        left.with_name("mine.py").touch()
        assert run(script) == ["heuristics"]
    finally:
        shutil.rmtree(left.parent)


def test_a_finder_that_comes_later_has_priority(run):
    script = """
        import importlib.machinery, sys

        class Editable:
            def find_spec(name, path, target=None):
                if name == "exact":
                    return importlib.machinery.ModuleSpec(name, None, is_package=True)

        sys.meta_path.append(Editable)
        import exact
        print(exact.__name__)
    """
    assert run(script) == ["exact"]


def test_the_kernel_cache_follows_the_rewritten_imports(installed, run):
    script = """
        from heuristics import kernel_cache
        print(kernel_cache._stamp("locmodel._engines.heuristics.methods.swap_kernels"))
    """
    stamps = run(script)
    for name in ("rng.py", "structures/stars.py", "compiled.py", "permutations/__init__.py"):
        file = installed.libraries / "locmodel/_engines/heuristics" / name
        source = file.read_bytes()
        try:
            file.write_bytes(source + b"# changed\n")
            stamps += run(script)
        finally:
            file.write_bytes(source)
    assert len(set(stamps[:4])) == 4 and stamps[4] == stamps[0]


# Beside the user's own code


@pytest.mark.parametrize("first", [True, False], ids=["before locmodel", "after locmodel"])
def test_a_script(run, own, first):
    theirs = f"import {own[0]}, {own[1]}"
    ours = f"import locmodel; result = locmodel.solve({PROBLEM}, 'mip')"  # in the HiGHS worker
    script = "\n".join([theirs, ours] if first else [ours, theirs])
    shown = f"print(result.status, result.objective, *{own[0]}.mine(0), *{own[1]}.mine(0))"
    assert run(f"{script}\n{shown}") == ["optimal", "3.0", "1", "1"]


def test_a_search_is_compiled_once(run, tmp_path):
    for name in ("heuristics", "exact"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    script = """
        import locmodel
        from numba.core import event

        with event.install_recorder("numba:compile") as compiled:
            result = locmodel.solve(locmodel.generate("plane", 30), "exact", threads=1)
        print(result.status, bool(compiled.buffer))
    """
    assert run(script) == ["optimal", "True"]
    assert run(script) == ["optimal", "False"]


@pytest.mark.parametrize("mode", ["prepend", "importlib"])
def test_under_pytest(installed, own, tmp_path, mode):
    (tmp_path / "pytest.ini").write_text("[pytest]\npythonpath = .\n")
    (tmp_path / "conftest.py").write_text("import locmodel.testing\n")
    inside = tmp_path / "heuristics"
    (inside if inside.is_dir() else tmp_path).joinpath("test_mine.py").write_text(
        f"import locmodel, {own[0]}, {own[1]}\n"
        "def test_both():\n"
        f"    for module in ({own[0]}, {own[1]}):\n"
        f"        assert locmodel.evaluate({PROBLEM}, module.mine(0)).objective == 5\n"
    )
    command = installed.python, "-P", "-m", "pytest", f"--import-mode={mode}"
    assert "1 passed" in output(*command, cwd=tmp_path, PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")


def test_in_workers_and_executors(run, own):
    script = f"""
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor
        import locmodel, {own[0]}

        def importing(problem):
            from {own[1]} import mine
            return mine(problem)

        if __name__ == "__main__":
            methods = [{own[0]}.mine, importing, "mip"]
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
                for where in ({{"workers": 1}}, {{"executor": executor}}):
                    study = locmodel.compare(
                        {PROBLEM}, methods, seeds=1, reference_time_limit=0, **where
                    )
                    print(*study.runs.objective)
    """
    assert run(script) == ["5.0", "5.0", "3.0"] * 2


def test_on_a_dask_worker_that_lacks_the_users_files(run, own, tmp_path_factory):
    pytest.importorskip("distributed")
    script = f"""
        import subprocess, sys
        import distributed, locmodel, {own[0]}, {own[1]}

        host, dashboard = "127.0.0.1", "127.0.0.1:0"
        with (
            distributed.LocalCluster(
                0, processes=False, protocol="tcp://", host=host, dashboard_address=None,
                scheduler_kwargs={{"dashboard": False, "dashboard_address": dashboard}},
            ) as cluster,
            distributed.Client(cluster) as client,
            subprocess.Popen(
                [
                    sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address,
                    "--host", host, "--nthreads", "1", "--no-nanny", "--no-dashboard",
                    "--dashboard-address", dashboard,
                ],
                cwd={str(tmp_path_factory.mktemp("elsewhere"))!r},
            ) as worker,
        ):
            try:
                client.wait_for_workers(1, timeout=200)
                methods = [{own[0]}.mine, lambda problem: {own[1]}.mine(problem)]
                study = locmodel.compare(
                    {PROBLEM}, methods, seeds=1, reference_time_limit=0, executor=client
                )
            finally:
                worker.kill()
        print(*study.runs.objective)
    """
    assert run(script) == ["5.0", "5.0"]


def test_on_the_command_line(installed, run, own, tmp_path):
    run(f"import locmodel; locmodel.write({PROBLEM}, 'a.json')")
    # The user's modules find each other, and not our engines.
    (tmp_path / "both.py").write_text(f"import {own[0]}\nfrom {own[1]} import mine\n")
    printed = output(
        *(installed.scripts / "locmodel", "compare", "a.json", "--json", "--seeds", "1"),
        *("--methods", f"{own[0]}:mine,both:mine", "--workers", "1", "--reference-time-limit", "0"),
        cwd=tmp_path,
    )
    assert [run["objective"] for run in json.loads(printed)["runs"]] == [5, 5]


def test_mypy_accepts_a_program_and_finds_each_mistake_added_to_it(installed, tmp_path):
    lines = (ROOT / "tests/annotations/user_program.py").read_text(encoding="utf-8").splitlines()
    (tmp_path / "program.py").write_text("\n".join([*lines, *MISTAKES, ""]), encoding="utf-8")
    checked = completed(*installed.mypy, "program.py", cwd=tmp_path)
    errors = [line for line in checked.stdout.splitlines() if ": error: " in line]
    assert len(errors) == len(MISTAKES), checked.stdout + checked.stderr
    for number, (error, words) in enumerate(zip(errors, MISTAKES.values(), strict=True), 1):
        assert error.startswith(f"program.py:{len(lines) + number}:") and words in error


def revealed_types(installed, folder, source):
    (folder / "typed.py").write_text(source)
    printed = output(*installed.mypy, "typed.py", cwd=folder)
    return [line.partition("Revealed type is ")[2] for line in printed.splitlines()[:-1]]


def test_mypy_knows_the_permutations_by_both_names(installed, tmp_path):
    source = (
        "import locmodel.permutations\n"
        "from heuristics.permutations import kendall_distance\n"
        "reveal_type(kendall_distance('ab', 'ba'))\n"
        "reveal_type(locmodel.permutations.kendall_distance('ab', 'ba'))\n"
    )
    types = revealed_types(installed, tmp_path, source)
    assert [name.replace("builtins.", "") for name in types] == ['"int"'] * 2


def test_mypy_sees_the_users_code(installed, own, tmp_path):
    source = "".join(f"import {module}\nreveal_type({module}.mine(0))\n" for module in own)
    types = revealed_types(installed, tmp_path, source)
    assert [name.replace("builtins.", "") for name in types] == ['"list[int]"'] * 2
