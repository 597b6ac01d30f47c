"""The arrays of a structure with side rows.

Most are arrays of records, whose fields the protocols here list. A kernel is handed every array of
a structure on each call, so a few wide arrays compile and run faster than many plain ones.

Leaving a client out counts as serving it from one further site, "nowhere". That site comes last,
is always open and has no limits. Each client that may be left out has it on its list, at the place
that its `unserved` cost earns.
"""

from functools import cache
from typing import NamedTuple, Protocol

import numpy as np

from heuristics.compiled import kernel
from heuristics.structures.services import ServiceLog

NO_PAIR = -1

#: An `inner_kernel` for an inner loop, where handing over the structure would cost the most.
inlined_kernel = kernel(_nrt=False, no_cpython_wrapper=True, forceinline=True)


class RuledElement(Protocol):
    """A site, a client, a pair of the two, or the stop marker, which has neither."""

    client: np.int32  # or NOBODY
    site: np.int32  # or NOBODY, also where the pair leaves the client out
    pair: np.int32  # or NO_PAIR


class RuledPair(Protocol):
    site: int
    cost: float
    first_term: int  # its service terms, in `pair_terms`
    end_term: int


class PairOfSite(Protocol):
    """A pair as its site sees it."""

    client: np.int32
    pair: np.int32
    cost: float


class RuledTerm(Protocol):
    row: int
    value: float


class RuledSite(Protocol):
    opening: float
    first_term: int  # its terms, in `site_terms`
    end_term: int
    first_pair: int  # its clients by rising cost, in `by_site`
    end_pair: int
    must_open: bool
    is_open: bool
    is_barred: bool  # whether a row has refused it
    is_listed: bool  # whether it was open when the options were last listed


class RuledClient(Protocol):
    first_pair: int  # its list in `pairs`; its options begin at the same place in `options`
    end_pair: int
    end_option: int
    left_out: int  # its pair with nowhere, or NO_PAIR if it must be served
    unmet: float  # the share that is not decided yet
    served: float  # the share that it takes from true sites
    paid: float  # for `savings`: its cheapest cost so far,
    nearest: int  # and the pair that has it
    first_floor: int  # in `floors`, the least that it can add to each row, where that is not 0
    end_floor: int
    relief: float  # the most by which it can lower the local rows, all together
    first_start_floor: int  # the same three before any site is ruled out
    end_start_floor: int
    start_relief: float


class RuledRow(Protocol):
    """`look_ahead` explains the three parts of a row's activity, and the local rows."""

    limit: float
    loose: float  # the limit with room for the drift of running sums
    unit: float  # in which its violation is measured
    any_share: bool
    is_local: bool
    least_term: float  # the least that any further site adds, where all add something
    firm: float
    floor: float
    hope: float
    start_floor: float  # the last two before anything is decided
    start_hope: float
    standing: float  # for `savings`: its activity so far, or -inf if it has no service terms
    start_standing: float
    scratch: float  # this and the next are 0 between calls
    seen: int
    excess: float  # for the verdict: the activity less the limit,
    lost: float  # what rounding has left out of that,
    allowed: float  # and the rounding error that the check allows


class RuledState(Protocol):
    """The settings of a structure, and then where its decoder stands."""

    decoder: int  # its address; see `linking`
    stars: bool
    p: int
    bottleneck: bool
    penalty: float
    by_saving: bool  # whether a site must be worthwhile in order to join; see `savings`
    queued: bool  # whether the order of the clients can matter
    steers: bool  # whether a client's choice is put to the join rule
    needed_room: float  # the load of the clients that must be served; -1 if there are none
    depth: int  # the most options that a client needs
    spare_drift: float  # the most rounding error expected in `spare`
    start_spare: float
    spare: float  # the relief that the waiting clients have, less what the local rows lack
    opened: int
    undecided: int  # the sites that are neither open nor barred
    waiting: int  # the clients with an unmet share
    violated: int  # the rows that need more sites to open
    newly_violated: bool  # whether a row has become one of those since they were last mended
    read: int  # the length of the prefix that has decided the plan so far
    dearest: float  # the largest `paid`
    falls_short: bool  # whether some row's `standing` is over its limit


class RuledStructure(NamedTuple):
    elements: np.ndarray  # of RuledElement
    pairs: np.ndarray  # of RuledPair: client by client, by rising cost
    by_site: np.ndarray  # of PairOfSite
    sites: np.ndarray  # of RuledSite, with nowhere
    clients: np.ndarray  # of RuledClient
    rows: np.ndarray  # of RuledRow
    site_terms: np.ndarray  # of RuledTerm, like the next two
    pair_terms: np.ndarray
    floors: np.ndarray
    options: np.ndarray  # int32: each client's pairs with open sites, by rising cost
    state: np.ndarray  # one RuledState
    log: ServiceLog
    used: np.ndarray  # int64: the pair of each service in the log
    prefix: np.ndarray


@cache
def _record_type(kind: type) -> np.dtype[np.void]:
    """Made once, since numba takes milliseconds over a record type that it has not met."""
    return np.dtype(list(kind.__annotations__.items()), align=True)


def records(kind: type, count: int, **fields: np.ndarray | float) -> np.ndarray:
    """An array of `count` records with the fields of a protocol. Those not given are 0."""
    array = np.zeros(count, _record_type(kind))
    for name, values in fields.items():
        array[name] = values
    return array
