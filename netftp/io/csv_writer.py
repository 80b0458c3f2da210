"""Writes a table as CSV that a spreadsheet opens safely and netftp reads back."""

from __future__ import annotations

import csv
import io
import re
from typing import Any

from netftp.io.spelling import exact_text
from netftp.views.document import Table

_LOOKS_LIKE_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def csv_bytes(table: Table) -> bytes:
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(map(_text, table.columns))
    writer.writerows(map(_text, row) for row in table.rows)
    text = stream.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel knows UTF-8 only by its mark


def _text(cell: Any) -> str:
    if not isinstance(cell, str):
        return exact_text(cell)
    return f"'{cell}" if _LOOKS_LIKE_FORMULA.match(cell) else cell
