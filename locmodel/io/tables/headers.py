"""The usual headers of planners' tables, and what each means."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

_WORDS = {
    "id": "id ident identifier code key label clientid customerid siteid locationid storeid "
    "facilityid pointid nodeid osmid codigo kennung",
    "name": "name client customer site store facility location place city town depot warehouse "
    "clinic point node room department clientname customername sitename locationname storename "
    "localizacao local nome nombre nom cliente kunde standort ort stadt назва название",
    "x": "x xcoord xcoordinate coordx coordinatex posx xpos easting east pointx rechtswert",
    "y": "y ycoord ycoordinate coordy coordinatey posy ypos northing north pointy hochwert",
    "latitude": "latitude lat latdeg latdd latitud latitudine breitengrad широта",
    "longitude": "longitude lon long lng londeg londd longitud longitudine langengrad "
    "laengengrad довгота долгота",
    "demand": "demand demands weight w population pop inhabitants residents volume quantity qty "
    "orders demanda demande domanda peso bedarf nachfrage einwohner menge попит спрос",
    "load": "load",
    "opening_cost": "openingcost openingcosts opencost fixedcost fixedcosts setupcost sitecost "
    "facilitycost cost rent custofixo costofijo coutfixe fixkosten",
    "capacity": "capacity cap maxcapacity capacidade capacidad capacite kapazitat kapazitaet",
    "max_clients": "maxclients maxclient maxcustomers maxcustom",
    "min_load": "minload minloads minimumload minimumloads",
    "unit_cost": "unitcost unitcosts",
    "unserved_cost": "unservedcost unservedcosts",
    "origin": "from origin source src u tail start node1 fromid fromnode originid originname "
    "sourceid inputid de von origem origen",
    "destination": "to destination dest dst target v head end node2 toid tonode destinationid "
    "destinationname targetid para nach destino",
    "distance": "distance dist length weight km kilometres kilometers miles metres meters time "
    "traveltime duration minutes cost distancia entfernung",
    "flow": "flow flows trips volume quantity qty amount weight moves loads count frequency fluxo",
    "client": "client customer clientid customerid clientname customername demandid",
    "site": "site facility store depot warehouse siteid facilityid storeid sitename opensite "
    "opensites",
    "oneway": "oneway",
    "total": "total totals sum grandtotal summe gesamt soma",
}
ROLES = {role: frozenset(words.split()) for role, words in _WORDS.items()}
_KNOWN = frozenset().union(*ROLES.values())
_UNITS = "km|m|mi|miles|metres|meters|ft|min|s|h|kg|t|tons|tonnes|units|deg|eur|usd|gbp"
_RATE = re.compile(r"(?i)(?:\bper |/ ?)(?:unit|item|km|mi|mile|kg|t|ton|tonne|pallet|trip)\b")
_OTHER_COST = re.compile(r"(?i)\b(?:handling|variable|penalty|unserved|shortage)\b")
_QUALIFIERS = re.compile(
    r"(?i)^(?:annual|yearly|monthly|weekly|daily|total|customer|site)[ _-]?|[ _-](?:19|20)\d\d$"
)
_VAGUE = ("cost", "weight", "w", "cap")  # with a qualifier, these may be anything
_GROUP = ("group", "groups", "sitegroup")
#: The values that add a rule or a cost to a problem. Only their own names give them a column.
RULE_VALUES = ("min_load", "unit_cost", "unserved_cost")
GROUP_LIMITS = ("group_min", "group_max")


def plain(header: object) -> str:
    """A header without case, accents, spaces and punctuation."""
    return _plain(str(header)[:200])


@lru_cache(maxsize=4096)
def _plain(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold())))


def _split(header: object) -> tuple[str, str | None]:
    """A header's name, and the unit that follows it, as in "Distance (km)" or "distance_km"."""
    text = str(header)[:200]
    found = re.fullmatch(rf"(?i)(.+?)(?:[(\[](.*)[)\]]|[ _]({_UNITS}))", text)
    if found is None or plain(text) in _KNOWN:
        return plain(text), None
    name, unit = plain(found[1]), found[2] or found[3]
    is_size = name in ROLES["capacity"] | ROLES["load"]
    is_least = plain(unit) == "min" and (is_size or name in ROLES["demand"])
    if is_least or (plain(unit) == "minimum" and is_size):
        return plain(text), None  # a minimum, and no minutes
    return name, unit


def quantity(header: object) -> str:
    """A header as `plain` gives it, without its unit."""
    return _split(header)[0]


def unit(header: object) -> str | None:
    return _split(header)[1]


def means(header: object, role: str) -> bool:
    """Whether a header usually stands for a role. A cost for each unit is no opening cost."""
    name, measure = _split(header)
    is_other = measure and (_RATE.search(measure) or _OTHER_COST.search(measure))
    if role == "opening_cost" and name == "cost" and is_other:
        return False
    return name in ROLES.get(role, ())


def is_group(header: object, options: Mapping[str, object]) -> bool:
    """Whether a header is that of the sites' groups: the one that the option names, or else the
    usual one if a limit needs groups."""
    if (asked := options.get("group")) is not None:
        return isinstance(asked, str) and plain(header) == plain(asked) != ""
    return says_group(header) and not options.keys().isdisjoint(GROUP_LIMITS)


def says_group(header: object) -> bool:
    return plain(header) in _GROUP


def qualifies(header: object, role: str) -> bool:
    """Whether a header is a usual one with a period or a year, as "Annual demand" is."""
    bare = _QUALIFIERS.sub("", str(header)[:200])
    is_value = role in ("demand", "opening_cost", "capacity")
    return is_value and means(bare, role) and _split(bare)[0] not in _VAGUE


def is_vague(header: object) -> bool:
    """Whether a header is a word such as "cost", which stands for several roles."""
    return _split(header)[0] in _VAGUE


def is_known(header: object) -> bool:
    """Whether a header usually stands for any role at all."""
    return _split(header)[0] in _KNOWN
