"""What calamine does not tell about the rows of an XLSX sheet. See `xlsx_cells` for their form."""

import datetime
import re
from contextlib import suppress

from locmodel.io.tables.workbooks.areas import column_number
from locmodel.io.tables.workbooks.sheets import UNCALCULATED, Markup, Position, Span, padded

_CELL = rb'<c r="([A-Z]++)(\d++)"'
_STYLE, _REST = rb'(?: s="\d++")?+', rb'(?: (?:cm|vm|ph)="\w++")*+ ?+>\s*+'
_FORMULA = rb"<f\b[^<>]*+(?:(?<=/)>|>[^<]*+</f>)\s*+"
_VALUE = rb"(?:%s)?+<v\b[^<>]*+>\s*+" % _FORMULA
_NUMBER = rb'(?: t="n")?+%s%s' % (_REST, _VALUE)
_LONG_DIGITS = rb"-?\d{16,300}+</v>"  # more than a float is sure to hold
_TEXT = re.compile(rb"<(?:\w+:)?t\b[^<>]*+>[^<]*?_x[^<]*+")
_LIKE_AN_ESCAPE = re.compile(rb"(?<!_x005F)_(?=x(?!000D|005F)[0-9A-Fa-f]{4}_)")
_HIDING = rb"""(?:hidden\s*=\s*["'](?:1|true)|ht="0(?:\.0*)?")"""


def _position(cell: re.Match[bytes]) -> Position:
    return int(cell[2]), column_number(cell[1].decode())


def hidden_rows(rows: bytes) -> list[Span]:
    """Rows that are hidden, filtered out, folded away or of no height."""
    if not re.search(rb"""hidden\s*=\s*["'][1t]""", rows) and b' ht="0' not in rows:
        return []
    spans = []
    for row in re.finditer(rb"<row\b[^<>]*?\s%s[^<>]*+>" % _HIDING, rows):
        own = re.search(rb"""\sr\s*=\s*["'](\d+)""", row[0])
        if number := own or re.compile(rb'\s*<c r="[A-Z]+(\d+)').match(rows, row.end()):
            spans.append((int(number[1]), int(number[1])))
    return spans


def with_errors_as_text(rows: bytes) -> bytes:
    """calamine would give a blank for #DIV/0!, and fail on a newer error such as #SPILL!."""
    if b' t="e"' not in rows:
        return rows
    return re.sub(rb'(<c r="\w++"%s) t="e"' % _STYLE, rb'\1 t="str"', rows)


def with_text_as_written(xml: bytes) -> bytes:
    """calamine reads _x0041_ as A. But libraries do not escape a name such as cell_x0041_y0007,
    so only the escapes of a carriage return and of the underscore itself are left to it."""
    if b"_" not in xml or b"_x" not in xml:  # one sign is found much sooner than two
        return xml
    return _TEXT.sub(lambda text: _LIKE_AN_ESCAPE.sub(b"_x005F_", text[0]), xml)


def exact_values(rows: bytes, padding: dict[int, str]) -> dict[Position, object]:
    """The cells that calamine would give in another form: long whole numbers, numbers in a style
    that pads them with zeros, and days that are stored as text."""
    found: dict[Position, object] = {}
    if re.search(rb"<v>%s" % _LONG_DIGITS, rows):
        pattern = rb"%s%s%s(?=%s)([^<]+)" % (_CELL, _STYLE, _NUMBER, _LONG_DIGITS)
        found |= {_position(cell): int(cell[3]) for cell in re.finditer(pattern, rows)}
    if padding:
        styles = b"|".join(b"%d" % style for style in padding)
        for cell in re.finditer(rb'%s s="(%s)"%s([^<]+)' % (_CELL, styles, _NUMBER), rows):
            with suppress(ValueError):
                value = int(cell[4]) if cell[4].isdigit() else float(cell[4])
                found[_position(cell)] = padded(value, padding[int(cell[3])])
    if b' t="d"' in rows:
        pattern = rb'%s%s t="d"%s%s(\d{4}-[^<]+)' % (_CELL, _STYLE, _REST, _VALUE)
        for cell in re.finditer(pattern, rows):
            text = cell[3].decode().rstrip("Z")
            found[_position(cell)] = str(
                datetime.datetime.fromisoformat(text) if "T" in text else text
            )
    return found


def uncalculated(rows: bytes, is_stale: bool, markup: Markup) -> dict[Position, object]:
    """The formulas without a result. Those whose 0 is in doubt are entered in the `markup`.

    A workbook `is_stale` if it asks to be calculated when it is opened. XlsxWriter then stores 0
    for every formula whose result it was not given.
    """
    if not re.search(rb"<f[\s/>]", rows):
        return {}
    missing, zeros, has_results = [], [], False
    pattern = rb'%s%s(?: t="(\w++)")?+%s%s(<v\b[^<>]*+>([^<]*+)|<is\b)?'
    for cell in re.finditer(pattern % (_CELL, _STYLE, _REST, _FORMULA), rows):
        kind, result, value = cell[3], cell[4], (cell[5] or b"").strip()
        if value in (b"0", b"0.0") and kind in (None, b"n"):
            zeros.append(_position(cell))
        elif value or result == b"<is" or (result and kind == b"str"):
            has_results = True
        else:
            missing.append(_position(cell))
    if is_stale and not has_results:
        missing += zeros
    elif is_stale or (len(zeros) > 1 and not has_results):
        markup.doubtful_zeros = zeros
    markup.uncalculated = bool(missing)
    return dict.fromkeys(missing, UNCALCULATED)
