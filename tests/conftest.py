import gc
import os
import signal
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parent))  # for brute.py
os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin in every new process
gc.set_threshold(50_000)  # numba and Pyomo make millions of objects, and few are garbage

#: The order in which parallel workers take the files, by how their paths start. The first files
#: compile different kernels, so that no two workers compile the same one. Tests that start
#: processes come once the kernels are on disk. The rest are short, and even out the end.
ORDER = (
    "search/test_location_search.py",
    "methods/test_named.py",
    "qap/test_search.py",
    "rules/",
    "installation/",
    "qap/",
    "methods/",
    "proofs/",
    "solving/",
    "search/",
    "test_examples.py",
    "study/",
    "extending/",
    "cli/",
)


def pytest_collection_modifyitems(config, items):
    def turn(item):
        path = item.nodeid.removeprefix("tests/")
        return next((at for at, start in enumerate(ORDER) if path.startswith(start)), len(ORDER))

    if hasattr(config, "workerinput"):
        items.sort(key=turn)


def pytest_collection_finish():
    """The libraries that are loaded by now stay, so the collector need not visit them again."""
    gc.freeze()


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmark files."""
    if not os.environ.get("LOCMODEL_DATA"):
        pytest.skip("LOCMODEL_DATA does not name the folder of public benchmark files")
    return Path(os.environ["LOCMODEL_DATA"])


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A shell ignores Ctrl-C in its background jobs, and the tests that press it would hang."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
