"""Entries that lie owner by owner in one array, as the terms of rows do. It needs no numba."""

import numpy as np


def starts(owners: np.ndarray, count: int) -> np.ndarray:
    """Where each owner's entries begin once they are sorted by owner."""
    return np.append(0, np.cumsum(np.bincount(owners, minlength=count)))


def small_order(keys: np.ndarray) -> np.ndarray:
    """A stable order of indices. numpy sorts those of 16 bits by radix, many times faster."""
    short = keys.astype(np.uint16) if keys.max(initial=0) < 2**16 else keys
    return np.argsort(short, kind="stable")
