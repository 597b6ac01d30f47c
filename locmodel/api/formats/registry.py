"""The table of formats. A new format is one file and one line here."""

from locmodel.api.formats import graphml, pictures, stored, tables
from locmodel.families.location.readers.benchmarks import (
    covering,
    klose,
    orlib,
    pmedian,
    tsplib,
    warehouses,
)
from locmodel.families.location.writers import geojson, geopackage
from locmodel.families.qap import qaplib
from locmodel.io.format import Format

#: Messages list the formats in this order. Of two that recognise a file by equally sure clues,
#: the first gets it.
FORMATS: list[Format] = [
    tables.TABLE,
    tables.MATRIX,
    tables.PAIRS,
    tables.EDGES,
    tables.CSV,
    tables.TSV,
    tables.XLSX,
    geojson.GEOJSON,
    geopackage.GEOPACKAGE,
    graphml.GRAPHML,
    stored.JSON,
    qaplib.QAPLIB,
    qaplib.SLN,
    orlib.ORLIB,
    orlib.HOLMBERG,
    warehouses.DIAZ,
    warehouses.DIAZ_VECTORS,
    warehouses.AVELLA,
    klose.KLOSE,
    orlib.UFLLIB,
    pmedian.PMED,
    pmedian.PMEDCAP,
    pmedian.SJC,
    covering.SCP,
    tsplib.TSPLIB,
    *pictures.PICTURES,
]
