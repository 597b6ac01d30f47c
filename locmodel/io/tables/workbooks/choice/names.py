"""What the name of a sheet, a table or a layer says about its role."""

import re
from itertools import pairwise

from locmodel.io.tables import header_words, headers

#: What people call the sheet for each role. A plural in s is found by itself.
_NAMES = {
    "clients": "client customer demand demandpoint consumer patient town city cities village "
    "store shop cliente kunden",
    "sites": "site plant depot warehouse facility facilities candidate factory factories dc hub "
    "distributioncenter distributioncentre store clinic standorte lager deposito almacenes",
    "distances": "distance distancematrix matrix od odmatrix traveltime time mileage km fromto "
    "transportcost shippingcost distancia entfernungen",
    "site_distances": "sitedistance sitetosite intersite betweensite separation",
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
#: These name the form of a chart, which flows and distances share.
_FORMS = frozenset(("fromto", "fromtochart", "matrix"))
_LENGTHS = frozenset(("distance", "distancia", "entfernungen", "km", "mileage", "time", "length"))
_OPPOSITES = {"flows": _LENGTHS, "distances": _WORDS["flows"] - _FORMS}
_ASIDES = frozenset(("note", "readme", "lookup", "legend", "help", "instruction", "comment"))
VALUE_ROLES = ("demand", "capacity", "opening_cost")


def naming(names: list[str], role: str) -> int:
    """2 if a name is a usual one for the role, 1 if a word in it is, and otherwise 0."""
    usual = _WORDS.get(role, frozenset((role,)))
    if usual & _singular_too(names):
        return 2
    words = _words_in(names)
    if words & _OPPOSITES.get(role, frozenset()):
        words -= _FORMS
    return int(bool(usual & words))


def other_roles(role: str) -> list[str]:
    """The roles from which this one must be told apart."""
    return [x for family in _FAMILIES if role in family for x in family if x != role]


def is_aside(name: str) -> bool:
    """Whether a name is that of some notes or of a table to look things up in."""
    return bool(_words_in([name]) & _ASIDES)


def value_named(name: str) -> str | None:
    """The value that a name such as "Annual demand" promises."""
    return next((role for role in VALUE_ROLES if header_words.suggests(name, role)), None)


def _words_in(names: list[str]) -> set[str]:
    words = re.findall(r"[A-Z]?[^\W\dA-Z_]+|[A-Z]+", " ".join(names)[:400])
    return _singular_too([*words, *map("".join, pairwise(words))])


def _singular_too(texts: list[str]) -> set[str]:
    return {x for word in map(headers.plain, texts) for x in (word, word.removesuffix("s"))}
