"""A file's bytes and its text. This is the one place that opens, unpacks and decodes input."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import shlex
import zlib
from functools import cached_property
from pathlib import Path
from types import ModuleType

from locmodel.core.request import Request
from locmodel.errors import InputError
from locmodel.io import limits

FilePath = str | os.PathLike[str]

_COMPRESSORS: tuple[tuple[bytes, ModuleType], ...] = (
    (rb"\x1f\x8b", gzip),
    (rb"BZh\d1AY", bz2),
    (rb"\xfd7zXZ\0", lzma),
)
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("koi8_u", "cp866", "cp850", "mac_roman", "cp932", "gb18030", "euc_kr", "big5"),
]
_EXTENSIONS = r"(\.[a-z][a-z0-9]{0,7})?(\.(gz|bz2|xz))?$"
OFFICE_MARK = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"  # starts an XLS file, and any encrypted workbook
HEAD = 2**16  # characters; room for any title or header


class Source:
    """One input file, unpacked, with the request for which it is read.

    A path such as "book.xlsx#Depots" also names a `part` of its file: a sheet, some cells or a
    layer. `option` is the option that gave the path; it is None for the main file.
    """

    def __init__(self, path: object, request: Request, option: str | None = None) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"Expected the path of a file, not {type(path).__name__}.")
        self.request, self.option, self._typed = request, option, os.fspath(path)
        self.path, self.part = split_part(self._typed)
        self._takes_sheet = True
        self.name = self.path.name or str(path)
        self.stem = re.sub(_EXTENSIONS, "", self.name, count=1, flags=re.IGNORECASE) or self.name
        self.data = _unpacked(_content(self.path), self.name)
        request.inputs.append(self.path.absolute())

    def chosen_part(self, main: bool) -> str | None:
        """The part that the path names. For the `main` file, the option `sheet` may name it."""
        self._takes_sheet = main
        if not main or (sheet := self.request.take("sheet")) is None:
            return self.part
        if self.part is not None:
            flag = self.request.flag("sheet")
            raise InputError(f"Both {self._typed} and {flag} name a sheet. Leave one out.")
        return str(sheet)

    def advice_on_part(self, part: str, *, by_path: bool = False) -> str:
        """What this user would type to read a part of this file. `by_path` is for a file that the
        option `sheet` does not reach."""
        if self.option is not None:
            return self.request.flag(self.option, f"{self.path}#{part}")
        if self.part is None and self._takes_sheet and not by_path:
            return self.request.flag("sheet", part)
        path = f"{self.path}#{part}"
        return shlex.quote(path) if self.request.command_line else repr(path)

    @cached_property
    def text(self) -> str:
        """The content, with every line ending as a line feed."""
        if self.data.startswith(OFFICE_MARK):
            raise InputError(f"{self.name} is an Office file, but text is needed. Save it as CSV.")
        text = self._decoded().lstrip("\ufeff").rstrip("\x1a")
        if "\r" in text:
            text = re.sub(r"\r\r?\n?", "\n", text)
        if not text or text.isspace():
            raise InputError(f"{self.name} is empty.")
        return text

    @cached_property
    def head(self) -> str:
        """The start of the text without leading space, which is enough to tell its format."""
        return self.text[:HEAD].lstrip()

    def _decoded(self) -> str:
        """By the file's own mark or declaration, else the option, else UTF-8, else a guess."""
        given, flag = self.request.take("encoding"), self.request.flag("encoding")
        marked = next(
            (name for mark, name in _BYTE_ORDER_MARKS if self.data.startswith(mark)), None
        )
        declared = re.match(rb"<\?xml[^>]{0,80}encoding=[\"']([\w.-]+)", self.data)
        if declared and given and not _is_utf8(self.data):
            declared = None
        encoding = (
            marked or (declared and declared[1].decode()) or given or _unmarked_utf16(self.data)
        )
        try:
            text = self.data.decode(encoding or "utf-8")
            text.encode()  # some codecs let lone surrogates through
        except (LookupError, TypeError):
            raise InputError(f"{self.name}: there is no encoding {encoding!r}.") from None
        except ValueError as error:
            if encoding:
                line = self.data.count(b"\n", 0, getattr(error, "start", 0)) + 1
                raise InputError(
                    f"{self.name}, line {line:,}: the text is not {encoding}. "
                    f"Save the file again, or name its encoding with {flag}."
                ) from None
        else:
            return text
        if re.search(rb"[\0-\x08\x0e-\x19]", self.data[:512].rstrip(b"\0")):
            raise InputError(f"{self.name} is not a text file or a workbook.")
        if (mixed := _mostly_utf8(self.data)) is not None:
            self.request.warn(f"{self.name} is UTF-8 with stray bytes, which were read as cp1252.")
            return mixed
        encoding = _code_page(self.data)
        self.request.warn(
            f"{self.name} is not UTF-8, and was read as {encoding}. "
            f"If its names look wrong, give {flag}."
        )
        return self.data.decode(encoding, errors="backslashreplace")


