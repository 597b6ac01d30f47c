"""Sends users' functions and problems to other processes.

The user's own modules go by value, so that a worker runs what the caller has in memory, and need
not import a script, a notebook or a file that lies on another machine.
"""

import functools
import io
import marshal
import pickle
import site
import sys
import sysconfig
import threading
from contextlib import suppress
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from locmodel.errors import InputError

#: Pickles of one value, to be tried in turn.
Parcel = tuple[bytes, ...]

_HOME = Path(__file__).resolve().parents[3]
_CACHED_FUNCTION = type(functools.cache(len))
_registry_lock = threading.Lock()


def is_users(module: Any) -> bool:
    """Whether a module is the user's own source, as against an installed library."""
    if not issubclass(type(module), ModuleType):
        return False
    facts = object.__getattribute__(module, "__dict__")  # getattr would wake a lazy module
    if isinstance(file := facts.get("__file__"), str):
        return is_users_file(file)
    parent = sys.modules.get(str(facts.get("__name__")).partition(".")[0])
    return facts.get("__spec__") is None and parent is module


@functools.cache
def is_users_file(file: str) -> bool:
    return file.endswith(".py") and not Path(file).resolve().as_posix().startswith(_libraries())


@functools.cache
def _libraries() -> tuple[str, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages()]
    folders += [entry for entry in sys.path if entry.endswith(("site-packages", "dist-packages"))]
    folders += [str(_HOME / name) for name in ("locmodel", "heuristics", "exact")]
    return tuple(f"{Path(folder).resolve().as_posix()}/" for folder in folders)


def pack(value: Any, what: str) -> Parcel:
    """Pickle a value that may hold the user's code: by value, and in case that fails, by name."""
    plain = _Pickler()
    with suppress(Exception):
        if (data := plain.pickled(value)) and not plain.met_users_code:
            return (data,)
    own = [module for name, module in list(sys.modules.items()) if _can_go_by_value(name, module)]
    # Importing a module that is still running, as the one that starts the study may be, would
    # start the study again in each worker.
    running = [module for module in own if getattr(module.__spec__, "_initializing", False)]
    pickles, failure = [], None
    for by_value in (own, running):
        try:
            pickles.append(_pickle(value, by_value))
        except Exception as error:
            failure = error
    if not pickles:
        raise InputError(
            f"{what} cannot be sent to a worker process: {failure}. Create that object inside "
            "the function, or pass workers=0 to run in this process."
        ) from failure
    return tuple(dict.fromkeys(pickles))


def unpack(parcel: Parcel) -> Any:
    for data in parcel[:-1]:
        try:
            return pickle.loads(data)
        except Exception:
            continue
    return pickle.loads(parcel[-1])


def _can_go_by_value(name: str, module: Any) -> bool:
    return is_users(module) and module.__name__ == name != "__main__"


class _Pickler(cloudpickle.Pickler):
    def __init__(self) -> None:
        self.stream = io.BytesIO()
        self.met_users_code = False
        super().__init__(self.stream, protocol=5)

    def pickled(self, value: Any) -> bytes:
        self.dump(value)
        return self.stream.getvalue()

    def reducer_override(self, value: Any) -> Any:
        if callable(value) and is_users(sys.modules.get(getattr(value, "__module__", ""))):
            self.met_users_code = True
        self.met_users_code |= is_users(value)
        if isinstance(value, CodeType):  # cloudpickle may drop the file's name, which errors need
            return marshal.loads, (marshal.dumps(value),)
        # These pickle by name alone, and a worker cannot look up a name in the caller's script.
        if isinstance(value, _CACHED_FUNCTION) and is_users(sys.modules.get(value.__module__)):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _pickle(value: Any, by_value: list[ModuleType]) -> bytes:
    with _registry_lock:
        already = cloudpickle.list_registry_pickle_by_value()
        added = [module for module in by_value if module.__name__ not in already]
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        try:
            return _Pickler().pickled(value)
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)
