"""Warnings of sheets that no role took, though the plan may well depend on them."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

from locmodel.errors import listing
from locmodel.io.source import Source
from locmodel.io.tables import headers
from locmodel.io.tables.workbooks import shapes
from locmodel.io.tables.workbooks.areas import Area
from locmodel.io.tables.workbooks.choice.merits import Candidate, Merit, merit
from locmodel.io.tables.workbooks.choice.names import is_aside, value_named
from locmodel.io.tables.workbooks.shapes import Vocabulary, label
from locmodel.io.tables.workbooks.sheets import Block


@dataclass
class WorkbookUse:
    """What one request has read of one workbook."""

    #: The sheet and the cells that each role has got.
    taken: dict[str, tuple[str, Area]] = field(default_factory=dict)
    #: Every table that was read, after the name of its sheet.
    tables: list[tuple[str, Block]] = field(default_factory=list)
    #: The sheets that were chosen without a warning, by role, each with the advice on all others.
    chosen: dict[str, tuple[str, dict[str, str]]] = field(default_factory=dict)
    #: Whether the user left any choice of a sheet open.
    is_guessed: bool = False


class SpareSheets:
    """Looks at the unused sheets of a workbook, once all roles and joins have had their turn."""

    def __init__(self, source: Source, previews: dict[str, Block], use: WorkbookUse) -> None:
        self._source, self._request = source, source.request
        self._previews, self._use = previews, use
        read = {title for title, _ in use.tables}
        self._spare = [title for title in previews if title not in read and not is_aside(title)]
        self._advised: dict[str, str] = {}  # the sheet for each option

    def tell(self, lacking: Collection[str]) -> None:
        """`lacking` has the options that could still add to the problem. A user who named every
        sheet gets only a note."""
        self._advise(lacking)
        if titles := [*self._advised.values()]:
            flags = " and ".join(self._flag(*pair) for pair in self._advised.items())
            read = [*dict.fromkeys(title for title, _ in self._use.tables)]
            text = (
                f"{self._source.name}: {listing(read)} {'was' if len(read) == 1 else 'were'} read, "
                f"and not {listing(titles)}. To use {'it' if len(titles) == 1 else 'them'}"
            )
            say = self._request.warn if self._use.is_guessed else self._request.note
            say(f"{text}, give {flags}.")
        for role, (title, advice) in self._use.chosen.items():
            if rivals := [x for x in self._spare if self._is_rival(x, title, role)]:
                self._spare = [x for x in self._spare if x not in rivals]
                self._request.warn(
                    f"{self._source.name}: {title!r} was read for the {role.replace('_', ' ')}, "
                    f"and not {listing(rivals)}. To use them together, put them on one sheet. For "
                    f"another, name it, as in {advice[rivals[0]]}."
                )

    def _advise(self, lacking: Collection[str]) -> None:
        """Sites with coordinates come first, since the other sheets may name only those. Sites
        without them come after the distances that they need."""
        steps = (
            ("sites", self._has_located_sites),
            ("distances", self._has_pairs),
            ("network", self._has_pairs),
            ("placement_cost", self._has_pairs),
            ("sites", self._has_listed_places),
            ("clients", self._has_listed_places),
            ("capacity", self._has_values),
            ("opening_cost", self._has_values),
        )
        for option, holds in steps:
            is_settled = option in self._advised or (
                option == "network" and "distances" in self._advised
            )
            if option not in lacking or is_settled:
                continue
            if found := [title for title in self._spare if holds(title, option)]:
                self._advised[option] = best = max(found, key=lambda x: self._merit(x, option))
                self._spare.remove(best)

    def _merit(self, title: str, role: str) -> Merit:
        return merit(Candidate([title], self._previews[title], False), role, self._request)

    def _has_located_sites(self, title: str, role: str) -> bool:
        found = self._merit(title, role)
        is_meant = bool(found.naming) or found.has_values
        return found.is_free and found.is_located and is_meant

    def _has_pairs(self, title: str, role: str) -> bool:
        found, block = self._merit(title, role), self._previews[title]
        top = Vocabulary(self._request).header_row(block)
        is_evident = shapes.is_chart(block, top) or shapes.has_role(block.cells[top], "distance")
        is_meant = bool(found.naming) or (role == "distances" and is_evident)
        return found.is_free and found.fits and is_meant and self._names_places(title)

    def _has_listed_places(self, title: str, role: str) -> bool:
        found = self._merit(title, role)
        is_meant = bool(found.naming) and value_named(title) is None
        return found.is_free and is_meant and self._names_places(title)

    def _has_values(self, title: str, role: str) -> bool:
        if value_named(title) != role or not shapes.has_figures(self._previews[title].cells.flat):
            return False
        return self._are_sites_elsewhere or self._names_places(title)

    @property
    def _are_sites_elsewhere(self) -> bool:
        return "sites" in self._request and "sites" not in self._use.taken

    def _names_places(self, title: str) -> bool:
        """Whether a sheet has names that are also in a table that is read, or is advised."""
        block = self._previews[title]
        top = Vocabulary(self._request).header_row(block)
        side = block.cells[top + 1 :, :2]
        is_second_named = shapes.has_role(block.cells[top, 1:2], *shapes.NAME_ROLES)
        names = {*map(label, side[:, : 1 + is_second_named].flat)}
        names |= {label(x) for x in block.cells[top, 1:] if not headers.is_known(x)}
        names.discard("")
        advised = (self._previews[x].cells.flat for x in self._advised.values())
        return bool(names & self._read_cells) or any(names & {*map(label, x)} for x in advised)

    @cached_property
    def _read_cells(self) -> set[str]:
        return {label(cell) for _, table in self._use.tables for cell in set(table.cells.flat)}

    def _is_rival(self, title: str, chosen: str, role: str) -> bool:
        """Whether a sheet could have served as well as the one that was chosen for a role."""
        found = self._merit(title, role)
        if not (found.is_free and found.fits and chosen in self._previews):
            return False
        if value_named(title) is not None and not found.is_located:
            return False
        is_first = title == next(iter(self._previews))
        if role not in ("clients", "sites"):
            return is_first or bool(found.naming)
        if not (found.is_located or found.has_values):
            return bool(found.naming) and found.fits_as_well_as(self._merit(chosen, role))
        is_named = role == "sites" and bool(found.naming)
        return is_first or is_named or found.fits_as_well_as(self._merit(chosen, role))

    def _flag(self, option: str, title: str) -> str:
        """A value takes the bare name of a sheet that is beside the sites, unless a column has
        that name too."""
        is_bare = option == value_named(title) and not self._are_sites_elsewhere
        blocks = [self._previews[x] for x in self._advised.values() if x != title]
        for block in [*blocks, *(table for _, table in self._use.tables)]:
            header = block.cells[Vocabulary(self._request).header_row(block)]
            is_bare &= headers.plain(title) not in map(headers.quantity, header)
        return self._request.flag(option, title if is_bare else f"{self._source.path}#{title}")
