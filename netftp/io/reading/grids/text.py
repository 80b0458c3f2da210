"""From text to a grid: CSV, TSV, and tables pasted from a page or a terminal."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterator

from netftp.errors import InputError
from netftp.io.reading.grids.grid import Grid, Origin, RowGrid
from netftp.io.reading.grids.spaced import spaced_rows
from netftp.io.reading.limits import MOST_LINE_CHARACTERS
from netftp.io.reading.remarks import Place

LEAST_BYTES_FOR_SPANS = 100_000

_SEPARATORS = "\t;|,"  # in a tie the first wins: a comma is the likeliest to be part of a cell
_SAMPLE_CHARACTERS, _SAMPLE_LINES = 400_000, 100
_MOST_PIECES = 10  # of an unquoted tuple: five numbers, each with a decimal comma
_SEPARATOR_LINE = re.compile(r'"?sep=(.|\\t)"?[,;\t ]*(?=[\r\n]|$)', re.IGNORECASE)
_ENCLOSED = re.compile(r'"[^"]*"|[(\[{][-+\d.,;\s]*[)\]}]')
_NUMBER = re.compile(r"[-+]?\d[\d.,]*")
_DRAWN_LINE = re.compile(r"^(?=.*(?:---|===|───))[-=+:| \t─━═┌┬┐├┼┤└┴┘]+\r?$", re.MULTILINE)
_FENCE = re.compile(r"^```\w*\r?$", re.MULTILINE)
_OPEN_TUPLE = re.compile(r"\s*(?:[$€£]\s?)?[(\[{<⟨][^()\[\]{}<>A-Za-z]*")
_MIDDLE = re.compile(r"[^()\[\]{}<>A-Za-z]+")
_CLOSED_TUPLE = re.compile(r"(?:[^()\[\]{}<>A-Za-z]+|\s*inf\s*)[)\]}>⟩].*")


def text_grid(text: str, name: str, is_header: Callable[[str], bool]) -> Grid:
    """`is_header` knows the words that head columns, which helps to find the separator."""
    if stated := _SEPARATOR_LINE.match(text):
        text, separator = text[stated.end() :], stated[1].replace("\\t", "\t")
        if separator in '"\r':
            raise InputError(f"{Place(name, 1)}: {separator!r} cannot separate cells; mend or remove this line")
    else:
        separator = _separator(text, is_header)
    if separator in " |":
        text = _DRAWN_LINE.sub("", text.replace("│", "|"))
    if "```" in text[:1000]:
        text = _FENCE.sub("", text)
    origin = Origin(name, separator)
    if separator == " ":
        return _spaced_grid(text, origin, is_header)
    if len(text) >= LEAST_BYTES_FOR_SPANS and separator.isascii():
        from netftp.io.reading.grids.spans import span_grid

        if grid := span_grid(text, origin):
            return grid
    return RowGrid(origin, _rows(text, name, separator))


def _spaced_grid(text: str, origin: Origin, is_header: Callable[[str], bool]) -> Grid:
    lines = re.split(r"\r\n?|\n", text)
    if len(longest := max(lines, key=len)) > MOST_LINE_CHARACTERS:
        place = Place(origin.file, lines.index(longest) + 1)
        raise InputError(f"{place}: a line without commas or tabs may have {MOST_LINE_CHARACTERS:,} characters at most")
    if any(lines) and all(re.fullmatch(r'"(?:[^"]|"")*+"', line) for line in lines if line):
        # A spreadsheet that opened a CSV file as one column saves each whole line in quotes.
        return text_grid("\n".join(line[1:-1].replace('""', '"') for line in lines), origin.file, is_header)
    return RowGrid(origin, spaced_rows(lines))


def _separator(text: str, is_header: Callable[[str], bool]) -> str:
    """The separator that cuts out the most numbers and known headers."""
    sample = _ENCLOSED.sub(_stand_in, text[:_SAMPLE_CHARACTERS].replace("│", "|"))
    lines = [line for line in sample.splitlines() if line.strip()][:_SAMPLE_LINES]
    with_digits = [line for line in lines if any(map(str.isdigit, line))]

    def score(separator: str) -> tuple[int, int]:
        cut = [line.split(separator) for line in lines if separator in line]
        cells = [cell.strip() for row in cut for cell in row[:50]]
        return sum(1 if _NUMBER.fullmatch(cell) else 3 * is_header(cell) for cell in cells), len(cut)

    best = max((separator for separator in _SEPARATORS if separator in sample), key=score, default=" ")
    spaced = [line for line in with_digits if best not in line and re.search(r"\s[-+]?\d[\d.]*$", line.rstrip())]
    if len(spaced) > max(len(with_digits) / 2, sum(best in line for line in lines)):
        return " "
    only_in_numbers = best == "," and not re.search(r"(?<!\d),|,(?!\d)", sample)
    return " " if only_in_numbers and all(" " in line.strip() for line in with_digits) else best


def _stand_in(enclosed: re.Match[str]) -> str:
    """Separators in quotes and brackets do not count."""
    inside = enclosed[0][1:-1]
    return "0" if enclosed[0][0] != '"' or _NUMBER.fullmatch(inside) else re.sub(r"[\s;|,]", "_", inside)


def _rows(text: str, name: str, separator: str) -> list[list[str]]:
    try:
        rows = list(_records(text, name, separator, strict=True))
    except InputError:
        # Text after a closing quote is harmless, unless that quote has swallowed lines on its way.
        rows = list(_records(text, name, separator, strict=False))
        if any("\n" in cell or "\r" in cell for row in rows for cell in row):
            raise
    if any(bracket in text for bracket in "([{<⟨"):
        return [_with_whole_tuples(row, separator) for row in rows]
    return rows


def _records(text: str, name: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)
    done = 0
    try:
        for row in reader:
            done = reader.line_num
            yield row
    except csv.Error as error:
        cause = 'a quotation mark opens a cell and nothing closes it; remove it, or double it ("") inside quotes'
        if "limit" in str(error):
            cause = f"a cell runs past the limit of {csv.field_size_limit():,} characters; look for a stray quote"
        raise InputError(f"{Place(name, done + 1)}: {cause}") from None


def _with_whole_tuples(row: list[str], separator: str) -> list[str]:
    """Joins again the tuples that were left unquoted, and so cut at their commas."""
    whole, start = [], 0
    while start < len(row):
        stop = _tuple_end(row, start) if _OPEN_TUPLE.fullmatch(row[start]) else start + 1
        whole.append(("; " if separator == ";" else ", ").join(row[start:stop]))
        start = stop
    return whole


def _tuple_end(row: list[str], start: int) -> int:
    for end in range(start + 1, min(start + _MOST_PIECES, len(row))):
        if _CLOSED_TUPLE.fullmatch(row[end]):
            return end + 1
        if not _MIDDLE.fullmatch(row[end]):
            break
    return start + 1
