"""The population of the QAP search, and all that adapts during a run.

A run is a series of epochs, each from random permutations and longer than the last; the final
one is stretched to the end of the budget. Members are kept apart by a radius that shrinks to
nothing over an epoch, so that they converge just as it ends. Lengths are in tabu iterations.
"""

import math
import threading
from functools import cached_property
from typing import NamedTuple

import numpy as np

from heuristics.rng import Rng, uniform
from heuristics.tuned.assignment.annealing import AnnealingData, annealing_data
from heuristics.tuned.assignment.encoding import EncodedQap
from heuristics.tuned.assignment.replacement import admit
from heuristics.tuned.assignment.variation import RANDOM, breed, variation_data

#: The first epoch's length for each facility, and the factor from one epoch to the next.
_FIRST_EPOCH, _GROWTH = 400, 4
#: An epoch is the last if the budget left is less than this many times its length.
_STRETCH = 20
#: The members, as a multiple of the square root of the number of children in an epoch.
_MEMBERS, _FEWEST_MEMBERS, _MOST_MEMBERS = 0.4, 4, 200
#: The radius at the start of an epoch, as a share of the facilities.
_RADIUS = 0.6
#: The tabu search deepens while more than this share of children gain in its second half.
#: Where a facility has few partners, late gains come by drifting and seldom repay their cost.
_LATE_SHARE, _SPARSE_LATE_SHARE, _FEW_PARTNERS = 0.2, 0.6, 8
#: Such a gain counts only if it is above this share of the scatter of the children's costs.
_NOTABLE = 0.2
#: The limits on the depth: as a multiple of the size, and by the children left to an epoch.
_SHALLOWEST, _FEWEST_CHILDREN = 0.5, 400
#: Each brood draws its longest tabu tenure between these multiples of the size.
_TENURES = 0.7, 3.0
#: The chance that the ways of breeding share equally, whatever their success.
_EXPLORE = 0.2


class Offspring(NamedTuple):
    """Children on their way through the tabu search."""

    children: np.ndarray  # int64[count, n]
    costs: np.ndarray  # float64[count], in the encoding's units
    ways: np.ndarray  # int64[count]: how each was made
    priced: int  # the evaluations that making them took
    depth: int
    tenure: float
    notable: float  # the least gain that speaks for a deeper search
    epoch: int


class _Choices:
    """Alternatives that are drawn in proportion to their recent success, and never dropped."""

    def __init__(self, count: int) -> None:
        self._tried, self._gained = np.ones(count), np.ones(count)

    def thresholds(self) -> np.ndarray:
        """The cumulative chances, less the last, which is 1."""
        rate = (self._gained + 0.1) / (self._tried + 1)
        return np.cumsum(rate * ((1 - _EXPLORE) / rate.sum()) + _EXPLORE / len(rate))[:-1]

    def learn(self, choices: np.ndarray, gained: np.ndarray) -> None:
        kept, count = 0.999 ** len(choices), len(self._tried)
        self._tried = kept * self._tried + np.bincount(choices, minlength=count)
        self._gained = kept * self._gained + np.bincount(choices, gained, count)


class Population:
    """Threads may share one: each takes a brood, improves it, and hands it back."""

    def __init__(self, encoding: EncodedQap) -> None:
        self.encoding = encoding
        self.epoch = 0
        #: How much of the epoch is over, from 0 to 1.
        self.progress = 0.0
        self._traits = variation_data(encoding)
        self._turn = threading.Lock()
        self._ways = _Choices(RANDOM)
        sparse = np.count_nonzero(encoding.flow[0]) < _FEW_PARTNERS * encoding.active
        self._late_share = _SPARSE_LATE_SHARE if sparse else _LATE_SHARE
        self._depth = 2.0 * encoding.size
        self._planned = self._length = float(_FIRST_EPOCH * encoding.size)
        self._work = 0.0
        self._scatter = 0.0  # of the costs within recent broods
        self._members = np.empty((_MOST_MEMBERS, encoding.size), np.int64)
        self._costs = np.empty(_MOST_MEMBERS)
        self._begin(0.0)

    @cached_property
    def links(self) -> AnnealingData:
        """What the threads' annealing has in common."""
        return annealing_data(self.encoding, self._traits.nearest)

    def brood(self, used: float, rng: Rng) -> Offspring:
        """New children, when the share `used` of the budget is gone (0 if it has no end)."""
        size = self.encoding.size
        with self._turn:
            self._pace(used)
            self._resize()
            count = min(max(2, self._count // 2), 32)
            children, ways = np.empty((count, size), np.int64), np.empty(count, np.int64)
            thresholds = self._ways.thresholds()
            parents = np.flatnonzero(self._costs < np.inf)
            if self._born < self._count:
                parents = parents[:0]
            priced = breed(
                self._traits, self._members, self._costs, parents, thresholds, children, ways, rng
            )
            costs, depth = np.full(count, np.inf), math.ceil(self._depth)
            tenure = size * _TENURES[0] * (_TENURES[1] / _TENURES[0]) ** uniform(rng)
            return Offspring(
                children, costs, ways, priced, depth, tenure, _NOTABLE * self._scatter, self.epoch
            )

    def receive(self, brood: Offspring, late_gains: float) -> None:
        """Take in improved children, of which `late_gains` gained in their second half."""
        encoding, count = self.encoding, len(brood.costs)
        gained = np.empty(count, np.bool_)
        with self._turn:
            self._work += count * (brood.depth + encoding.size / 2)
            if brood.epoch != self.epoch:
                return
            self._born += count
            radius = _RADIUS * encoding.active * (1 - self.progress)
            members, costs = self._members[: self._count], self._costs[: self._count]
            admit(self._traits.kind, members, costs, brood.children, brood.costs, radius, gained)
            if brood.ways[0] != RANDOM:
                self._ways.learn(brood.ways, gained)
                self._scatter += 0.1 * (brood.costs.std(ddof=1) - self._scatter)
                depth = self._depth * math.exp(0.03 * (late_gains - self._late_share * count))
                deepest = max(encoding.size, self._length / _FEWEST_CHILDREN)
                self._depth = min(max(depth, _SHALLOWEST * encoding.size + 8), deepest)

    def _begin(self, used: float) -> None:
        self._costs[:] = np.inf
        self._born = self._count = 0
        self._work_before, self._used_before = self._work, used
        self._final = self._work * (1 - used) < _STRETCH * self._planned * used
        self.progress = 0.0

    def _pace(self, used: float) -> None:
        """Work out the epoch's progress and length, and begin the next one when it is due."""
        done = self._work - self._work_before
        if done >= self._planned and not self._final:
            self.epoch += 1
            self._planned *= _GROWTH
            self._begin(used)
            done = 0.0
        left = self._work * (1 - used) / used if used and self._work else math.inf
        self._length = done + left if self._final else min(self._planned, done + left)
        by_budget = (used - self._used_before) / max(1 - self._used_before, 1e-9)
        self.progress = min(1.0, max(by_budget, 0.0 if self._final else done / self._planned))

    def _resize(self) -> None:
        children = self._length / (self._depth + self.encoding.size / 2)
        wanted = min(max(int(_MEMBERS * math.sqrt(children)), _FEWEST_MEMBERS), _MOST_MEMBERS)
        if wanted < 0.9 * self._count:
            order = np.argsort(self._costs, kind="stable")
            self._members, self._costs = self._members[order], self._costs[order]
            self._costs[wanted:] = np.inf
            self._count = wanted
        self._count = max(self._count, wanted)
