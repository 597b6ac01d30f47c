"""What a header means by its words, as "estimated_population" and "fixedCostEUR" do.

`headers` knows whole headers, and is asked first. A header *spells* a role if it has a word for the
role and only words that add nothing, which is sure enough even where headers may name places. It
*suggests* a role if it has a word for it, and none that makes it something else. It *hints* at a
least load, a unit cost or a cost of unserved demand, which is too unsure for more than a warning.
"""

import re
import unicodedata
from functools import lru_cache


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_PERIODS = _set("day week month year annum daily weekly monthly yearly annual")
_MULTIPLES = _set("thousand thousands million millions billion billions mio mn k")
_MEASURES = _set(
    "km kms m mi miles metres meters kilometres kilometers ft min mins minutes s sec secs seconds "
    "h hr hrs hours kg t tons tonnes units pallets eur usd gbp idr inr brl chf jpy cny aud cad"
)
_KEYS = _set("id ids code key no nr idx index name label")
_CODES = _set("zip zipcode postcode postalcode plz cep fips geoid objectid fid gid osmid uid")
_FILLERS = (
    _PERIODS
    | _MULTIPLES
    | _MEASURES
    | _set("n num number of count total in per estimated est expected projected forecast max")
)
_PLACES = _set("node zone area point place city town location stop tract lsoa zip postcode")
_SUMMARIES = _set("total totals sum all min minimum max maximum mean average avg summe gesamt")
_SIZES = _set("area size space")
_COSTS = _set("cost costs expense expenses kosten custo costo cout")
_FIXED = _set(
    "fixed fix opening open setup build building construction investment establishment "
    "installation facility site lease fixo fijo fixe"
)

#: The words for each role.
_CORE = {
    "demand": _set(
        "demand demands population pop inhabitants residents patients people persons households "
        "orders volume quantity qty calls visits incidents students pupils deliveries shipments "
        "demanda demande domanda bedarf nachfrage einwohner poblacion populacao popolazione "
        "habitantes habitants requirement requirements"
    ),
    "load": _set("load"),
    "opening_cost": _set("rent capex fixkosten"),
    "capacity": _set(
        "capacity capacities supply availability capacidade capacidad capacite kapazitat"
    ),
    "latitude": _set("lat latitude"),
    "longitude": _set("lon lng long longitude"),
    "x": _set("x easting"),
    "y": _set("y northing"),
    "distance": _set("distance dist length time duration km miles minutes mins seconds cost"),
    "flow": _set("flow flows trips moves"),
    "origin": _set("from origin orig source start"),
    "destination": _set("to destination dest target end"),
    "client": _set("client customer demand zone area tract lsoa market patient region village"),
    "site": _set(
        "site facility store depot warehouse plant factory clinic hospital hub dc supply supplier "
        "candidate school station"
    ),
    "must_open": _set(
        "open opened existing exists current fixed required mandatory must forced keep built "
        "active operational operating predefined"
    ),
    "closed": _set("closed shut excluded exclude forbidden unavailable banned blocked"),
    "allowed": _set("available candidate eligible allowed feasible suitable"),
    "remark": _set(
        "remark remarks note notes comment comments description bemerkung bemerkungen "
        "observacoes observaciones remarques"
    ),
}
#: These are about much else, as "water supply" is, and so count only in a header that they spell.
_WEAK = _set("rent capex supply availability requirement requirements")
#: The words that add nothing to each role, beside the fillers.
_IDLE = {
    "demand": _set("client customer"),
    "opening_cost": _COSTS | _FIXED,
    "capacity": _set("site plant storage production"),
    "distance": _set(
        "travel drive driving walk walking road network route car transit transport shipping "
        "near unit mean avg shortest path haversine euclidean"
    ),
    "flow": _set("material"),
    **dict.fromkeys(("origin", "destination"), _KEYS | _PLACES),
    **dict.fromkeys(("client", "site"), _KEYS | _PLACES | _CORE["origin"] | _CORE["destination"]),
}
#: With one of these words, a column is about an amount, but is not the amount.
_DERIVED = (
    _KEYS
    | _CODES
    | _set(
        "density dens rate pct perc percent percentage share ratio fraction growth change rank "
        "median age date type class category group std sd error moe per score weighted min minimum "
        "decile quintile quartile "
        "used utilisation utilization variable distance dist time lat latitude lon lng longitude"
    )
)
_AGAINST = {
    "demand": _DERIVED | _COSTS | _set("price capacity max x y unmet km sqkm sqmi sq ha"),
    "opening_cost": _DERIVED | _set("unit transport shipping delivery travel mean avg average"),
    "capacity": _DERIVED | _COSTS | _set("vehicle truck"),
    **dict.fromkeys(
        ("latitude", "longitude", "x", "y"),
        _CORE["origin"] | _CORE["destination"] | _set("min max error term"),
    ),
}


