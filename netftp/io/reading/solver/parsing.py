"""Parses a spreadsheet formula into a tree. Nothing is run, and a formula's size and depth are limited."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from netftp.io.reading.grid import column_letters

if TYPE_CHECKING:
    pass


MOST_CHARACTERS, MOST_DEPTH, MOST_STEPS = 8192, 200, 5_000_000

_CELL = r"\$?[A-Za-z]{1,3}\$?\d{1,7}"
_TOKEN = re.compile(
    rf"""\s*(?:(?P<text>"(?:[^"]|"")*")|(?P<call>[A-Za-z_][\w.]*)\(|(?:(?P<sheet>'(?:[^']|'')+'|[\w.]+)!)?(?:"""
    rf"(?P<range>{_CELL}(?::{_CELL})?|\$?[A-Za-z]{{1,3}}:\$?[A-Za-z]{{1,3}}|\$?\d+:\$?\d+)(?![\w.(])|"
    r"(?P<name>[^\W\d][\w.]*))|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)|(?P<sign><=|>=|<>|[-+*/^&=<>%(),]))"
)
PRECEDENCE = {"=": 1, "<>": 1, "<": 1, ">": 1, "<=": 1, ">=": 1, "&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5}

Node: TypeAlias = tuple[Any, ...]
"""A parsed formula: ("value", v), ("range", sheet, text), ("name", sheet, name), or an operator or a function's name
followed by its arguments."""


class Ref(NamedTuple):
    sheet: str
    row: int
    column: int

    def __str__(self) -> str:
        return f"{column_letters(self.column)}{self.row + 1}"


class Unsupported(Exception):
    """A formula cannot be followed."""


class Nonlinear(Unsupported):
    pass


@lru_cache(maxsize=4096)
def parse(formula: str) -> Node:
    """A formula in Excel's English syntax, as workbooks store it. A list of ranges is a call of UNION."""
    text, tokens, at = formula.strip().removeprefix("="), [], 0
    if len(text) > MOST_CHARACTERS:
        raise Unsupported(f"is longer than {MOST_CHARACTERS:,} characters")
    while at < len(text):
        if not (token := _TOKEN.match(text, at)):
            raise Unsupported(f"has {text[at : at + 20]!r}, which netftp cannot parse")
        tokens.append(token)
        at = token.end()
    return _Parser(tokens).listed("UNION", "", 0)


class _Parser:
    def __init__(self, tokens: list[re.Match[str]]) -> None:
        self._tokens = tokens[::-1]

    def _next(self) -> str:
        return (self._tokens[-1]["sign"] or "?") if self._tokens else ""

    def _take(self, sign: str) -> bool:
        return self._next() == sign and bool(not sign or self._tokens.pop())

    def listed(self, function: str, end: str, depth: int) -> Node:
        parts = [self._expression(0, depth)]
        while self._take(","):
            parts.append(self._expression(0, depth))
        if not self._take(end):
            raise Unsupported("is incomplete")
        return parts[0] if function == "UNION" and len(parts) == 1 else (function, *parts)

    def _expression(self, least: int, depth: int) -> Node:
        if depth > MOST_DEPTH // 2:
            raise Unsupported("is nested too deeply")
        node = self._operand(depth + 1)
        while self._take("%"):
            node = ("/", node, ("value", Fraction(100)))
        while PRECEDENCE.get(sign := self._next(), 0) > least:
            self._take(sign)
            right = self._expression(PRECEDENCE[sign], depth + 1)
            if sign in "+-":  # a long sum stays flat
                node = (*(node if node[0] == "+" else ("+", node)), right if sign == "+" else _negative(right))
            else:
                node = (sign, node, right)
        return node

    def _operand(self, depth: int) -> Node:
        if self._next() in ("", ",", ")"):
            return ("value", "")
        token = self._tokens.pop()
        sheet = token["sheet"] and (
            token["sheet"][1:-1].replace("''", "'") if token["sheet"][0] == "'" else token["sheet"]
        )
        if token["call"] or token["sign"] == "(":
            return self.listed((token["call"] or "UNION").upper().removeprefix("_XLFN."), ")", depth)
        if token["sign"] in ("+", "-"):
            operand = self._expression(max(PRECEDENCE.values()), depth)
            return operand if token["sign"] == "+" else _negative(operand)
        if token["sign"]:
            raise Unsupported("is incomplete")
        if token["range"] or token["name"]:
            return ("range", sheet, token["range"]) if token["range"] else ("name", sheet, token["name"].casefold())
        return ("value", Fraction(token["number"]) if token["number"] else token["text"][1:-1].replace('""', '"'))


def _negative(node: Node) -> Node:
    return ("*", ("value", Fraction(-1)), node)
