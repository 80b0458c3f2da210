"""Reads the chosen tables into a network."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from netftp.errors import InputError
from netftp.io.reading.cells.columns import quantities
from netftp.io.reading.cells.notation import Notation, Placed, notation_of
from netftp.io.reading.cells.numbers import POINT, looks_numeric
from netftp.io.reading.choice import Layout
from netftp.io.reading.grids.frames import frame_cell
from netftp.io.reading.grids.grid import Cell, Cells, Origin, is_blank
from netftp.io.reading.layouts import doubts
from netftp.io.reading.layouts.arcs import Arcs, read_arcs
from netftp.io.reading.layouts.body import trim
from netftp.io.reading.layouts.fields import column_flag
from netftp.io.reading.layouts.headers import CHOSEN, SYNONYM, Heading, Vocabulary
from netftp.io.reading.layouts.matrix import MatrixReader
from netftp.io.reading.layouts.nodes import NodeColumns
from netftp.io.reading.layouts.roster import Roster
from netftp.io.reading.layouts.table import Table
from netftp.io.reading.layouts.words import NODES
from netftp.io.reading.names import NameFinder, name_key, name_keys
from netftp.io.reading.remarks import Place, Remarks, quoted
from netftp.model import rules
from netftp.model.network import Network, checked_network
from netftp.wording import list_text

Amounts = Mapping[str, Mapping[Any, Any]]
"""For 'supply' and 'demand', the amounts that the flags give, by name."""

_NAMES_SAMPLED = 200


def assemble(
    layout: Layout, kinds: Mapping[str, Vocabulary], amounts: Amounts, decimal: str | None, remarks: Remarks
) -> Network:
    source = layout.arcs if isinstance(layout.arcs, Table) else MatrixReader(layout.arcs, remarks)
    _prepare_tables(layout, kinds, remarks)
    readers: list[Table | MatrixReader] = [*layout.tables, *([] if isinstance(source, Table) else [source])]
    notations = _decide_notations(readers, decimal)
    roster = Roster(remarks)
    nodes = NodeColumns(roster, remarks)
    for table in layout.nodes:
        nodes.add_table(table)
    if layout.items is not None:
        _read_weights(layout.items, nodes, remarks)
    described = len(roster.names)
    arcs = read_arcs(source, roster, remarks) if isinstance(source, Table) else source.read(roster, nodes)
    _add_amounts(amounts, roster, nodes, decimal, remarks)
    network = _network(nodes, arcs, remarks)
    for notation in notations:
        notation.report(remarks)
    if not network.items:
        _warn_of_amounts(network, layout, nodes, arcs, remarks)
    if isinstance(source, Table) or layout.nodes:
        doubts.warn_of_names(network, described, lambda node: _first_mention(arcs, node), remarks)
    return network


def _prepare_tables(layout: Layout, kinds: Mapping[str, Vocabulary], remarks: Remarks) -> None:
    """Settle each table's columns and rows."""
    arcs = layout.arcs if isinstance(layout.arcs, Table) else None
    ends = [arcs.fields.columns[end, None][0] for end in ("from", "to")] if arcs else []
    in_arcs = _membership(lambda: [name for end in ends if arcs for name in _names(arcs, end)])
    for table in layout.nodes:
        _choose_names(table, in_arcs, kinds[NODES])
    in_nodes = _membership(lambda: [name for table in layout.nodes for name in _names(table, _key(table))])
    if arcs:
        trim(arcs, ends, remarks, in_nodes)
        if "cost" not in arcs.fields.names and len(arcs):
            raise _missing(arcs, kinds[arcs.kind])
    for table in layout.tables:
        if table is not arcs:
            trim(table, [_key(table)], remarks, in_arcs if table.kind == NODES else lambda _: False)
        _report_columns(table, kinds[table.kind], remarks)


def _names(table: Table, heading: Heading) -> list[Cell]:
    return table.cells(heading).values


def _membership(names: Callable[[], list[Cell]]) -> Callable[[Cell], bool]:
    """Whether a name is among `names`, which are fetched on the first question."""
    keys = cache(lambda: set(name_keys(names())))
    return lambda name: name_key(name) in keys()


