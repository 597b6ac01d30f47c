"""Libraries that only an extra of locmodel installs."""

from importlib.util import find_spec

from locmodel.errors import InputError

_EXTRAS = {"geo": ("geopandas", "pyogrio", "pyproj", "shapely"), "parquet": ("pyarrow",)}


def has_extra(extra: str) -> bool:
    return all(map(find_spec, _EXTRAS[extra]))


def require_extra(extra: str, purpose: str) -> None:
    """Refuse a `purpose`, such as "Reading the shapefile towns.shp", if the extra is missing."""
    if not has_extra(extra):
        raise InputError(f'{purpose} needs the extra {extra}: pip install "locmodel[{extra}]".')
