"""What one header means: a field, perhaps one corner of it, perhaps for one item."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from netftp.errors import InputError
from netftp.io.reading.cells.units import UNITS
from netftp.io.reading.layouts import words
from netftp.io.reading.layouts.words import ARCS, CORNERS, FILLERS, NODES, split_header, squashed
from netftp.io.reading.names import name_key
from netftp.wording import list_text

FUZZY_FIELDS = ("supply", "demand", "capacity", "cost", "minimum", "time", "value", "quantity")
ITEM_FIELDS = ("supply", "demand", "cost", "priority", "capacity")

CHOSEN, SYNONYM, WEAK = -1, 2, 4
"""Ranks: the lowest wins a field. A field's own name has 0, and a unit or other trimming adds 1."""

_INDEX = re.compile(r"Unnamed: \d+|index|level_0|\.\.\.\d+")


@dataclass(frozen=True)
class Heading:
    text: str
    column: int = -1
    field: str | None = None
    rank: int = 0
    corner: str | None = None
    item: str | None = None
    aside: str = ""  # what it has in brackets
    unit: str = ""

    @property
    def is_unnamed(self) -> bool:
        return not self.text or bool(_INDEX.fullmatch(self.text))


class Vocabulary:
    """The headers of one kind of table. `chosen` has the user's own: pairs of field and header."""

    def __init__(
        self, known: Mapping[str, tuple[str, int]], chosen: Iterable[tuple[str, str]] = (), *, has_items: bool = False
    ) -> None:
        self.known, self._has_items = known, has_items
        self.fields = {field for field, _ in known.values()}
        self._meaning = lru_cache(maxsize=1024)(self._chosen_or_parsed)
        self._chosen: dict[str, Heading] = {}
        self._unwanted: set[str | None] = set()
        for field, header in chosen:
            meaning = self._parsed(field)
            if not header:
                self._unwanted.add(meaning.field)
            elif name_key(header) in self._chosen:
                raise InputError(f"--column gives {header!r} to two fields; copy the column under another header")
            elif meaning.field:
                self._chosen[name_key(header)] = meaning

    def heading(self, text: str, column: int = -1) -> Heading:
        return replace(self._meaning(text), column=column)

    def _chosen_or_parsed(self, text: str) -> Heading:
        if chosen := self._chosen.get(name_key(text)) or self._chosen.get(name_key(" ".join(split_header(text)[0]))):
            return replace(chosen, text=text, rank=CHOSEN - (name_key(text) in self._chosen))
        meaning = self._parsed(text) if len(text) <= words.LONGEST_HEADER else Heading(text)
        return Heading(text) if meaning.field in self._unwanted else meaning

    def _parsed(self, text: str) -> Heading:
        parts, aside = split_header(text)
        bare, unit = _without_units(parts)
        plain = Heading(text, aside=aside, unit=unit or _unit_in(aside))
        if found := self.known.get(squashed(parts)):
            corner = CORNERS.get(squashed(aside)) if found[0] in FUZZY_FIELDS else None
            return replace(plain, field=found[0], rank=found[1] + bool(aside), corner=corner)
        for corner, rest in _corner_splits(parts):
            inner = self._trimmed(_without_units(rest)[0], replace(plain, unit=_without_units(rest)[1] or plain.unit))
            if inner.field in FUZZY_FIELDS and inner.rank < WEAK:
                return replace(inner, corner=corner)
        return self._trimmed(bare, plain)

    def _trimmed(self, parts: list[str], plain: Heading) -> Heading:
        """The meaning of words that may hold fillers, two words for the same field, or an item."""
        telling = [part for part in parts if part.casefold() not in FILLERS]
        found = self.known.get(squashed(telling))
        # A total cost is not a cost per unit.
        if found and not (found[0] in ("cost", "time") and "total" in map(str.casefold, parts)):
            return replace(plain, field=found[0], rank=found[1] + 1)
        for word, rest in ((parts[:1], parts[1:]), (parts[-1:], parts[:-1])) if len(telling) > 1 else ():
            field, rank = self.known.get(squashed(word), (None, 0))
            if field in ITEM_FIELDS and self.known.get(squashed(rest), ("",))[0] == field:
                return replace(plain, field=field, rank=SYNONYM + 1)
            if field in ITEM_FIELDS and self._has_items and rank < WEAK:
                return replace(plain, field=field, rank=rank, item=_as_written(rest, plain.text))
        return plain


