"""The operators and functions of a spreadsheet, on numbers and on linear expressions of the decision cells."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeAlias

from netftp.io.reading.names import name_key
from netftp.io.reading.solver.parsing import PRECEDENCE, Nonlinear, Ref, Unsupported

_COMPARISONS: dict[str, Callable[..., bool]] = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}

Array: TypeAlias = list[list[Any]]
UNKNOWN = object()
"""The value of a function that is not implemented. A cell that has it gets the value that the workbook saved."""


@dataclass
class Linear:
    terms: dict[Ref, Fraction] = field(default_factory=dict)
    constant: Fraction = Fraction(0)

    @classmethod
    def of(cls, value: Any) -> Linear:
        return value if isinstance(value, Linear) else cls({}, _number(value))

    @classmethod
    def sum(cls, values: Iterable[Any]) -> Linear:
        total = cls()
        for value in map(cls.of, values):
            total.constant += value.constant
            for cell, factor in value.terms.items():
                total.terms[cell] = total.terms[cell] + factor if cell in total.terms else factor
        return total

    def times(self, factor: Fraction) -> Linear:
        return Linear({cell: own * factor for cell, own in self.terms.items() if factor}, self.constant * factor)


def flat_values(array: Array) -> list[Any]:
    return [value for row in array for value in row]


def _number(value: Any) -> Fraction:
    if value is UNKNOWN or (isinstance(value, str) and value):
        raise Unsupported("needs a number, and has text, an error or a formula with no saved value")
    return Fraction(value or 0)


def total_of(values: Iterable[Any]) -> Any:
    """As in a spreadsheet, text in a sum counts as 0."""
    return _operation("+", *(value for value in values if not isinstance(value, str)))


def _operation(sign: str, *values: Any) -> Any:
    variable = [value for value in values if isinstance(value, Linear) and value.terms]
    if not variable:
        values = tuple(value.constant if isinstance(value, Linear) else value for value in values)
        return UNKNOWN if any(value is UNKNOWN for value in values) else _constant_operation(sign, *values)
    if sign == "+":
        return Linear.sum(values)
    if sign == "*" and len(variable) == 1:
        return variable[0].times(
            math.prod((Linear.of(v).constant for v in values if v is not variable[0]), start=Fraction(1))
        )
    if sign == "/" and not Linear.of(values[1]).terms and Linear.of(values[1]).constant:
        return variable[0].times(1 / Linear.of(values[1]).constant)
    raise Nonlinear("is not linear in the decision cells")


def _constant_operation(sign: str, *values: Any) -> Any:
    if sign == "&":
        return "".join(map(str, values))
    has_text = any(isinstance(value, str) and value for value in values)
    if sign in _COMPARISONS:
        return Fraction(_COMPARISONS[sign](*map(name_key if has_text else _number, values)))
    if has_text or sign == "^" or (sign == "/" and not values[1]):
        return UNKNOWN
    numbers = list(map(_number, values))
    result = sum(numbers) if sign == "+" else math.prod(numbers) if sign == "*" else numbers[0] / numbers[1]
    return Fraction(result) if max(result.numerator.bit_length(), result.denominator.bit_length()) < 1000 else UNKNOWN


def _broadcast(arrays: list[Array], count: Callable[[int], None]) -> Iterator[list[tuple[Any, ...]]]:
    height, width = max(map(len, arrays)), max(len(array[0]) for array in arrays)
    count(height * width * len(arrays))
    if any(len(array) not in (1, height) or len(array[0]) not in (1, width) for array in arrays):
        raise Unsupported("combines ranges of different sizes")
    for row in range(height):
        yield [tuple(a[row % len(a)][column % len(a[0])] for a in arrays) for column in range(width)]


def call(function: str, arrays: list[Array], count: Callable[[int], None]) -> Array:
    """An operator or a function. One that is not known gives `UNKNOWN`, if no decision cell goes into it."""
    if function in PRECEDENCE or (function == "PRODUCT" and all(len(flat_values(array)) == 1 for array in arrays)):
        sign = "*" if function == "PRODUCT" else function
        return [[_operation(sign, *values) for values in row] for row in _broadcast(arrays, count)]
    if function == "SUBTOTAL" and arrays[0] in ([[9]], [[109]]):
        return call("SUM", arrays[1:], count)
    if function == "SUM":
        return [[total_of(value for array in arrays for value in flat_values(array))]]
    if function == "SUMPRODUCT":
        products = flat_values(list(_broadcast(arrays, count)))
        return [[total_of(_operation("*", *values) for values in products if not any(type(v) is str for v in values))]]
    if function == "TRANSPOSE":
        return [list(column) for column in zip(*arrays[0], strict=True)]
    if function == "MMULT" and len(arrays) == 2:
        columns = call("TRANSPOSE", arrays[1:], count)
        return [[call("SUMPRODUCT", [[row], [column]], count)[0][0] for column in columns] for row in arrays[0]]
    first = arrays[0][0][0]
    if function == "IF" and len(arrays) == 3 and all(isinstance(test, Fraction) for test in flat_values(arrays[0])):
        return [[yes if test else no for test, yes, no in row] for row in _broadcast(arrays, count)]
    if function == "IFERROR" and first is not UNKNOWN:
        return arrays[0]
    if (found := _look_up(function, arrays)) is not None:
        return found
    if any(isinstance(value, Linear) and value.terms for array in arrays for value in flat_values(array)):
        is_lookup = function.endswith(("IF", "IFS", "LOOKUP", "INDEX", "OFFSET", "SUBTOTAL")) and function != "IF"
        raise (Unsupported if is_lookup else Nonlinear)(f"applies {function} to the decision cells")
    return [[UNKNOWN]]


def _look_up(function: str, arrays: list[Array]) -> Array | None:
    """INDEX, and MATCH, VLOOKUP and HLOOKUP for exact matches."""
    values = [array[0][0] for array in arrays]
    if function == "INDEX" and len(arrays) > 1 and all(isinstance(value, Fraction) for value in values[1:]):
        table = [[value] for value in flat_values(arrays[0])] if len(arrays) == 2 else arrays[0]
        row, column = int(values[1]), int(values[2]) if len(arrays) > 2 else 1
        return [[table[row - 1][column - 1]]] if 0 < row <= len(table) and 0 < column <= len(table[0]) else None
    if (function, len(arrays)) not in (("MATCH", 3), ("VLOOKUP", 4), ("HLOOKUP", 4)) or values[-1] != 0:
        return None
    table = (
        arrays[1] if function == "VLOOKUP" or len(arrays[1][0]) == 1 else list(map(list, zip(*arrays[1], strict=True)))
    )
    keys = [name_key(line[0]) for line in table]
    if name_key(values[0]) not in keys:
        return None
    position = [[Fraction(keys.index(name_key(values[0])) + 1)]]
    return position if function == "MATCH" else _look_up("INDEX", [table, position, arrays[2]])