def _key(table: Table) -> Heading:
    heading = table.heading("name") if table.kind == NODES else table.heading("item") or table.heading("name")
    if heading is None:
        raise InputError(f"{table.place(None)}: a table of items needs the columns item and weight")
    return heading


def _choose_names(table: Table, in_arcs: Callable[[Cell], bool], vocabulary: Vocabulary) -> None:
    """Of `id`, `name` and an unnamed index, the names are in the column that the arcs use."""
    best, used = table.heading("name"), table.fields.used()
    if best is not None and best.rank <= CHOSEN:
        return
    named = sorted((heading for heading in table.headings if heading.field == "name"), key=lambda h: h.rank)
    spare = [heading for heading in table.headings if heading.column not in used and not heading.field]
    candidates = named + ([heading for heading in spare[:1] if heading.is_unnamed] if named else spare)

    def fit(heading: Heading) -> int:
        names = _names(table, heading)
        if not (heading.field or table.heading("item")) and len(names) < len(table) - table.cells(heading).blank.sum():
            return 0  # a column of coordinates or the like, whose numbers happen to be names too
        return sum(not is_blank(name) and in_arcs(name) for name in names[:_NAMES_SAMPLED])

    if len(candidates) > 1 or best is None:
        best = max(candidates, key=fit, default=None)
        is_text = best is not None and any(not (is_blank(name) or looks_numeric(name)) for name in _names(table, best))
        if best is None or not (named or fit(best) or not len(table) or (is_text and best is spare[0])):
            raise _missing(table, vocabulary)
        table.fields.columns["name", None] = [best]


def _missing(table: Table, vocabulary: Vocabulary) -> InputError:
    headers = [heading.text for heading in table.headings if heading.text]
    return doubts.missing_columns(str(table.place(None)), headers, vocabulary, table.kind)


def _report_columns(table: Table, vocabulary: Vocabulary, remarks: Remarks) -> None:
    for heading, cause in table.fields.faults:
        remarks.problem(table.place(None, heading), cause)
    for doubt in doubts.header_doubts(table, vocabulary):
        remarks.warn(str(table), doubt)
    used = table.fields.used()
    shown = [heading for heading in table.headings if heading.column in used or not heading.is_unnamed]
    remarks.columns += [(str(table), heading.text, used.get(heading.column, "carried along")) for heading in shown]
    if items := list(dict.fromkeys(item for _, item in table.fields.columns if item)):
        remarks.note(str(table), f"the headers name the items {list_text(list(map(quoted, items)))}")
    if taken := [h for h in shown if h.column in used and (h.rank >= SYNONYM or h.field != used[h.column].split()[0])]:
        pairs = [f"{quoted(h.text) if h.text else 'the unnamed column'} as {used[h.column]}" for h in taken]
        remarks.note(str(table), f"read {list_text(pairs, most=10)}")


def _decide_notations(readers: Sequence[Table | MatrixReader], decimal: str | None) -> list[Notation]:
    """One for each file. A file whose own numbers do not tell follows its coordinates, or a file saved like it."""
    files: dict[str, list[Table | MatrixReader]] = {}
    for reader in readers:
        files.setdefault(reader.notation.origin.file, []).append(reader)
    notations, hints = [], []
    for group in files.values():
        origin = group[0].notation.origin
        notations.append(notation_of(origin, [column for r in group for column in r.numeric_columns()], decimal))
        hint = notation_of(origin, [column for r in group for column in r.numeric_columns(coordinates=True)], None)
        # Coordinates are pasted from maps with their points, whatever the rest has.
        hints += [hint] if hint.mark != POINT or origin.separator == "," else []
        for reader in group:
            reader.notation = notations[-1]
    decided = [notation for notation in notations + hints if notation.mark]
    for notation in notations:
        alike = [other for other in decided if other.origin.separator == notation.origin.separator]
        if notation.mark is None and len({other.mark for other in alike}) == 1:
            notation.mark, notation.reason, notation.is_borrowed = alike[0].mark, alike[0].reason, True
    return notations


