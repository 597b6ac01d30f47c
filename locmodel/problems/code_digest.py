"""A hash of functions together with the data that they refer to, where one can be trusted."""

import dis
import hashlib
import sys
from collections import Counter, OrderedDict, defaultdict
from collections.abc import Iterator
from functools import partial
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, slice, type(...))
_GRAPHS = ("Graph", "DiGraph", "MultiGraph", "MultiDiGraph")
#: Built-in functions through which code reaches what cannot be seen from here.
_ESCAPES = {"open", "eval", "exec", "globals", "__import__", "input"}


class _Opaque(Exception):
    """Some content cannot be hashed."""


def digest(value: Any) -> str | None:
    """None if it holds or refers to an object, class or module of the user's own.

    Code counts by its bytecode, and an installed library by its name and version.
    """
    hasher = hashlib.sha256()
    try:
        for piece in _pieces(value, []):
            hasher.update(repr(piece).encode() + b"\0")
    except (_Opaque, RecursionError):
        return None
    return hasher.hexdigest()


def _pieces(value: Any, within: list[FunctionType]) -> Iterator[Any]:
    kind = type(value)
    yield kind.__name__
    if kind in _PLAIN or isinstance(value, np.number | np.bool_ | np.str_):
        yield value
    elif kind is np.ndarray and not value.dtype.hasobject:
        yield value.dtype, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    elif kind in (set, frozenset):
        yield sorted(repr(list(_pieces(member, within))) for member in value)
    elif kind is FunctionType and value in within:
        yield within.index(value)
    else:
        inside = [*within, value] if kind is FunctionType else within
        parts = _parts(value)
        yield len(parts)
        for part in parts:
            yield from _pieces(part, inside)


def _parts(value: Any) -> list[Any]:
    """What a composite value is made of."""
    kind = type(value)
    if kind in (list, tuple):
        return list(value)
    if kind in (dict, OrderedDict, Counter, defaultdict):
        return [getattr(value, "default_factory", None), *value.items()]
    if kind is partial:
        return [value.func, value.args, value.keywords]
    if kind is CodeType:
        return [value.co_code, value.co_consts, value.co_names, value.co_exceptiontable]
    if kind.__module__.startswith("networkx.") and kind.__name__ in _GRAPHS:
        return [value.graph, list(value.nodes(data=True)), list(value.edges(data=True))]
    if kind.__module__.startswith("numba.") and hasattr(value, "py_func"):
        return [value.py_func]
    if kind is ModuleType:
        return _library(value.__name__)
    if kind is FunctionType and not _is_installed(value.__globals__.get("__name__", "")):
        return _function(value)
    free = kind is BuiltinFunctionType and isinstance(value.__self__, ModuleType | None)
    closed = kind is FunctionType and value.__closure__ is None
    if free or closed or isinstance(value, type | np.ufunc):
        return [value.__name__, *_library(getattr(value, "__module__", None) or "numpy")]
    raise _Opaque


def _function(function: FunctionType) -> list[Any]:
    names = sorted(set(_global_names(function.__code__)))
    if _ESCAPES.intersection(names) or vars(function):
        raise _Opaque
    try:
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
    except ValueError:  # not yet assigned
        raise _Opaque from None
    found = {name: function.__globals__[name] for name in names if name in function.__globals__}
    return [function.__code__, function.__defaults__, function.__kwdefaults__, cells, found]


def _global_names(code: CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield instruction.argval
        elif instruction.opname == "IMPORT_NAME":
            yield "__import__"
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)


def _is_installed(module: str) -> bool:
    package = module.partition(".")[0]
    path = getattr(sys.modules.get(package), "__file__", None) or ""
    return package in sys.stdlib_module_names or "site-packages" in path or "dist-packages" in path


def _library(module: str) -> list[Any]:
    package = module.partition(".")[0]
    version = getattr(sys.modules.get(package), "__version__", None)
    if not _is_installed(module) or not (version or package in sys.stdlib_module_names):
        raise _Opaque
    return [module, str(version)]
