"""Grids from the sheets of xlsx, ods and xls workbooks."""

from __future__ import annotations

import datetime
import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from typing import Any
from zipfile import ZipFile

from netftp.errors import InputError
from netftp.fuzzy.columns import FLOAT_EXACT
from netftp.io.reading import limits
from netftp.io.reading.grids.grid import Cell, Grid, Origin, RowGrid, cell_at, is_blank
from netftp.io.reading.grids.survey import Survey, ods_surveys, xlsx_survey

Sheet = list[list[Cell]]
Range = tuple[tuple[int, int], tuple[int, int]]


class Workbook:
    """`sheets` are the names of the worksheets, in order; each is read when it is asked for."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.sheets: list[str] = []
        self.hidden: set[str] = set()

    def grid(self, sheet: str) -> Grid:
        with _as_damage(self.name):
            rows, merged = self._read(sheet)
            _spread(rows, merged)
        return RowGrid(Origin(self.name, sheet=sheet), rows)

    def _read(self, sheet: str) -> tuple[Sheet, Sequence[Range]]:
        raise NotImplementedError

    def _check_size(self, sheet: str, survey: Survey) -> None:
        if survey.height * survey.width > limits.MOST_SHEET_CELLS:
            raise InputError(
                f"{Origin(self.name, sheet=sheet)}: the filled cells span {survey.height:,} rows and {survey.width:,} "
                f"columns, and the limit is {limits.MOST_SHEET_CELLS:,} cells; clear those far from the table"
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
        self._surveys = ods_surveys(self._archive) if "content.xml" in self._archive.namelist() else {}
        for sheet, survey in self._surveys.items():  # calamine loads all the sheets of an ods file at once
            self._check_size(sheet, survey)
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in sheets]
        self.hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}

    def _check_archive(self) -> None:
        parts = {name.replace("\\", "/").casefold() for name in self._archive.namelist()}
        if not parts & {"xl/workbook.xml", "content.xml"}:
            raise InputError(f"{self.name} is not an xlsx, xls or ods workbook; save it as one, or unzip it")
        unpacked = sum(part.file_size for part in self._archive.infolist())
        if unpacked > limits.MOST_UNPACKED_BYTES:
            raise InputError(
                f"{self.name} unpacks to {limits.size_text(unpacked)}, and the limit is "
                f"{limits.size_text(limits.MOST_UNPACKED_BYTES)}; save the tables as CSV"
            )
        if damaged := self._archive.testzip():  # this also holds each part to the size that it states
            raise ValueError(f"its part {damaged} fails the checksum")

    def _read(self, sheet: str) -> tuple[Sheet, Sequence[Range]]:
        survey = self._surveys[sheet] if self._surveys else xlsx_survey(self._archive, sheet)
        self._check_size(sheet, survey)
        found = self._book.get_sheet_by_name(sheet)
        saved = found.to_python(skip_empty_area=False)
        rows = [[] if row.count("") == len(row) else list(map(_cell, row)) for row in saved]
        for (row, column), flaw in survey.flaws.items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = flaw
        return rows, found.merged_cell_ranges or survey.merged


class _Legacy(Workbook):
    """Read with xlrd, which unlike calamine tells a formula error from an empty cell."""

    def __init__(self, data: bytes, name: str) -> None:
        import xlrd  # type: ignore[import-untyped]

        super().__init__(name)
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise ValueError("it is encrypted")
        self._xlrd = xlrd
        self._book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
        )
        self.sheets = self._book.sheet_names()
        self.hidden = {sheet.name for sheet in self._book.sheets() if sheet.visibility}

    def _read(self, sheet: str) -> tuple[Sheet, Sequence[Range]]:
        found = self._book.sheet_by_name(sheet)
        merged = [((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in found.merged_cells]
        return [[_cell(self._value(cell)) for cell in row] for row in found.get_rows()], merged

    def _value(self, cell: Any) -> Any:
        if cell.ctype == self._xlrd.XL_CELL_ERROR:
            return self._xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == self._xlrd.XL_CELL_DATE:
            if cell.value < 61:  # no date is that early: it is a length of time
                return datetime.timedelta(days=cell.value)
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
        raise InputError(f"{name} is a damaged workbook ({cause}); open it in a spreadsheet and save it anew") from None


def _cell(value: Any) -> Cell:
    if type(value) is float:
        return int(value) if value.is_integer() and abs(value) < FLOAT_EXACT else value
    if type(value) in (str, int):
        return value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value).removesuffix(" 00:00:00")


def _spread(rows: Sheet, merged: Iterable[Range]) -> None:
    """A merged cell counts for every row that it spans, and a number for every column too; a title does not."""
    width = max(map(len, rows), default=0)
    for (top, left), (bottom, right) in merged:
        value = cell_at(rows[top], left) if top < len(rows) else ""
        if is_blank(value):
            continue
        last = left if isinstance(value, str) and not value.lstrip().startswith(("(", "[")) else right
        for row, column in product(rows[top : bottom + 1], range(left, min(last + 1, width))):
            row.extend([""] * (column + 1 - len(row)))
            row[column] = value
