"""The side rules of a QAP, as the searches and the provers take them."""

from typing import NamedTuple

import numpy as np


class PlacementRules(NamedTuple):
    """Linear rows on the placements, and limits on the distance between two facilities.

    Term t adds ``value[t]`` to the activity of ``row[t]`` if ``facility[t]`` stands at
    ``location[t]``, and no activity may pass its row's `limit`. Terms are sorted by row.

    For each pair k, both distances between the facilities ``first[k] < second[k]`` must lie
    between ``least[k]`` and ``most[k]``. No pair is listed twice.
    """

    limit: np.ndarray  # float64[rows]
    row: np.ndarray  # int64[terms]
    facility: np.ndarray  # int64[terms]
    location: np.ndarray  # int64[terms]
    value: np.ndarray  # float64[terms]
    first: np.ndarray  # int64[pairs]
    second: np.ndarray  # int64[pairs]
    least: np.ndarray  # float64[pairs]: may be -inf
    most: np.ndarray  # float64[pairs]: may be inf

    def renumbered(self, facility: np.ndarray, location: np.ndarray) -> "PlacementRules":
        """The same rules with these new numbers for the facilities and the locations."""
        ends = facility[self.first], facility[self.second]
        return self._replace(
            facility=facility[self.facility],
            location=location[self.location],
            first=np.minimum(*ends),
            second=np.maximum(*ends),
        )

    def involved(self) -> np.ndarray:
        """The facilities that some rule speaks of."""
        return np.unique(np.concatenate([self.facility, self.first, self.second]))
