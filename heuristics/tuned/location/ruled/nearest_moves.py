"""Annealing over sets of open sites under side rows, where each client takes its nearest.

A row with service terms is then a sum over the clients of a term at the nearest open site, just as
the cost is. So the `InterchangeState` holds several layers side by side: the first for the cost,
and one for each such row, each with its own copy of the clients and the sites. Site j of layer k is
``k * sites + j``, and one evaluation of an add, a drop or a swap serves them all.
"""

from typing import NamedTuple

import numpy as np

from heuristics.compiled import inner_kernel, int64, lean_kernel
from heuristics.rng import Rng
from heuristics.tolerances import COST_TOLERANCE, MOVE_GAIN, ROW_DRIFT
from heuristics.tuned.location.base import EVALUATIONS, WORK
from heuristics.tuned.location.interchange_moves import HOPELESS, batch_over, gumbel
from heuristics.tuned.location.interchange_state import InterchangeState, evaluate_closing, exchange
from heuristics.tuned.location.ruled.penalties import (
    DECAY,
    RowPenalties,
    adapt,
    price,
    toggle_site,
    total_penalty,
)

#: The entries of `LayeredSites.values`.
COST, BEST_COST = range(2)
#: The entries of the cursor from which an annealing resumes.
SWEEP, SITE, MOVES = range(3)


class LayeredSites(NamedTuple):
    """What the search keeps beside its `InterchangeState` and its `RowPenalties`.

    Layer k stands for row k - 1, whose site terms are that layer's opening costs.
    """

    free: bool  # whether the number of open sites may change
    loss: np.ndarray  # [layers]: of closing the site in hand
    relief: np.ndarray  # [sites]: the change in the broken rows' penalty if the site opens
    values: np.ndarray  # [2]
    best_open: np.ndarray  # [sites]: the feasible set of least cost so far


@inner_kernel
def _move(
    state: InterchangeState,
    layers: LayeredSites,
    penalties: RowPenalties,
    closing: int,
    opening: int,
) -> None:
    """Make a move in every layer, and keep the plan if it is the best. -1 stands for no site."""
    sites = len(layers.relief)
    for layer in range(len(layers.loss)):
        before, first = state.total[0], layer * sites
        exchange(
            state, first + closing if closing >= 0 else -1, first + opening if opening >= 0 else -1
        )
        if layer:
            penalties.activity[layer - 1] += state.total[0] - before
        else:
            layers.values[COST] += state.total[0] - before
        state.total[0] = 0.0  # so that one layer's digits do not hide another's
    if closing >= 0:
        toggle_site(penalties, closing, -1.0)
    if opening >= 0:
        toggle_site(penalties, opening, 1.0)
    record(state, layers, penalties)


@lean_kernel
def record(state: InterchangeState, layers: LayeredSites, penalties: RowPenalties) -> None:
    """Keep the open sites if they are feasible and the best so far."""
    is_better = layers.values[COST] < layers.values[BEST_COST] * (1 - COST_TOLERANCE)
    if is_better and not total_penalty(penalties):
        layers.values[BEST_COST] = max(0.0, layers.values[COST])
        for site in range(len(layers.best_open)):
            layers.best_open[site] = state.is_open[site]


@inner_kernel
def _find_relief(state: InterchangeState, layers: LayeredSites, penalties: RowPenalties) -> float:
    """Fill `relief`, and return the whole penalty of the rows that have no layer."""
    relief, total = layers.relief, 0.0
    for site in range(len(relief)):
        relief[site] = 0.0
    for row in range(len(layers.loss) - 1, len(penalties.limit)):
        excess, weight = penalties.activity[row] - penalties.limit[row], penalties.weight[row]
        if excess > 0:
            total += weight * excess
            for term in range(penalties.row_start[row], penalties.row_start[row + 1]):
                relief[penalties.row_site[term]] += weight * max(penalties.row_value[term], -excess)
            state.counts[WORK] += penalties.row_start[row + 1] - penalties.row_start[row]
    state.counts[WORK] += len(penalties.limit) + 3 * len(relief) * len(layers.loss)
    return total


@inner_kernel
def _newly_broken(state: InterchangeState, penalties: RowPenalties, site: int) -> float:
    """The penalty that opening a site brings on the rows that now hold."""
    total = 0.0
    for term in range(penalties.site_start[site], penalties.site_start[site + 1]):
        row, value = penalties.site_row[term], penalties.site_value[term]
        if value < 0:
            break
        if penalties.activity[row] <= penalties.limit[row]:
            total += price(penalties, row, value)
        state.counts[WORK] += 1
    return total


