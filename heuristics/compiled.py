"""The one decorator that compiles kernels and caches them on disk.

numba's own ``cache=True`` falls short in three ways, all mended here: it misses an edit to a
helper in another file, it breaks the import where no folder is writable, and two processes that
save different signatures at once can pick the same file name and later load each other's code.
"""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, overload

import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from ((?:heuristics|exact)[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a function on its first call, free of the GIL; ``options`` go to ``numba.njit``.

    Division follows numpy, so dividing by zero gives infinity and raises nothing. A signature
    that holds a class or a function of the user's stays out of the disk cache.
    """
    if function is None:
        return lambda function: kernel(function, **options)
    usual = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = numba.njit(**usual | options)(function)
    if compiled is not function:  # NUMBA_DISABLE_JIT hands the function back
        with suppress(RuntimeError, OSError):  # no writable folder: compile in each process
            compiled._cache = _Cache(function)
    return compiled


#: For kernels that allocate nothing. Without reference counts, passing them a tuple of arrays
#: costs no atomic operations.
lean_kernel = kernel(_nrt=False)

#: A lean kernel that only other kernels may call; a call from Python crashes. The wrapper that
#: unpacks a tuple of arrays for Python takes longer to compile than most kernels do.
inner_kernel = kernel(_nrt=False, no_cpython_wrapper=True)

#: In a kernel, makes a literal or a narrow integer plain, so that its callee compiles once.
int64: Callable[[Any], int] = np.int64  # type: ignore[assignment]


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = _stamp(function.__module__)
        self._cache_file = _CacheFile(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged file can fail in any way; compiling again replaces it
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if all(map(_is_ours, getattr(signature, "args", signature))):
            with suppress(OSError):
                super().save_overload(signature, result)


class _CacheFile(IndexDataCacheFile):
    """Names each data file by its signature and its sources, so that writers cannot collide."""

    def save(self, key: Any, data: Any) -> None:
        base = Path(self._index_name).stem
        current = f"{base}.{self._source_stamp}."
        name = f"{current}{_digest(repr(key))}.nbc"
        self._save_data(name, data)
        self._save_index({**self._load_index(), key: name})
        for path in Path(self._cache_path).glob(f"{base}.*.nbc"):
            if not path.name.startswith(current):
                path.unlink(missing_ok=True)


def _is_ours(kind: Any) -> bool:
    """Whether a numba type means the same in every process."""
    if isinstance(kind, numba.types.Dispatcher):
        return False
    if isinstance(kind, numba.types.BaseTuple):
        owner = getattr(kind, "instance_class", _Cache).__module__.partition(".")[0]
        return owner in ("heuristics", "exact") and all(map(_is_ours, kind))
    return True


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


@cache
def _stamp(module: str) -> str:
    """A digest of every source file that can end up in this module's kernels."""
    sources: dict[Path, str] = {}
    waiting = [module, __name__]
    while waiting:
        for path in _files(waiting.pop()):
            if path not in sources:
                sources[path] = path.read_text(encoding="utf-8")
                for parent, names in _IMPORT.findall(sources[path]):
                    waiting += [parent, *(f"{parent}.{n}" for n in re.findall(r"\w+", names))]
    return _digest("".join(text for _, text in sorted(sources.items())))


@cache
def _files(module: str) -> list[Path]:
    """A module's file. A structure brings all the others: their overloads need no import."""
    path = _ROOT.joinpath(*module.split("."))
    if module.startswith("heuristics.structures"):
        return list((_ROOT / "heuristics" / "structures").rglob("*.py"))
    return [file for file in (path.with_suffix(".py"), path / "__init__.py") if file.is_file()]
