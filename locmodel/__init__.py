"""Facility location and quadratic assignment: fast heuristics, proofs, and the gap between them.

The public names are listed in ``__init__.pyi``. Each is imported on first use, so that
``import locmodel`` and ``locmodel --help`` are quick.
"""

import lazy_loader

from locmodel._shadowing import refuse_shadowed_engines

__version__ = "0.1.0"

__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
# Leaving out the submodules keeps ``from locmodel import *`` from loading matplotlib.
__all__ = sorted(set(_names) - {"permutations", "plots", "testing"})

refuse_shadowed_engines()
