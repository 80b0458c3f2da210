"""One cell's text as a number or a fuzzy number."""

from __future__ import annotations

import math
import re
import unicodedata
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from netftp.errors import InputError
from netftp.fuzzy.columns import FLOAT_EXACT
from netftp.fuzzy.number import CORNER_PICKS, given_corners, plain_number
from netftp.io.reading.cells.units import without_unit
from netftp.io.reading.grids.grid import UNSAVED_FORMULA, Cell
from netftp.io.reading.limits import MOST_DIGITS
from netftp.io.reading.names import INVISIBLE

POINT, COMMA = ".", ","
FLOAT_DIGITS = 15
DATE = re.compile(r"\d{4}-\d\d-\d\d|\d{1,2}[./]\d{1,2}[./]\d{2,4}$|\d{1,2}-[A-Z][a-z]{2}$")
CUT_NUMBER = re.compile(r",0\d")
"""No corner starts like that, so this comma is inside a number."""

_SIGNS = INVISIBLE | str.maketrans("−–—‐‑‒’ʼ٬⟨⟩〈〉≈", "------'''()()~")
_UNLIMITED = re.compile(r"([-+]?)(?:inf|infinity|infinite|∞|unlimited|no limit)", re.IGNORECASE)
_WHOLE = r"\d+|[1-9]\d{{0,2}}(?:{0}\d{{3}})+|[1-9]\d?(?:{0}\d\d)+{0}\d{{3}}|[1-9]\d{{0,2}}(?:[ ']\d{{3}})+"
_NUMBER = {
    mark: re.compile(rf"([-+]?) ?(?=\{mark}?\d)({_WHOLE.format(re.escape(other))})?(?:\{mark}(\d*|-))?([eE][-+]?\d+)?")
    for mark, other in ((POINT, COMMA), (COMMA, POINT))
}
_RATIO = re.compile(rf"([-+]?\d{{1,{MOST_DIGITS}}}) ?/ ?([1-9]\d{{0,{MOST_DIGITS}}})")
_BRACKETED = re.compile(r"[(\[{<] ?(.*?) ?[)\]}>](?: ?; ?(.+))?")
_RANGE = re.compile(r"(-?[\d.,' ]*\d) ?(?:-|to|\.\.\.?|…|~) ?(-?\d[\d.,' ]*)")
_FORMULA_ERROR = re.compile(r"#[A-ZÀ-Я¡¿/_0 ]+[!?]|#N/?[ADV]|#BEZUG|Err:\d+|#{3,}")
_LOOKS_NUMERIC = re.compile(r"[-+−–(\[{<⟨（\s.$€£¥₹]*\d[-+−–\d\s.,;'’/eE)\]}>⟩）$€£¥₹]*")
_LONGEST = 6 * MOST_DIGITS


class Value(NamedTuple):
    corners: tuple[Any, ...]  # one or four
    height: float = 1
    unit: str = ""


class Unreadable(Exception):
    """The message goes on from the cell's text: "is not a number; ..."."""


def value_of(cell: Cell, mark: str) -> Value:
    """The value of a filled cell, with `mark` as the decimal mark."""
    if type(cell) is not str:
        return _object_value(cell)
    if cell.isascii() and cell.isdigit() and len(cell) <= FLOAT_DIGITS:
        return Value((int(cell),))
    if len(cell) > _LONGEST:
        raise Unreadable(f"is too long for a number, which may have {MOST_DIGITS} digits")
    text, unit = without_unit(_plain_text(cell, mark))
    if (number := _number(text, mark)) is not None:
        return Value((number,), unit=unit)
    numbers, height = _corners(text, mark)
    if not numbers:
        raise Unreadable(_why_not(cell))
    if len(numbers) == 1 and height == 1:
        raise Unreadable("is one number in brackets, which may mean a negative one; write it without them")
    if len(numbers) not in CORNER_PICKS:
        raise Unreadable(f"has {len(numbers)} corners; give 2 to 4, as in (1, 2, 3, 4)")
    return Value(given_corners(numbers), float(height), unit)


def rough_number(cell: Cell) -> float:
    """The mean of a cell's corners, or NaN: good enough to check a total before the decimal mark is known."""
    for mark in (POINT, COMMA):
        try:
            corners = value_of(cell, mark).corners
            return float(sum(corners)) / len(corners)
        except (Unreadable, OverflowError):
            continue
    return math.nan


def looks_numeric(cell: Cell) -> bool:
    """Whether a cell is meant as a quantity. Enough to tell a table's body from its labels."""
    if type(cell) is not str:
        return True
    return bool(_LOOKS_NUMERIC.fullmatch(cell)) or flaw_text(cell) is not None


