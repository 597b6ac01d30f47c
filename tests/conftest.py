import os
import signal
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parent))  # for brute.py
os.environ.setdefault("MPLBACKEND", "Agg")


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