_THROUGHPUT = _set("load loads workload capacity cap throughput volume output production")
_PER_UNIT = _set("unit handling variable production processing inbound throughput")
_OF_TRAVEL = _set("transport shipping delivery travel km mile miles distance")
_UNSERVED = _set("unserved unmet shortage shortfall stockout lost")
#: A header with a hint is none of these, unless it also says that a cost is paid only once.
_PLAIN_VALUES = ("demand", "load", "opening_cost", "capacity")
_ONCE = _FIXED - {"facility", "site"}
_MINUTES = re.compile(r"(?i)(?:\bper[ _]|/ ?)min|^load ?[(\[]min[)\]]$")


def words(header: object) -> frozenset[str]:
    """The words of a header, without case, accents and numbers. "per week" is left out."""
    return frozenset(_in_order(str(header)[:200]))


@lru_cache(maxsize=4096)
def _in_order(text: str) -> tuple[str, ...]:
    if len(text) == 10:  # a shapefile cuts its headers there
        text = re.sub(r"(?i)(?<=_)cap(a|ac|aci|acit)$|(?<=storage_)ca$", "capacity", text)
        text = re.sub(r"(?i)(?<=_)cos$|(?<=opening_)co$", "cost", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).replace("%", " pct ").replace("/", " per ")
    text = "".join(x for x in unicodedata.normalize("NFKD", text) if not unicodedata.combining(x))
    text = " ".join(re.findall(r"[^\W\d_]+", text.casefold()))
    return tuple(re.sub(rf"\bper (?:{'|'.join(_PERIODS)})\b", "", text).split())


def mentions(header: object, role: str) -> bool:
    """Whether a header has a word for a role."""
    found = words(header)
    if role == "opening_cost" and found & _COSTS and found & _FIXED:
        return True
    return bool(found & _CORE.get(role, frozenset()))


def spells(header: object, role: str) -> bool:
    spare = words(header) - _FILLERS - _CORE.get(role, set()) - _IDLE.get(role, set())
    return mentions(header, role) and not spare and not _is_against(header, role)


def suggests(header: object, role: str) -> bool:
    """Roles for which no contrary words are known must be spelled."""
    found = words(header) & _CORE.get(role, set())
    if role not in _AGAINST or (found and found <= _WEAK):
        return spells(header, role)
    return mentions(header, role) and not _is_against(header, role)


def hint(header: object) -> str | None:
    """The keyword that a header may stand for, as "handling cost" may for `unit_cost`."""
    found = words(header)
    if found & {"penalty", "penalties"} or (found & _UNSERVED and found & _COSTS):
        return "unserved_cost"
    if found & _COSTS or found - _FILLERS == {"handling"}:
        return "unit_cost" if found & _PER_UNIT and not found & (_ONCE | _OF_TRAVEL) else None
    is_least = found & {"min", "minimum"} and not _MINUTES.search(str(header)[:200])
    return "min_load" if is_least and found & _THROUGHPUT else None


def _is_against(header: object, role: str) -> bool:
    if role in _PLAIN_VALUES and hint(header):
        return True
    found = words(header)
    counts = {"no", "nr"} if "of" in found else set()  # as in "no. of patients"
    return bool((found - counts) & _AGAINST.get(role, frozenset()))


def is_code(header: object) -> bool:
    """Whether a header says that its numbers are names, as "zip_code" and "Store no" do."""
    found, order = words(header), _in_order(str(header)[:200])
    ends_so = bool(order) and (order[-1] in _KEYS or (order[-1] == "number" and len(order) > 1))
    return "of" not in found and bool(ends_so or found & (_CODES | {"id", "code", "unnamed"}))


def is_cost(header: object) -> bool:
    return bool(words(header) & (_COSTS | {"price"}))


def is_rate(header: object) -> bool:
    return bool(words(header) & {"per", "unit", "variable", "transport", "shipping"})


def multiple(header: object) -> str | None:
    """The word that makes a header's numbers thousands or millions."""
    return min(words(header) & _MULTIPLES, default=None)


def is_unit(cell: object) -> bool:
    """Whether a cell reads as a unit: "km", "EUR/year", "(people)"."""
    text = str(cell).strip()
    if re.fullmatch(r"\(.{1,30}\)|\[.{1,30}\]|[$€£¥%°]|m[23²³]", text):
        return True
    named = _FILLERS | _CORE["demand"] | _set("deg degree degrees decimal dd unit euro dollars yr")
    return (
        bool(words(text) - _PERIODS) and words(text) <= named and not re.match(r"[-+]?[\d.,]", text)
    )


def is_summary(header: object) -> bool:
    """Whether a row or a column of a matrix may sum up the others, as "Row total" does."""
    found = words(header) - _set("row rows column columns grand out in")
    return str(header) in ("Σ", "∑") or (len(found) == 1 and found <= _SUMMARIES)


def is_size(header: object) -> bool:
    """Whether a header is that of a department's floor space."""
    found = words(header)
    return bool(found & _SIZES) and found <= _SIZES | _MEASURES | _set("sq sqm sqft floor needed")
