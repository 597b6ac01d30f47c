"""The proofs that this process has seen, so that no instance is proved twice."""

import math

from locmodel.core import validation
from locmodel.study.records import PROVED, ProofAttempt

#: What `compare` and `check` spend on a proof unless they are told otherwise.
DEFAULT_SECONDS = 60.0

#: Beyond this many proofs the oldest is forgotten, which bounds the memory of a long session.
_MOST_KEPT = 4096
_kept: dict[str, ProofAttempt] = {}  # by the instance's content


def time_limit(given: float | None) -> float | None:
    """`reference_time_limit`, validated. None is no limit, and 0 is no attempt."""
    if given is None:
        return None
    seconds = validation.number(given, "reference_time_limit", infinite=True)
    return None if seconds == math.inf else seconds


def remember(content: str, proof: ProofAttempt) -> None:
    """Only a finished proof is kept, so that a bound depends on no earlier call's time limit."""
    if proof.run.status in PROVED:
        if len(_kept) >= _MOST_KEPT:
            del _kept[next(iter(_kept))]
        _kept[content] = proof


def recall(content: str) -> ProofAttempt | None:
    return _kept.get(content)
