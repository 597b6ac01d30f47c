"""The file side of `FacilityLocation`."""

from locmodel.core.files import FamilyFiles
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.solution import LocationSolution


class LocationFiles(FamilyFiles[FacilityLocation, LocationSolution]):
    pass
