"""Chooses, among all the files and sheets, the tables or the matrix that make the network."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from netftp.errors import InputError
from netftp.io.reading.grids.grid import Grid, is_blank
from netftp.io.reading.layouts.blocks import first_block, with_margins
from netftp.io.reading.layouts.doubts import resembled_field
from netftp.io.reading.layouts.fields import column_flag
from netftp.io.reading.layouts.finding import find_tables
from netftp.io.reading.layouts.headers import Vocabulary
from netftp.io.reading.layouts.margins import Matrix, Sheet, labelled_matrices
from netftp.io.reading.layouts.table import Table
from netftp.io.reading.layouts.words import ARCS, ITEMS, NODES
from netftp.io.reading.remarks import Remarks, quoted
from netftp.io.reading.sources import Book, kind_named
from netftp.wording import list_text

_ROWS_SHOWN = 30


@dataclass
class Layout:
    """Arcs come from a table or from a matrix."""

    arcs: Table | tuple[Sheet, Matrix]
    nodes: list[Table]
    items: Table | None = None

    @property
    def tables(self) -> list[Table]:
        return [table for table in (*self.nodes, self.arcs, self.items) if isinstance(table, Table)]


class Page:
    """One file or sheet, searched when it is first asked about."""

    def __init__(self, book: Book, title: str, kinds: Mapping[str, Vocabulary], is_asked_for: bool) -> None:
        self.book, self.title, self.is_asked_for, self._kinds = book, title, is_asked_for, kinds
        self.kind = kind_named(title)

    @cached_property
    def grid(self) -> Grid:
        return self.book.grid(self.title)

    @cached_property
    def sheet(self) -> Sheet:
        return Sheet(self.grid)

    @cached_property
    def tables(self) -> list[Table]:
        order = [ARCS, ITEMS, NODES] if self.kind == ITEMS else [ARCS, NODES, ITEMS]
        tables = find_tables(self.grid, {kind: self._kinds[kind] for kind in order})
        if not tables and self.kind in (NODES, ITEMS):  # its name vouches for a table of little more than names
            kinds = {self.kind: self._kinds[self.kind]}
            return find_tables(self.grid, kinds, lambda _, headings: int(any(h.field for h in headings)))[:1]
        return tables

    @cached_property
    def matrices(self) -> list[Matrix]:
        kinds = [(table.kind, {"supply", "demand"} <= table.fields.names) for table in self.tables]
        is_table = any(kind == ARCS or has_both for kind, has_both in kinds[:1])
        return [] if is_table or self.kind == NODES else labelled_matrices(self.sheet)

    def of_kind(self, kind: str) -> list[Table]:
        # A matrix's header row, with its 'Supply', passes for that of a node table.
        tables = [table for table in self.tables if table.kind == kind]
        return [] if tables and kind == NODES and self.matrices else tables


def choose(pages: Sequence[Page], kinds: Mapping[str, Vocabulary], has_amounts: bool, remarks: Remarks) -> Layout:
    """`has_amounts` says that the flags give supplies or demands, so that no node table is needed."""
    asked = [page for page in pages if page.is_asked_for]
    groups = [asked, [page for page in pages if page not in asked]]
    layout = _from_group(asked, groups, has_amounts, remarks) or (
        None
        if any(page.book.file.is_workbook and not page.tables for page in asked)
        else _from_group(groups[1], groups, has_amounts, remarks)
    )
    if layout is None:
        raise _nothing_found(asked or pages, kinds)
    _tell_unread(layout, pages, kinds, remarks)
    return layout


def _from_group(group: list[Page], groups: list[list[Page]], has_amounts: bool, remarks: Remarks) -> Layout | None:
    if arcs := _tables([group], ARCS):
        costed = [table for table in arcs if "cost" in table.fields.names] or arcs
        nodes = _node_tables(groups)
        if nodes or has_amounts or not any(page.matrices for page in group):
            return Layout(_only(costed, "arc table"), nodes, _items(groups))
    if found := [page for page in group if page.matrices]:
        return Layout(_only_matrix([(page, page.matrices) for page in found], remarks), [])
    node_pages = [page for pages in groups for page in pages if _has_plain_node_table(page)]
    blocks = [(page, block) for page in group if page not in node_pages and (block := first_block(page.sheet))]
    if node_pages or has_amounts:
        bare = [(page, [b]) for page, b in blocks if b.label_row is not None and b.label_column is not None]
        if bare := [(page, found) for page, found in bare if not _has_two_labels(page.sheet, found[0])]:
            if node_pages or not any(with_margins(page.sheet, found[0]) for page, found in bare):
                return Layout(_only_matrix(bare, remarks), _node_tables([node_pages]), _items(groups))
    margined = [(page, [matrix]) for page, block in blocks if (matrix := with_margins(page.sheet, block))]
    return Layout(_only_matrix(margined, remarks), []) if margined and not node_pages else None


def _has_two_labels(sheet: Sheet, block: Matrix) -> bool:
    """Two columns of names make an arc table with headers that were not understood."""
    assert block.label_column is not None
    names = [sheet.at(row, block.label_column) for row in block.rows]
    return len(set(names)) < len(names) or all(sheet.has(row, block.label_column - 1) for row in block.rows)


def _has_plain_node_table(page: Page) -> bool:
    """Not a matrix that has a 'Supply' over its last column, and no label on its last row."""
    return (
        page.kind == NODES
        or any(
            len(table.others) < 2
            or {"supply", "demand"} <= table.fields.names
            or table.heading("name")
            and not _is_matrix(page)
            for table in page.of_kind(NODES)
        )
        and not (len(page.tables) == 1 and len(page.tables[0].fields.names - {"name"}) == 1 and _is_matrix(page))
    )


def _is_matrix(page: Page) -> bool:
    block = first_block(page.sheet)
    return bool(block and with_margins(page.sheet, block))


def _tables(groups: Sequence[Sequence[Page]], kind: str) -> list[Table]:
    """From the first group that has any; within it, from the pages named for that kind if they have any."""
    for group in groups:
        named = [page for page in group if page.kind == kind]
        for pages in ([page for page in named if page.title.casefold() == kind], named, group):
            if tables := [table for page in pages for table in page.of_kind(kind)]:
                return tables
    return []


def _node_tables(groups: Sequence[Sequence[Page]]) -> list[Table]:
    """One, or several that give different things: stocks on one sheet, and needs on another."""
    tables = _tables(groups, NODES)
    amounts = [{key for key in table.fields.columns if key[0] in ("supply", "demand")} for table in tables]
    rivals = [
        table for table, own in zip(tables, amounts, strict=True) if sum(bool(own & other) for other in amounts) > 1
    ]
    if rivals:
        _only(rivals, "node table")
    return tables


def _items(groups: Sequence[Sequence[Page]]) -> Table | None:
    if not any(
        "item" in table.fields.names or any(item for _, item in table.fields.columns) for table in _node_tables(groups)
    ):
        return None
    tables = _tables(groups, ITEMS)
    return _only(tables, "item table") if tables else None


def _only(tables: Sequence[Table], what: str) -> Table:
    if len(tables) == 1:
        return tables[0]
    origins = [table.grid.origin for table in tables]
    places = list_text([str(table.place(None)) for table in tables], most=_ROWS_SHOWN)
    mend = "name only the files to read" if len({origin.file for origin in origins}) > 1 else "choose with --sheet NAME"
    mend = "keep one, or move each to a sheet or file of its own" if len(set(origins)) == 1 else mend
    raise InputError(f"there is more than one {what}: {places}; {mend}")


def _only_matrix(found: Sequence[tuple[Page, list[Matrix]]], remarks: Remarks) -> tuple[Sheet, Matrix]:
    (page, (matrix, *others)), *rivals = found
    if rivals:
        if len({page.book for page, _ in found}) > 1:
            places = list_text([str(page.grid.origin) for page, _ in found], most=_ROWS_SHOWN)
            raise InputError(f"there is more than one cost matrix: {places}; name only the file to read")
        titles = list_text([quoted(page.title) for page, _ in found], most=_ROWS_SHOWN)
        raise InputError(
            f"{page.book.file.name}: the sheets {titles} each hold a cost matrix; choose with --sheet NAME"
        )
    if others:
        first, second = (page.grid.place(m.rows[0], m.columns[0]) for m in (matrix, others[0]))
        remarks.warn(first, f"this cost matrix was read, and not the one at row {second.row}, column {second.column}")
    return page.sheet, matrix


def _tell_unread(layout: Layout, pages: Sequence[Page], kinds: Mapping[str, Vocabulary], remarks: Remarks) -> None:
    grids = [table.grid for table in layout.tables] + ([] if isinstance(layout.arcs, Table) else [layout.arcs[0].grid])
    read = {(grid.origin.file, grid.origin.sheet) for grid in grids}
    unread = [p for p in pages if (p.book.file.name, p.title if p.book.file.is_workbook else None) not in read]
    if isinstance(layout.arcs, Table) and not layout.nodes:
        for page in unread:
            if page.kind == NODES or page.is_asked_for or not page.book.file.is_workbook:
                raise _no_header(page, kinds, NODES)
    for page in unread:
        if page.is_asked_for or not any(page.book.file.name == file for file, _ in read):
            where = page.grid.origin if page.is_asked_for else page.book.file.name
            if (text := f"{where}: not used, as it has no table that the network needs") not in remarks.warnings:
                remarks.warnings.append(text)
    sheets = list(dict.fromkeys(grid.origin.sheet for grid in grids if grid.origin.sheet))
    if any(page.book.file.is_workbook and not page.is_asked_for for page in unread) and not any(
        p.is_asked_for for p in pages
    ):
        others = list_text([quoted(page.title) for page in unread if page.book.file.is_workbook])
        remarks.notes.append(f"sheets read: {list_text(list(map(quoted, sheets))) or 'none'}; not read: {others}")


def _nothing_found(pages: Sequence[Page], kinds: Mapping[str, Vocabulary]) -> InputError:
    unknown = [page for page in pages if page.kind == ARCS] or [page for page in pages if not page.tables]
    if pages and not unknown:
        return InputError(
            f"{pages[0].grid.origin} has a table of {pages[0].tables[0].kind} and no arcs; give the arc table too, or, "
            "if this is a cost matrix, head a column with Supply and label a row Demand"
        )
    if not unknown:
        return InputError("the workbook has no sheets to read")
    return InputError.listing(str(_no_header(page, kinds, ARCS)) for page in unknown)


def _no_header(page: Page, kinds: Mapping[str, Vocabulary], kind: str) -> InputError:
    """Says what was looked for, and what the likeliest header row has in its place."""
    grid = page.grid
    rows = [[str(cell) for cell in grid.row(row) if not is_blank(cell)] for row in range(min(grid.height, _ROWS_SHOWN))]
    if not any(rows):
        return InputError(f"{grid.origin} is empty")
    row = max(range(len(rows)), key=lambda row: sum(not cell[0].isdigit() for cell in rows[row]))
    return missing_columns(str(grid.place(row)), rows[row], kinds[kind], kind)


def missing_columns(place: str, headers: Sequence[str], vocabulary: Vocabulary, kind: str) -> InputError:
    headings = [vocabulary.heading(header) for header in headers]
    needed = {ARCS: ["from", "to", "cost"], NODES: ["name", "supply", "demand"], ITEMS: ["item", "weight"]}[kind]
    missing = [field for field in needed if all(heading.field != field for heading in headings)] or needed
    guesses = {resembled_field(heading, vocabulary, missing): heading.text for heading in headings if not heading.field}
    flags = " ".join(column_flag(field, guesses.get(field, "HEADER")) for field in missing)
    text = (
        f"{place}: a table of {kind} needs a column for {list_text([repr(field) for field in missing])}, and this row "
        f"has {list_text(list(map(quoted, headers)), most=_ROWS_SHOWN) or 'none'}; rename the headers, or give {flags}"
    )
    if kind == ARCS and len(missing) == len(needed):
        text += ". A cost matrix needs a column headed Supply and a row labelled Demand"
    return InputError(text)
