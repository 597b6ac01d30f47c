"""Makes `heuristics` and `exact` name locmodel's engines, unless something else has those names.

The wheel installs this file as `_locmodel_aliases`, and a .pth file imports it whenever Python
starts. So it imports nothing more until one of the two names is asked for.

Real top-level packages would not do: a package anywhere on the path beats a user's folder that has
no `__init__.py`.
"""

import sys

TYPE_CHECKING = False  # importing `typing` would slow every start of Python
if TYPE_CHECKING:
    from collections.abc import Sequence
    from importlib.abc import Loader
    from importlib.machinery import ModuleSpec
    from types import CodeType, ModuleType
else:
    Loader = object

ENGINES = ("heuristics", "exact")
#: The package that holds them in the wheel.
VENDOR = "locmodel._engines"


class EngineFinder:
    """Finds an engine, or a module in it, under its top-level name.

    It comes before Python's own finder, which would load a second copy of each submodule, with a
    clock and kernels of its own. For the two names themselves it lets every other finder go first.
    """

    def find_spec(
        self, name: str, path: "Sequence[str] | None" = None, target: "ModuleType | None" = None
    ) -> "ModuleSpec | None":
        top, dot, _ = name.partition(".")
        if top not in ENGINES:
            return None
        from importlib.machinery import PathFinder
        from pathlib import Path

        if dot:
            if getattr(sys.modules.get(top), "__name__", None) != f"{VENDOR}.{top}":
                return None
        elif path is not None or self._is_taken(name):
            return None
        else:
            path = [str(Path(__file__).parent.joinpath(*VENDOR.split(".")))]
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:
            return None
        spec.loader = AliasLoader(spec.origin)
        return spec

    def _is_taken(self, name: str) -> bool:
        from pathlib import Path

        for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
            if spec := hasattr(finder, "find_spec") and finder.find_spec(name, None):
                # Upgrading from a release with top-level engines leaves a folder of cached kernels.
                left = Path(__file__).with_name(name)
                folders = list(map(Path, spec.submodule_search_locations or ()))
                if spec.origin or folders != [left] or any(left.rglob("*.py")):
                    return True
        return False


class AliasLoader(Loader):
    """Answers an import with the very module that locmodel uses."""

    def __init__(self, file: str) -> None:
        self.file = file

    def create_module(self, spec: "ModuleSpec") -> None:
        """Python makes a blank module, which `exec_module` replaces."""

    def exec_module(self, module: "ModuleType") -> None:
        from importlib import import_module

        sys.modules[module.__name__] = import_module(f"{VENDOR}.{module.__name__}")

    def get_code(self, name: str) -> "CodeType | None":
        """For ``python -m``."""
        from importlib.machinery import SourceFileLoader

        return SourceFileLoader(name, self.file).get_code(name)


def install() -> None:
    """Add the finder, unless it is there."""
    if not any(isinstance(finder, EngineFinder) for finder in sys.meta_path):
        sys.meta_path.insert(0, EngineFinder())
