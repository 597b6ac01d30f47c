"""Proofs where the objective is a sum: the Lagrangian bound, its tree, and HiGHS for the rest.

The tree wins where few sites open, and HiGHS where a problem falls into many loosely tied regions
or turns on packing. So the tree goes first, and if it does not finish soon the two take turns.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from exact.bounds.subgradient import StepSchedule
from exact.control import Control
from exact.data import Outcome
from exact.location.incumbent import Improve, Incumbent
from exact.location.relaxation import LagrangianRelaxation, LocationNode
from exact.location.subproblems import common_state, part_of, promising, solve
from exact.location.tree import LocationTree
from exact.location_instance import LocationInstance
from exact.models.size import MOST_VARIABLES
from exact.tolerance import conclude, round_up

ROOT = StepSchedule(1.0, 0.004, 15, 1500, 0.25)
#: For a root whose tree does not finish soon: tight capacities and radii make the ascent zigzag.
PATIENT = StepSchedule(1.0, 0.001, 60, 4000, 0.05)
#: With this many clients the root's prices are first found by smoothing, and then only refined.
MANY_CLIENTS = 2000
REFINING = StepSchedule(0.1, 0.004, 15, 1500, 0.25)
#: The work that the tree may do within the quick bound: enough to prove small problems.
QUICK_WORK = 3e7
#: The tree's time alone, before HiGHS is considered.
FIRST_SECONDS = 0.3
#: With at most this many sites open and no capacities, the tree is the better bet.
FEW_SITES = 40
#: The size of model on which HiGHS gets anywhere, for each second that is left.
PAIRS_A_SECOND = 3000
#: The most nodes that HiGHS can be allowed.
MOST_NODES = 2 * 10**9

LAGRANGIAN = "a Lagrangian bound"
TREE = "branch and bound on a Lagrangian bound"
HIGHS = "Lagrangian reductions and HiGHS"


class MinisumProver:
    """With a finite `cutoff` it only decides whether some plan is cheaper: see `Incumbent`."""

    def __init__(
        self, problem: LocationInstance, improve: Improve | None = None, cutoff: float = math.inf
    ) -> None:
        self.problem = problem
        self.incumbent = Incumbent(problem, improve, cutoff)
        self.relaxation = LagrangianRelaxation(problem)
        self.root = self.relaxation.root()
        self.tree: LocationTree | None = None
        self.lower, self.source = self.root.bound, LAGRANGIAN
        self._root_work = self._climb_root()
        self._tree_seconds = 0.0
        self._history: list[tuple[float, float]] = []  # the tree's seconds and bound
        self._leaf_nodes = 20
        self._stuck = self._patient = self._used_highs = False
        self._searched = math.nan  # the incumbent's cost after the last MIP on promising sites
        if self.root.bound == math.inf or problem.p > problem.sites:
            self.lower, self.source = math.inf, "counting the sites that can be used"

    @property
    def closed(self) -> bool:
        return self.lower >= self.incumbent.enough

    def bound(self, incumbent: Any, control: Control) -> Outcome:
        self.incumbent.offer(self.problem.adopt(incumbent))
        self._start(control)
        if self.tree is not None:
            until = self.relaxation.work + QUICK_WORK
            while self.tree.waiting and self.relaxation.work < until and not control.stopped:
                self.tree.step(control)
            self._read_tree(control)
        return self._outcome()

    def prove(self, incumbent: Any, control: Control) -> Outcome:
        self.incumbent.offer(self.problem.adopt(incumbent))
        allowed = control.remaining
        self._start(control)
        self._grow(FIRST_SECONDS, control)
        while not (self.closed or control.stopped or self._stuck):
            doublings = self._doublings_left()
            if doublings > 2 and not self._patient:
                self._climb_patiently(control.within(0.5 * control.remaining))
            elif doublings > 2 and self._tree_seconds >= self._head_start():
                self._search_promising(control)
                if not self._take_turns(control) and self._hopeless(doublings, allowed, control):
                    break
            self._grow(self._tree_seconds, control)
        return self._outcome()

    def _outcome(self) -> Outcome:
        plan, step = self.incumbent.plan, self.problem.grain
        bound = math.inf if plan is None and self.closed else round_up(self.lower, step)
        return conclude(plan, bound, step, self.source)

    def _raise(self, bound: float, source: str, control: Control) -> None:
        if bound > self.lower and not self.closed:
            self.lower, self.source = min(bound, self.incumbent.enough), source
        cost = self.incumbent.cost
        stage = "bounding" if self.tree is None else "proving"
        control.report(stage, cost, min(self.lower, cost))

    def _start(self, control: Control) -> None:
        """Go on with the root's bound until it is done, and plant the tree."""
        while self.tree is None and not (self.closed or control.stopped):
            next(self._root_work, None)
            self._raise(self.root.bound, LAGRANGIAN, control)

    def _climb_root(self) -> Iterator[None]:
        """Steps aim at the incumbent's cost, so a much better incumbent earns another climb."""
        relaxation, incumbent, root = self.relaxation, self.incumbent, self.root
        schedule = ROOT
        if self.problem.clients >= MANY_CLIENTS and self.problem.cost.any():
            yield from relaxation.warm_up(root, 0.03 * self._worth_of_a_site())
            schedule = REFINING
        for _ in range(4):
            yield from relaxation.climb(root, schedule, incumbent.goal)
            room = incumbent.enough - root.bound
            if room <= 0:
                break
            incumbent.search_from(relaxation.relaxed.chosen > 0)
            yield
            if incumbent.enough - root.bound > 0.5 * room:
                break
        self._plant()

    def _worth_of_a_site(self) -> float:
        """Roughly an open site's part of the cost that the root's first bound leaves out."""
        plan, problem = self.incumbent.plan, self.problem
        if plan is not None and plan.is_open.any() and plan.cost > self.root.bound:
            return (plan.cost - self.root.bound) / plan.is_open.sum()
        return self.relaxation.scale.sum() / (problem.p or math.sqrt(problem.sites))

    def _plant(self) -> None:
        root = replace(self.root, state=self.root.state.copy())
        self.tree, self._history = LocationTree(self.relaxation, self.incumbent, root), []

    def _climb_patiently(self, control: Control) -> None:
        """Raise the root's bound further, and start a new tree if that overtakes the old one."""
        self._patient, lower = True, self.lower
        for _ in self.relaxation.climb(self.root, PATIENT, self.incumbent.goal):
            self._raise(self.root.bound, LAGRANGIAN, control)
            if control.stopped:
                break
        if self.root.bound > lower and not self.closed:
            self.incumbent.search_from(self.relaxation.relaxed.chosen > 0)
            self._plant()

    def _read_tree(self, control: Control) -> None:
        if self.tree is not None:
            source = TREE if self.tree.expanded > 1 else LAGRANGIAN
            self._raise(self.tree.bound, HIGHS if self._used_highs else source, control)

    def _grow(self, seconds: float, control: Control) -> None:
        """Work on the tree for about this long."""
        tree, began = self.tree, control.now()
        self._read_tree(control)
        while tree is not None and not (self.closed or control.stopped):
            fresh = [leaf for leaf in tree.leaves if leaf.tried < self._leaf_nodes]
            if fresh:
                self._solve_leaf(tree, min(fresh, key=lambda leaf: leaf.bound), control)
            elif tree.waiting:
                for _ in range(16):
                    if tree.waiting and not control.stopped:
                        tree.step(control)
            elif self._leaf_nodes < MOST_NODES:
                self._leaf_nodes *= 10
            else:  # HiGHS has finished every leaf, but one is beyond its precision
                self._stuck = True
                break
            self._read_tree(control)
            self._history.append((self._tree_seconds + control.now() - began, tree.bound))
            if control.now() >= began + seconds:
                break
        self._tree_seconds += control.now() - began

    def _solve_leaf(self, tree: LocationTree, leaf: LocationNode, control: Control) -> None:
        """Assign the clients to a fixed set of sites, within a number of HiGHS's nodes."""
        if tree.tighten(leaf, control):
            leaf.tried, self._used_highs = self._leaf_nodes, True
            bound = solve(
                part_of(self.problem, leaf),
                self.incumbent,
                control,
                lambda _: self._raise(-math.inf, HIGHS, control),
                mip_max_nodes=self._leaf_nodes,
            )
            leaf.bound = max(leaf.bound, bound)
            if leaf.bound < self.incumbent.enough:
                return
        tree.leaves.remove(leaf)

    def _doublings_left(self) -> float:
        """How often the tree's time must double for a proof, if each doubling gains as the last."""
        seconds, bound = self._history[-1]
        earlier = [past for then, past in self._history if then <= seconds / 2]
        gain = bound - (earlier[-1] if earlier else self.root.bound)
        return (self.incumbent.enough - bound) / gain if gain > 0 else math.inf

    def _suits_tree(self) -> bool:
        plan, problem = self.incumbent.plan, self.problem
        few = plan is not None and plan.is_open.sum() <= FEW_SITES
        return bool(few and not problem.capacitated and problem.cost.any())

    def _head_start(self) -> float:
        """The tree's time alone: where it is the better bet, less than the plain MIP would need."""
        return len(self.problem.site) * (1e-4 if self._suits_tree() else 0.0)

    def _hopeless(self, doublings: float, allowed: float, control: Control) -> bool:
        """Whether the time left is better spent on the search for solutions."""
        if math.isinf(allowed) or self._tree_seconds < 0.1 * allowed:
            return False
        return doublings > 2 + math.log2(1 + control.remaining / self._tree_seconds)

    def _remainder(self, control: Control) -> LocationNode | None:
        """One node that holds all the tree's; `relaxation` describes it. None if it is empty."""
        nodes = self.tree.nodes() if self.tree is not None else []
        if self.tree is not None and nodes:
            node = replace(self.root, state=common_state(nodes))
            if self.tree.tighten(node, control):
                return node
        self._raise(math.inf, HIGHS if self._used_highs else TREE, control)
        return None

    def _search_promising(self, control: Control) -> None:
        """Look for a better incumbent with a small MIP; it says nothing of the bound."""
        pairs = max(1000, (6 if self.problem.capacitated else 4) * self.problem.clients)
        seconds = min(0.3 * control.remaining, 1 + pairs / 500)
        if self._searched == self.incumbent.cost or pairs > 2 * PAIRS_A_SECOND * seconds:
            return
        node = self._remainder(control)
        if node is not None and len(node.lists.site) > 2 * pairs and not control.stopped:
            part = promising(self.relaxation, node, self.incumbent.plan, pairs)
            solve(
                part,
                self.incumbent,
                control.within(seconds),
                lambda _: self._raise(-math.inf, HIGHS, control),
                mip_max_nodes=200,
            )
        self._searched = self.incumbent.cost

    def _take_turns(self, control: Control) -> bool:
        """Let HiGHS work on what is left, in turns with the tree; False if it is too large."""
        node = self._remainder(control)
        if node is None or control.stopped:
            return True
        most = min(MOST_VARIABLES, PAIRS_A_SECOND * control.remaining)
        if len(node.lists.site) > most * (1 if self.problem.cost.any() else 20):
            return False

        def meanwhile(seconds: float) -> bool:
            ahead = self._suits_tree() and self.source != HIGHS
            favoured = ahead or self._doublings_left() < 5
            self._grow(seconds * (3 if favoured else 0.25), control)
            return not self.closed

        def hear(bound: float) -> None:
            self._raise(bound, HIGHS, control)

        solve(part_of(self.problem, node), self.incumbent, control, hear, meanwhile)
        return True
