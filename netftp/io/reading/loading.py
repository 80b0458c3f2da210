"""The steps from inputs to a network, with everything that is to be said about them."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from netftp import progress
from netftp.errors import InputError, InputWarning
from netftp.io.reading.assembly import assemble
from netftp.io.reading.cells.notation import given_mark
from netftp.io.reading.choice import Layout, choose
from netftp.io.reading.grids.encoding import Decoder
from netftp.io.reading.grids.frames import frame_grid
from netftp.io.reading.layouts.doubts import missing_columns
from netftp.io.reading.layouts.finding import find_tables, network_fit
from netftp.io.reading.layouts.headers import CHOSEN, Vocabulary, vocabularies
from netftp.io.reading.layouts.table import Table
from netftp.io.reading.layouts.words import ARCS, ITEMS, NODES, split_header
from netftp.io.reading.names import name_key
from netftp.io.reading.pages import Page
from netftp.io.reading.remarks import Remarks, quoted
from netftp.io.reading.sources import Book, Input, load, paths_of, sheets_named, whole_network
from netftp.model.network import Network
from netftp.wording import list_text


@dataclass(frozen=True)
class Settings:
    """How to read; each has the name of its flag, but for `columns`, which is --column."""

    sheet: Sequence[str] = ()
    encoding: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    supply: Mapping[Any, Any] = field(default_factory=dict)
    demand: Mapping[Any, Any] = field(default_factory=dict)


def load_network(
    inputs: Sequence[Input],
    settings: Settings,
    remarks: Remarks,
    before_reading: Callable[[list[Path]], None] = lambda _: None,
) -> Network:
    """`remarks` gathers the notes and warnings, and `before_reading` is shown the files."""
    given_mark(settings.decimal)
    paths = paths_of(inputs, remarks)
    before_reading([path for path in paths if isinstance(path, Path)])
    progress.report("Reading", 0)
    files = [load(path) for path in paths]
    decoder = Decoder([file.data for file in files if not file.is_workbook], settings.encoding, remarks)
    for file in files:
        if found := whole_network(file, decoder, is_encoding_given=bool(settings.encoding)):
            title, parse = found
            _refuse_table_flags(f"{file.name} is {title}", settings, len(files))
            return _with_warnings_gathered(parse, remarks)
    if settings.encoding and all(file.is_workbook for file in files):
        raise InputError(f"--encoding is for text files, and {files[0].name} is a workbook; leave the flag out")
    return _from_books([Book(file, decoder) for file in files], settings, remarks)


def _with_warnings_gathered(parse: Callable[[], Network], remarks: Remarks) -> Network:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        network = parse()
    remarks.warnings += [str(warning.message) for warning in caught if warning.category is InputWarning]
    return network


def _refuse_table_flags(what: str, settings: Settings, file_count: int) -> None:
    if file_count > 1:
        raise InputError(f"{what}, which holds a whole network; give it as the only input")
    flags = {"sheet": settings.sheet, "decimal": settings.decimal, "column": settings.columns}
    flags |= {"supply": settings.supply, "demand": settings.demand}
    if given := [f"--{flag}" for flag, value in flags.items() if value]:
        raise InputError(f"{what}, and {list_text(given)} can only be used with tables; convert it to CSV first")


def _from_books(books: list[Book], settings: Settings, remarks: Remarks) -> Network:
    kinds = vocabularies(settings.columns)
    asked = sheets_named(books, settings.sheet)
    titles = dict.fromkeys([*asked, *((book, title) for book in books for title in book.visible())])
    pages = [Page(book, title, kinds, (book, title) in asked) for book, title in titles]
    has_amounts = bool(settings.supply or settings.demand)
    layout = choose(pages, kinds, has_amounts, remarks)
    _check_chosen_columns(layout, settings.columns)
    if isinstance(layout.arcs, Table) and not layout.nodes and not has_amounts:
        raise InputError(
            f"{layout.arcs} has arcs, and there is no node table with supplies and demands; "
            "give one too, or use --supply NAME=AMOUNT and --demand NAME=AMOUNT"
        )
    return assemble(layout, kinds, {"supply": settings.supply, "demand": settings.demand}, settings.decimal, remarks)


def _check_chosen_columns(layout: Layout, columns: Mapping[str, str]) -> None:
    headings = [heading for table in layout.tables for heading in table.headings if heading.text]
    texts = [heading.text for heading in headings if heading.field and heading.rank <= CHOSEN]
    found = {name_key(form) for text in texts for form in (text, " ".join(split_header(text)[0]))}
    for name, header in columns.items():
        if not layout.tables:
            raise InputError("--column is for node and arc tables, and this is a cost matrix; leave the flag out")
        if header and name_key(header) not in found:
            headers = list_text([quoted(text) for text in dict.fromkeys(h.text for h in headings)], most=30)
            raise InputError(f"--column {name}={header}: no table of that field has this header; there are {headers}")


def load_frames(frames: Mapping[str, Any], columns: Mapping[str, str], remarks: Remarks) -> Network:
    """`frames` has the table of each kind, or None."""
    kinds = vocabularies(columns)
    tables = {kind: _frame_table(frame, kind, kinds[kind]) for kind, frame in frames.items()}
    arcs = tables[ARCS] or _frame_table({"from": [], "to": []}, ARCS, vocabularies({})[ARCS])
    assert arcs is not None
    layout = Layout(arcs, [nodes] if (nodes := tables[NODES]) is not None else [], tables[ITEMS])
    _check_chosen_columns(layout, columns)
    return assemble(layout, kinds, {}, None, remarks)


def _frame_table(frame: Any, kind: str, vocabulary: Vocabulary) -> Table | None:
    if frame is None:
        return None
    grid = frame_grid(frame, kind)
    if grid.height == 1:
        return None
    found = find_tables(grid, {kind: vocabulary}, network_fit if kind == ARCS else lambda *_: 1)
    if not found:
        raise missing_columns(kind, [header for header in grid.row(0) if header], vocabulary, kind)
    return found[0]
