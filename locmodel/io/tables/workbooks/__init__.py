"""XLSX, XLS and ODS workbooks as rows of cells.

`xlsx`, `xls` and `ods` each turn a file into sheets of one form. All that follows is shared:
`choice` picks a sheet, `layout` finds its tables, and `doubts` and `merges` look for what the
values alone do not show.
"""

from locmodel.io.tables.grid import Container
from locmodel.io.tables.workbooks import kinds, reading
from locmodel.io.tables.workbooks.reading import first_rows
from locmodel.io.tables.workbooks.sheets import PaddedNumber

__all__ = ["WORKBOOK", "PaddedNumber", "first_rows"]

WORKBOOK = Container(kinds.is_workbook, kinds.title, reading.grid, reading.parts)