def split_part(typed: str) -> tuple[Path, str | None]:
    """The file in a path, and whatever follows "#" after it. A file's own name may hold a "#"."""
    if "#" in typed and not os.path.exists(typed):  # noqa: PTH110 - a long name is no error here
        for at in reversed([at for at, sign in enumerate(typed) if sign == "#"]):
            if os.path.isfile(typed[:at]):  # noqa: PTH113
                return Path(typed[:at]), typed[at + 1 :]
    return Path(typed), None


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            limits.within(size, limits.MOST_BYTES, "bytes", path.name)
            data = file.read() if size else file.read(limits.MOST_BYTES + 1)  # a pipe has no size
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from None
    limits.within(len(data), limits.MOST_BYTES, "bytes or more", path.name)
    return data


def _unpacked(data: bytes, name: str) -> bytes:
    """The content of a gzip, bzip2 or xz file. Any other is returned as it is."""
    compressor = next((module for magic, module in _COMPRESSORS if re.match(magic, data)), None)
    if compressor is None:
        return data
    try:
        with compressor.open(io.BytesIO(data)) as file:
            while file.read(2**20):  # measure first, and keep nothing
                limits.expansion(len(data), file.tell(), name)
        return compressor.decompress(data)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{name} is compressed, but damaged: {error}.") from None


def _unmarked_utf16(data: bytes) -> str | None:
    """UTF-16 without a byte-order mark: separators and digits have a zero in every other byte."""
    head = data[:400].rstrip(b"\0")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) <= max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data


def _mostly_utf8(data: bytes) -> str | None:
    """The text of a UTF-8 file to which another program added some; None for any other file."""
    sample = data[: 2**20].decode(errors="replace")
    if 4 * sample.count("\ufffd") > len(re.findall(r"[^\0-\x7f]", sample)):
        return None

    def western(stray: re.Match[str]) -> str:
        return stray[0].encode(errors="surrogateescape").decode("cp1252", "backslashreplace")

    return re.sub("[\udc80-\udcff]+", western, data.decode(errors="surrogateescape"))


def _code_page(data: bytes) -> str:
    """The legacy encoding of a text that is not UTF-8.

    Detectors often err on short Western text. So it is cp1252, unless over a tenth of the words
    with accents then look garbled and the detector is sure of another.
    """
    words = [word for word in re.split(rb"[\s,;\"\d]+", data[: 2**20]) if not word.isascii()]
    sample = b" ".join(words[:2000])
    western = sample.decode("cp1252", errors="replace")
    runs = re.findall(r"[^\0-\x7f]{3,}|\ufffd|[A-Za-z][\x80-\xb3\xb5\xb6\xb8-\xbf][a-z]", western)
    if len(runs) * 10 <= len(words[:2000]) or len(sample) < 24:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    sure = best is not None and (best.coherence >= 0.2 or best.multi_byte_usage > 0.3)
    return best.encoding if best is not None and sure else "cp1252"
