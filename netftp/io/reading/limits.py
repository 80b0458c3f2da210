"""How large an input may be. docs/limits.md states the same figures."""

MOST_FILE_BYTES = 2**30
MOST_UNPACKED_BYTES = 2**30
MOST_SHEET_CELLS = 20_000_000
"""Counted from A1 to the last filled row and column, since a sheet is held as a full rectangle."""
MOST_COLUMNS = 16_384
MOST_LINE_CHARACTERS = 500_000
"""Where spaces alone separate the cells."""
MOST_DIGITS = 300
"""Of one number, the zeros that its exponent stands for included."""


def size_text(size: int) -> str:
    return f"{size / 2**30:.3g} GiB"
