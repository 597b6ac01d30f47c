"""What a cell of a workbook becomes in a grid."""

import datetime
import re

from locmodel.io.tables.grid import stripped

_ZEROS = re.compile(r"(00+)(?:\.(0+))?")
_LONGEST_FORMAT = 255  # Excel's own limit


class PaddedNumber(float):
    """A number whose format shows leading or trailing zeros, as an id such as 007 has."""

    text: str


class UncalculatedFormula(float):
    """Stands for a formula whose result the file does not hold. It never reaches a grid."""


UNCALCULATED = UncalculatedFormula("nan")


def is_padding(number_format: str) -> bool:
    return len(number_format) <= _LONGEST_FORMAT and bool(_ZEROS.fullmatch(number_format))


def padded(value: float, number_format: str) -> float:
    """A number in a format such as 000 or 000.00. One that the format would round stays plain."""
    number = PaddedNumber(value)
    decimals = len(number_format.partition(".")[2])
    number.text = f"{value:0{len(number_format)}.{decimals}f}"
    return number if float(number.text) == value else value


def content(value: object) -> object:
    """Numbers stay, and all else is text. A date reads the same with and without its midnight."""
    if type(value) is str:
        return stripped(re.sub(r"\r\n?", "\n", value) if "\r" in value else value)
    if type(value) in (int, float):
        return value
    return f"{value} 00:00:00" if type(value) is datetime.date else str(value)
