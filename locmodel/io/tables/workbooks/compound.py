"""Microsoft's compound file, the small file system in which an XLS workbook lies."""

import struct

import numpy as np

from locmodel.io.source import OFFICE_MARK

_FREE, _END, _TABLE_SECTOR, _INDEX_SECTOR = 0xFFFFFFFF, 0xFFFFFFFE, 0xFFFFFFFD, 0xFFFFFFFC
_HEADER = struct.Struct("<8s16xHHHHH6xIIIIIIIII")
_ENTRY = struct.Struct("<64sHBBIII36xIQ")
_LISTED_IN_HEADER = 109  # sectors of the allocation table
_LEAST_LARGE_STREAM, _SMALL_SECTOR = 4096, 64
_STREAM, _ROOT = 2, 5


class CompoundFile:
    """Gives the streams at the top level, by their names in lower case."""

    def __init__(self, data: bytes) -> None:
        header = _HEADER.unpack_from(data)
        shift, count, directory, self._small_table, index = (header[x] for x in (4, 7, 8, 11, 13))
        if shift not in (9, 12) or count << shift > len(data):
            raise ValueError("its header is wrong")
        self._size, self._sectors = 1 << shift, memoryview(data)[1 << shift :]
        listed = _numbers(data[_HEADER.size : 512])
        while len(listed) < count:
            *more, index = _numbers(self._sector(index))
            listed += more
        self._table = _numbers(b"".join(map(self._sector, listed[:count])))
        entries = [*_ENTRY.iter_unpack(self._large(directory))]
        self._root, self._streams = entries[0][-2], {}
        waiting, seen = [entries[0][6]], set()
        while waiting:
            if (at := waiting.pop()) < len(entries) and at not in seen:
                seen.add(at)
                name, length, kind, _, before, after, _, start, size = entries[at]
                waiting += before, after
                if kind == _STREAM:
                    title = name[: max(length - 2, 0)].decode("utf-16-le", "replace").lower()
                    self._streams[title] = start, size & 0xFFFFFFFF

    def _sector(self, number: int) -> bytes:
        return bytes(self._sectors[number * self._size : (number + 1) * self._size])

    def _large(self, start: int) -> bytes:
        return b"".join(map(self._sector, _chain(self._table, start)))

    def __contains__(self, name: str) -> bool:
        return name in self._streams

    def stream(self, name: str) -> bytes:
        start, size = self._streams[name]
        if size >= _LEAST_LARGE_STREAM:
            data = self._large(start)
        else:
            small, chain = (
                self._large(self._root),
                _chain(_numbers(self._large(self._small_table)), start),
            )
            data = b"".join(small[at * _SMALL_SECTOR : (at + 1) * _SMALL_SECTOR] for at in chain)
        if len(data) < size:
            raise ValueError("it is cut short")
        return data[:size]


def _numbers(data: bytes) -> list[int]:
    return np.frombuffer(data, "<u4").tolist()


def _chain(table: list[int], start: int) -> list[int]:
    chain: list[int] = []
    while start != _END:
        if start >= len(table) or len(chain) >= len(table):
            raise ValueError("a chain of its sectors is broken")
        chain.append(start)
        start = table[start]
    return chain


def with_workbook(stream: bytes) -> bytes:
    """A compound file that holds only this stream, under the name Workbook.

    Its sectors are the allocation table, the index of that table, the directory and the stream.
    """
    size, entries = 512, 128
    stream = stream.ljust(max(_LEAST_LARGE_STREAM, len(stream) + -len(stream) % size), b"\0")
    sectors = len(stream) // size
    count = sectors // (entries - 2) + 2
    extra = -(-max(count - _LISTED_IN_HEADER, 0) // (entries - 1))
    first = count + extra + 1
    table = [*[_TABLE_SECTOR] * count, *[_INDEX_SECTOR] * extra, _END]
    table += [*range(first + 1, first + sectors), _END]
    table += [_FREE] * (count * entries - len(table))
    listed = [*range(count), *[_FREE] * (_LISTED_IN_HEADER + entries)]
    for at in range(extra):
        start = _LISTED_IN_HEADER + at * (entries - 1)
        table += [*listed[start : start + entries - 1], count + at + 1 if at + 1 < extra else _END]
    layout = count, first - 1, 0, _LEAST_LARGE_STREAM, _END, 0, count if extra else _END, extra
    header = _HEADER.pack(OFFICE_MARK, 0x3E, 3, 0xFFFE, 9, 6, 0, *layout)
    directory = _entry("Root Entry", _ROOT, 1, _END, 0)
    directory += _entry("Workbook", _STREAM, _FREE, first, len(stream))
    numbers = np.array(listed[:_LISTED_IN_HEADER] + table, "<u4").tobytes()
    return header + numbers + directory.ljust(size, b"\0") + stream


def _entry(name: str, kind: int, child: int, start: int, size: int) -> bytes:
    title = name.encode("utf-16-le")
    return _ENTRY.pack(title, len(title) + 2, kind, 1, _FREE, _FREE, child, start, size)
