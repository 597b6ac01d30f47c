"""A user's heuristic: how it is found from its name, and how it is called."""

import functools
import inspect
import re
import sys
import traceback
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from locmodel.errors import InputError, suggestion

#: ``package.module:function``, or ``folder/file.py:function``.
PATTERN = re.compile(r"([\w.]+|.+\.py):([^\W\d][\w.]*)")

_OFFERED = ("seed", "time_limit", "evaluations")


class Heuristic(NamedTuple):
    """A user's function, and which of seed, time_limit and evaluations it takes."""

    function: Callable[..., object]
    takes: tuple[str, ...]

    @classmethod
    def of(cls, function: Callable[..., object]) -> "Heuristic":
        try:
            signature = inspect.signature(function)
        except (TypeError, ValueError):  # compiled code may not tell
            return cls(function, _OFFERED[:2])
        named = list(signature.parameters.values())[1:]
        open_ended = any(p.kind is p.VAR_KEYWORD for p in named)
        names = {p.name for p in named} | set(_OFFERED[:2] if open_ended else ())
        takes = tuple(name for name in _OFFERED if name in names)
        try:
            signature.bind(None, **dict.fromkeys(takes))
        except TypeError as error:
            raise InputError(
                f"The heuristic {name_of(function)} cannot be called as "
                f"heuristic(problem, *, seed, time_limit): {error}."
            ) from None
        return cls(function, takes)


def name_of(function: object) -> str:
    """The function's ``__name__``; for a partial, with the keywords that it fixes."""
    if isinstance(function, functools.partial) and not hasattr(function, "__name__"):
        simple = (bool, int, float, str)
        shown = [f":{k}={v}" for k, v in function.keywords.items() if isinstance(v, simple)]
        return name_of(function.func) + "".join(shown)
    return str(getattr(function, "__name__", type(function).__name__))


def import_function(text: str) -> Callable[..., object]:
    """The function that ``package.module:function`` names. The working folder is searched first."""
    source, _, attribute = text.rpartition(":")
    folder = str(Path(source).resolve().parent if source.endswith(".py") else Path.cwd())
    # Last on the path, so that the user's heuristics.py or random.py hides nothing that we need.
    if added := folder not in sys.path:
        sys.path.append(folder)
    try:
        found: object = _import(source, folder)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"The heuristic {text} cannot be imported: {type(error).__name__}: {error}."
            f"{_where(error, folder)}{_hidden(error, folder)}"
        ) from error
    finally:
        if added:
            sys.path.remove(folder)
    for name in attribute.split("."):
        if not hasattr(found, name):
            raise InputError(f"{source} has no {attribute!r}.{suggestion(name, dir(found))}")
        found = getattr(found, name)
    if not callable(found):
        raise InputError(f"{text} is not a function, but {type(found).__name__}.")
    return found


def _import(source: str, folder: str) -> ModuleType:
    """The module in this folder, under another name if need be, or else an installed one."""
    if source.endswith(".py") and not Path(source).is_file():
        raise FileNotFoundError(f"there is no file {source}")
    top, dot, rest = (
        (Path(source).stem, "", "") if source.endswith(".py") else source.partition(".")
    )
    local = PathFinder.find_spec(top, [folder])
    if local is not None and local.origin != _origin(top):  # the plain name is taken
        name, spec = f"{top}_of_the_user", None
        if local.origin is not None:
            spec = spec_from_file_location(name, local.origin)
        elif rest and PathFinder.find_spec(rest.partition(".")[0], [str(Path(folder, top))]):
            spec = ModuleSpec(name, None)  # for a folder that has no __init__.py
            spec.submodule_search_locations = [str(Path(folder, top))]
        if spec is not None:
            top, sys.modules[name] = name, module_from_spec(spec)
            if spec.loader is not None:
                spec.loader.exec_module(sys.modules[name])
    return import_module(top + dot + rest)


def _origin(name: str) -> str | None:
    """The file that importing this name gives; None for a folder without ``__init__.py``."""
    if name in sys.modules:
        return getattr(sys.modules[name], "__file__", None)
    return getattr(find_spec(name), "origin", None)


def _where(error: BaseException, folder: str) -> str:
    """Names the last line of the user's code that the error passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [f for f in frames if f.filename.startswith(folder) and f.filename != __file__]
    return f" See line {own[-1].lineno} of {own[-1].filename}." if own else ""


def _hidden(error: BaseException, folder: str) -> str:
    """Names the user's file, if the import failed because our package was found in its place."""
    name = str(getattr(error, "name", "")).partition(".")[0]
    local = PathFinder.find_spec(name, [folder]) if name in ("heuristics", "exact") else None
    if local is None or local.origin == _origin(name):
        return ""
    return f" Rename {local.origin or name}: locmodel has a package called {name!r}."
