"""Keeps the first import of a module out of the time of the run that happens to need it."""

import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType

Pause = Callable[[], AbstractContextManager[None]]


def pause_during_imports(paused: Pause) -> None:
    """From here on, this process finds and loads every module inside ``with paused()``."""
    sys.meta_path.insert(0, _PausingFinder(paused))


class _PausingFinder:
    """Asks the other finders, and wraps the loader that they name."""

    def __init__(self, paused: Pause) -> None:
        self.paused = paused

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        with self.paused():
            for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
                if hasattr(finder, "find_spec") and (spec := finder.find_spec(name, path, target)):
                    if spec.loader and hasattr(spec.loader, "exec_module"):
                        spec.loader = _PausingLoader(spec, spec.loader, self.paused)
                    return spec
        return None


class _PausingLoader(Loader):
    """Stands in for a module's loader until the module runs, which then sees its own."""

    def __init__(self, spec: ModuleSpec, loader: Loader, paused: Pause) -> None:
        self._spec, self._loader, self._paused = spec, loader, paused

    def create_module(self, spec: ModuleSpec) -> ModuleType | None:
        with self._paused():  # a compiled extension is loaded here
            return self._loader.create_module(spec)

    def exec_module(self, module: ModuleType) -> None:
        if self._spec.loader is self:
            self._spec.loader = self._loader
        if getattr(module, "__loader__", None) is self:
            module.__loader__ = self._loader
        with self._paused():
            self._loader.exec_module(module)

    def __getattr__(self, name: str) -> object:
        return getattr(object.__getattribute__(self, "_loader"), name)
