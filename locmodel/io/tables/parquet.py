"""Parquet files, through pyarrow or else polars. Either gives the table as a DataFrame."""

from __future__ import annotations

import io
from importlib.util import find_spec
from typing import TYPE_CHECKING

from locmodel.core.extras import require_extra
from locmodel.core.frames import is_frame, native
from locmodel.errors import InputError
from locmodel.io import limits
from locmodel.io.geo.frames import from_geoparquet, geo_frame_grid
from locmodel.io.source import Source
from locmodel.io.tables.grid import Container, Grid

if TYPE_CHECKING:
    from pandas import DataFrame


def _grid(source: Source, role: str, part: str | None) -> Grid:
    name = source.name
    if part is not None:
        raise InputError(f"{name} is a Parquet file, which has no sheets, so no {part!r}.")
    if not find_spec("polars"):
        require_extra("parquet", f"Reading the Parquet file {name}")
    try:
        frame, geo = _by_arrow(source) if find_spec("pyarrow") else _by_polars(source)
    except (InputError, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:  # both raise errors of many types, and polars may panic
        cause = str(error).partition("\n")[0][:100]
        raise InputError(
            f"{name} is a Parquet file, but damaged ({cause}). Save it again."
        ) from None
    return geo_frame_grid(from_geoparquet(frame, geo, name) if geo else frame, name)


def _hold_limits(name: str, rows: int, columns: int) -> None:
    limits.within(rows, limits.MOST_ROWS, "rows", name)
    limits.within(columns, limits.MOST_COLUMNS, "columns", name)
    limits.within(rows * columns, limits.MOST_CELLS, "cells", name)


def _by_arrow(source: Source) -> tuple[DataFrame, bytes | None]:
    """The table, and the metadata of GeoParquet if it has any."""
    from pyarrow import BufferReader, parquet

    file = parquet.ParquetFile(BufferReader(source.data))
    groups = [file.metadata.row_group(at) for at in range(file.metadata.num_row_groups)]
    _hold_limits(source.name, sum(group.num_rows for group in groups), file.metadata.num_columns)
    limits.expansion(len(source.data), sum(x.total_byte_size for x in groups), source.name)
    return file.read().to_pandas(), (file.schema_arrow.metadata or {}).get(b"geo")


def _by_polars(source: Source) -> tuple[DataFrame, str | None]:
    import polars

    table = polars.scan_parquet(io.BytesIO(source.data))
    rows = table.select(polars.len()).collect().item()
    _hold_limits(source.name, rows, len(table.collect_schema()))
    frame = native(table)
    assert is_frame(frame)
    # pandas stores an index without a name in such a column.
    if "__index_level_0__" in frame.columns:
        frame = frame.set_index("__index_level_0__").rename_axis(None)
    if not hasattr(polars, "read_parquet_metadata"):  # early releases cannot tell
        return frame, None
    return frame, polars.read_parquet_metadata(io.BytesIO(source.data)).get("geo")


PARQUET = Container(
    lambda source: source.data.startswith(b"PAR1") and b"\0" in source.data[:4096],
    lambda _: "a Parquet file",
    _grid,
)
