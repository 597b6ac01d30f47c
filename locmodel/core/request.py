"""One call of `read`: its options, the files that it opened, and what it has to say."""

import inspect
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from locmodel.errors import InputError, InputWarning, suggestion
from locmodel.families.location.keywords import LocationKeywords
from locmodel.families.qap.keywords import AssignmentKeywords

READER_OPTIONS = (
    *("encoding", "decimal", "sheet", "instance", "uncapacitated", "metric", "rounding"),
    *("id", "site_id", "x", "y", "latitude", "longitude", "sites", "clients", "distances"),
    *("network", "weight", "paths", "direction", "directed", "drop_unreachable"),
    *("locations", "grid", "flow", "distance", "origin", "destination"),
)
OPTIONS = frozenset(
    (*READER_OPTIONS, *LocationKeywords.__annotations__, *AssignmentKeywords.__annotations__)
)


@dataclass
class Request:
    """Readers `take` the options that they use; whatever is left is refused by name."""

    options: dict[str, Any] = field(default_factory=dict)
    command_line: bool = False
    notes: list[str] = field(default_factory=list)
    inputs: list[Path] = field(default_factory=list)
    _taken: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, options: Mapping[str, Any], command_line: bool = False) -> "Request":
        for name in options.keys() - OPTIONS:
            raise InputError(f"There is no option {name!r}.{suggestion(name, OPTIONS)}")
        return cls({k: v for k, v in options.items() if v is not None}, command_line)

    def __contains__(self, name: str) -> bool:
        return name in self.options

    def take(self, name: str, default: Any = None) -> Any:
        self._taken.add(name)
        return self.options.get(name, default)

    def remaining(self, names: Iterable[str]) -> dict[str, Any]:
        """Take those of `names` that are given, and that no reader has taken yet."""
        return {name: self.take(name) for name in names if name in self.unused()}

    def unused(self) -> list[str]:
        return [k for k, v in self.options.items() if k not in self._taken and v is not False]

    def refuse_unused(self, subject: str) -> None:
        if unused := self.unused():
            verb = "does" if len(unused) == 1 else "do"
            raise InputError(f"{', '.join(map(self.flag, unused))} {verb} not apply to {subject}.")

    def flag(self, name: str, value: Any = None) -> str:
        """An option as this user would type it."""
        if self.command_line:
            shown = "" if value is None or value is True else f" {value}"
            return f"--{name.replace('_', '-')}{shown}"
        return f"{name}=" if value is None else f"{name}={value!r}"

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        """Warn at the line that called locmodel."""
        level, frame = 1, inspect.currentframe()
        while frame and frame.f_globals.get("__name__", "").startswith("locmodel."):
            level, frame = level + 1, frame.f_back
        warnings.warn(text, InputWarning, stacklevel=level)
