"""A file that is one long run of numbers, as the benchmark sets are."""

import re
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from locmodel.core.validation import LARGEST
from locmodel.errors import InputError
from locmodel.io import limits, numerals
from locmodel.io.source import HEAD, Source

#: A line of numbers alone, in any spelling; the first one ends a title.
NUMERIC_LINE = re.compile(r"^[^\S\n]*[-+.]?\d[-+.,;eE\d \t]*$", re.MULTILINE)

_NOT_NUMERIC = re.compile(r"[^-+.eE0-9\s]")
_CHUNK = 2**20  # characters that are split into words at a time, to bound the memory
_NARROWEST_WRAP = 5  # numbers; shorter lines are more likely records, such as points


class Tokens:
    """The numbers of a text, and the line on which each stands.

    values: every number; NaN stands for OR-Library's word "capacity".
    widths: how many numbers each line has, blank lines left out.
    punctuated: whether the file starts with commas or semicolons, as a CSV file does.
    """

    def __init__(self, source: Source, start: int = 0, end: int | None = None) -> None:
        self.name, self.request = source.name, source.request
        self.punctuated = bool(re.search("[,;]", source.text[:200]))
        self._first_line = source.text.count("\n", 0, start) + 1
        text = source.text[start:end].partition("\0")[0]  # some files end in NULs and debris
        text = text.rstrip().removesuffix("\x1a")  # DOS marked the end of a file so
        if _NOT_NUMERIC.search(text):
            text = self._plain(text)
        limits.within(text.count("\n"), 5 * limits.MOST_ROWS, "lines", self.name)
        widths: list[int] = []
        parts, at = [np.zeros(0)], 0
        while at < len(text):
            stop = text.find("\n", at + _CHUNK) + 1 or len(text)
            lines = text[at:stop].removesuffix("\n").split("\n")
            limits.within(max(map(len, lines)), 64 * _CHUNK, "characters in a line", self.name)
            words = [line.split() for line in lines]
            parts.append(self._numbers(words, len(widths)))
            widths += map(len, words)
            at = stop
        self.values = np.concatenate(parts)
        self._ends = np.cumsum(np.array(widths, dtype=np.int64))
        self.widths = np.array([width for width in widths if width], dtype=np.int64)
        if not len(self.values):
            raise InputError(f"{self.name} has no numbers.")

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def begins_line(self) -> np.ndarray:
        """For each position, and the one past the end, whether a line begins there."""
        begins = np.zeros(len(self) + 1, dtype=bool)
        begins[0] = begins[self._ends] = True
        return begins

    @cached_property
    def after_blank_line(self) -> frozenset[int]:
        """The positions of the numbers that follow a blank line, except for the first number."""
        blank = self._ends[1:][np.diff(self._ends) == 0]
        return frozenset(np.unique(blank).tolist()) - {0, len(self)}

    def may_hold_rows_of(self, length: float) -> bool:
        """Whether the lines are long enough for such rows, whole or wrapped."""
        return bool(self.widths[1:].max(initial=0) >= min(length, _NARROWEST_WRAP))

    @property
    def header(self) -> list[float]:
        """The first three numbers, clipped so that sums and products of them cannot overflow."""
        return [*np.clip(self.values[:3], -1, 1e15).tolist(), 0, 0][:3]

    def place(self, at: int) -> str:
        """The file and the line of a number, for a message."""
        line = self._first_line + int(np.searchsorted(self._ends, min(at, len(self) - 1), "right"))
        return f"{self.name}, line {line:,}"

    def count(self, at: int, what: str, most: int = limits.MOST_ROWS, least: int = 1) -> int:
        """A number of things, which a header announces."""
        if at >= len(self):
            raise InputError(f"{self.name} is truncated: it ends before the number of {what}.")
        value = self.values[at]
        if not (value >= least and value.is_integer()):
            raise InputError(f"{self.place(at)}: {value:g} cannot be the number of {what}.")
        limits.within(value, most, f"{what}, by its header", self.name)
        return int(value)

    def expect(self, total: int, content: str, *, or_more: bool = False) -> None:
        """Refuse the file unless it has the `total` of numbers that its `content` takes."""
        if len(self) < total:
            raise InputError(
                f"{self.name} is truncated: {content} takes {total:,} numbers, "
                f"but it ends after {len(self):,} ({self.place(total).rpartition(', ')[2]})."
            )
        if len(self) > total and not or_more:
            raise InputError(
                f"{self.place(total)}: the file goes on, with {len(self) - total:,} more than "
                f"the {total:,} numbers that {content} takes."
            )

    def table(
        self, at: int, rows: int, columns: int, negative: bool = False, capacity_word: bool = False
    ) -> np.ndarray:
        """The numbers from position `at` as a validated matrix. With `capacity_word`, that word may
        stand in its first column."""
        block = self.values[at : at + rows * columns]
        wrong = ~(np.abs(block) < LARGEST) | ((block < 0) & (not negative))
        if capacity_word:
            wrong[::columns] &= ~np.isnan(block[::columns])
        for bad in np.flatnonzero(wrong)[:1]:
            found = "the word 'capacity'" if np.isnan(block[bad]) else f"{block[bad]:g}"
            wanted = "a finite number" + ("" if negative else " that is not negative")
            raise InputError(f"{self.place(at + bad)}: expected {wanted}, not {found}.")
        return block.reshape(rows, columns)

    def require_numbered(self, at: int, rows: np.ndarray, kind: str) -> None:
        """Refuse a `table` from position `at` unless its first column counts from 1."""
        for row in np.flatnonzero(rows[:, 0] != np.arange(1, len(rows) + 1))[:1]:
            raise InputError(
                f"{self.place(at + row * rows.shape[1])}: expected {kind} {row + 1}, "
                f"not {rows[row, 0]:g}."
            )

    def _line(self, offset: int) -> str:
        return f"{self.name}, line {self._first_line + offset:,}"

    def _numbers(self, words: list[list[str]], offset: int) -> np.ndarray:
        try:
            return np.array([word for line in words for word in line], dtype=float)
        except ValueError:
            for line, row in enumerate(words, offset):
                for word in row:
                    if word != "nan" and numerals.value(word, ".") is None:
                        message = f"{self._line(line)}: {word[:40]!r} is not a number."
                        raise InputError(message) from None
            raise

    def _plain(self, text: str) -> str:
        """The text without comments, other separators and decimal commas."""
        text = re.sub(r"#.*", "", text)
        semicolons, text = ";" in text, text.replace(";", " ")
        foreign = re.search(r"[^-+.,eE0-9\s]", re.sub(r"(?i)\bcapacity\b", " " * 8, text))
        if foreign:
            before = re.split(r"\s", text[max(0, foreign.start() - 20) : foreign.start()])[-1]
            word = before + text[foreign.start() : foreign.start() + 20].split()[0]
            line = self._line(text.count("\n", 0, foreign.start()))
            raise InputError(f"{line}: {word!r} is not a number.")
        text = re.sub(r"(?i)capacity", "nan", text)
        if "," not in text:
            return text
        lines = [line.split() for line in text.split("\n")]
        cells = [word for line in lines for word in line]
        spaced = semicolons or any(len(line) > 1 and line[0][-1] != "," for line in lines)
        if not spaced or not all(numerals.is_number(cell) for cell in cells if "," in cell):
            return text.replace(",", " ")
        owner = [at for at, line in enumerate(lines) for _ in line]
        mark = numerals.decimal_mark(cells, self.request, lambda at: self._line(owner[at]))
        return "\n".join(" ".join(_respelled(word, mark) for word in line) for line in lines)


_PARSED: WeakKeyDictionary[Source, Tokens] = WeakKeyDictionary()


def numbers_of(source: Source) -> Tokens:
    """The numbers of a benchmark file, below any title. Detection and reading share one parse."""
    if source not in _PARSED:
        first = NUMERIC_LINE.search(source.text[:HEAD])
        start = first.start() if first else 0
        title = source.text[:start]
        too_long = title.count("\n") >= limits.MOST_TITLE_ROWS
        if too_long or re.search(r"(?m)^[^\S\n]*[-+]?\d[^ \n]*( +\d+)*$", title):
            start = 0  # a damaged line of numbers is no title
        _PARSED[source] = Tokens(source, start)
    return _PARSED[source]


def only_numbers(source: Source) -> Tokens | None:
    """The numbers of a file that has nothing else, not even a title; None for any other."""
    if re.search(r"[^-+.,eE0-9\s\0]", source.text) or not re.search(r"\d", source.text):
        return None
    try:
        return Tokens(source)
    except InputError:
        return None


def from_one(count: int) -> range:
    """The labels of things that a file does not name."""
    return range(1, count + 1)


def _respelled(word: str, mark: str) -> str:
    number = numerals.value(word, mark)
    return word if number is None else repr(number)
