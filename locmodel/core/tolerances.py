"""Every numerical tolerance of the modelling layer."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    pass


#: The relative error allowed in capacities, in shares and in proofs.
TOLERANCE = 1e-9
