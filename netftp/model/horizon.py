"""The horizon: which periods there are and in which order, from the labels that the input uses."""

from __future__ import annotations

import calendar
import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby, pairwise
from numbers import Real
from typing import Any, NamedTuple

from netftp.errors import InputError
from netftp.wording import count_text, list_text

Label = int | str
ALL = "all"
MOST_PERIODS = 5000

_MONTHS = [
    "january januar janvier enero janeiro gennaio",
    "february februar février febrero fevereiro febbraio",
    "march märz mrz mars marzo março",
    "april avril abril aprile",
    "may mai mayo maio maggio",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august août agosto",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dezembro dicembre",
]
_WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_CYCLES = {"month name": _MONTHS, "weekday": _WEEKDAYS}


class LabelError(InputError):
    """A period that cannot be used."""

    def __init__(self, label: Label, cause: str) -> None:
        super().__init__(cause)
        self.label = label


class _Moment(NamedTuple):
    kind: str  # only moments of one kind can be put in order
    number: int


@dataclass(frozen=True)
class Horizon:
    labels: tuple[Label, ...]
    unit: str  # such as "week"
    moments: tuple[_Moment, ...]
    is_day_first: bool | None = None

    def __len__(self) -> int:
        return len(self.labels)

    def index(self, label: Any) -> int:
        label = plain_label(label)
        moment = None if self.unit == "label" else _moment(label, self.is_day_first)
        found = self._positions.get(moment if moment else _Moment(str(label).casefold(), 0))
        if found is None and moment and moment.kind == "number" and self.moments[0].kind.endswith(" number"):
            found = self._positions.get(moment._replace(kind=self.moments[0].kind))  # 3 for "week 3"
        if found is None:
            raise InputError(f"there is no period {label!r}; the horizon is {self.describe()}")
        return found

    def describe(self) -> str:
        if self.unit == "label":
            return f"{count_text(len(self), 'period')}, in this order: {list_text(list(map(str, self.labels)), 12)}"
        span = " to ".join(dict.fromkeys(map(str, (self.labels[0], self.labels[-1]))))
        return f"{count_text(len(self), self.unit)}, {span}"

    def when(self, periods: Iterable[int], most: int = 5) -> str:
        """Some periods in words, such as "periods 1 to 3 and 6"."""
        listed, runs = sorted(set(periods)), []
        for _, run in groupby(enumerate(listed), lambda pair: pair[1] - pair[0]):
            labels = [str(self.labels[period]) for _, period in run]
            runs += [f"{labels[0]} to {labels[-1]}"] if len(labels) > 2 else labels
        noun = ("period " if len(listed) == 1 else "periods ") if isinstance(self.labels[0], int) else ""
        return noun + list_text(runs, most)

    @cached_property
    def _positions(self) -> dict[_Moment, int]:
        return {moment: position for position, moment in enumerate(self.moments)}


def plain_label(cell: Any) -> Label:
    """A whole number, or text. A date becomes text in the ISO form."""
    if isinstance(cell, datetime.datetime) and cell.time() != datetime.time():
        raise LabelError(str(cell), f"{cell} has a time of day; number the hours, or give whole days")
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    text = " ".join(str(cell).split())
    if isinstance(cell, Real) or re.fullmatch(r"[-+]?\d{1,15}([.,]\d+)?", text):
        if not re.fullmatch(r"[-+]?\d{1,15}([.,]0+)?", text):
            raise LabelError(text, f"{text} is not a whole number; number the periods 1, 2, 3 and so on")
        return int(re.split("[.,]", text)[0])
    return ALL if text.casefold() == ALL else text.removesuffix(" 00:00:00").removesuffix("T00:00:00")


def looks_like_periods(cells: Iterable[Any]) -> bool:
    """Whether these are numbers, dates, months or the like, all of one kind."""
    try:
        moments = [_moment(plain_label(cell), True) or _moment(plain_label(cell), False) for cell in cells]
    except LabelError:
        return False
    return len({moment and moment.kind for moment in moments}) == 1 and moments[0] is not None


