"""What calamine does not tell about a zipped workbook, found before it is let loose on it.

It shows a formula error, or a formula with no saved value, as an empty cell, and an empty capacity means no limit. It
also sets aside memory for a sheet's whole rectangle, however few cells are filled.
"""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from netftp.io.reading.grids.grid import UNSAVED_FORMULA

Attributes = dict[str, str]

_REFERENCE = re.compile(r"([A-Za-z]{1,7})(\d+)")
_MOST_REPEATED_FLAWS = 100
_ODS_CELLS = ("table-cell", "covered-table-cell")


@dataclass
class Survey:
    """How far a sheet's filled cells reach, and the text of its faulty cells and merged ranges by (row, column)."""

    height: int = 0
    width: int = 0
    flaws: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[tuple[tuple[int, int], tuple[int, int]]] = field(default_factory=list)

    def reach(self, row: int, column: int) -> None:
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)


class _Walker:
    """Goes through XML once, without building a tree."""

    def __init__(self) -> None:
        self._text: list[str] = []

    def walk(self, part: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = lambda tag, attributes: self._open(_local(tag), attributes)
        parser.EndElementHandler = lambda tag: self._close(_local(tag))
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = _refuse_entity
        parser.ParseFile(part)

    def _open(self, tag: str, attributes: Attributes) -> None:
        raise NotImplementedError

    def _close(self, tag: str) -> None:
        raise NotImplementedError


class _XlsxWalker(_Walker):
    def __init__(self, has_stand_ins: bool) -> None:
        super().__init__()
        self.survey = Survey()
        self._has_stand_ins = has_stand_ins
        self._row = self._column = -1
        self._type, self._is_formula = "", False
        self._value: str | None = None
        self._results: dict[tuple[int, int], bool] = {}  # of formulas: whether each is 0

    def _open(self, tag: str, attributes: Attributes) -> None:
        self._text.clear()
        if tag == "c":
            self._column += 1
            if reference := _REFERENCE.fullmatch(attributes.get("r", "")):
                self._row, self._column = int(reference[2]) - 1, _column_number(reference[1])
            self._type, self._is_formula, self._value = attributes.get("t", "n"), False, None
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1

    def _close(self, tag: str) -> None:
        if tag in ("v", "t"):
            self._value = "".join(self._text)
        elif tag == "f":
            self._is_formula = True
        elif tag == "c" and (self._is_formula or self._value is not None):
            self._close_cell((self._row, self._column))
        elif tag == "sheetData" and self._has_stand_ins and all(self._results.values()):
            self.survey.flaws |= dict.fromkeys(self._results, UNSAVED_FORMULA)

    def _close_cell(self, place: tuple[int, int]) -> None:
        self.survey.reach(*place)
        if self._type == "e":
            self.survey.flaws[place] = self._value or "#N/A"
        elif self._is_formula and (self._value is None or (not self._value and self._type != "str")):
            self.survey.flaws[place] = UNSAVED_FORMULA
        elif self._is_formula:
            self._results[place] = self._value == "0"


class _OdsWalker(_Walker):
    def __init__(self) -> None:
        super().__init__()
        self.surveys: dict[str, Survey] = {}
        self._survey = Survey()
        self._row = self._column = 0
        self._row_repeats = 1
        self._cell: Attributes = {}

    def _open(self, tag: str, attributes: Attributes) -> None:
        if tag == "table":
            self._survey, self._row = self.surveys.setdefault(attributes.get("table:name", ""), Survey()), 0
        elif tag == "table-row":
            self._column, self._row_repeats = 0, int(attributes.get("table:number-rows-repeated", 1))
        elif tag in _ODS_CELLS:
            self._cell = attributes
            self._text.clear()

    def _close(self, tag: str) -> None:
        if tag == "table-row":
            self._row += self._row_repeats
        elif tag in _ODS_CELLS:
            repeats = int(self._cell.get("table:number-columns-repeated", 1))
            self._close_cell(
                range(self._row, self._row + self._row_repeats), range(self._column, self._column + repeats)
            )
            self._column += repeats

    def _close_cell(self, rows: range, columns: range) -> None:
        cell, shown = self._cell, "".join(self._text).strip()
        has_value = any(key.startswith("office:") and key.endswith("value") for key in cell)
        is_formula = "table:formula" in cell
        if not (has_value or is_formula or shown or "office:value-type" in cell):
            return
        self._survey.reach(rows[-1], columns[-1])
        down, across = (int(cell.get(f"table:number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
        if down or across:
            self._survey.merged.append(((rows[0], columns[0]), (rows[0] + down, columns[0] + across)))
        is_error = cell.get("calcext:value-type") == "error" or (is_formula and shown.startswith(("#", "Err:")))
        is_unsaved = is_formula and not (has_value or shown or "calcext:value-type" in cell)
        if is_error or is_unsaved:
            for place in product(rows[:_MOST_REPEATED_FLAWS], columns[:_MOST_REPEATED_FLAWS]):
                self._survey.flaws[place] = (shown or "#N/A") if is_error else UNSAVED_FORMULA


def ods_surveys(archive: ZipFile) -> dict[str, Survey]:
    walker = _OdsWalker()
    with archive.open("content.xml") as part:
        walker.walk(part)
    return walker.surveys


def xlsx_survey(archive: ZipFile, sheet: str) -> Survey:
    parts = {name.replace("\\", "/").casefold(): name for name in archive.namelist()}
    book = list(_elements(archive, parts["xl/workbook.xml"]))
    link = next(attributes["id"] for tag, attributes in book if tag == "sheet" and attributes["name"] == sheet)
    links = _elements(archive, parts["xl/_rels/workbook.xml.rels"])
    target = next(attributes["Target"] for _, attributes in links if attributes.get("Id") == link)
    # A program that cannot calculate saves 0 for every formula, and asks for a calculation on opening.
    walker = _XlsxWalker(any(attributes.get("fullCalcOnLoad") in ("1", "true") for _, attributes in book))
    with archive.open(parts[posixpath.normpath(posixpath.join("/xl", target)).lstrip("/").casefold()]) as part:
        walker.walk(part)
    return walker.survey


def _elements(archive: ZipFile, part: str) -> Iterator[tuple[str, Attributes]]:
    for element in ElementTree.fromstring(archive.read(part)).iter():
        yield element.tag.rpartition("}")[2], {key.rpartition("}")[2]: value for key, value in element.items()}


def _local(tag: str) -> str:
    return tag.rpartition(":")[2] if ":" in tag else tag


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _refuse_entity(*_: object) -> None:
    raise ValueError("it defines XML entities")
