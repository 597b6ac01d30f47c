import importlib
import sys

import pytest

from locmodel.api.families import FAMILIES
from locmodel.api.formats.registry import FORMATS
from locmodel.families.location.objectives import OBJECTIVES


@pytest.fixture
def extension():
    """Imports a toy that adds itself to a table, and takes it out again after the test."""
    families, formats, objectives = list(FAMILIES), list(FORMATS), set(OBJECTIVES)

    def load(name):
        sys.modules.pop(f"tests.extending.{name}", None)
        return importlib.import_module(f"tests.extending.{name}")

    yield load
    FAMILIES[:], FORMATS[:] = families, formats
    for name in OBJECTIVES.keys() - objectives:
        del OBJECTIVES[name]
