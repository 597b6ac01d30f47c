"""The Pyomo model of a QAP, with every rule."""

from __future__ import annotations

from typing import TYPE_CHECKING

from locmodel.families.qap.arrays import ARRAY_RULES, assignment_data
from locmodel.families.qap.rules.rows import SIDE_RULES, placement_rules
from locmodel.families.qap.statement import AssignmentStatement

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

#: The rules that `assignment_model` formulates. A new rule gets its rows there and its name here.
MODEL_RULES = ARRAY_RULES | SIDE_RULES


def assignment_model(problem: AssignmentStatement) -> ConcreteModel:
    """The model. No facility is pinned, so all keep their positions. May raise `TooLarge`."""
    from exact.models.assignment import build

    return build(assignment_data(problem, {}), *placement_rules(problem))
