"""Which of several sheets, or of several tables on a sheet, holds what a reader asks for."""

import re
from itertools import pairwise
from typing import NamedTuple

from locmodel.core.request import Request
from locmodel.io.tables import headers
from locmodel.io.tables.workbooks import shapes
from locmodel.io.tables.workbooks.shapes import Vocabulary, has_role
from locmodel.io.tables.workbooks.sheets import Block

#: What people call the sheet for each role. A plural in s is found by itself.
_NAMES = {
    "clients": "client customer demand demandpoint consumer patient town city cities village "
    "store shop cliente kunden",
    "sites": "site plant depot warehouse facility facilities candidate factory factories dc hub "
    "distributioncenter distributioncentre store clinic standorte lager deposito almacenes",
    "distances": "distance distancematrix matrix od odmatrix traveltime time mileage km fromto "
    "transportcost shippingcost distancia entfernungen",
    "network": "network road street edge arc link edgelist graph netz",
    "flows": "flow fromto fromtochart trip traffic move materialflow rel relchart relationship "
    "fluxo flujo materialfluss",
    "locations": "location distance distancematrix room floor floorplan position slot bay "
    "coordinate distancia entfernungen",
    "placement_cost": "placementcost placement cost fixedcost installationcost setupcost",
    "Assignment": "assignment plan solution allocation opensite",
}
_WORDS = {role: frozenset(words.split()) for role, words in _NAMES.items()}
#: The roles that one workbook may have to tell apart.
_FAMILIES = (
    ("clients", "sites", "distances", "network"),
    ("flows", "locations", "placement_cost"),
)
_MAIN_ROLE_OF_FORMAT = {"matrix": "distances", "edges": "network"}
_PLACE_WORDS = frozenset(("wkt", "geometry", "coordinates", "coords", "latlon", "latlng", "lonlat"))


class Candidate(NamedTuple):
    """A sheet or a table: what it is called, its first rows, and whether another role has it."""

    names: list[str]
    block: Block
    is_taken: bool


class _Merit(NamedTuple):
    """The reasons to take a candidate, the weightiest first."""

    is_free_and_likely: bool
    fits: bool
    naming: int
    is_wide: bool
    is_free: bool
    has_values: bool


def best_of(candidates: list[Candidate], role: str, request: Request) -> tuple[int, bool]:
    """The position of the likeliest candidate, the first on a tie, and whether it is sure."""
    if role == "clients":
        role = _MAIN_ROLE_OF_FORMAT.get(request.format or "", role)
    merits = [_merit(candidate, role, request) for candidate in candidates]
    at = max(range(len(merits)), key=merits.__getitem__)
    best = merits[at]
    rivals = [x for k, x in enumerate(merits) if k != at and not candidates[k].is_taken]
    if best.naming:
        is_alone = all(x.naming < best.naming or (best.fits and not x.fits) for x in rivals)
    else:
        is_alone = not any(x.fits or x.naming for x in rivals)
    return at, best.is_free_and_likely and is_alone


def _naming(names: list[str], role: str) -> int:
    """2 if a name is a usual one for the role, 1 if a word in it is, and otherwise 0."""

    def is_usual(text: str) -> bool:
        word = headers.plain(text)
        return not _WORDS.get(role, {role}).isdisjoint((word, word.removesuffix("s")))

    if any(map(is_usual, names)):
        return 2
    words = re.findall(r"[A-Z]?[^\W\dA-Z_]+|[A-Z]+", " ".join(names)[:400])
    return int(any(map(is_usual, [*words, *map("".join, pairwise(words))])))


def _merit(candidate: Candidate, role: str, request: Request) -> _Merit:
    words, block = Vocabulary(request), candidate.block
    top = words.header_row(block)
    header = block.cells[top].tolist()
    others = [x for family in _FAMILIES if role in family for x in family if x != role]
    if role == "clients":  # a matrix or an edge list may be the main file
        others = [x for x in others if x == "sites" or x in request]
    naming = _naming(candidate.names, role)
    is_free = not candidate.is_taken and naming >= max(
        (_naming(candidate.names, other) for other in others), default=0
    )
    fits = len(block.rows) > top + 1 and _fits(block, top, role, request, words)
    fits |= role in ("sites", "Assignment") and naming > 0  # these may be bare lists of names
    values = ("opening_cost", "capacity") if role == "sites" else ("demand",)
    has_values = role in ("clients", "sites") and has_role(header, *values)
    is_wide = bool((block.filled.sum(axis=1) > 1).any())
    is_likely = fits or naming == 2 or (naming > 0 and is_wide)
    return _Merit(is_free and is_likely, fits, naming, is_wide, is_free, has_values)


def _fits(block: Block, top: int, role: str, request: Request, words: Vocabulary) -> bool:
    """Whether the headers are those of a table for this role."""
    header, first = block.cells[top].tolist(), block.cells[top + 1 : top + 6, 1:]
    is_located = shapes.has_coordinates(header) or words.is_asked(
        header, "x", "latitude", "coordinates"
    )
    is_located |= any(headers.plain(cell) in _PLACE_WORDS for cell in header)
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