def _read_weights(table: Table, nodes: NodeColumns, remarks: Remarks) -> None:
    key, heading = _key(table), table.heading("weight")
    weights = table.parsed(("weight", None), 1, remarks).values.tolist() if heading else [1] * len(table)
    wanted = nodes.item_names()
    for row, weight in enumerate(weights):
        item = nodes.item(table.grid.text(table.cells(key)[row]))
        if item in nodes.weights:
            remarks.problem(table.place(row, key), f"the item {quoted(item)} is repeated; keep one row")
        if not 0 < weight < math.inf:
            remarks.problem(table.place(row, heading), "a weight must be a finite number above 0")
        if item not in wanted:
            remarks.warn(table.place(row, key), f"no node has or needs the item {quoted(item)}")
        nodes.weights[item] = weight
    if missing := [quoted(item) for item in wanted if item not in nodes.weights]:
        remarks.warn(str(table), f"there is no row for {list_text(missing)}, so the weight is taken as 1")


def _add_amounts(amounts: Amounts, roster: Roster, nodes: NodeColumns, decimal: str | None, remarks: Remarks) -> None:
    for field, given in amounts.items():
        if not given:
            continue
        finder = NameFinder(roster.names)
        places = [Place(f"--{field} {name}={amount}") for name, amount in given.items()]
        if nodes.item_names():
            raise InputError(f"--{field} cannot say which item it is for; put the amount in the node table")
        column = Placed(
            Cells([frame_cell(amount) for amount in given.values()], np.arange(len(given))), places.__getitem__
        )
        parsed = quantities(column, field, 0, notation_of(Origin(f"--{field}"), [column], decimal), remarks)
        positions = [_position(finder, name, place, remarks) for name, place in zip(given, places, strict=True)]
        for at, place in enumerate(places):
            if not parsed.filled[at]:
                remarks.problem(place, "the amount is missing")
            elif positions[at] in positions[:at] and positions[at] >= 0:
                remarks.problem(place, "this node is given twice")
        if min(positions) >= 0:
            nodes.add(field, np.array(positions), parsed, places.__getitem__, overrides=True)


def _position(finder: NameFinder, name: Hashable, place: Place, remarks: Remarks) -> int:
    try:
        return finder.position(name)
    except InputError as error:
        remarks.problem(place, str(error))
        return -1


def _network(nodes: NodeColumns, arcs: Arcs, remarks: Remarks) -> Network:
    """The network, or an error with the faults of the cells and those of the model together."""
    shared, items = nodes.tables()

    def locate(fault: rules.Fault) -> Place:
        return nodes.locate(fault) if fault.table == NODES else arcs.place(fault.row, fault.column)

    if remarks.problems:
        faults = [fault for item in items for fault in rules.node_faults(item.nodes, item.name)]
        for fault in rules.node_faults(shared) + faults + rules.arc_faults(arcs.table):
            remarks.problem(locate(fault), fault.cause)
        remarks.refuse_problems()
    return checked_network(shared, arcs.table, items, lambda fault: str(locate(fault)))


def _warn_of_amounts(network: Network, layout: Layout, nodes: NodeColumns, arcs: Arcs, remarks: Remarks) -> None:
    units = {entry.field: entry.parsed.unit for entry in nodes.entries if entry.field in ("supply", "demand")}
    doubts.warn_of_units(units | {"arc capacity": arcs.units.get("capacity", "")}, remarks)
    for table in [] if network.nodes.is_source.any() else layout.nodes:
        if limit := table.heading("capacity"):
            flag = column_flag("nodes.supply", limit.text)
            remarks.warn(str(table), f"{quoted(limit.text)} is a limit, not a stock; if it is the supply, give {flag}")


def _first_mention(arcs: Arcs, node: int) -> Place:
    is_tail = arcs.table.tail == node
    is_there = is_tail | (arcs.table.head == node)
    if not is_there.any():
        return Place("the cost matrix")
    row = int(is_there.argmax())
    return arcs.place(row, "from" if is_tail[row] else "to")
