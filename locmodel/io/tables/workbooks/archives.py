"""The XML parts of a zipped workbook, guarded against expansion and entities."""

import codecs
import io
import re
import zipfile
from contextlib import suppress
from xml.etree import ElementTree
from xml.parsers import expat

from locmodel.errors import InputError
from locmodel.io import limits
from locmodel.io.tables.workbooks.sheets import encrypted

_DECLARATION = re.compile(rb"\s*<\?xml[^>]*>")
_ENCODING = re.compile(rb"encoding\s*=\s*[\"']([\w.-]+)")
_CHUNK = 4096


class Archive:
    """Parts are found whatever their case and their kind of slash, as Excel finds them."""

    def __init__(self, data: bytes, name: str) -> None:
        self.name, self._zip = name, zipfile.ZipFile(io.BytesIO(data))
        parts = self._zip.infolist()
        limits.expansion(len(data), sum(part.file_size for part in parts), name)
        self._parts = {_key(part.filename): part for part in parts}

    def __contains__(self, path: str) -> bool:
        return _key(path) in self._parts

    def xml(self, path: str) -> bytes:
        """A part from its first element on, in UTF-8."""
        if (part := self._parts.get(_key(path))) is None:
            raise ValueError(f"it lacks the part {path}")
        if part.flag_bits & 1:
            raise encrypted(self.name)
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("it is packed by a method that workbooks do not use")
        with self._zip.open(part) as file:
            data = _in_utf8(file.read(part.file_size + 1))  # without a size, zipfile unpacks all
        return data[self._first_element(data) :]

    def tree(self, path: str) -> ElementTree.Element:
        return parsed(self.xml(path))

    def _first_element(self, data: bytes) -> int:
        """Parse as far as the first element, which follows any declarations."""

        def refuse(*_: object) -> None:
            raise InputError(f"{self.name} declares XML entities, which can expand without bound.")

        parser, starts = expat.ParserCreate("utf-8"), list[int]()
        parser.StartDoctypeDeclHandler = refuse
        parser.StartElementHandler = lambda *_: starts.append(parser.CurrentByteIndex)
        at, size = 0, _CHUNK
        with suppress(expat.ExpatError):
            while not starts and at < len(data):
                parser.Parse(data[at : at + size], at + size >= len(data))
                at, size = at + size, 2 * size
        if not starts:
            raise ValueError("a part of it is not XML")
        return starts[0]


def _key(path: str) -> str:
    return path.replace("\\", "/").lstrip("/").lower()


def _in_utf8(data: bytes) -> bytes:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16").encode()
    declaration = _DECLARATION.match(data)
    named = declaration and _ENCODING.search(declaration[0])
    if named and not named[1].lower().startswith(b"utf"):
        return data.decode(named[1].decode()).encode()
    return data


def parsed(xml: bytes) -> ElementTree.Element:
    """A tree whose tags and attributes have no namespaces, which differ between dialects."""
    root = ElementTree.fromstring(xml)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: x for key, x in element.attrib.items()}
    return root


def is_set(attribute: str | None) -> bool:
    return attribute in ("1", "true")
