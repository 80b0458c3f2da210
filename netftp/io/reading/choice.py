"""Chooses, among all the files and sheets, the tables or the matrix that make the network."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from netftp.errors import InputError
from netftp.io.reading.grids.grid import is_blank
from netftp.io.reading.layouts.doubts import HEADERS_LISTED, missing_columns
from netftp.io.reading.layouts.headers import Vocabulary
from netftp.io.reading.layouts.margins import Matrix
from netftp.io.reading.layouts.table import Table
from netftp.io.reading.layouts.words import ARCS, ITEMS, NODES
from netftp.io.reading.pages import Page
from netftp.io.reading.remarks import Remarks, quoted
from netftp.wording import list_text

Groups = Sequence[Sequence[Page]]
"""The pages that were asked for, and then the others, which give only what those lack."""

_ROWS_TRIED = 30


@dataclass
class Layout:
    arcs: Table | Matrix
    nodes: list[Table]
    items: Table | None = None

    @property
    def tables(self) -> list[Table]:
        return [table for table in (*self.nodes, self.arcs, self.items) if isinstance(table, Table)]


def choose(pages: Sequence[Page], kinds: Mapping[str, Vocabulary], has_amounts: bool, remarks: Remarks) -> Layout:
    """`has_amounts` says that the flags give supplies or demands, so that no node table is needed."""
    asked = [page for page in pages if page.is_asked_for]
    groups = [asked, [page for page in pages if not page.is_asked_for]]
    first = asked or pages
    layout = _with_arc_table(first, groups, has_amounts) or _with_matrix(first, groups, has_amounts, remarks)
    if layout is None and asked and all(page.tables for page in asked):
        layout = _with_arc_table(groups[1], groups, has_amounts)
    if layout is None:
        raise _nothing_found(first, kinds)
    used = {str(part.grid.origin) for part in (layout.arcs, *layout.tables)}
    unread = [page for page in pages if str(page.origin) not in used]
    if isinstance(layout.arcs, Table) and not layout.nodes:
        for page in unread:
            if page.kind == NODES or page.is_asked_for or not (page.origin.sheet or has_amounts):
                raise _no_header(page, kinds, NODES)
    _tell_unread(pages, unread, remarks)
    return layout


def _with_arc_table(pages: Sequence[Page], groups: Groups, has_amounts: bool) -> Layout | None:
    tables = _tables([pages], ARCS)
    if not tables:
        return None
    nodes = _node_tables(groups)
    if not (nodes or has_amounts) and any(page.labelled_matrices for page in pages):
        return None  # the arcs are a list of the matrix's shipments, or the like
    costed = [table for table in tables if "cost" in table.fields.names]
    return Layout(_only(costed or tables, "arc table"), nodes, _item_table(groups, nodes))


def _with_matrix(pages: Sequence[Page], groups: Groups, has_amounts: bool, remarks: Remarks) -> Layout | None:
    if matrix := _only_matrix([page.labelled_matrices for page in pages], remarks):
        return Layout(matrix, [])
    listed = [[page for page in group if page.of_kind(NODES) and not page.unlabelled_matrices] for group in groups]
    if any(listed) and (matrix := _only_matrix([page.bare_matrices for page in pages], remarks)):
        nodes = _node_tables(listed)
        return Layout(matrix, nodes, _item_table(groups, nodes))
    if len({page.book for page in pages}) > 1 and any(listed):
        return None  # a node file goes with an arc file
    matrix = _only_matrix([page.unlabelled_matrices for page in pages], remarks)
    if has_amounts and not matrix:
        matrix = _only_matrix([page.bare_matrices for page in pages], remarks)
    return Layout(matrix, []) if matrix else None


def _tables(groups: Groups, kind: str) -> list[Table]:
    """From the first group that has any; within it, from the pages named for that kind if they have any."""
    for group in groups:
        named = [page for page in group if page.kind == kind]
        for pages in ([page for page in named if page.title.casefold() == kind], named, group):
            if tables := [table for page in pages for table in page.of_kind(kind)]:
                return tables
    return []


def _node_tables(groups: Groups) -> list[Table]:
    """One, or several that give different things: stocks on one sheet, and needs on another."""
    tables = _tables(groups, NODES)
    given = [_amounts_in(table) for table in tables]
    if tables and not {"supply", "demand"} <= {field for amounts in given for field, _ in amounts}:
        others = [table for group in groups for page in group if page.kind is None for table in page.of_kind(NODES)]
        tables += [t for t in others if t not in tables and _amounts_in(t) and not _amounts_in(t) & set().union(*given)]
    rivals = [table for table in tables if any(_amounts_in(table) & _amounts_in(t) for t in tables if t is not table)]
    if rivals:
        _only(rivals, "node table")
    return tables


def _amounts_in(table: Table) -> set[tuple[str, str | None]]:
    both = {("supply", None), ("demand", None)} if "quantity" in table.fields.names else set()
    return {key for key in table.fields.columns if key[0] in ("supply", "demand")} | both


def _item_table(groups: Groups, nodes: Sequence[Table]) -> Table | None:
    tables = _tables(groups, ITEMS) if _have_items(nodes) else []
    return _only(tables, "item table") if tables else None


def _only(tables: Sequence[Table], what: str) -> Table:
    if len(tables) == 1:
        return tables[0]
    origins = {table.grid.origin for table in tables}
    places = list_text([str(table.place(None)) for table in tables], most=HEADERS_LISTED)
    mend = "name only the files to read" if len({origin.file for origin in origins}) > 1 else "choose with --sheet NAME"
    mend = "keep one, or move each to a sheet or file of its own" if len(origins) == 1 else mend
    raise InputError(f"there is more than one {what}: {places}; {mend}")


def _only_matrix(by_page: Sequence[Sequence[Matrix]], remarks: Remarks) -> Matrix | None:
    found = [matrices for matrices in by_page if matrices]
    origins = [matrices[0].grid.origin for matrices in found]
    if len({origin.file for origin in origins}) > 1:
        places = list_text(list(map(str, origins)), most=HEADERS_LISTED)
        raise InputError(f"there is more than one cost matrix: {places}; name only the file to read")
    if len(found) > 1:
        titles = list_text([quoted(origin.sheet) for origin in origins], most=HEADERS_LISTED)
        raise InputError(f"{origins[0].file}: the sheets {titles} each hold a cost matrix; choose with --sheet NAME")
    if found and len(found[0]) > 1:
        first, second = (matrix.grid.place(matrix.rows[0], matrix.columns[0]) for matrix in found[0][:2])
        remarks.warn(first, f"this cost matrix was read, and not the one at row {second.row}, column {second.column}")
    return found[0][0] if found else None


def _tell_unread(pages: Sequence[Page], unread: Sequence[Page], remarks: Remarks) -> None:
    read = [page for page in pages if page not in unread]
    books = {page.book for page in read}
    idle = [
        str(page.origin) if page.is_asked_for else page.origin.file
        for page in unread
        if page.is_asked_for or page.book not in books
    ]
    for place in dict.fromkeys(idle):
        remarks.warn(place, "not used, as it has no table that the network needs")
    for page in unread:
        if page.kind == ITEMS and page.book in books and any(_have_items(other.tables) for other in read):
            remarks.warn(str(page.origin), "not used, as it lacks the columns item and weight")
    others = [quoted(page.title) for page in unread if page.book in books]
    if others and not all(page.is_asked_for for page in read):
        sheets = list_text([quoted(page.title) for page in read if page.origin.sheet])
        remarks.notes.append(f"sheets read: {sheets}; not read: {list_text(others)}")


def _have_items(tables: Sequence[Table]) -> bool:
    return any(field == "item" or item for table in tables for field, item in table.fields.columns)


def _nothing_found(pages: Sequence[Page], kinds: Mapping[str, Vocabulary]) -> InputError:
    if not pages:
        return InputError("the workbook has no sheets to read")
    unknown = [page for page in pages if page.kind == ARCS] or [page for page in pages if not page.tables]
    if unknown:
        return InputError.listing(str(_no_header(page, kinds, ARCS)) for page in unknown)
    return InputError(
        f"{pages[0].origin} has a table of {pages[0].tables[0].kind} and no arcs; give the arc table too, or, "
        "if this is a cost matrix, head a column with Supply and label a row Demand"
    )


def _no_header(page: Page, kinds: Mapping[str, Vocabulary], kind: str) -> InputError:
    """Says what was looked for, and what the likeliest header row has in its place."""
    grid = page.grid
    rows = [[str(cell) for cell in grid.row(row) if not is_blank(cell)] for row in range(min(grid.height, _ROWS_TRIED))]
    if not any(rows):
        return InputError(f"{grid.origin} is empty")
    row = max(range(len(rows)), key=lambda row: sum(not cell[0].isdigit() for cell in rows[row]))
    return missing_columns(str(grid.place(row)), rows[row], kinds[kind], kind)
