"""The family of `FacilityLocation`, as the generic code sees it."""

from locmodel.core.family import Family
from locmodel.families.location.keywords import LocationKeywords
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.solution import LocationSolution


class LocationFamily(Family[FacilityLocation, LocationSolution]):
    name = "location"
    problem_type = FacilityLocation
    solution_type = LocationSolution
    keywords = tuple(LocationKeywords.__annotations__)
