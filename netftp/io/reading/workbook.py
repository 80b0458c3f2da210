"""Cell grids from the sheets of xlsx, ods and xls workbooks."""

from __future__ import annotations

import datetime
import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import islice, product, takewhile
from typing import Any
from zipfile import ZipFile

from netftp.errors import InputError
from netftp.fuzzy.columns import FLOAT_EXACT
from netftp.io.reading.diagnostics import MOST_SHEET_CELLS, MOST_UNPACKED_BYTES, size_text
from netftp.io.reading.excel_tables import ExcelTable, excel_tables
from netftp.io.reading.grid import Cell, CellGrid, Origin, Percent, RowGrid, cell_at, is_blank
from netftp.io.reading.sheet_scan import (
    Formulas,
    Names,
    SheetScan,
    format_kind,
    formatted,
    scan_ods,
    scan_xls,
    scan_xlsx,
    xlsx_names,
    xlsx_sheet_parts,
)

SheetRows = list[list[Cell]]
Range = tuple[tuple[int, int], tuple[int, int]]


class Workbook:
    """`sheets` are the names of the worksheets, in order; each is read when it is asked for."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.sheets: list[str] = []
        self.hidden: set[str] = set()
        self.names: Names = {}
        self._scans: dict[str, SheetScan] = {}

    @cached_property
    def tables(self) -> dict[str, ExcelTable]:
        """The ranges that are formatted as tables, by their names in lower case."""
        with _as_damage(self.name):
            return self._tables()

    def _tables(self) -> dict[str, ExcelTable]:
        return {}

    def formulas(self, sheet: str) -> Formulas:
        if sheet not in self._scans:
            with _as_damage(self.name):
                self._scan(sheet)
        return self._scans[sheet].formulas

    def _scan(self, sheet: str) -> SheetScan:
        return self._scans[sheet]

    def grid(self, sheet: str) -> CellGrid:
        with _as_damage(self.name):
            rows, scan = self._read(sheet)
            for (row, column), value in scan.values.items():
                _put(rows, row, column, _cell(value))
            _spread(rows, scan.merged)
        return RowGrid(Origin(self.name, sheet=sheet), rows)

    def _read(self, sheet: str) -> tuple[SheetRows, SheetScan]:
        raise NotImplementedError

    def _check_size(self, sheet: str, scan: SheetScan) -> None:
        if scan.height * scan.width > MOST_SHEET_CELLS:
            raise InputError(
                f"{Origin(self.name, sheet=sheet)}: the filled cells span {scan.height:,} rows and {scan.width:,} "
                f"columns, and the limit is {MOST_SHEET_CELLS:,} cells; clear those far from the table"
            )


def open_workbook(data: bytes, name: str) -> Workbook:
    with _as_damage(name):
        return _Zipped(data, name) if data.startswith(b"PK") else _Legacy(data, name)


class _Zipped(Workbook):
    def __init__(self, data: bytes, name: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        super().__init__(name)
        self._archive = ZipFile(io.BytesIO(data))
        self._check_archive()
        is_ods = "content.xml" in self._archive.namelist()
        self._scans, self.names = scan_ods(self._archive) if is_ods else ({}, xlsx_names(self._archive))
        for sheet, scan in self._scans.items():  # calamine loads all the sheets of an ods file at once
            self._check_size(sheet, scan)
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in sheets]
        self.hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}

    def _tables(self) -> dict[str, ExcelTable]:
        is_ods = "content.xml" in self._archive.namelist()
        return {} if is_ods else excel_tables(self._archive, xlsx_sheet_parts(self._archive))

    def _check_archive(self) -> None:
        parts = {name.replace("\\", "/").casefold() for name in self._archive.namelist()}
        if not parts & {"xl/workbook.xml", "content.xml"}:
            raise InputError(f"{self.name} is not an xlsx, xls or ods workbook; save it as one, or unzip it")
        unpacked = sum(part.file_size for part in self._archive.infolist())
        if unpacked > MOST_UNPACKED_BYTES:
            raise InputError(
                f"{self.name} unpacks to {size_text(unpacked)}, and the limit is "
                f"{size_text(MOST_UNPACKED_BYTES)}; save the tables as CSV"
            )
        if damaged := self._archive.testzip():  # this also holds each part to the size that it states
            raise ValueError(f"its part {damaged} fails the checksum")

    def _scan(self, sheet: str) -> SheetScan:
        if sheet not in self._scans:
            self._scans[sheet] = scan_xlsx(self._archive, sheet)
        return self._scans[sheet]

    def _read(self, sheet: str) -> tuple[SheetRows, SheetScan]:
        scan = self._scan(sheet)
        self._check_size(sheet, scan)
        found = self._book.get_sheet_by_name(sheet)
        saved = found.to_python(skip_empty_area=False)
        rows = [[] if row.count("") == len(row) else list(map(_cell, row)) for row in saved]
        scan.merged = found.merged_cell_ranges or scan.merged
        return rows, scan


class _Legacy(Workbook):
    """Read with xlrd, which unlike calamine distinguishes a formula error from an empty cell."""

    def __init__(self, data: bytes, name: str) -> None:
        import xlrd  # type: ignore[import-untyped]

        super().__init__(name)
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise ValueError("it is encrypted")
        self._xlrd = xlrd
        self._book = book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True, on_demand=True
        )
        self.sheets = book.sheet_names()
        self.hidden = {sheet.name for sheet in book.sheets() if sheet.visibility}
        scans, self.names = scan_xls(book)
        self._scans = dict(zip(self.sheets, scans, strict=True))
        codes = {key: format_kind(code.format_str or "") for key, code in book.format_map.items()}
        self._formats = [codes.get(style.format_key) for style in book.xf_list]

    def _read(self, sheet: str) -> tuple[SheetRows, SheetScan]:
        found, scan = self._book.sheet_by_name(sheet), self._scans[sheet]
        scan.merged = [((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in found.merged_cells]
        return [[_cell(self._value(cell)) for cell in row] for row in found.get_rows()], scan

    def _value(self, cell: Any) -> Any:
        if cell.ctype == self._xlrd.XL_CELL_ERROR:
            return self._xlrd.error_text_from_code.get(cell.value, "#N/A")
        if type(cell.value) is float and (kind := self._formats[cell.xf_index]):
            return formatted(cell.value, kind)
        if cell.ctype == self._xlrd.XL_CELL_DATE:
            return self._xlrd.xldate_as_datetime(cell.value, self._book.datemode)
        return bool(cell.value) if cell.ctype == self._xlrd.XL_CELL_BOOLEAN else cell.value


@contextmanager
def _as_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # the libraries fail in many ways, and a panic in calamine is no Exception
        if any(word in str(error).lower() for word in ("encrypted", "password")):
            raise InputError(f"{name} is locked with a password; save a copy without one") from None
        cause = " ".join(str(error).split())[:100] or type(error).__name__
        raise InputError(
            f"{name} is a damaged workbook ({cause}); open it in a spreadsheet and save it again"
        ) from None


def _cell(value: Any) -> Cell:
    if type(value) is float:
        return int(value) if value.is_integer() and abs(value) < FLOAT_EXACT else value
    if type(value) in (str, int, Percent):
        return value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value).removesuffix(" 00:00:00")


def _put(rows: SheetRows, row: int, column: int, value: Cell) -> None:
    rows += [[] for _ in range(row + 1 - len(rows))]
    rows[row] += [""] * (column + 1 - len(rows[row]))
    rows[row][column] = value


def _spread(rows: SheetRows, merged: Sequence[Range]) -> None:
    """Copy a merged cell to each row that it spans, and a number to each column too.

    People also merge cells only to make them wider or higher. So a row gets a copy only if it has a cell of its own in
    that table, and a column only if it has a header of its own.
    """
    height, width = len(rows), max(map(len, rows), default=0)
    anchors = {
        place: (top, left)
        for (top, left), (bottom, right) in merged
        for place in product(range(top, min(bottom + 1, height)), range(left, min(right + 1, width)))
    }

    def shown(row: int, column: int) -> Cell:
        row, column = anchors.get((row, column), (row, column))
        return cell_at(rows[row], column) if 0 <= row < height else ""

    def is_own_row(top: int, left: int, row: int) -> bool:
        for columns in (range(left, -1, -1), range(left, width)):
            for column in takewhile(lambda at: shown(top, at) != "" or shown(row, at) != "", columns):
                if shown(row, column) != "" and anchors.get((row, column), (row,))[0] == row:
                    return True
        return False

    def is_own_column(top: int, left: int, column: int) -> bool:
        has_own_number = False
        for lines in (range(top, -1, -1), range(top, height)):
            for row in islice(takewhile(lambda at: shown(at, left) != "" or shown(at, column) != "", lines), 200):
                cell, is_own = shown(row, column), anchors.get((row, column), (row, column))[1] == column
                if row < top and _is_label(cell):
                    return is_own or has_own_number
                has_own_number |= is_own and cell != ""
        return has_own_number

    copies = []
    for (top, left), (bottom, right) in merged:
        if not is_blank(value := shown(top, left)):
            down = [row for row in range(top + 1, min(bottom + 1, height)) if is_own_row(top, left, row)]
            spanned = () if _is_label(value) else range(left + 1, min(right + 1, width))
            across = [column for column in spanned if is_own_column(top, left, column)]
            copies += [(row, column, value) for row, column in product([top, *down], [left, *across])]
    for row, column, value in copies:
        _put(rows, row, column, value)


def _is_label(cell: Cell) -> bool:
    return type(cell) is str and any(map(str.isalpha, cell)) and not cell.lstrip().startswith(("(", "["))
