import os

import pytest


@pytest.fixture(scope="session")
def seeds():
    """`seeds(100)` is 0 to 99. LOCMODEL_SEEDS=2:12 takes ten times as many, from 200 on."""
    first, last = map(int, os.environ.get("LOCMODEL_SEEDS", "0:1").split(":"))
    return lambda count: range(first * count, last * count)
