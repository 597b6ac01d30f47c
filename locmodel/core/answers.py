"""What the families share in reading a user's answer."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from locmodel.core import validation
from locmodel.core.frames import native
from locmodel.core.labels import Labels
from locmodel.errors import InputError, InvalidSolution


def as_collection(answer: object, expected: str) -> Labels:
    """The answer as a dict or as a collection that is not text."""
    answer = native(answer)
    if isinstance(answer, str | bytes) or not isinstance(answer, Iterable):
        raise InputError(f"The answer must be {expected}, not {answer!r}.")
    if hasattr(answer, "items"):
        pairs = list(answer.items())
        validation.distinct([key for key, _ in pairs] or [None], "The answer")
        return dict(pairs)
    return answer


@contextmanager
def blaming_the_answer() -> Iterator[None]:
    """An answer that cannot be read, as with an unknown label, is an invalid solution."""
    try:
        yield
    except InputError as error:
        raise InvalidSolution(str(error)) from None
