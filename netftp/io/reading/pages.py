"""One file or sheet, and the tables or matrices on it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from netftp.io.reading.grids.grid import Grid, Origin
from netftp.io.reading.layouts.blocks import bare_matrix, unlabelled_matrix
from netftp.io.reading.layouts.finding import ROWS_SEARCHED, find_tables
from netftp.io.reading.layouts.headers import Vocabulary
from netftp.io.reading.layouts.margins import Matrix, Sheet, labelled_matrices, margin_of
from netftp.io.reading.layouts.table import Table
from netftp.io.reading.layouts.words import ARCS, ITEMS, NODES
from netftp.io.reading.sources import Book, kind_named


class Page:
    """It is read and searched only when it is asked about. `kind` is the table that its name announces."""

    def __init__(self, book: Book, title: str, kinds: Mapping[str, Vocabulary], is_asked_for: bool) -> None:
        self.book, self.title, self.is_asked_for, self._kinds = book, title, is_asked_for, kinds
        self.kind = kind_named(title)
        self.origin = Origin(book.file.name, sheet=title if book.file.is_workbook else None)

    @cached_property
    def grid(self) -> Grid:
        return self.book.grid(self.title)

    @cached_property
    def tables(self) -> list[Table]:
        order = sorted([ARCS, NODES, ITEMS], key=lambda kind: kind != self.kind)
        tables = find_tables(self.grid, {kind: self._kinds[kind] for kind in order})
        if not tables and self.kind in (NODES, ITEMS):  # its name vouches for a table of little more than names
            kinds = {self.kind: self._kinds[self.kind]}
            return find_tables(self.grid, kinds, lambda _, headings: int(any(h.field for h in headings)))[:1]
        return tables

    def of_kind(self, kind: str) -> list[Table]:
        tables = [table for table in self.tables if table.kind == kind]
        # A matrix's header row, with its 'Supply', passes for that of a node table.
        may_be_matrix = kind == NODES and tables and self._is_short
        return [] if may_be_matrix and self.labelled_matrices else tables

    @cached_property
    def labelled_matrices(self) -> list[Matrix]:
        return labelled_matrices(self._sheet) if self._may_have_matrix else []

    @cached_property
    def unlabelled_matrices(self) -> list[Matrix]:
        return (
            [matrix] if self._may_have_matrix and self._is_short and (matrix := unlabelled_matrix(self._sheet)) else []
        )

    @cached_property
    def bare_matrices(self) -> list[Matrix]:
        """Without margins."""
        return [matrix] if not self.tables and self._is_short and (matrix := bare_matrix(self._sheet)) else []

    @cached_property
    def _sheet(self) -> Sheet:
        return Sheet(self.grid)

    @property
    def _is_short(self) -> bool:
        return self.grid.height <= ROWS_SEARCHED

    @property
    def _may_have_matrix(self) -> bool:
        """Not if its first header row has both margins' words, or has neither and heads a list of arcs."""
        for table in self.tables[:1]:
            margins = {margin_of(heading.text) for heading in table.headings if not heading.field}
            if {"supply", "demand"} <= table.fields.names or (table.kind == ARCS and "supply" not in margins):
                return False
        return self.kind != NODES
