"""From paths, folders and streams to bytes, and from bytes to grids."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import IO, Any, TypeAlias

from netftp.errors import InputError
from netftp.io.reading import limits
from netftp.io.reading.grids.encoding import Decoder, declared_encoding
from netftp.io.reading.grids.grid import Grid
from netftp.io.reading.grids.text import text_grid
from netftp.io.reading.layouts.headers import is_header
from netftp.io.reading.layouts.words import ARCS, ITEMS, NODES, split_header, squashed
from netftp.io.reading.names import NameFinder
from netftp.io.reading.remarks import Remarks, quoted
from netftp.model.network import Network
from netftp.wording import list_text

Input: TypeAlias = "str | os.PathLike[str] | IO[str] | IO[bytes]"

STANDARD_INPUT = "-"

_WORKBOOK_MARKS = (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_FORMATS = {"dimacs": "DIMACS", "network_json": "JSON", "graphml": "GraphML"}
_TABLE_START = re.compile(rb"(?:\xef\xbb\xbf)?\w{2,20}[,;]")  # this spares loading the other formats
_HEAD_BYTES, _CHUNK_BYTES = 2**16, 2**24
_MOST_FILES_TRIED = 20
_TABLE_NAMES = {
    NODES: ("nodes", "node", "vertices", "locations", "sites", "places"),
    ARCS: ("arcs", "arc", "edges", "edge", "links", "lanes", "roads"),
    ITEMS: ("items", "item", "products", "commodities"),
}


@dataclass(frozen=True)
class File:
    name: str
    data: bytes
    is_text: bool = False  # it came as text, so it is UTF-8 whatever `encoding` says

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(_WORKBOOK_MARKS)


def kind_named(title: str) -> str | None:
    """The kind of table that the name of a file or a sheet announces."""
    word = squashed(split_header(title)[0])
    return next((kind for kind, names in _TABLE_NAMES.items() if word in names), None)


def paths_of(inputs: Sequence[Input], remarks: Remarks) -> list[Any]:
    """The inputs, with each folder as the files in it that are to be read."""
    paths: list[Any] = []
    for given in inputs:
        if hasattr(given, "read") or (isinstance(given, str) and given == STANDARD_INPUT):
            paths.append(given)
        elif not isinstance(given, str | os.PathLike):
            raise InputError(f"a {type(given).__name__} is no path or open file; for data frames, use from_tables")
        elif os.path.isdir(given):
            paths += _files_in(Path(given), remarks)
        else:
            paths.append(Path(given))
    if not paths:
        raise InputError("there is no input; name a folder, a workbook, a file, or a node file and an arc file")
    if len(set(paths)) < len(paths):
        raise InputError(f"{next(path for path in paths if paths.count(path) > 1)} is given twice")
    return paths


def _files_in(folder: Path, remarks: Remarks) -> list[Path]:
    try:
        files = sorted(path for path in folder.iterdir() if path.name[0] not in ".~" and path.is_file())
    except OSError as error:
        raise InputError(f"{folder} cannot be opened: {error.strerror}") from None
    tables = [path for path in files if path.suffix.lower() in _TABLE_SUFFIXES]
    tables.sort(key=lambda path: (path.stem.lower() not in _TABLE_NAMES, _TABLE_SUFFIXES.index(path.suffix.lower())))
    named: dict[str | None, list[Path]] = {}
    for path in tables:
        named.setdefault(kind_named(path.stem) if "(" not in path.stem else None, []).append(path)
    chosen = [named[kind][0] for kind in _TABLE_NAMES if kind in named]
    for first, *others in (named[kind] for kind in _TABLE_NAMES if kind in named):
        if others:
            remarks.warn(str(folder), f"{first.name} was read, and not {list_text([path.name for path in others])}")
    if NODES in named and ARCS in named:
        return chosen
    chosen += named.get(None, [])
    if not chosen and len(files) == 1:
        return files
    if not chosen or len(chosen) > _MOST_FILES_TRIED:
        raise InputError(f"{folder} has no nodes.csv and arcs.csv; add them, or name the files to read")
    return chosen


def load(path: Any) -> File:
    """The bytes of a path, an open file, or standard input."""
    if not isinstance(path, Path):
        if path == STANDARD_INPUT:
            return _from_stream(getattr(sys.stdin, "buffer", sys.stdin), "standard input")
        return _from_stream(path, str(getattr(path, "name", "the input")))
    try:
        with path.open("rb") as stream:
            _check_size(os.fstat(stream.fileno()).st_size, str(path))
            return _from_stream(stream, str(path))
    except FileNotFoundError:
        raise InputError(f"{path} does not exist{_suggestion(path)}") from None
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        cause = getattr(error, "strerror", None) or error
        mend = "; if a spreadsheet has it open, close it there" if isinstance(error, PermissionError) else ""
        raise InputError(f"{quoted(path)} cannot be read: {cause}{mend}") from None


def _from_stream(stream: IO[Any], name: str) -> File:
    chunks, size = [], 0
    try:
        while chunk := stream.read(_CHUNK_BYTES):
            chunks.append(chunk)
            size += len(chunk)
            _check_size(size, name)
    except UnicodeError as error:
        raise InputError(f"{name} was opened in the wrong encoding ({error}); pass its path") from None
    if chunks and isinstance(chunks[0], str):
        return File(name, "".join(chunks).encode("utf-8", "replace"), is_text=True)
    if not size:
        raise InputError(f"{name} is empty")
    return File(name, b"".join(chunks))


def _check_size(size: int, name: str) -> None:
    if size > limits.MOST_FILE_BYTES:
        limit = limits.size_text(limits.MOST_FILE_BYTES)
        raise InputError(f"{name} is larger than the limit of {limit}; build the network with Network.from_arrays")


def _suggestion(path: Path) -> str:
    from difflib import get_close_matches

    try:
        close = get_close_matches(path.name, os.listdir(path.parent)[:1000], n=1)
    except OSError:
        return ""
    return f"; did you mean {path.with_name(close[0])}?" if close else ""


def whole_network(file: File, decoder: Decoder, *, is_encoding_given: bool) -> tuple[str, Callable[[], Network]] | None:
    """The name of the format and a function that parses the file, if it is DIMACS, JSON or GraphML."""
    data = file.data
    if file.is_workbook or _TABLE_START.match(data):
        return None
    if declared_encoding(data) or is_encoding_given or file.is_text:
        # The mark overrides what an XML declaration says.
        data = text_of(file, decoder).encode("utf-8-sig", "replace")
    for module_name, title in _FORMATS.items():
        module = import_module(f"netftp.io.{module_name}")
        if module.recognises(data[:_HEAD_BYTES]):
            return title, partial(module.parse, data, file.name)
    return None


def text_of(file: File, decoder: Decoder) -> str:
    return file.data.decode().removeprefix("\ufeff") if file.is_text else decoder.text(file.data, file.name)


class Book:
    """The grids of one file, each read when it is first needed. A text file has one, under the file's own name."""

    def __init__(self, file: File, decoder: Decoder) -> None:
        self.file, self._decoder = file, decoder
        self._grids: dict[str, Grid] = {}
        self._workbook = None
        self.titles = [Path(file.name).stem]
        if file.is_workbook:
            from netftp.io.reading.grids.workbook import open_workbook

            self._workbook = open_workbook(file.data, file.name)
            self.titles = self._workbook.sheets

    def visible(self) -> Iterator[str]:
        hidden = self._workbook.hidden if self._workbook else set()
        return (title for title in self.titles if title not in hidden or kind_named(title))

    def grid(self, title: str) -> Grid:
        if title not in self._grids:
            self._grids[title] = self._workbook.grid(title) if self._workbook else self._text_grid()
        return self._grids[title]

    def find(self, sheet: str) -> str | None:
        """The sheet of this name, or else of this number."""
        if not self._workbook:
            return None
        position = NameFinder(self.titles).get(sheet)
        if position is None and sheet in map(str, range(1, len(self.titles) + 1)):
            position = int(sheet) - 1
        return None if position is None else self.titles[position]

    def _text_grid(self) -> Grid:
        text = text_of(self.file, self._decoder)
        if not text or text.isspace():
            raise InputError(f"{self.file.name} is empty")
        if text[:500].lstrip().lower().startswith(("<!doctype", "<html", "<table", "<?xml")):
            raise InputError(f"{self.file.name} is a web page or XML, not a table; save it as xlsx or CSV")
        return text_grid(text, self.file.name, is_header)


def sheets_named(books: Sequence[Book], sheets: Sequence[str]) -> list[tuple[Book, str]]:
    """The sheets that `--sheet` asks for."""
    workbooks = [book for book in books if book.file.is_workbook]
    found = []
    for sheet in sheets:
        if not workbooks:
            raise InputError(f"--sheet is for workbooks, and {books[0].file.name} is none; leave the flag out")
        matches = [(book, title) for book in workbooks if (title := book.find(sheet)) is not None]
        if not matches:
            titles = list_text([quoted(title) for book in workbooks for title in book.titles], most=30)
            raise InputError(f"{workbooks[0].file.name} has no sheet {quoted(sheet)}; it has {titles}")
        found += matches
    return list(dict.fromkeys(found))
