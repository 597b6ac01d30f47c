"""One call of `read`: its options, the files that it opened, and what it has to say."""

import re
import shlex
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from locmodel.errors import InputError, warn_caller


@dataclass
class Request:
    """Readers `take` the options that they use; whatever is left is refused by name.

    The options are as the user gave them, so a reader must validate what it takes.
    """

    options: dict[str, Any] = field(default_factory=dict)
    command_line: bool = False
    format: str | None = None  # the format that the user named
    found: str | None = None  # the format that a table turned out to have
    notes: list[str] = field(default_factory=list)
    inputs: list[Path] = field(default_factory=list)
    #: What the readers of a file keep between its roles, by the file's path.
    file_states: dict[Path, object] = field(default_factory=dict)
    #: What to look at in each file once all is read, given the options that the problem lacks.
    last_checks: dict[Path, Callable[[Collection[str]], None]] = field(default_factory=dict)
    _taken: set[str] = field(default_factory=set)

    def __contains__(self, name: str) -> bool:
        return name in self.options

    def take(self, name: str, default: object = None) -> Any:
        self._taken.add(name)
        return self.options.get(name, default)

    def remaining(self, names: Iterable[str]) -> dict[str, Any]:
        """Take those of `names` that are given, and that no reader has taken yet."""
        return {name: self.take(name) for name in names if name in self.unused()}

    def unused(self) -> list[str]:
        """The options that no reader has taken. A switch that is off does not count."""
        return [k for k, v in self.options.items() if k not in self._taken and v is not False]

    def refuse_unused(self, subject: str) -> None:
        if unused := self.unused():
            verb = "does" if len(unused) == 1 else "do"
            raise InputError(f"{', '.join(map(self.flag, unused))} {verb} not apply to {subject}.")

    def finish(self, lacking: Collection[str]) -> None:
        """Run the last checks, and let go of the files. The `lacking` options could still add to
        the problem that was read."""
        for check in self.last_checks.values():
            check(lacking)
        self.last_checks.clear()
        self.file_states.clear()

    def flag(self, name: str, value: object = None) -> str:
        """An option as this user would type it."""
        if self.command_line:
            shown = "" if value is None or value is True else f" {_quoted(str(value))}"
            return f"--{name.replace('_', '-')}{shown}"
        return f"{name}=" if value is None else f"{name}={value!r}"

    def note(self, text: str) -> None:
        """Record a sentence on how the input was understood."""
        if text not in self.notes:
            self.notes.append(text)

    def warn_of_replaced(self, name: str, stored: object, given: object) -> None:
        """An option replaces a file's mapping whole, where its user may have meant to add to it."""
        if not (isinstance(stored, Mapping) and isinstance(given, Mapping)):
            return
        if lost := {key: value for key, value in stored.items() if key not in given}:
            self.warn(
                f"{self.flag(name).rstrip('=')} replaces the file's {name}, so {lost!r:.200} no "
                "longer holds. Give that too, to keep it."
            )

    def warn(self, text: str) -> None:
        """Warn at the line that called locmodel."""
        warn_caller(text)


def _quoted(text: str) -> str:
    """One word for a shell. Double quotes, where they will do, also work on Windows."""
    if re.fullmatch(r"[\w@%+=:,./-][\w@%+=:,./#-]*", text):
        return text
    return shlex.quote(text) if re.search(r'["$`!]|\\$', text) else f'"{text}"'
