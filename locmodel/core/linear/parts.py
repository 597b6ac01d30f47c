"""How much of a rule with many parts a solution's `rules` shows."""

from collections.abc import Iterable

from locmodel.core.linear.constraints import LinearConstraints
from locmodel.core.linear.usage import RuleUse

#: A rule with up to this many groups, pairs or members has a line for each.
FEW_PARTS = 8


def each_or_tightest(uses: Iterable[RuleUse]) -> list[RuleUse]:
    """All the parts of one rule if they are few, and otherwise the one with the least slack."""
    parts = list(uses)
    return parts if len(parts) <= FEW_PARTS else [min(parts, key=lambda use: use.slack)]


def by_member(constraints: LinearConstraints) -> LinearConstraints:
    """The same constraints, with each member of a short list as a rule by itself."""
    rows = list(constraints)
    for rule in constraints.rules():
        for at in rule if len(rule) <= FEW_PARTS else ():
            rows[at] = rows[at]._replace(name=rows[at].name + rows[at].member, member="")
    return LinearConstraints(tuple(rows))
