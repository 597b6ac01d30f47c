"""Proofs where the objective is a sum: the Lagrangian bound, its tree, and HiGHS for the rest.

The tree wins where few sites open, and HiGHS where a problem falls into many loosely tied regions
or depends on packing. So the tree goes first, and if it does not finish soon the two take turns.

The tree's prospects are measured in doublings: how often its time must double until a proof, if
each doubling raises the bound as much as the last did.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from exact.bounds.subgradient import StepSchedule
from exact.control import Control
from exact.data import Outcome, PlanLike
from exact.location.incumbent import Improve, Incumbent
from exact.location.relaxation import LagrangianRelaxation, LocationNode
from exact.location.row_relaxation import relaxation_of
from exact.location.subproblems import common_state, core_problem, solve_with_highs, subproblem
from exact.location.tree import LocationTree
from exact.location_instance import LocationInstance
from exact.models.size import MOST_VARIABLES
from exact.tolerance import conclude, round_up

#: Long, since the root's multipliers fix most of the sites and are the start of every other node.
ROOT_SCHEDULE = StepSchedule(1.0, least_step=0.004, patience=15, iterations=1500, deflection=0.25)
#: For a root whose tree does not finish soon: tight capacities and radii make the ascent zigzag.
LONG_SCHEDULE = StepSchedule(1.0, least_step=0.001, patience=60, iterations=4000, deflection=0.05)
#: With this many clients, smoothing finds the root's multipliers, and short steps refine them.
MANY_CLIENTS = 2000
REFINING_SCHEDULE = ROOT_SCHEDULE._replace(step=0.1)
TEMPERATURE = 0.03  # times one site's cost; low, so that only sites of similar value open in part
#: Steps aim at the incumbent's cost, so the root's ascent is repeated, up to `ROOT_ASCENTS` times,
#: whenever a new incumbent leaves at most `GAP_LEFT` of the gap.
ROOT_ASCENTS, GAP_LEFT = 4, 0.5

QUICK_WORK = 3e7  # of the tree within the quick bound: enough to prove small problems
FIRST_SECONDS = 0.3  # of the tree alone, so that easy problems never wait for HiGHS to start
FEW_SITES = 40  # a problem suits the tree if at most this many open and there are no capacities
FEW_TIED_SITES = 12  # the same where rows tie clients together, which HiGHS's cuts suit better
HEAD_START = 1e-4  # HiGHS then waits so many seconds for each pair, less than the plain MIP needs
NODES_A_CHECK = 16  # the tree's bound is slow to read, so it is not read after every node
NEAR_PROOF = 2  # doublings, within which the tree is left to finish alone
LONG_ASCENT_SHARE = 0.5  # of the time left, so that the tree can still use the result
LEAST_TREE_SHARE = 0.1  # of the time, before the tree's prospects can end the attempt at a proof
#: After each of HiGHS's turns, the tree gets `LONG_TURN` times as long if the problem suits it or
#: it is within `PROMISING` doublings of a proof, and `SHORT_TURN` times as long otherwise.
LONG_TURN, SHORT_TURN, PROMISING = 3, 0.25, 5

#: HiGHS's limit on nodes for a leaf starts low, so that no hard leaf holds up the others. It grows
#: by the factor once every leaf has been tried, up to the most that HiGHS accepts.
FIRST_LEAF_NODES, LEAF_NODES_GROWTH, MOST_NODES = 20, 10, 2 * 10**9
PAIRS_A_SECOND = 3000  # the size of model on which HiGHS gets anywhere, for each second left
COVER_FACTOR = 20  # a cover may be this much larger, as its pairs need no variables of their own
#: A core is a small part of the problem that is likely to hold good plans. It has at least
#: `CORE_PAIRS` pairs, and a few for each client: more under capacities, which push clients farther.
CORE_PAIRS, CORE_CHOICES, CORE_CHOICES_CAPACITATED = 1000, 4, 6
#: A core's MIP only looks for plans, so it gets few nodes, a share of the time left, and at most a
#: second plus one for every `CORE_PAIRS_A_SECOND` pairs.
CORE_NODES, CORE_SHARE, CORE_PAIRS_A_SECOND = 200, 0.3, 500
#: A core is searched only if it has at most this many times the pairs that suit HiGHS in that time,
#: and the problem that is left has over this many times as many.
CORE_RATIO = 2

LAGRANGIAN = "a Lagrangian bound"
TREE = "branch and bound on a Lagrangian bound"
HIGHS = "Lagrangian reductions and HiGHS"


class MinisumProver:
    """A `Prover` for a sum of costs.

    With a finite `cutoff` it only decides whether some plan is cheaper than that: see `Incumbent`.
    """

    def __init__(
        self, problem: LocationInstance, improve: Improve | None = None, cutoff: float = math.inf
    ) -> None:
        self.problem = problem
        self.incumbent = Incumbent(problem, improve, cutoff)
        self.relaxation = relaxation_of(problem)
        self.root = self.relaxation.root()
        self.tree: LocationTree | None = None
        self.lower, self.source = self.root.bound, LAGRANGIAN
        self._root_work = self._bound_root()
        self._tree_seconds = 0.0
        self._history: list[tuple[float, float]] = []  # the tree's seconds and bound
        self._leaf_nodes = FIRST_LEAF_NODES
        self._stuck = self._ascended_longer = self._used_highs = False
        self._doubt = ""
        self._core_cost = math.nan  # the incumbent's cost after the last search of a core
        if self.root.bound == math.inf or problem.p > problem.sites:
            self.lower, self.source = math.inf, "counting the sites that can be used"

    @property
    def closed(self) -> bool:
        """Whether the gap is closed."""
        return self.lower >= self.incumbent.prune_at

    def bound(self, incumbent: PlanLike | None, control: Control) -> Outcome[PlanLike]:
        self.incumbent.offer(self.problem.adopt(incumbent))
        self._start(control)
        if self.tree is not None:
            until = self.relaxation.work + QUICK_WORK
            while self.tree.has_open_nodes and self.relaxation.work < until and not control.stopped:
                self.tree.step(control)
            self._read_tree(control)
        return self._outcome()

    def prove(self, incumbent: PlanLike | None, control: Control) -> Outcome[PlanLike]:
        self.incumbent.offer(self.problem.adopt(incumbent))
        allowed = control.remaining
        self._start(control)
        self._grow(FIRST_SECONDS, control)
        while not (self.closed or control.stopped or self._stuck):
            doublings = self._doublings_left()
            head_start = HEAD_START * len(self.problem.site) if self._suits_tree() else 0.0
            if doublings > NEAR_PROOF and not self._ascended_longer:
                self._ascend_longer(control.within(LONG_ASCENT_SHARE * control.remaining))
            elif doublings > NEAR_PROOF and self._tree_seconds >= head_start:
                self._search_core(control)
                too_large = not self._alternate_with_highs(control)
                if too_large and self._should_give_up(doublings, allowed, control):
                    break
            self._grow(self._tree_seconds, control)
        return self._outcome()

    def _outcome(self) -> Outcome[PlanLike]:
        plan, unit = self.incumbent.plan, self.problem.granularity
        bound = math.inf if plan is None and self.closed else round_up(self.lower, unit)
        return conclude(plan, bound, unit, self.source, self._doubt)

    def _raise_bound(self, bound: float, source: str, control: Control) -> None:
        if bound > self.lower and not self.closed:
            self.lower, self.source = min(bound, self.incumbent.prune_at), source
        cost = self.incumbent.cost
        stage = "bounding" if self.tree is None else "proving"
        control.report(stage, cost, min(self.lower, cost))

    def _start(self, control: Control) -> None:
        """Go on with the root's bound until it is done, and start the tree."""
        while self.tree is None and not (self.closed or control.stopped):
            next(self._root_work, None)
            self._raise_bound(self.root.bound, LAGRANGIAN, control)

    def _bound_root(self) -> Iterator[None]:
        """Raise the root's bound, yielding after each batch of work, and then start the tree."""
        relaxation, incumbent, root = self.relaxation, self.incumbent, self.root
        schedule = ROOT_SCHEDULE
        if self.problem.counts_services and self.problem.rows is not None:
            yield from self._bound_without_rows()
        if self.problem.clients >= MANY_CLIENTS and self.problem.cost.any():
            yield from relaxation.ascend_smoothed(root, TEMPERATURE * self._cost_of_a_site())
            schedule = REFINING_SCHEDULE
        for _ in range(ROOT_ASCENTS):
            yield from relaxation.ascend(root, schedule, incumbent.targets)
            gap = incumbent.prune_at - root.bound
            if gap <= 0:
                break
            incumbent.search_from(relaxation.relaxed.chosen > 0)
            yield
            if incumbent.prune_at - root.bound > GAP_LEFT * gap:
                break
        self._start_tree()

    def _bound_without_rows(self) -> Iterator[None]:
        """Start the root from the bound that leaves the rows out. Rows on services make each step
        far slower, and that bound is already the answer where they do not bind."""
        plain = LagrangianRelaxation(replace(self.problem, rows=None))
        node, schedule = plain.root(), ROOT_SCHEDULE
        steps: Iterator[None] = iter(())
        if self.problem.clients >= MANY_CLIENTS and self.problem.cost.any():
            steps = plain.ascend_smoothed(node, TEMPERATURE * self._cost_of_a_site())
            schedule = REFINING_SCHEDULE
        for _ in chain(steps, plain.ascend(node, schedule, self.incumbent.targets)):
            self.root.bound = max(self.root.bound, node.bound)
            yield
        self.root.multipliers[: self.problem.clients] = node.multipliers

    def _cost_of_a_site(self) -> float:
        """Roughly an open site's part of the cost that the root's first bound leaves out."""
        plan, problem = self.incumbent.plan, self.problem
        if plan is not None and plan.is_open.any() and plan.cost > self.root.bound:
            return (plan.cost - self.root.bound) / plan.is_open.sum()
        return self.relaxation.scale.sum() / (problem.p or math.sqrt(problem.sites))

    def _start_tree(self) -> None:
        root = replace(self.root, state=self.root.state.copy())
        self.tree, self._history = LocationTree(self.relaxation, self.incumbent, root), []

    def _ascend_longer(self, control: Control) -> None:
        """Raise the root's bound further, and start a new tree if that overtakes the old one."""
        self._ascended_longer, lower = True, self.lower
        for _ in self.relaxation.ascend(self.root, LONG_SCHEDULE, self.incumbent.targets):
            self._raise_bound(self.root.bound, LAGRANGIAN, control)
            if control.stopped:
                break
        if self.root.bound > lower and not self.closed:
            self.incumbent.search_from(self.relaxation.relaxed.chosen > 0)
            self._start_tree()

    def _read_tree(self, control: Control) -> None:
        if self.tree is not None:
            source = TREE if self.tree.expanded > 1 else LAGRANGIAN
            self._raise_bound(self.tree.bound, HIGHS if self._used_highs else source, control)

    def _grow(self, seconds: float, control: Control) -> None:
        """Work on the tree for about this long."""
        tree, began = self.tree, control.now()
        self._read_tree(control)
        while tree is not None and not (self.closed or control.stopped):
            fresh = [leaf for leaf in tree.leaves if leaf.mip_nodes < self._leaf_nodes]
            if fresh:
                self._solve_leaf(tree, min(fresh, key=lambda leaf: leaf.bound), control)
            elif tree.has_open_nodes:
                for _ in range(NODES_A_CHECK):
                    if tree.has_open_nodes and not control.stopped:
                        tree.step(control)
            elif self._leaf_nodes < MOST_NODES:
                self._leaf_nodes *= LEAF_NODES_GROWTH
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
            leaf.mip_nodes, self._used_highs = self._leaf_nodes, True
            part = subproblem(self.problem, leaf)
            bound, doubt = self._solve_part(part, self._leaf_nodes, control)
            leaf.bound = max(leaf.bound, bound)
            if leaf.bound < self.incumbent.prune_at:
                if doubt:  # more nodes would not help
                    leaf.mip_nodes, self._doubt = MOST_NODES, doubt
                return
        tree.leaves.remove(leaf)

    def _solve_part(
        self, part: LocationInstance, nodes: int, control: Control
    ) -> tuple[float, str]:
        """HiGHS's bound and doubt for a leaf or a core. The bound holds only there."""

        def report_cost(_: float) -> None:
            self._raise_bound(-math.inf, HIGHS, control)

        return solve_with_highs(part, self.incumbent, control, report_cost, most_nodes=nodes)

    def _doublings_left(self) -> float:
        """The tree's prospects, from what the latter half of its time has gained."""
        seconds, bound = self._history[-1]
        earlier = [past for then, past in self._history if then <= seconds / 2]
        gain = bound - (earlier[-1] if earlier else self.root.bound)
        return (self.incumbent.prune_at - bound) / gain if gain > 0 else math.inf

    def _suits_tree(self) -> bool:
        """Whether the tree is likely to be faster than HiGHS on this kind of problem."""
        plan, problem = self.incumbent.plan, self.problem
        most = FEW_TIED_SITES if problem.tied else FEW_SITES
        few = plan is not None and plan.is_open.sum() <= most
        return bool(few and not problem.capacitated and problem.cost.any())

    def _should_give_up(self, doublings: float, allowed: float, control: Control) -> bool:
        """Whether the time left is better spent on the search for solutions."""
        if math.isinf(allowed) or self._tree_seconds < LEAST_TREE_SHARE * allowed:
            return False
        return doublings > NEAR_PROOF + math.log2(1 + control.remaining / self._tree_seconds)

    def _enclosing_node(self, control: Control) -> LocationNode | None:
        """One node that contains all the tree's, left in `relaxation`; None if it is empty."""
        if self.tree is not None and (nodes := self.tree.nodes()):
            node = replace(self.root, state=common_state(nodes))
            if self.tree.tighten(node, control):
                return node
        self._raise_bound(math.inf, HIGHS if self._used_highs else TREE, control)
        return None

    def _search_core(self, control: Control) -> None:
        """Look for a better incumbent with a MIP on a core, which says nothing of the bound."""
        choices = CORE_CHOICES_CAPACITATED if self.problem.tied else CORE_CHOICES
        pairs = max(CORE_PAIRS, choices * self.problem.clients)
        seconds = min(CORE_SHARE * control.remaining, 1 + pairs / CORE_PAIRS_A_SECOND)
        if self._core_cost == self.incumbent.cost or pairs > CORE_RATIO * PAIRS_A_SECOND * seconds:
            return
        node = self._enclosing_node(control)
        if node is not None and len(node.lists.site) > CORE_RATIO * pairs and not control.stopped:
            part = core_problem(self.relaxation, node, self.incumbent.plan, pairs)
            self._solve_part(part, CORE_NODES, control.within(seconds))
        self._core_cost = self.incumbent.cost

    def _alternate_with_highs(self, control: Control) -> bool:
        """Let HiGHS work on what is left, in turns with the tree; False if it is too large."""
        node = self._enclosing_node(control)
        if node is None or control.stopped:
            return True
        most = min(MOST_VARIABLES, PAIRS_A_SECOND * control.remaining)
        if len(node.lists.site) > most * (1 if self.problem.cost.any() else COVER_FACTOR):
            return False

        def meanwhile(seconds: float) -> bool:
            ahead = self._suits_tree() and self.source != HIGHS
            favoured = ahead or self._doublings_left() < PROMISING
            self._grow(seconds * (LONG_TURN if favoured else SHORT_TURN), control)
            return not self.closed

        def report_bound(bound: float) -> None:
            self._raise_bound(bound, HIGHS, control)

        part = subproblem(self.problem, node)
        solve_with_highs(part, self.incumbent, control, report_bound, meanwhile)
        return True
