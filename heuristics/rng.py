"""The random generator that kernels take as an argument: SplitMix64 in a one-word array.

numpy's Generator would serve, but handing it to a kernel costs more than many kernels do, and
its streams may change between numpy's releases.
"""

import numpy as np
from numpy.typing import NDArray

from heuristics.compiled import kernel

Rng = NDArray[np.uint64]


def stream(seed: int, index: int = 0) -> Rng:
    """The generator for one seed and one thread."""
    state = np.random.SeedSequence(seed, spawn_key=(index,)).generate_state(1, np.uint64)
    return np.asarray(state, dtype=np.uint64)


@kernel
def bits(rng: Rng) -> np.uint64:
    """The next 64 random bits. The constants are those that define SplitMix64."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    word = rng[0]
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@kernel
def uniform(rng: Rng) -> float:
    """A number in [0, 1)."""
    return float(bits(rng) >> np.uint64(11)) * 2.0**-53


@kernel
def below(rng: Rng, count: int) -> int:
    """An integer in [0, count)."""
    return int(uniform(rng) * count)


@kernel
def shuffle(rng: Rng, values: np.ndarray) -> None:
    """Put the values in a random order, in place (Fisher and Yates)."""
    for last in range(len(values) - 1, 0, -1):
        other = below(rng, last + 1)
        values[last], values[other] = values[other], values[last]
