"""The versions and hardware that a report states."""

import os
import platform
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path

import locmodel

_PACKAGES = ("numpy", "numba", "scipy", "networkx", "pyomo", "highspy")


@cache
def hardware() -> str:
    """The processor, its cores and the system; nothing that names the host or its user."""
    processor = platform.machine()
    with suppress(OSError, StopIteration), Path("/proc/cpuinfo").open(errors="replace") as lines:
        processor = next(line for line in lines if "model name" in line).partition(":")[2].strip()
    return f"{processor}, {os.cpu_count()} logical cores, {platform.system()}"


@cache
def versions() -> str:
    found = [f"locmodel {locmodel.__version__}", f"Python {platform.python_version()}"]
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found.append(f"{package} {metadata.version(package)}")
    return ", ".join(found)


def setting(workers: str) -> dict[str, str]:
    """When and with what a study starts."""
    started = datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")
    return {"started": started, "workers": workers, "versions": versions()}
