"""An XLSX or XLSM workbook: its sheets, names, number formats and shared strings."""

import io
import posixpath
import re
import zipfile
from functools import cached_property
from html import escape
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from locmodel.io import limits
from locmodel.io.tables.workbooks import native, xlsx_cells, xlsx_scans
from locmodel.io.tables.workbooks.archives import Archive, is_set, parsed
from locmodel.io.tables.workbooks.areas import area_of
from locmodel.io.tables.workbooks.sheets import Block, Markup, Sheet, block_of, is_padding

#: A preview takes whole rows up to about this many bytes.
_PREVIEW_BYTES = 2**16
_STRING_START = re.compile(rb"<(?:[\w.-]+:)?si(?=[\s/>])[^<>]*>")
_TEXT_START = re.compile(rb"<(?:[\w.-]+:)?t[\s/>]")
_STRING_END = re.compile(rb"</(?:[\w.-]+:)?s(?:i|st)\s*>")
_SHARED_CELL = re.compile(rb'( t="s"[^<>]*>\s*(?:<f[^<]*(?:</f>\s*)?)?<v[^<>]*>)\s*(\d+)')
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


class XlsxBook:
    def __init__(self, data: bytes, name: str) -> None:
        self._archive, self._name = Archive(data, name), name
        main = next(iter(self._linked("", "officeDocument").values()), "xl/workbook.xml")
        self._main, self._root = main, self._archive.tree(main)
        if self._root.tag != "workbook":
            raise ValueError("it is another kind of document")
        paths = self._linked(main, "worksheet")
        sheets = [x for x in self._root.iterfind("sheets/sheet") if x.get("id") in paths]
        self._paths = {x.attrib["name"]: paths[x.attrib["id"]] for x in sheets}
        self.visible = {x.attrib["name"]: x.get("state", "visible") == "visible" for x in sheets}

    def _linked(self, path: str, kind: str) -> dict[str, str]:
        """The parts of a kind to which a part links, by the id of the link."""
        folder, file = posixpath.split(path)
        if (links := posixpath.join(folder, "_rels", f"{file}.rels")) not in self._archive:
            return {}
        targets = {
            link.attrib["Id"]: posixpath.normpath(posixpath.join(folder, link.attrib["Target"]))
            for link in self._archive.tree(links)
            if link.get("Type", "").endswith(f"/{kind}")
        }
        return {key: x if x in self._archive else unquote(x) for key, x in targets.items()}

    def _part(self, kind: str) -> bytes | None:
        paths = [*self._linked(self._main, kind).values(), f"xl/{kind}.xml"]
        return next((self._archive.xml(path) for path in paths if path in self._archive), None)

    def _setting(self, element: str, attribute: str) -> bool:
        return any(is_set(x.get(attribute)) for x in self._root.iterfind(element))

    @property
    def ranges(self) -> dict[str, str]:
        """A name that several sheets define, each for itself, stands for no one range."""
        names = [*self._root.iterfind("definedNames/definedName")]
        found: dict[str, str] = {}
        for element in names:
            name = element.get("name", "")
            found[name] = "" if name in found else element.text or ""
        for sheet, path in self._paths.items():
            for table in map(self._archive.tree, self._linked(path, "table").values()):
                if area := area_of(table.get("ref", "")):
                    area = area._replace(bottom=area.bottom - int(table.get("totalsRowCount", 0)))
                    found[table.get("displayName") or table.get("name", "")] = f"{sheet}!{area}"
        return found

    @cached_property
    def _formats(self) -> tuple[list[int], dict[int, str]]:
        """The number of each style's format, and the text of those that are not built in."""
        root = parsed(self._part("styles") or b"<styleSheet/>")
        custom = root.iterfind("numFmts/numFmt")
        return (
            [int(style.get("numFmtId", 0)) for style in root.iterfind("cellXfs/xf")],
            {int(x.attrib["numFmtId"]): x.get("formatCode", "") for x in custom},
        )

    @cached_property
    def _strings(self) -> list[bytes]:
        """The XML inside each shared string, followed by its closing tag."""
        xml = xlsx_scans.with_text_as_written(self._part("sharedStrings") or b"")
        if b"<!--" in xml:
            xml = re.sub(rb"(?s)<!--.*?(?:-->|\Z)", b"", xml)
        strings = _STRING_START.split(xml)[1:]
        if b":si" in xml or xml.count(b"</t></si>") != len(strings):
            strings = [_STRING_END.split(x)[0].strip() for x in strings]
            return [(x if _TEXT_START.search(x) else b"<t></t>") + b"</si>" for x in strings]
        return [*strings[:-1], *(_STRING_END.split(x)[0] + b"</si>" for x in strings[-1:])]

    def sheet(self, name: str) -> Sheet:
        frame, rows = xlsx_cells.split_sheet(self._archive.xml(self._paths[name]), self._name)
        markup = _markup(frame)
        markup.hidden_rows = xlsx_scans.hidden_rows(rows.xml)
        return Sheet(self._block(rows, markup), markup)

    def preview(self, name: str) -> Block:
        xml = self._archive.xml(self._paths[name])
        return self._block(xlsx_cells.split_sheet(xml, self._name, _PREVIEW_BYTES)[1], Markup())

    def _block(self, rows: xlsx_cells.SheetRows, markup: Markup) -> Block:
        styles, custom = self._formats
        padding = {at: custom[x] for at, x in enumerate(styles) if is_padding(custom.get(x, ""))}
        amended = xlsx_scans.exact_values(rows.xml, padding)
        is_stale = self._setting("calcPr", "fullCalcOnLoad")
        amended |= xlsx_scans.uncalculated(rows.xml, is_stale, markup)
        xml = xlsx_scans.with_errors_as_text(xlsx_scans.with_text_as_written(rows.xml))
        if rows.is_dense:
            return block_of(*native.decoded(self._rebuilt(xml)), self._name, amended)
        xml, down, across = xlsx_cells.closed_up(xml, self._name)
        return block_of(*native.decoded_at(self._rebuilt(xml), down, across), self._name, amended)

    def _with_strings(self, rows: bytes) -> tuple[bytes, list[bytes]]:
        """The rows, and the shared strings that they need.

        calamine copies a string into each cell that shares it, so the copies are measured first.
        A few cells get a list of their own, to spare it the strings of all other sheets.
        """
        if not (count := rows.count(b' t="s"')):
            return rows, []
        strings = self._strings
        if 4 * count >= len(strings) and count * max(map(len, strings)) <= limits.MOST_BYTES:
            return rows, strings
        needed: list[bytes] = []

        def renumbered(cell: re.Match[bytes]) -> bytes:
            needed.append(strings[int(cell[2])])
            return b"%s%d" % (cell[1], len(needed) - 1)

        rows = _SHARED_CELL.sub(renumbered, rows)
        if len(re.findall(rb' t="s"[^<>/]*>(?!\s*(?:<v ?/>|<v></v>)?\s*</c>)', rows)) > len(needed):
            raise ValueError("a cell names no shared string")
        limits.within(sum(map(len, needed)), limits.MOST_BYTES, "bytes of text", self._name)
        return rows, needed

    def _rebuilt(self, rows: bytes) -> bytes:
        """A workbook with these rows alone. It is not compressed, so nothing is unpacked twice."""
        rows, strings = self._with_strings(rows)
        styles, custom = self._formats
        formats = (f'<numFmt numFmtId="{k}" formatCode="{escape(x)}"/>' for k, x in custom.items())
        uses = (f'<xf numFmtId="{number}"/>' for number in styles)
        epoch = int(self._setting("workbookPr", "date1904"))
        parts: dict[str, str | bytes] = {
            "_rels/.rels": _link("officeDocument", "xl/workbook.xml"),
            "xl/_rels/workbook.xml.rels": _link("worksheet", "worksheets/sheet1.xml"),
            "xl/workbook.xml": f'<workbook xmlns:r="{_RELATIONS}"><workbookPr date1904="{epoch}"/>'
            '<sheets><sheet name="S" sheetId="1" r:id="rId1"/></sheets></workbook>',
            "xl/styles.xml": f"<styleSheet><numFmts>{''.join(formats)}</numFmts>"
            f"<cellXfs>{''.join(uses)}</cellXfs></styleSheet>",
            "xl/sharedStrings.xml": b"<si>".join([b"<sst>", *strings]) + b"</sst>",
            "xl/worksheets/sheet1.xml": b"<worksheet><sheetData>%s</sheetData></worksheet>" % rows,
        }
        with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
            for path, part in parts.items():
                archive.writestr(path, part)
        return file.getvalue()


def _link(kind: str, target: str) -> str:
    link = f'<Relationship Id="rId1" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
    return f"<Relationships>{link}</Relationships>"


def _markup(frame: Element) -> Markup:
    """The merged cells and the hidden columns, which stand outside the rows."""
    merged = (area_of(x.get("ref", "")) for x in frame.iterfind("mergeCells/mergeCell"))
    columns = frame.iterfind("cols/col")
    hidden = [x for x in columns if is_set(x.get("hidden")) or x.get("width") == "0"]
    spans = [(int(x.attrib["min"]), int(x.get("max") or x.attrib["min"])) for x in hidden]
    return Markup([area for area in merged if area], hidden_columns=spans)
