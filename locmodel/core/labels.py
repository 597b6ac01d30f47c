"""The type of users' labels."""

from collections.abc import Iterable
from typing import Any, TypeAlias

#: A user's name for a client, a site, a facility, a location or an element: any hashable value.
#: The type is left open, so that a program can use a label that it gets back as what it put in.
Label: TypeAlias = Any
Labels: TypeAlias = Iterable[Label]
