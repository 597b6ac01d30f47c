"""Shapefiles, with the files beside them or in a zip archive."""

import codecs
import io
import lzma
import struct
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from locmodel.core.extras import require_extra
from locmodel.errors import InputError
from locmodel.io import limits
from locmodel.io.geo.features import within_limits
from locmodel.io.geo.gdal import chosen_layer, private_copy, read_layer
from locmodel.io.source import Source
from locmodel.io.tables.grid import Container, Grid

_MAGIC = b"\0\0\x27\x0a"
_HEADER = 100  # bytes, in the .shp and the .shx
_NEEDED = {".shx": "its index", ".dbf": "its attributes"}
_SIDECARS = (*_NEEDED, ".prj", ".cpg")
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, RuntimeError)


def _grid(source: Source, role: str, part: str | None) -> Grid:
    if source.path.suffix.lower() == ".shx":
        raise InputError(f"{source.name} is the index of a shapefile. Give {source.stem}.shp.")
    require_extra("geo", f"Reading the shapefile {source.name}")
    chosen_layer(source, {source.stem: True}, role, part)
    files = {".shp": source.data}
    for ending in _SIDECARS:
        paths = (source.path.with_name(source.stem + x) for x in (ending, ending.upper()))
        if (path := next(filter(Path.is_file, paths), None)) is not None:
            files[ending] = Source(path, source.request).data
    return _read(files, source, source.name, source.stem)


def _members(source: Source) -> dict[str, str]:
    """The shapefiles in a zip archive, each under its own name unless two share one."""
    if not source.data.startswith(b"PK\x03\x04"):
        return {}
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            names = archive.namelist()
    except (*_ZIP_FAULTS, ValueError):
        return {}
    paths = [x[:-4] for x in names if x.lower().endswith(".shp")]
    paths = [x for x in paths if not PurePosixPath(x).name.startswith("._")]  # macOS adds these
    short = {PurePosixPath(path).name: path for path in paths}
    return short if len(short) == len(paths) else {path: path for path in paths}


def _zipped_grid(source: Source, role: str, part: str | None) -> Grid:
    require_extra("geo", f"Reading the zipped shapefile {source.name}")
    members = _members(source)
    layer = chosen_layer(source, dict.fromkeys(members, True), role, part)
    wanted = {(members[layer] + ending).lower(): ending for ending in (".shp", *_SIDECARS)}
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            found = [x for x in archive.infolist() if x.filename.lower() in wanted]
            limits.expansion(len(source.data), sum(x.file_size for x in found), source.name)
            files = {}
            for member in found:
                with archive.open(member) as file:
                    files[wanted[member.filename.lower()]] = file.read(member.file_size)
    except InputError:
        raise
    except (*_ZIP_FAULTS, ValueError) as error:
        cause = str(error)[:100]
        raise InputError(f"{source.name} is damaged or locked ({cause}). Unpack it.") from None
    return _read(files, source, source.name + (f" ({layer})" if len(members) > 1 else ""), layer)


SHAPEFILE = Container(lambda x: x.data.startswith(_MAGIC), lambda _: "a shapefile", _grid)
ZIPPED_SHAPEFILE = Container(
    lambda x: bool(_members(x)),
    lambda _: "a zipped shapefile",
    _zipped_grid,
    lambda x: [*_members(x)],
)


def _read(files: dict[str, bytes], source: Source, name: str, stem: str) -> Grid:
    for ending, content in _NEEDED.items():
        if ending not in files:
            raise InputError(
                f"{name} needs {stem}{ending} beside it, which holds {content}. "
                "Copy all the files of that name."
            )
    records = _records(files, name)
    encoding = _encoding(files, records, source, name)
    with private_copy(files, source, "a shapefile") as path:
        return read_layer(f"{path}.shp", "ESRI Shapefile", None, name, encoding)


def _records(files: dict[str, bytes], name: str) -> bytes:
    """The rows of attributes. GDAL would read files that do not belong together without a word."""
    shapes, index, table = files[".shp"], files[".shx"], files[".dbf"]
    if not (shapes.startswith(_MAGIC) and index.startswith(_MAGIC)) or len(table) < 32:
        raise InputError(f"{name} is not a shapefile, or is damaged. Save it again.")
    count, start, width = struct.unpack_from("<IHH", table, 4)
    within_limits(name, count, start // 32)
    cut = any(len(x) < max(_HEADER, 2 * int.from_bytes(x[24:28])) for x in (shapes, index))
    if cut or len(table) < start + count * width:
        raise InputError(f"{name} or a file beside it is cut short. Copy or save it again.")
    if (listed := (2 * int.from_bytes(index[24:28]) - _HEADER) // 8) != count:
        raise InputError(
            f"{name} has {listed:,} shapes, but {count:,} rows of attributes in its .dbf. "
            "Save the layer again."
        )
    return table[start : start + count * width]


def _encoding(files: dict[str, bytes], records: bytes, source: Source, name: str) -> str | None:
    """As the option says; else None if the files say; else UTF-8 if it fits, or else a guess."""
    request = source.request
    if (given := request.take("encoding")) is not None:
        try:
            return codecs.lookup(given).name
        except (LookupError, TypeError, ValueError):
            raise InputError(f"{name}: there is no encoding {given!r}.") from None
    stated = files.get(".cpg", b"").strip()
    is_utf8 = records.decode(errors="ignore").encode() == records
    if stated and (is_utf8 or b"UTF" not in stated.upper()):
        return None
    if is_utf8:
        return "utf-8"
    if not stated and files[".dbf"][29] not in (0, 0x57):  # a code page other than "the system's"
        return None
    request.warn(
        f"{name} is not UTF-8, and was read as cp1252. If its names look wrong, give "
        f"{request.flag('encoding')}."
    )
    return "cp1252"
