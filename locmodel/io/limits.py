"""How large a file may be. Each limit is tested before the memory is taken."""

from locmodel.errors import InputError

MOST_BYTES = 256 * 2**20  # of a file, and of what a compressed file or a workbook expands to
MOST_EXPANSION = 200  # times the compressed size, once past FREE_EXPANSION
FREE_EXPANSION = 16 * 2**20
MOST_ROWS = 2_000_000  # rows of a table; nodes, clients or sites
MOST_COLUMNS = 20_000
MOST_CELLS = 30_000_000  # of a table, or of a matrix made from a list of pairs
MOST_EDGES = 5_000_000
MOST_TITLE_ROWS = 40  # a header is looked for among this many rows
MOST_DEPTH = 64  # of nested XML elements


def within(count: float, most: int, what: str, name: str) -> None:
    """Refuse the file `name` if it has more than `most` of `what`."""
    if count > most:
        raise InputError(f"{name} has {count:,.0f} {what}; the limit is {most:,}.")


def expansion(packed: int, expanded: int, name: str) -> None:
    """Refuse a compressed file that grows too much when it is unpacked."""
    if expanded > min(MOST_BYTES, max(FREE_EXPANSION, MOST_EXPANSION * packed)):
        raise InputError(
            f"{name} expands from {packed:,} to {expanded:,} bytes or more; the limit is "
            f"{MOST_EXPANSION} times its size, and {MOST_BYTES >> 20} MB."
        )