def vocabularies(columns: Mapping[str, str]) -> dict[str, Vocabulary]:
    """For each kind of table. A field of `columns` may name its table, as in 'arcs.cost'."""
    chosen: dict[str, list[tuple[str, str]]] = {kind: [] for kind in words.FIELDS}
    for key, header in columns.items():
        prefix, _, field = key.partition(".") if key.partition(".")[0] in chosen else ("", "", key)
        kinds = [kind for kind in chosen if prefix in ("", kind) and standard(kind).heading(field).field]
        if not kinds:
            fields = list_text(list(dict.fromkeys(field for kind in chosen for field in words.FIELDS[kind])), most=20)
            raise InputError(f"--column {key}={header}: there is no field {key!r}; write FIELD=HEADER with {fields}")
        # `weight` is a word for an arc's cost, but as a field it is an item's.
        for kind in [kind for kind in kinds if field in words.FIELDS[kind]] or kinds:
            chosen[kind].append((field, str(header)))
    return {kind: Vocabulary(standard(kind).known, pairs, has_items=kind == NODES) for kind, pairs in chosen.items()}


@cache
def standard(kind: str) -> Vocabulary:
    known: dict[str, tuple[str, int]] = {}
    for field in words.FIELDS[kind] + (words.BY_ROLE if kind == NODES else ()):
        known |= words.ranked(field, words.WEAK_SYNONYMS.get((kind, field), field).split(", "), WEAK)
        known |= words.ranked(field, words.SYNONYMS[field].split(", "), SYNONYM)
    # One letter says little: `a` may be a corner, and `i` a row number.
    known = {word: (field, WEAK if len(word) == 1 else rank) for word, (field, rank) in known.items()}
    return Vocabulary(known, has_items=kind == NODES)


def is_header(text: str) -> bool:
    """Whether text is a usual header of a node or arc table."""
    word = squashed(split_header(text)[0]) if len(text) <= words.LONGEST_HEADER else ""
    return (
        len(word) > 1
        and not any(mark in text for mark in ",;\t|")
        and any(word in standard(kind).known for kind in (NODES, ARCS))
    )


def _without_units(parts: Sequence[str]) -> tuple[list[str], str]:
    """'cost per ton' and 'cost_usd' give 'cost'."""
    lowered = [part.casefold() for part in parts]
    stop = next((at for at, part in enumerate(lowered) if at and part in ("per", "/")), len(parts))
    unit = ""
    while stop > 1 and lowered[stop - 1] in UNITS:
        stop -= 1
        unit = UNITS[lowered[stop]]
    return list(parts[: stop - 1 if unit and stop > 1 and lowered[stop - 1] == "in" else stop]), unit


def _unit_in(aside: str) -> str:
    first = re.split(r"/| per ", aside.casefold().removeprefix("in "))[0].strip()
    return UNITS.get(first, first if re.search(r"000|thousand|million", first) else "")


def _corner_splits(parts: Sequence[str]) -> Iterator[tuple[str, list[str]]]:
    for size in (2, 1):
        for start in range(len(parts) - size, -1, -1):
            corner = CORNERS.get(squashed(parts[start : start + size]))
            rest = [*parts[:start], *parts[start + size :]]
            if corner and rest and (start or len(parts[0]) > 1):
                yield corner, rest


def _as_written(parts: Sequence[str], text: str) -> str:
    """An item's name with the marks that stand between its words in the header."""
    parts = parts[1:] if len(parts) > 1 and parts[0].casefold() in ("of", "for") else parts
    found = re.search(r"[\W_]*".join(map(re.escape, parts)), text)
    return found[0].replace("_", " ") if found else " ".join(parts)
