"""The engines that suit a location problem's size, best first."""

from collections.abc import Sequence
from typing import Any

from locmodel.core.engine import Engine
from locmodel.families.location.arrays import is_large
from locmodel.families.location.engines.model import LocationModelEngine
from locmodel.families.location.engines.ruled import RuledEngine
from locmodel.families.location.engines.whole_lists import WholeListsEngine
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.solution import LocationSolution


def engines_for(
    problem: FacilityLocation,
) -> Sequence[type[Engine[FacilityLocation, LocationSolution, Any]]]:
    problem._space.source.import_libraries()
    if is_large(problem):
        from locmodel.families.location.engines.large_ruled import LargeRuledEngine
        from locmodel.families.location.engines.short_lists import ShortListsEngine

        return ShortListsEngine, LargeRuledEngine, LocationModelEngine
    return WholeListsEngine, RuledEngine, LocationModelEngine
