"""Output files: refused early if they cannot be written, never left half written, and never
lost to another program's lock."""

import os
import secrets
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import IO
from weakref import WeakKeyDictionary

from locmodel.errors import InputError, warn_caller

#: The files that were read, by the problem and by its `FamilyFiles.shared_part`.
ORIGINS: WeakKeyDictionary[object, list[Path]] = WeakKeyDictionary()


class LockedOutput(InputError):
    """A finished file could not take its place, and is kept under another name."""


def output_path(
    given: object, extensions: Collection[str] | None, inputs: Iterable[Path] = (), hint: str = ""
) -> Path:
    """The path, once it is known that a file can be written there and would replace no input.
    It must end in one of the `extensions`, unless they are None; if not, the `hint` is given."""
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not {type(given).__name__}.")
    path = Path(given)
    with _failure_reported(path):
        if path.exists():
            if any(source.exists() and path.samefile(source) for source in inputs):
                raise InputError(f"Cannot write {path}: it is an input. Choose another name.")
            if not path.is_file():
                raise InputError(f"Cannot write {path}: it is a folder or a device, not a file.")
            if not os.access(path, os.W_OK):
                raise InputError(f"Cannot write {path}: it is read-only.")
        if extensions is not None and path.suffix.lower() not in extensions:
            endings = ", ".join(filter(None, extensions))
            raise InputError(f"Cannot write {path}: its name must end in one of {endings}.{hint}")
        if not path.parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
        probe = _beside(path.resolve())
        probe.touch(exist_ok=False)
        probe.unlink()
    return path


def is_locked(path: Path) -> bool:
    """Whether another program is seen to hold the file, as Excel does on Windows."""
    try:
        path.open("r+b").close()
    except PermissionError:
        return os.access(path, os.R_OK | os.W_OK)  # or else its permissions are the cause
    except OSError:
        return False
    return _has_open_log(path.resolve())


def warn_if_locked(path: Path) -> None:
    """Tell of a lock while there is still time to release it."""
    if is_locked(path):
        warn_caller(
            f"{path} is open in another program. Close it there, or the new file will be kept as "
            f"{_free_name(path.resolve()).name}."
        )


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is complete. If `path` is locked, the file
    is kept beside it, and `LockedOutput` says where."""
    target = path.resolve()
    temporary = _beside(target)
    with _failure_reported(path):
        try:
            with temporary.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            if not _replaced(target, temporary):
                kept = temporary.rename(_free_name(target))
                shown = kept if path.is_symlink() else path.with_name(kept.name)
                raise LockedOutput(
                    f"Cannot replace {path}: it is locked, perhaps by a program that has it open. "
                    f"The new file is kept as {shown}."
                )
        finally:
            temporary.unlink(missing_ok=True)


def _replaced(target: Path, temporary: Path) -> bool:
    if _has_open_log(target):
        return False
    try:
        temporary.replace(target)
    except PermissionError:
        if not target.exists():
            raise
        return False
    return True


def _has_open_log(path: Path) -> bool:
    """Whether this is a database, such as a GeoPackage in a GIS, with changes in SQLite's log.
    SQLite would apply them to any file that took its place, and so damage it."""
    log = f"{path}-wal"
    return os.path.lexists(log) and path.exists() and os.lstat(log).st_size > 0


def _free_name(path: Path) -> Path:
    """The first of ``plan (2).csv``, ``plan (3).csv`` and so on that is not taken."""
    names = (path.with_stem(f"{path.stem} ({number})") for number in count(2))
    return next(name for name in names if not os.path.lexists(name))


def _beside(path: Path) -> Path:
    """A temporary name in the same folder, since only there is renaming atomic."""
    return path.with_name(f".{path.name[:40]}.{secrets.token_hex(4)}.tmp")


@contextmanager
def _failure_reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None