def flaw_text(cell: Cell) -> str | None:
    """What to say of a cell that holds a spreadsheet's error in place of a value."""
    if type(cell) is not str or not cell.startswith(("#", "Err:")):
        return None
    if cell == UNSAVED_FORMULA:
        return "the formula has no saved value; open the workbook in a spreadsheet, let it calculate, and save it"
    return (
        f"the cell holds the formula error {cell}; mend it in the spreadsheet"
        if _FORMULA_ERROR.fullmatch(cell)
        else None
    )


def _object_value(cell: Cell) -> Value:
    try:
        if not isinstance(cell, bool):
            return Value(given_corners(cell), float(getattr(cell, "height", 1)))
    except InputError:
        pass
    raise Unreadable("is not a number; give a number, or 2 to 4 corners such as (1, 2, 3, 4)")


def _plain_text(text: str, mark: str) -> str:
    """In ASCII as far as digits, signs and spaces go. NFKC would not do: it makes 102 of 10²."""
    if not text.isascii():
        text = "".join(map(_plain_character, text.translate(_SIGNS).replace("٫", mark)))
    return " ".join(text.split()).removeprefix("'")


def _plain_character(character: str) -> str:
    if "！" <= character <= "～":
        return unicodedata.normalize("NFKC", character)
    return str(unicodedata.decimal(character, character))


def _number(text: str, mark: str) -> Any:
    """An int, a float, a Fraction where a float would lose digits, or None."""
    if parts := _NUMBER[mark].fullmatch(text):
        sign, whole, decimals, exponent = (part or "" for part in parts.groups())
        return exact_number(f"{sign}{re.sub('[^0-9]', '', whole)}.{decimals.strip('-')}{exponent}")
    if unlimited := _UNLIMITED.fullmatch(text):
        return -math.inf if unlimited[1] == "-" else math.inf
    if ratio := _RATIO.fullmatch(text):
        return plain_number(Fraction(int(ratio[1]), int(ratio[2])))
    return None


def exact_number(text: str) -> Any:
    """The value of a decimal in Python's own spelling."""
    digits, _, exponent = text.lower().partition("e")
    if len(exponent) > 5 or len(digits) > MOST_DIGITS + 30 or math.isinf(near := float(text)):
        raise Unreadable(f"is beyond the range of numbers, which is {MOST_DIGITS} digits; write inf for no limit")
    exact = Decimal(text)
    is_whole = exact == exact.to_integral_value()
    if is_whole and (not exponent or abs(near) < FLOAT_EXACT):
        return int(exact)
    if len(text) <= FLOAT_DIGITS and not exponent:
        return near
    # 0.10000000000000001 is how some programs print the float 0.1.
    printed_long = abs(near) < 1e9 and Decimal(f"{near:.{len(exact.as_tuple().digits) - 1}e}") == exact
    return near if printed_long or Decimal(repr(near)) == exact else plain_number(Fraction(exact))


def _corners(text: str, mark: str) -> tuple[list[Any], Any]:
    """The numbers of a tuple or a range, and its height. No numbers if it is neither."""
    if bracketed := _BRACKETED.fullmatch(text):
        text = f"{bracketed[1]};{bracketed[2]}" if bracketed[2] else bracketed[1]
    elif ends := _RANGE.fullmatch(text):
        return _numbers(list(ends.groups()), mark), 1
    elif ";" not in text and ", " not in text:
        return [], 1
    front, _, back = text.partition(";")
    if back and len(listed := _listed(front, mark)) > 2 and (height := _numbers([back], mark)):
        return listed, height[0]
    numbers = _numbers(text.split(";"), mark) if back else _listed(text, mark)
    if len(numbers) == 5 and 0 < numbers[4] <= 1 and (back or numbers[4] < numbers[3]):
        return numbers[:4], numbers[4]
    return (numbers if bracketed or len(numbers) > 2 or back else []), 1


def _listed(text: str, mark: str) -> list[Any]:
    """Numbers parted by a comma and a space, by spaces alone, or by any comma; the first that fits."""
    at_commas = [] if CUT_NUMBER.search(text) else text.split(",")
    for pieces in (text.split(", "), [] if ", " in text else text.split(), at_commas):
        if len(pieces) > 1 and (numbers := _numbers(pieces, mark)):
            return numbers
    return _numbers([text], mark)


def _numbers(pieces: list[str], mark: str) -> list[Any]:
    numbers = [_number(piece.strip(), mark) for piece in pieces]
    return [] if any(number is None for number in numbers) else numbers


def _why_not(cell: str) -> str:
    if DATE.match(cell):
        return "is a date, perhaps made by the spreadsheet from a range; type a number, or an interval as (1, 2)"
    if cell.startswith("="):
        return "is a formula with no saved value; save the sheet with its values"
    if cell.endswith("%"):
        return "is a percentage; give the amount itself"
    if cell.casefold() == "nan":
        return "is NaN, not a number; give a number, or leave the cell empty"
    return "is not a number; give a number, or corners in brackets such as (1, 2, 3, 4)"
