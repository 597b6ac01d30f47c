"""Hidden rows and columns, and formulas that were never calculated."""

from collections.abc import Callable

import numpy as np

from locmodel.errors import InputError, counted
from locmodel.io.tables.workbooks import shapes
from locmodel.io.tables.workbooks.areas import cell_name, column_letters
from locmodel.io.tables.workbooks.shapes import Vocabulary
from locmodel.io.tables.workbooks.sheets import UNCALCULATED, Block, Markup, Span

_CALCULATE = (
    "Open the file in a spreadsheet program, let it calculate (Ctrl+Shift+F9 in LibreOffice), "
    "and save it."
)
_MOST_SHOWN = 5


def few(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_SHOWN:,} more" if len(names) > _MOST_SHOWN else ""
    return ", ".join(names[:_MOST_SHOWN]) + more


def warn_of_hidden(block: Block, markup: Markup, name: str, warn: Callable[[str], None]) -> None:
    for noun, numbers, spans, shown in (
        ("row", block.rows, markup.hidden_rows, str),
        ("column", block.columns, markup.hidden_columns, column_letters),
    ):
        if hidden := _within(numbers, spans):
            kind = "hidden or filtered row" if noun == "row" else "hidden column"
            they = "It is" if len(hidden) == 1 else "They are"
            warn(
                f"{name} has {counted(len(hidden), kind)}: {few([*map(shown, hidden)])}. {they} "
                f"read like any other. To leave a {noun} out, delete it."
            )


def _within(numbers: np.ndarray, spans: list[Span]) -> list[int]:
    """Those of the numbers that lie in any of the spans."""
    if not spans:
        return []
    firsts, lasts = np.sort(np.array(spans, dtype=float), axis=0).T
    inside = firsts.searchsorted(numbers, "right") > lasts.searchsorted(numbers, "left")
    return numbers[inside].tolist()


def without_uncalculated(
    block: Block, markup: Markup, words: Vocabulary, name: str, warn: Callable[[str], None]
) -> Block:
    """Refuse a formula without a result where a reader may take it; elsewhere it is a blank."""
    if not markup.uncalculated and not markup.doubtful_zeros:
        return block
    top = words.header_row(block)
    matters = np.zeros(block.cells.shape, dtype=bool)
    matters[top:] = words.used_columns(block, top)
    matters[top] = True
    matters[-1] &= not shapes.is_total(block.cells[-1]) or len(block.rows) < top + 3
    matters[:, -1] &= not shapes.is_total(block.cells[top, -1:]) or len(block.columns) < 4
    if zeros := _doubtful(block, markup, matters):
        warn(
            f"{name} stores 0 for {counted(len(zeros), 'formula')} ({few(zeros)}), which may never "
            f"have been calculated. {_CALCULATE}"
        )
    missing = np.frompyfunc(lambda cell: cell is UNCALCULATED, 1, 1)(block.cells).astype(bool)
    if not missing.any():
        return block
    if (missing & matters).any():
        raise InputError(f"{name} has {_formulas(block, missing & matters)}. {_CALCULATE}")
    warn(f"{name} has {_formulas(block, missing)}, and read as blank. {_CALCULATE}")
    return block.with_cells(np.where(missing, "", block.cells))


def _doubtful(block: Block, markup: Markup, matters: np.ndarray) -> list[str]:
    down, across = ({x: at for at, x in enumerate(side.tolist())} for side in block[2:])
    return [
        cell_name(row, column)
        for row, column in markup.doubtful_zeros
        if row in down and column in across and matters[down[row], across[column]]
    ]


def _formulas(block: Block, marked: np.ndarray) -> str:
    down, across = np.nonzero(marked)
    cells = [*map(cell_name, block.rows[down].tolist(), block.columns[across].tolist())]
    verb = "was" if len(cells) == 1 else "were"
    return f"{counted(len(cells), 'formula')} ({few(cells)}) that {verb} never calculated"
