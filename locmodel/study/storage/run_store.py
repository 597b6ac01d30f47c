"""The run store: files of JSON lines in ``FOLDER/store``, which are only ever appended to.

Each writer has a file of its own. So two writers need no lock, and no record is ever added behind
one that a kill or a full disk has torn. A file starts with its format and version, and then holds
the writer's plan, and its proofs and runs as they ended.
"""

import json
import os
import sys
import time
import uuid
import warnings
from contextlib import suppress
from dataclasses import dataclass, field, fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from locmodel.errors import InputError, InputWarning, counted
from locmodel.study.records import (
    Instance,
    MethodEntry,
    ProofAttempt,
    RunKey,
    RunRecord,
    StudyDesign,
    SuppliedValue,
)

FORMAT, VERSION = "locmodel-study", 1

_RUN_FIELDS = [entry.name for entry in fields(RunRecord)]


@dataclass
class Contents:
    """The latest plan in a store, and all its runs and proofs, whichever plan they came from."""

    plan: StudyDesign | None = None
    runs: dict[RunKey, RunRecord] = field(default_factory=dict)
    proofs: dict[str, ProofAttempt] = field(default_factory=dict)


def read_store(folder: Path) -> Contents:
    contents = Contents()
    for path in sorted((folder / "store").glob("*.jsonl")):
        try:
            with path.open("rb") as lines:
                damaged = sum(not _take(line, contents, path) for line in lines)
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from None
        if damaged:
            message = f"{path} has {counted(damaged, 'damaged record')}, left out here."
            warnings.warn(message, InputWarning, stacklevel=3)
    return contents


def _take(line: bytes, contents: Contents, path: Path) -> bool:
    """Add one line to the contents, and say whether it was sound. A torn last line is expected."""
    try:
        record = json.loads(line)
        if record.get("format") == FORMAT and record["version"] != VERSION:
            raise InputError(
                f"{path} is a run store of version {record['version']}, but this locmodel reads "
                f"version {VERSION}. Upgrade locmodel, or use another folder."
            )
        match record.get("record"):
            case "run":
                key = sys.intern(record["instance"]), sys.intern(record["method"]), record["seed"]
                if key not in contents.runs or not contents.runs[key].began:
                    contents.runs[key] = _run(record)
            case "proof":
                proof, old = ProofAttempt(_run(record), record["time_limit"]), contents.proofs
                if record["content"] not in old or not old[record["content"]].serves(proof[1]):
                    old[record["content"]] = proof
            case "plan":
                contents.plan = _plan(record)
            case _:
                return record["format"] == FORMAT
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return not line.endswith(b"\n") or not line.strip()
    return True


def _run(record: dict[str, Any]) -> RunRecord:
    given = {name: record[name] for name in _RUN_FIELDS}
    for name in ("objective", "bound", "seconds"):
        given[name] = None if given[name] is None else float(given[name])
    given["trace"] = tuple((float(t), int(n), float(value)) for t, n, value in given["trace"])
    given["status"], given["machine"] = sys.intern(given["status"]), sys.intern(given["machine"])
    return RunRecord(**given)


def _plan(record: dict[str, Any]) -> StudyDesign:
    given = {entry.name: record[entry.name] for entry in fields(StudyDesign)}
    given["instances"] = [
        Instance(**{**row, "known": row["known"] and SuppliedValue(**row["known"])})
        for row in given["instances"]
    ]
    given["entrants"] = [MethodEntry(**row) for row in given["entrants"]]
    return StudyDesign(**given)


class Writer:
    """Appends to a new file. A record is with the system when its call returns, so a kill loses
    none; it is forced to the disk within about a second. A full disk raises OSError."""

    def __init__(self, folder: Path, plan: StudyDesign) -> None:
        name = f"{datetime.now(UTC):%Y%m%dT%H%M%S%f}-{uuid.uuid4().hex[:8]}.jsonl"
        (folder / "store").mkdir(parents=True, exist_ok=True)
        self._file = (folder / "store" / name).open("xb", buffering=0)
        self._synced, self._unsynced = time.monotonic(), False
        instances = [
            {**row._asdict(), "known": row.known and row.known._asdict()} for row in plan.instances
        ]
        entrants = [row._asdict() for row in plan.entrants]
        try:
            self._append({"format": FORMAT, "version": VERSION})
            self._append(
                {"record": "plan", **vars(plan), "instances": instances, "entrants": entrants}
            )
        except OSError:
            self._file.close()
            raise

    def add_run(self, key: RunKey, run: RunRecord) -> None:
        names = dict(zip(("instance", "method", "seed"), key, strict=True))
        self._append({"record": "run", **names}, run)

    def add_proof(self, content: str, proof: ProofAttempt) -> None:
        record = {"record": "proof", "content": content, "time_limit": proof.time_limit}
        self._append(record, proof.run)

    def sync(self) -> None:
        if self._unsynced and time.monotonic() > self._synced + 1:
            os.fsync(self._file.fileno())
            self._synced, self._unsynced = time.monotonic(), False

    def close(self) -> None:
        with suppress(OSError), self._file:
            os.fsync(self._file.fileno())

    def _append(self, record: dict[str, Any], run: RunRecord | None = None) -> None:
        if run is not None:
            record |= {name: getattr(run, name) for name in _RUN_FIELDS}
        data = memoryview(json.dumps(record, separators=(",", ":")).encode() + b"\n")
        while data:
            data = data[self._file.write(data) :]
        self._unsynced = True
        self.sync()
