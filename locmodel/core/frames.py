"""The tables and columns of polars and Arrow, as pandas and Python hold them."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeGuard

if TYPE_CHECKING:
    from pandas import DataFrame

_LIBRARIES = ("polars", "pyarrow")


def is_frame(given: object) -> TypeGuard[DataFrame]:
    """Whether this is a pandas DataFrame, found out without importing pandas."""
    return not _is_foreign(given) and hasattr(given, "columns") and hasattr(given, "index")


def _is_foreign(given: object) -> bool:
    return type(given).__module__.partition(".")[0] in _LIBRARIES


def native(given: object, *, labelled: bool = False) -> object:
    """A polars or Arrow table as a pandas DataFrame, and a column of theirs as a list. Anything
    else is returned as it is.

    Their tables have no index. With `labelled`, a first column of text becomes one.
    """
    if not _is_foreign(given):
        return given
    if not hasattr(type(given), "columns"):
        convert = getattr(given, "to_pylist", None) or getattr(given, "to_list", None)
        return convert() if convert else given
    import narwhals
    import pandas

    if hasattr(given, "to_pandas") and type(given).__module__.startswith("pyarrow"):
        frame = given.to_pandas()  # this restores an index that pandas stored
    else:  # polars would need pyarrow for that
        columns = narwhals.from_native(given).lazy().collect()  # type: ignore[call-overload]
        frame = pandas.DataFrame(columns.to_dict(as_series=False))
    counts_rows = isinstance(frame.index, pandas.RangeIndex)
    if labelled and counts_rows and frame.size and isinstance(frame.iat[0, 0], str):
        return frame.set_index(frame.columns[0])
    return frame
