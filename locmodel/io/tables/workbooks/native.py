"""The call of calamine, which decodes the cells of XLSX and XLS sheets.

calamine reserves whatever memory a file claims to need, and a failed reservation ends the process.
So it never gets a user's file, only one that is rebuilt from the checked cells of a single sheet.
"""

import io

import numpy as np

from locmodel.io.collector import without_collection
from locmodel.io.tables.grid import all_stripped
from locmodel.io.tables.workbooks.sheets import content


def decoded(workbook: bytes) -> tuple[np.ndarray, range, range]:
    """The cells of the first sheet, with the numbers of their rows and columns."""
    from python_calamine import CalamineWorkbook

    sheet = CalamineWorkbook.from_filelike(io.BytesIO(workbook)).get_sheet_by_index(0)
    if sheet.start is None:
        return np.empty((0, 0), dtype=object), range(0), range(0)
    with without_collection():
        cells = np.array(sheet.to_python(), dtype=object)
    kinds = np.frompyfunc(type, 1, 1)(cells)
    is_text = kinds == np.array(str, dtype=object)
    others = ~is_text & (kinds != np.array(float, dtype=object))
    if "\r" in "".join(texts := cells[is_text].tolist()):
        others |= is_text
    else:
        cells[is_text] = np.array(all_stripped(texts), dtype=object)
    cells[others] = np.frompyfunc(content, 1, 1)(cells[others])
    (top, left), (height, width) = sheet.start, cells.shape
    return cells, range(top + 1, top + height + 1), range(left + 1, left + width + 1)


def decoded_at(
    workbook: bytes, rows: list[int], columns: list[int]
) -> tuple[np.ndarray, list[int], list[int]]:
    """As `decoded`, for a sheet in which these rows and columns were moved up to close all gaps."""
    cells, down, across = decoded(workbook)
    return cells, [rows[at - 1] for at in down], [columns[at - 1] for at in across]
