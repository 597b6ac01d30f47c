"""Simulated annealing, for problems too large for a population to converge in the budget.

A move costs only the flows of two facilities, where an iteration of tabu search costs O(n²).
"""

import math
from typing import NamedTuple

import numpy as np

from heuristics.compiled import kernel
from heuristics.rng import Rng, below, uniform
from heuristics.tuned.assignment.encoding import Encoding

#: Moves reach the nearest so many locations, with a reach that keeps this share of them accepted.
_ACCEPTED, _LEAST_REACH = 0.15, 12
#: The ratio of the first temperature to the last, before anything is known.
_WIDEST_RANGE = 3000
#: The next run starts where the cost had made this share of its fall, and ends where this share
#: of the moves still went uphill.
_THAWED, _FROZEN = 0.1, 0.002


class Links(NamedTuple):
    """An encoded problem with its flows as lists. `T` is the encoding's type."""

    first: np.ndarray  # uint32[layers * n + 1]: where each row of flows starts
    partner: np.ndarray  # uint16[flows]
    flow: np.ndarray  # T[flows]
    distance: np.ndarray  # T[layers, n, n]
    linear: np.ndarray  # T[n, n]
    forbidden: np.ndarray  # bool[n, n]
    plain: bool  # whether `linear` is all zero, so that nothing is forbidden either
    nearest: np.ndarray  # int32[n, n]: for each location, itself and then the others by distance
    active: int


def links_of(encoding: Encoding, nearest: np.ndarray) -> Links:
    rows = encoding.flow.reshape(-1, encoding.size)
    linked = rows != 0
    return Links(
        first=np.concatenate([[0], np.cumsum(linked.sum(axis=1))]).astype(np.uint32),
        partner=np.broadcast_to(np.arange(encoding.size, dtype=np.uint16), rows.shape)[linked],
        flow=rows[linked],
        distance=encoding.distance,
        linear=encoding.linear,
        forbidden=encoding.forbidden,
        plain=not encoding.linear.any(),
        nearest=nearest,
        active=encoding.active,
    )


class Annealing:
    """One thread's permutation, which starts with no forbidden pair and never gets one."""

    def __init__(self, links: Links, at: np.ndarray, rng: Rng) -> None:
        self.at = at.astype(np.uint32)
        #: About how many evaluations of the tabu search take as long as one move.
        self.move_work = 50 + 3 * len(links.flow) // links.active
        self._links, self._rng = links, rng
        self._holder = np.argsort(at).astype(np.uint32)
        self._reach = len(at) - 1.0
        strength = np.linalg.norm(links.flow.astype(float)) / math.sqrt(links.active)
        sample = np.s_[:: 1 + len(at) // 200]
        prices = links.linear[sample][~links.forbidden[sample]]
        self._hot = float(strength * links.distance[0, sample].std() + prices.std()) or 1.0
        self._cold = self._hot / _WIDEST_RANGE
        self._history: list[tuple[float, float, float]] = []  # temperature, change, share uphill

    def advance(self, progress: float, moves: int) -> None:
        """Try some moves at the temperature for `progress`, from 0 to 1."""
        temperature = self._hot * (self._cold / self._hot) ** progress
        change, uphill, self._reach = anneal(
            self._links, self.at, self._holder, temperature, self._reach, moves, self._rng
        )
        self._history.append((temperature, change, uphill / max(1, moves)))

    def narrow(self) -> None:
        """Leave out of the next run the temperatures at which the last one gained nothing."""
        temperatures, changes, uphill = np.array(self._history).T
        fallen = np.cumsum(changes).max() - np.cumsum(changes)
        self._hot = temperatures[fallen <= _THAWED * fallen[-1]].min()
        self._cold = min(temperatures[uphill < _FROZEN].max(initial=self._cold), self._hot / 10)
        self._history.clear()


@kernel(_nrt=False)
def anneal(
    links: Links,
    at: np.ndarray,
    holder: np.ndarray,
    temperature: float,
    reach: float,
    moves: int,
    rng: Rng,
) -> tuple[float, int, float]:
    """Try swaps by the Metropolis rule; return the change, the moves uphill and the new reach."""
    size, distance, linear = len(at), links.distance, links.linear
    total, accepted, uphill = 0.0, 0, 0
    for move in range(1, moves + 1):
        if move % 1024 == 0:
            reach *= 1 + 0.1 * (accepted / 1024 - _ACCEPTED)
            reach, accepted = min(size - 1.0, max(reach, _LEAST_REACH)), 0
        r = np.uint32(below(rng, links.active))
        x = at[r]
        y = np.uint32(links.nearest[x, np.uint64(1 + below(rng, int(reach)))])
        s, change = holder[y], 0.0
        if not links.plain:
            if links.forbidden[r, y] or links.forbidden[s, x]:
                continue
            change += (linear[r, y] - linear[r, x]) + (linear[s, x] - linear[s, y])
        for layer in range(len(distance)):
            here, there = distance[layer, x], distance[layer, y]
            row = np.uint64(layer * size)
            for link in range(links.first[row + r], links.first[row + r + np.uint64(1)]):
                k = links.partner[link]
                change += links.flow[link] * (there[x if k == s else at[k]] - here[at[k]])
            for link in range(links.first[row + s], links.first[row + s + np.uint64(1)]):
                k = links.partner[link]
                if k != r:
                    change += links.flow[link] * (here[at[k]] - there[at[k]])
        if change <= 0 or (
            change < 12 * temperature and uniform(rng) < math.exp(-change / temperature)
        ):
            at[r], at[s], holder[x], holder[y] = y, x, s, r
            total, accepted, uphill = total + change, accepted + 1, uphill + (change > 0)
    return total, uphill, reach
