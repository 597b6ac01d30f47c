"""The fewest rules that conflict.

Deletion comes first: a rule is left out for good if the rest still conflict. That gives a set in
which every rule is needed, but another set may be smaller. The hitting-set method looks for one.
Every conflict holds a rule that a given plan breaks, or else the plan would resolve it. So only a
set that meets the broken rules of each known plan can conflict. Such a set is tried, and either it
does conflict, or it yields a further plan.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

from locmodel.core.family import P, S
from locmodel.solver.conflicts.oracle import FeasibilityOracle, OracleReply
from locmodel.solver.conflicts.rulebook import Rulebook, RuleChoice, StatedRule

T = TypeVar("T")


class RuleConflict(NamedTuple):
    """Rules that are proved to conflict."""

    rules: list[StatedRule]
    all_needed: bool  # whether it is proved that the rest can be met without any one of them
    is_smallest: bool  # whether it is proved that no fewer of the problem's rules conflict


class ConflictSearch(Generic[P, S]):
    """For a problem that is proved infeasible."""

    def __init__(self, book: Rulebook[P, S], oracle: FeasibilityOracle[P, S]) -> None:
        self.book, self.oracle = book, oracle
        self._broken: list[list[StatedRule]] = []  # by each plan that is known

    def smallest(self) -> RuleConflict:
        rules = self.book.rules
        if self._count(rules).is_infeasible:  # a simple reason then clears most rules at no cost
            rules, _ = self._deletion(rules, self._count)
        rules, all_needed = self._deletion(rules, self._ask)
        size = 1
        while size < len(rules) and not self.oracle.is_over:
            if (trial := self._hitting_set([], size, set())) is None:
                size += not self.oracle.is_over
            elif (reply := self._ask(trial)).is_infeasible:
                return RuleConflict([x for x in self.book.rules if x in trial], True, True)
            elif reply.plan is None:
                break
        is_smallest = size >= len(rules) and (all_needed or size > 1)
        return RuleConflict(rules, all_needed or is_smallest, is_smallest)

    def narrowed(self, rules: Sequence[StatedRule]) -> RuleChoice:
        """The parts of these rules that matter. If time runs out, they all stay."""

        def choice(parts: Iterable[tuple[StatedRule, int]]) -> RuleChoice:
            chosen = {rule: [*rule.parts] if len(rule.parts) == 1 else [] for rule in rules}
            for rule, part in parts:
                chosen[rule].append(part)
            return {rule: own for rule, own in chosen.items() if own}

        def ask(parts: Sequence[tuple[StatedRule, int]]) -> OracleReply[S]:
            if len(chosen := choice(parts)) < len(rules):  # every rule is needed
                return OracleReply(None, False)
            reply = self.oracle.any_plan(self.book.keeping(chosen))
            doubts.append(reply.plan is None and not reply.proved)
            return reply

        doubts: list[bool] = []
        every = [(rule, part) for rule in rules if len(rule.parts) > 1 for part in rule.parts]
        needed, _ = self._deletion(every, ask)
        return choice(every if any(doubts) or self.oracle.is_over else needed)

    def _deletion(
        self, items: Sequence[T], ask: Callable[[Sequence[T]], OracleReply[S]]
    ) -> tuple[list[T], bool]:
        """Items that still conflict, and whether each is proved to be needed. They are left out by
        halves, so that a few among many are found in few questions."""
        kept, all_needed = dict.fromkeys(items), True
        runs = [items[len(items) // 2 :], items[: len(items) // 2]]
        while runs:
            if not (run := runs.pop()):
                continue
            if self.oracle.is_over:
                return list(kept), False
            gone = set(run)
            reply = ask(rest := [item for item in kept if item not in gone])
            if reply.is_infeasible:
                kept = dict.fromkeys(rest)
            elif len(run) > 1:
                runs += [run[len(run) // 2 :], run[: len(run) // 2]]
            elif reply.plan is None:
                all_needed = False
        return list(kept), all_needed

    def _count(self, rules: Sequence[StatedRule]) -> OracleReply[S]:
        return self.oracle.without_solver(self._with(rules))

    def _ask(self, rules: Sequence[StatedRule]) -> OracleReply[S]:
        reply = self.oracle.any_plan(self._with(rules))
        if reply.plan is not None:
            asked = set(rules)
            others = [rule for rule in self.book.rules if rule not in asked]
            self._broken.append(self._broken_by(reply.plan, others))
        return reply

    def _broken_by(self, plan: S, rules: list[StatedRule]) -> list[StatedRule]:
        """Those of these rules that a plan breaks. If time runs out, all that it may break."""
        if not rules or self.oracle.is_over:
            return rules
        if self.oracle.allows(self._with(rules), plan):
            return []
        if len(rules) == 1:
            return rules
        half = len(rules) // 2
        return self._broken_by(plan, rules[:half]) + self._broken_by(plan, rules[half:])

    def _with(self, rules: Iterable[StatedRule]) -> P:
        return self.book.keeping({rule: rule.parts for rule in rules})

    def _hitting_set(
        self, chosen: list[StatedRule], size: int, barred: set[StatedRule]
    ) -> list[StatedRule] | None:
        """At most `size` rules, `chosen` among them, of which every known plan breaks one."""
        missed = [rules for rules in self._broken if set(chosen).isdisjoint(rules)]
        if not missed:
            return chosen
        if len(chosen) == size or self.oracle.is_over:
            return None
        barred = set(barred)
        for rule in min(missed, key=len):
            if rule not in barred and (found := self._hitting_set([*chosen, rule], size, barred)):
                return found
            barred.add(rule)
        return None
