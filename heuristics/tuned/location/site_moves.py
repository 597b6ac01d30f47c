"""Random moves of a few open sites, mostly to places nearby."""

from typing import Protocol

import numpy as np

from heuristics.compiled import inner_kernel, int64
from heuristics.rng import Rng, below, uniform

#: Most moves swap one site. The others swap two, which can balance unequal capacities.
_SINGLE_CHANCE = 0.8
_ANYWHERE_CHANCE = 0.1  # of drawing a site from anywhere, so that sites can move far
#: Going down a client's list, each open site is taken with the first chance. Closed sites are more
#: numerous, so theirs is lower, and drawn anew each time from 0.05 to 0.45.
_OPEN_CHANCE, _LEAST_CLOSED_CHANCE, _CLOSED_SPREAD = 0.6, 0.05, 0.4


class MovingSites(Protocol):
    """A search's set of open sites."""

    @property
    def must_open(self) -> np.ndarray: ...
    @property
    def free(self) -> bool: ...  # whether the number of open sites may change
    @property
    def is_open(self) -> np.ndarray: ...
    @property
    def moved(self) -> np.ndarray: ...  # [4]: the sites that the move in hand has toggled


class ClientLists(Protocol):
    """These fields of `LocationData`."""

    @property
    def start(self) -> np.ndarray: ...
    @property
    def site(self) -> np.ndarray: ...
    @property
    def load(self) -> np.ndarray: ...


@inner_kernel
def _toggle(state: MovingSites, site: int, count: int) -> int:
    if site < 0 or state.must_open[site]:
        return count
    state.is_open[site], state.moved[count] = not state.is_open[site], site
    return count + 1


@inner_kernel
def _draw(state: MovingSites, lists: ClientLists, rng: Rng, client: int, is_open: np.bool_) -> int:
    """An open or a closed site, the likelier the earlier it is in this client's list; or -1."""
    first, end = lists.start[client], lists.start[client + 1]
    if first == end or uniform(rng) < _ANYWHERE_CHANCE:
        offset = below(rng, len(state.is_open))
        for step in range(len(state.is_open)):
            site = (offset + step) % len(state.is_open)
            if state.is_open[site] == is_open:
                return site
        return -1
    chance = _OPEN_CHANCE if is_open else _LEAST_CLOSED_CHANCE + _CLOSED_SPREAD * uniform(rng)
    found = -1
    for pair in range(first, end):
        if state.is_open[lists.site[pair]] == is_open:
            found = lists.site[pair]
            if uniform(rng) < chance:
                break
    return found


@inner_kernel
def propose(state: MovingSites, lists: ClientLists, rng: Rng) -> int:
    """Close up to two sites near a random client and open up to two; return how many moved.

    If the number of sites is free, half the moves add or drop one. A fair coin also decides
    whether a second swap is near the same client.
    """
    closing = opening = 1 if uniform(rng) < _SINGLE_CHANCE else 2
    if state.free and uniform(rng) < 0.5:
        closing, opening = (closing - 1, opening) if uniform(rng) < 0.5 else (closing, opening - 1)
    client, count = below(rng, len(lists.load)), int64(0)
    for turn in range(2):
        out = _draw(state, lists, rng, client, np.bool_(True)) if turn < closing else -1
        into = _draw(state, lists, rng, client, np.bool_(False)) if turn < opening else -1
        if state.free or (out >= 0 and into >= 0 and not state.must_open[out]):
            count = _toggle(state, into, _toggle(state, out, count))
        if uniform(rng) < 0.5:
            client = below(rng, len(lists.load))
    return count
