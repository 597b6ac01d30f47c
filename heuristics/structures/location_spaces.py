"""The choice of a structure for a location problem."""

import numpy as np

from heuristics.data import LocationData, Plan, SideRows
from heuristics.structures.capacitated import capacitated_space
from heuristics.structures.interface import SearchSpace
from heuristics.structures.medians import medians_space
from heuristics.structures.pairs import pairs_space
from heuristics.structures.ruled.spaces import ruled_sites_space, ruled_stars_space
from heuristics.structures.sites import sites_space
from heuristics.structures.stars import is_star_cover, stars_space


def location_space(
    data: LocationData,
    structure: str,
    loops: bool = True,
    same_as: np.ndarray | None = None,
    rows: SideRows | None = None,
) -> SearchSpace[Plan]:
    """The "sites" or the "stars" structure; `same_as` is each client's index as a site, or -1.

    If p is set, it must lie between the number of sites that must open and the number of sites.
    """
    if rows is not None:
        if structure == "stars":
            return ruled_stars_space(data, rows, loops)
        return ruled_sites_space(data, rows)
    if structure == "stars":
        if same_as is not None and is_star_cover(data, same_as):
            return stars_space(data, same_as, loops)
        return pairs_space(data, loops)
    if data.capacitated:
        return capacitated_space(data)
    return medians_space(data) if data.p else sites_space(data)
