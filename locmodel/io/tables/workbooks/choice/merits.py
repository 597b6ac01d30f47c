"""Which of several sheets, or of several tables on a sheet, holds what a reader asks for."""

from typing import NamedTuple

from locmodel.core.request import Request
from locmodel.io.tables import headers
from locmodel.io.tables.workbooks import shapes
from locmodel.io.tables.workbooks.choice.names import is_aside, naming, other_roles, value_named
from locmodel.io.tables.workbooks.shapes import Vocabulary, has_role
from locmodel.io.tables.workbooks.sheets import Block

_MAIN_ROLE_OF_FORMAT = {"matrix": "distances", "edges": "network"}
_PLACE_WORDS = frozenset(("wkt", "geometry", "coordinates", "coords", "latlon", "latlng", "lonlat"))


class Candidate(NamedTuple):
    """A sheet or a table: what it is called, its first rows, and whether another role has it."""

    names: list[str]
    block: Block
    is_taken: bool
    is_on_shared_sheet: bool = False


class Merit(NamedTuple):
    """The reasons to take a candidate, the weightiest first."""

    is_free_and_likely: bool
    fits: bool
    naming: int
    is_wide: bool
    is_free: bool
    has_values: bool
    is_located: bool

    def fits_as_well_as(self, other: "Merit") -> bool:
        has_as_much = self.has_values >= other.has_values and self.is_located >= other.is_located
        return self.is_free and self.fits and has_as_much


def best_of(
    candidates: list[Candidate], role: str, request: Request, *, prefer_first: bool = False
) -> tuple[int, bool]:
    """The position of the likeliest candidate, the first on a tie, and whether it is sure.

    With `prefer_first`, a name alone does not beat the first table, where that fits as well.
    """
    merits = [merit(candidate, role, request) for candidate in candidates]
    at = max(range(len(merits)), key=lambda k: merits[k][:-1])  # coordinates break no tie
    aside = [_is_annex(*pair) for pair in zip(candidates, merits, strict=True)]
    is_joined = role == "clients" and not candidates[at].is_on_shared_sheet
    if is_joined and aside[at] and merits[at].has_values:  # a join will bring its demand
        owners = (k for k, x in enumerate(merits) if x.naming == 2 and x.fits and x.is_free)
        at = next((k for k in owners if not (aside[k] or naming(candidates[k].names, "sites"))), at)
    best = merits[at]
    rivals = {
        k: x
        for k, x in enumerate(merits)
        if k != at and not candidates[k].is_taken and (aside[at] or not aside[k])
    }
    if "grid" not in request:  # a sheet that is named for another role is left to that role
        rivals = {k: x for k, x in rivals.items() if x.is_free}
    first = next((k for k, x in enumerate(merits) if x.is_wide), at)
    if prefer_first and first in rivals and merits[first].fits_as_well_as(best):
        return first, False
    if best.naming:
        is_alone = all(
            x.naming < best.naming or (best.fits and not x.fits) for x in rivals.values()
        )
    else:
        is_alone = not any(x.fits or x.naming for x in rivals.values())
    return at, best.is_free_and_likely and is_alone


def _is_annex(candidate: Candidate, found: Merit) -> bool:
    """Whether a candidate only adds values or notes to the places of another."""
    name = " ".join(candidate.names)
    return is_aside(name) or (value_named(name) is not None and not found.is_located)


def merit(candidate: Candidate, role: str, request: Request) -> Merit:
    if role == "clients":
        role = _MAIN_ROLE_OF_FORMAT.get(request.format or "", role)
    words, block = Vocabulary(request), candidate.block
    top = words.header_row(block)
    header = block.cells[top].tolist()
    others = other_roles(role)
    if role == "clients":  # a matrix or an edge list may be the main file
        others = [x for x in others if x == "sites" or x in request]
    named = naming(candidate.names, role)
    is_free = not candidate.is_taken and named >= max(
        (naming(candidate.names, other) for other in others), default=0
    )
    fits = len(block.rows) > top + 1 and _fits(block, top, role, request, words)
    fits |= role in ("sites", "Assignment") and named > 0  # these may be bare lists of names
    values = ("opening_cost", "capacity") if role == "sites" else ("demand",)
    has_values = role in ("clients", "sites") and any(shapes.gives(header, x) for x in values)
    is_wide = bool((block.filled.sum(axis=1) > 1).any())
    is_likely = fits or named == 2 or (named > 0 and is_wide)
    is_located = _is_located(header, words)
    return Merit(is_free and is_likely, fits, named, is_wide, is_free, has_values, is_located)


def _is_located(header: list[object], words: Vocabulary) -> bool:
    return (
        shapes.has_coordinates(header)
        or words.is_asked(header, "x", "latitude", "coordinates")
        or any(headers.plain(cell) in _PLACE_WORDS for cell in header)
    )


def _fits(block: Block, top: int, role: str, request: Request, words: Vocabulary) -> bool:
    """Whether the headers are those of a table for this role."""
    header, first = block.cells[top].tolist(), block.cells[top + 1 : top + 6, 1:]
    is_located = _is_located(header, words)
    has_ends = has_role(header, "origin") and has_role(header, "destination")
    has_ends |= words.is_asked(header, "origin")
    is_square = shapes.is_chart(block, top)
    is_pairs = has_ends or (has_role(header, "client") and has_role(header, "site"))
    is_numeric = all(shapes.is_figure(cell) for cell in first.flat if cell != "")
    is_unheaded = len(header) > 2 and 2 * sum(map(words.knows, header[1:])) < len(header) - 1
    is_matrix = is_square or (is_numeric and is_unheaded and not is_located and first.size > 0)
    is_list = not (is_matrix or has_ends) and (
        has_role(header, "id", "name") or words.is_asked(header, "id", "site_id", "demand")
    )
    is_measured = "distances" in request or "network" in request
    match role:
        case "clients" if is_measured:
            return (is_located or is_list) and not (is_pairs and has_role(header, "distance"))
        case "clients":
            return is_located or has_ends or is_square
        case "sites":
            return is_located or (is_list and not is_pairs and (is_measured or len(header) == 1))
        case "distances":
            return is_matrix or is_pairs
        case "site_distances":
            return is_square or has_ends
        case "network":
            return has_ends
        case "flows":
            is_lengths = has_role(header, "distance") and not has_role(header, "flow")
            return is_square or (has_ends and not is_lengths)
        case "locations":
            is_flows = has_role(header, "flow") and not has_role(header, "distance")
            return is_square or is_located or (has_ends and not is_flows)
        case "placement_cost":
            return is_matrix and not is_square
        case "Assignment":
            return has_role(header, "site", "client") and not is_located
    return role in headers.ROLES and has_role(header, role)
