"""What the problems of every family have in common."""

from collections.abc import Collection
from typing import NoReturn


class Problem:
    """An immutable problem."""

    #: What tables and reports call it; None if it has no name.
    name: str | None

    @property
    def maximise(self) -> bool:
        """Whether a larger objective is better."""
        return False

    @property
    def size(self) -> int:
        """The one number by which instances are ordered in reports."""
        raise NotImplementedError

    @property
    def fingerprint(self) -> str | None:
        """A hash of all that determines the objective of a labelled solution; not of the name."""
        raise NotImplementedError

    @property
    def _rules(self) -> Collection[str]:
        """The names of the rules in use. An engine gets the problem only if it knows them all."""
        return ()

    def _set(self, **fields: object) -> None:
        vars(self).update(fields)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"A problem cannot be changed. Use replace({name}=...) for a new one.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("A problem cannot be changed.")