def horizon_from(labels: Sequence[Label]) -> Horizon:
    """From the first period named to the last. Labels that are not times keep the order in which they come."""
    labels = [label for label in dict.fromkeys(labels) if label != ALL]
    if not labels:
        raise LabelError(
            ALL, "'all' repeats a row in every period, but no row names a period; name the first and the last"
        )
    is_day_first = _date_order(labels)
    moments = [_moment(label, is_day_first) for label in labels]
    kinds = [moment and moment.kind for moment in moments]
    if (
        len(set(kinds)) > 1
        and all(kind and kind.endswith("number") for kind in kinds)
        and len(set(kinds) - {"number"}) == 1
    ):
        kind = max(map(str, kinds), key=len)  # "week 3" beside a plain 4
        moments, kinds = [_Moment(kind, x.number) for x in moments if x], [kind]
    if len(set(kinds)) > 1 and any(kind and not kind.endswith(" number") for kind in kinds):
        usual = max(kinds, key=kinds.count)
        odd, other = (
            next(x for x, kind in zip(labels, kinds, strict=True) if (kind == usual) == same) for same in (0, 1)
        )
        raise LabelError(odd, f"the periods {odd!r} and {other!r} cannot be put in order; write all in the same way")
    if len(set(kinds)) > 1 or kinds[0] is None:
        spelt = {str(label).casefold(): label for label in reversed(labels)}
        keys = dict.fromkeys(str(label).casefold() for label in labels)
        return Horizon(tuple(spelt[key] for key in keys), "label", tuple(_Moment(key, 0) for key in keys))
    named = {moment.number: label for moment, label in reversed(list(zip(moments, labels, strict=True))) if moment}
    numbers, unit, spell = _steps(kinds[0], [x.number for x in moments if x], named)
    if len(numbers) > MOST_PERIODS:
        ends, middle = (named[numbers[0]], named[numbers[-1]]), sorted(named)[len(named) // 2]
        raise LabelError(
            ends[numbers[-1] - middle >= middle - numbers[0]],
            f"from {ends[0]} to {ends[1]} there are {len(numbers):,} periods, and the limit is {MOST_PERIODS:,}; "
            "correct this period, or use longer ones",
        )
    shown = (spell(x) if kinds[0] == "date" else named.get(x, spell(x)) for x in numbers)
    return Horizon(tuple(shown), unit, tuple(_Moment(kinds[0], x) for x in numbers), is_day_first)


def _steps(kind: str, given: list[int], named: dict[int, Label]) -> tuple[Sequence[int], str, Callable[[int], Label]]:
    """The number of each period, what a period is called, and the label for one that no row names."""
    low, high = min(given), max(given)
    if kind in _CYCLES:
        names = _CYCLES[kind]
        return _around(list(dict.fromkeys(given)), len(names)), kind.split()[0], lambda x: names[x][:3].title()
    if kind == "date":
        return *_date_steps(sorted(named)), lambda x: datetime.date.fromordinal(x).isoformat()
    spellings: dict[str, Callable[[int], Label]] = {
        "number": int,
        "month": lambda x: f"{x // 12}-{x % 12 + 1:02}",
        "quarter": lambda x: f"{x // 4} Q{x % 4 + 1}",
        "week": lambda x: "{}-W{:02}".format(*datetime.date.fromordinal(7 * x + 1).isocalendar()[:2]),
    }
    prefix = next((x.rstrip("0123456789") for x in named.values() if isinstance(x, str)), "")
    unit = "period" if kind.endswith("number") else kind
    return range(low, high + 1), unit, spellings.get(kind, lambda x: f"{prefix}{x}")


def _around(given: list[int], length: int) -> list[int]:
    """Months or weekdays may run over the end of the year or the week: if they are listed so, or leave no gap so."""
    ordered = sorted(given)
    gaps = {later: (later - x) % length for x, later in pairwise([ordered[-1], *ordered])}
    start = max(given, key=gaps.__getitem__)
    turned = sorted(given, key=lambda x: (x - start) % length)
    has_no_gap = len(given) < length and (turned[-1] - start) % length == len(given) - 1
    order = turned if given != ordered and (given == turned or has_no_gap) else ordered
    return [(order[0] + step) % length for step in range((order[-1] - order[0]) % length + 1)]


def _date_steps(days: list[int]) -> tuple[Sequence[int], str]:
    dates = list(map(datetime.date.fromordinal, days))
    at_ends = all(x.day == calendar.monthrange(x.year, x.month)[1] for x in dates)
    if len(days) > 1 and (at_ends or len({x.day for x in dates}) == 1):
        first, last = (12 * x.year + x.month - 1 for x in (dates[0], dates[-1]))
        months = [(x // 12, x % 12 + 1) for x in range(first, last + 1)]
        day = 31 if at_ends else dates[0].day
        return [datetime.date(*x, min(day, calendar.monthrange(*x)[1])).toordinal() for x in months], "month"
    is_weekly = len(days) > 1 and len({day % 7 for day in days}) == 1
    return range(days[0], days[-1] + 1, 7 if is_weekly else 1), "week" if is_weekly else "day"


_NUMERIC_DATE = re.compile(r"(\d\d?)([/.-])(\d\d?)\2(\d{4}|\d\d)")


def _date_order(labels: Sequence[Label]) -> bool | None:
    """Whether the day comes before the month. None if no date shows it. With points, it always does."""
    found = [match for label in labels if (match := _NUMERIC_DATE.fullmatch(str(label)))]
    if any(int(x[1]) > 12 or x[2] == "." for x in found):
        return True
    return False if any(int(x[3]) > 12 for x in found) else None


@lru_cache(maxsize=MOST_PERIODS)
def _moment(label: Label, is_day_first: bool | None) -> _Moment | None:
    if isinstance(label, int):
        return _Moment("number", label)
    text = label.casefold()
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    numbers, names = [int(x) for x in words if x.isdecimal()], [x for x in words if not x.isdecimal()]
    month = _position(names[0], _MONTHS) if len(names) == 1 else None
    try:
        if _NUMERIC_DATE.fullmatch(text):
            if is_day_first is None and numbers[0] != numbers[1]:
                raise LabelError(
                    label,
                    f"the date {label} can be read in two ways, day first or month first; write it as year-month-day",
                )
            return _date(numbers[2], *(numbers[1::-1] if is_day_first else numbers[:2]))
        if re.fullmatch(r"\d{4,}([/.-])\d\d?\1\d\d?", text):
            return _date(*numbers)
        if month is not None and len(numbers) == 2:
            day, year = numbers if numbers[0] <= 31 else numbers[::-1]
            return _date(year, month + 1, day)
        if match := re.fullmatch(r"(\d{4})[ -]?w(\d\d?)", text):
            return _Moment("week", datetime.date.fromisocalendar(int(match[1]), int(match[2]), 1).toordinal() // 7)
    except (ValueError, OverflowError) as error:
        raise (
            error if isinstance(error, LabelError) else LabelError(label, f"{label} is not a date that exists")
        ) from None
    if month is not None and len(numbers) == 1 and numbers[0] < 100:
        raise LabelError(label, f"{label} can be a day or a month with its year; write it as 2026-03-15 or as Mar 2026")
    if month is not None and len(numbers) == 1:
        return _Moment("month", 12 * numbers[0] + month)
    if re.fullmatch(r"\d{4}[/-]\d\d?|\d\d?[/.-]\d{4}", text) and 1 <= min(numbers) <= 12:
        return _Moment("month", 12 * max(numbers) + min(numbers) - 1)
    if names == ["q"] and len(numbers) == 2 and 1 <= min(numbers) <= 4 and max(numbers) > 999:
        return _Moment("quarter", 4 * max(numbers) + min(numbers) - 1)
    for kind, cycle in _CYCLES.items():
        if (position := _position(text.rstrip("."), cycle)) is not None:
            return _Moment(kind, position)
    if len(names) == len(numbers) == 1 and text[-1].isdecimal():
        return _Moment(f"{names[0]} number", numbers[0])
    return None


def _position(word: str, names: Sequence[str]) -> int | None:
    """The one entry with a spelling that starts with the word."""
    found = [at for at, spellings in enumerate(names) if f" {word}" in f" {spellings}"]
    return found[0] if len(found) == 1 and len(word) >= 3 and word.isalpha() else None


def _date(year: int, month: int, day: int) -> _Moment:
    return _Moment("date", datetime.date(year + 2000 * (year < 100), month, day).toordinal())