@inner_kernel
def _draw_move(
    state: InterchangeState,
    layers: LayeredSites,
    penalties: RowPenalties,
    rng: Rng,
    closing: int,
    temperature: float,
    may_stay: np.bool_,
) -> int:
    """Draw what is to replace an open site, or nothing if `closing` is -1: a site, -1 for none, or
    `closing` itself to stay. A move to a new best plan is always taken."""
    sites, count, cost = len(layers.relief), len(layers.loss), layers.values[COST]
    before = total_penalty(penalties)
    least = np.inf
    if may_stay:
        least = gumbel(rng, temperature) + before - MOVE_GAIN * abs(cost)
    for layer in range(count):
        layers.loss[layer] = 0.0
        if closing >= 0:
            layers.loss[layer] = evaluate_closing(state, layer * sites + closing)[0]
    if closing >= 0:
        toggle_site(penalties, closing, -1.0)
    shut = _find_relief(state, layers, penalties)
    chosen, record_change = closing, layers.values[BEST_COST] * (1 - COST_TOLERANCE) - cost
    for site in range(-int64(layers.free and closing >= 0), sites):
        change, penalty = layers.loss[0], shut
        if site >= 0:
            change -= state.gain[site] + state.extra[site]
            penalty, state.extra[site] = penalty + layers.relief[site], 0.0
        for layer in range(1, count):
            excess = penalties.activity[layer - 1] - penalties.limit[layer - 1] + layers.loss[layer]
            if site >= 0:
                excess -= state.gain[layer * sites + site] + state.extra[layer * sites + site]
                state.extra[layer * sites + site] = 0.0
            penalty += penalties.weight[layer - 1] * max(0.0, excess)
        may_be_best = change < record_change and penalty <= ROW_DRIFT * shut
        if not (may_be_best or change + penalty < least + HOPELESS * temperature):
            continue
        if site >= 0 and state.is_open[site]:
            continue
        broken = _newly_broken(state, penalties, site) if site >= 0 else 0.0
        if may_be_best and not broken and may_stay:
            chosen, record_change = site, change
            least = -np.inf
        value = change + penalty + broken + gumbel(rng, temperature)
        if value < least:
            chosen = site
            least = value
    if closing >= 0:
        toggle_site(penalties, closing, 1.0)
    state.counts[EVALUATIONS] += sites if closing < 0 else 0
    return chosen


@lean_kernel
def anneal(
    state: InterchangeState,
    layers: LayeredSites,
    penalties: RowPenalties,
    rng: Rng,
    schedule: np.ndarray,
    cursor: np.ndarray,
    allowance: int,
) -> bool:
    """Heat-bath annealing: each open site in turn draws one of all its swaps, a drop, or stays.

    `schedule` has a temperature for each sweep, after which the weights adapt. At 0 they only
    grow, which repairs the plan, and the annealing ends at a feasible plan that no move improves.
    Returns whether it has ended.
    """
    sites = len(layers.relief)
    while cursor[SWEEP] < len(schedule) and not batch_over(state, allowance):
        temperature, site = schedule[cursor[SWEEP]], cursor[SITE]
        cursor[SITE] += 1
        if site == sites:
            is_done = adapt(penalties, DECAY if temperature else 1.0) and not temperature
            cursor[SWEEP] = len(schedule) if is_done and not cursor[MOVES] else cursor[SWEEP] + 1
            cursor[SITE], cursor[MOVES] = -1, 0
            state.counts[WORK] += sites + len(penalties.limit)
            state.counts[EVALUATIONS] += 1
            continue
        if layers.free if site < 0 else state.is_open[site] and not state.lists.must_open[site]:
            chosen = _draw_move(state, layers, penalties, rng, site, temperature, np.bool_(True))
            if chosen != site:
                _move(state, layers, penalties, site, chosen)
                cursor[MOVES] += 1
    return bool(cursor[SWEEP] >= len(schedule))


@lean_kernel
def fill(
    state: InterchangeState,
    layers: LayeredSites,
    penalties: RowPenalties,
    rng: Rng,
    count: int,
    temperature: float,
) -> None:
    """Open this many more sites, each drawn by what it does to the cost and the penalty."""
    best = layers.values[BEST_COST]
    for left in range(count, 0, -1):
        layers.values[BEST_COST] = best if left == 1 else -np.inf  # too few sites make no plan
        site = _draw_move(state, layers, penalties, rng, int64(-1), temperature, np.bool_(False))
        _move(state, layers, penalties, int64(-1), site)
