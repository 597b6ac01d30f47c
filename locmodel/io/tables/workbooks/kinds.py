"""Which kind of workbook a file is."""

import io
import zipfile

from locmodel.errors import InputError, listing
from locmodel.io.source import OFFICE_MARK, Source
from locmodel.io.tables.workbooks.sheets import Book, damage_reported

XLSX, XLSM, XLSB = "an XLSX workbook", "an XLSM workbook", "an XLSB workbook"
XLS, ODS = "an XLS workbook", "an ODS workbook"


def is_workbook(source: Source) -> bool:
    """Any zip counts, so that a damaged one gets a fitting message, unless it has a shapefile."""
    if not source.data.startswith(b"PK\x03\x04"):
        return source.data.startswith(OFFICE_MARK)
    members = _members(source)
    return _zipped_kind(members) is not None or not any(x.lower().endswith(".shp") for x in members)


def title(source: Source) -> str:
    return XLS if source.data.startswith(OFFICE_MARK) else _zipped_kind(_members(source)) or XLSX


def open_book(source: Source) -> Book:
    from locmodel.io.tables.workbooks import ods, xls, xlsx

    kind, members = title(source), _members(source)
    if kind == XLSB:
        raise InputError(f"{source.name} is {XLSB}, which is not read. Save it as XLSX or CSV.")
    if kind == XLSX and members and _zipped_kind(members) is None:
        raise InputError(
            f"{source.name} is not {XLSX}, but a zip archive of {listing(members, 4)}. "
            "Unpack it, and give the file that holds the table."
        )
    with damage_reported(source.name, kind):
        if kind == XLS:
            return xls.XlsBook(source.data, source.name)
        return (ods.OdsBook if kind == ODS else xlsx.XlsxBook)(source.data, source.name)


def _members(source: Source) -> list[str]:
    """The names in a zip archive; none if it is damaged."""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            return archive.namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OverflowError):
        return []


def _zipped_kind(members: list[str]) -> str | None:
    names = {name.replace("\\", "/").lstrip("/").lower() for name in members}
    if "xl/workbook.bin" in names:
        return XLSB
    if names & {"xl/workbook.xml", "[content_types].xml"}:
        return XLSM if "xl/vbaproject.bin" in names else XLSX
    return ODS if "content.xml" in names else None
