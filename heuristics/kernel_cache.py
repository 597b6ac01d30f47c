"""Keeps compiled kernels on disk.

numba's own ``cache=True`` falls short in three ways, all mended here: it misses a change to a
helper in another file, it breaks the import where no folder is writable, and two processes that
save different signatures at once can pick the same file name and later load each other's code.

The mending relies on numba's internals. If those change, kernels are compiled in each process.
Falling back on ``cache=True`` would be quicker, but could run stale or wrong code.
"""

import hashlib
import re
import warnings
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

try:
    from numba.core.caching import FunctionCache, IndexDataCacheFile
except ImportError:
    FunctionCache = IndexDataCacheFile = object  # `_Cache` then finds its methods missing

#: In a wheel the engines lie inside another package, so their full names have a prefix.
_PREFIX = __name__.removesuffix(".kernel_cache").removesuffix("heuristics")
_HEURISTICS, _EXACT = f"{_PREFIX}heuristics", f"{_PREFIX}exact"
#: The folder from which a module's full name leads to its file.
_ROOT = Path(__file__).parents[__name__.count(".")]
_IMPORT = re.compile(
    rf"^from ((?:{_HEURISTICS}|{_EXACT})[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE
)


def cache_on_disk(dispatcher: Any, function: Callable[..., object]) -> None:
    """Give the numba dispatcher of a function our cache, if that is possible."""
    try:
        _require(dispatcher, "_cache")
        dispatcher._cache = _Cache(function)
    except (RuntimeError, OSError):
        pass  # no folder is writable
    except Exception:
        _warn_of_no_cache()


class _Cache(FunctionCache):
    """numba's cache with our stamp and our file names. No failure in it stops a compilation."""

    def __init__(self, function: Callable[..., object]) -> None:
        # Overriding a name that numba has dropped would silently leave its own cache at work.
        _require(FunctionCache, "load_overload", "save_overload")
        _require(IndexDataCacheFile, "save")
        super().__init__(function)
        _require(self, "_cache_file")
        self._cache_file = _CacheFile(
            cache_path=self._cache_path,
            filename_base=self._impl.filename_base,
            source_stamp=_stamp(function.__module__),
        )

    def load_overload(self, *arguments: object, **keywords: object) -> object:
        try:
            return super().load_overload(*arguments, **keywords)
        except Exception:  # a damaged file can fail in any way; compiling again replaces it
            with suppress(Exception):
                self.flush()
            return None

    def save_overload(self, *arguments: Any, **keywords: object) -> None:
        try:
            signature = arguments[0]
            if all(map(_is_ours, getattr(signature, "args", signature))):
                super().save_overload(*arguments, **keywords)
        except OSError:
            pass  # the disk is full or has become read-only
        except Exception:
            _warn_of_no_cache()


class _CacheFile(IndexDataCacheFile):
    """Names each data file by its signature and its sources, so that writers cannot collide."""

    def save(self, key: Hashable, data: object) -> None:
        base = Path(self._index_name).stem
        current = f"{base}.{self._source_stamp}."
        name = f"{current}{_digest(repr(key))}.nbc"
        self._save_data(name, data)
        self._save_index({**self._load_index(), key: name})
        for path in Path(self._cache_path).glob(f"{base}.*.nbc"):
            if not path.name.startswith(current):
                path.unlink(missing_ok=True)


def _require(owner: object, *names: str) -> None:
    """Raise AttributeError if one of these attributes is missing."""
    for name in names:
        getattr(owner, name)


@cache  # so that it warns once
def _warn_of_no_cache() -> None:
    message = (
        f"locmodel cannot keep compiled code on disk with numba {numba.__version__}, so each "
        "process compiles anew. A newer locmodel or an older numba avoids that."
    )
    warnings.warn(message, RuntimeWarning, stacklevel=2)


def _is_ours(kind: numba.types.Type) -> bool:
    """Whether a numba type means the same in every process."""
    if isinstance(kind, numba.types.Dispatcher):
        return False
    if isinstance(kind, numba.types.BaseTuple):
        owner = getattr(kind, "instance_class", _Cache).__module__ + "."
        return owner.startswith((f"{_HEURISTICS}.", f"{_EXACT}.")) and all(map(_is_ours, kind))
    return True


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


@cache
def _stamp(module: str) -> str:
    """A digest of every source file that can end up in this module's kernels."""
    sources: dict[Path, str] = {}
    waiting = [module, f"{_HEURISTICS}.compiled"]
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
    if module.startswith(f"{_HEURISTICS}.structures"):
        return list(Path(__file__).with_name("structures").rglob("*.py"))
    path = _ROOT.joinpath(*module.split("."))
    return [file for file in (path.with_suffix(".py"), path / "__init__.py") if file.is_file()]
