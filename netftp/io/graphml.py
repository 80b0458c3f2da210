"""Reads GraphML, as netftp, NetworkX, igraph and Gephi write it."""

from __future__ import annotations

import codecs
import re
import warnings
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from netftp.errors import InputError, InputWarning
from netftp.io.assembly import Located, assemble, columns_of
from netftp.io.attributes import arc_fields, node_fields, records_of
from netftp.io.network_json import MOST_NESTING, loaded, parse_items
from netftp.io.records import ARC_FIELDS, NODE_FIELDS, Cells
from netftp.io.spelling import parse_number
from netftp.model.network import Network

ITEMS_KEY = "netftp_items"

_START = re.compile(rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*<")
_ROOT = re.compile(rb"<(?:\w+:)?graphml\b")
_MODEL_NAMES = {"weight", "latitude", "longitude", *NODE_FIELDS, *ARC_FIELDS}


def recognises(head: bytes) -> bool:
    head = head.replace(b"\0", b"")  # UTF-16
    return bool(_START.match(head) and _ROOT.search(head))


def parse(data: bytes, name: str) -> Network:
    document = _Document(name, _marked_encoding(data))
    document.read(data)
    nodes, edges = document.elements["node"], document.elements["edge"]
    node_cells, edge_cells = document.cells("node"), document.cells("edge")
    ids = [node.tag["id"] for node in nodes]
    names = node_cells.pop("name") if _are_names(node_cells.get("name"), ids) else ids
    name_of = dict(zip(ids, names, strict=True))
    ends = {
        key: [name_of.get(e.tag[end], e.tag[end]) for e in edges] for key, end in (("from", "source"), ("to", "target"))
    }
    undirected = [edge.tag.get("directed", document.directed) in ("false", "0") for edge in edges]
    if any(undirected):
        flags = edge_cells.get("two_way", [None] * len(edges))
        edge_cells["two_way"] = [True if both else flag for both, flag in zip(undirected, flags, strict=True)]
    if "cost" in edge_cells and "weight" in edge_cells:
        message = f"{name}: the edges have both cost and weight; cost is used, and weight is only carried along"
        warnings.warn(message, InputWarning, stacklevel=2)
    arc_columns = arc_fields("cost" if "cost" in edge_cells else "weight")
    items = document.cells("graph").get(ITEMS_KEY, ["[]"])[0]
    return assemble(
        Located(
            records_of({"name": names}, node_cells, node_fields(node_cells)), lambda i: document.place(nodes[i].line)
        ),
        Located(records_of(ends, edge_cells, arc_columns), lambda i: document.place(edges[i].line)),
        parse_items(loaded(str(items), f"{name}, {ITEMS_KEY}"), name),
    )


def _marked_encoding(data: bytes) -> str | None:
    """An editor that saves in another encoding sets the mark, and leaves the XML declaration as it was."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "UTF-16"
    return "UTF-8" if data.startswith(codecs.BOM_UTF8) else None


def _are_names(cells: list[Any] | None, ids: list[str]) -> bool:
    """Some programs number the nodes and keep what people call them in an attribute."""
    return cells is not None and all(cells) and len(set(cells)) == len(set(ids)) == len(ids)


@dataclass(slots=True)
class _Element:
    kind: str
    tag: dict[str, str]
    line: int
    data: dict[str, str] = field(default_factory=dict)  # by key id; for a key, its "default"


class _Document:
    """The keys, nodes and edges in file order, each with its line."""

    _REQUIRED = (("key", "id"), ("node", "id"), ("edge", "source"), ("edge", "target"), ("data", "key"))

    def __init__(self, name: str, encoding: str | None) -> None:
        self.name = name
        self.elements: dict[str, list[_Element]] = {"key": [], "graph": [], "node": [], "edge": []}
        self.directed = "true"
        self._open: list[_Element] = []
        self._text: list[str] = []
        self._parser = expat.ParserCreate(encoding)

    def place(self, line: int | None = None) -> str:
        return f"{self.name}, line {line or self._parser.CurrentLineNumber}"

    def read(self, data: bytes) -> None:
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.EntityDeclHandler = self._text.append, self._refuse_entity
        try:
            parser.Parse(data.lstrip(b" \t\r\n"), True)
        except InputError:
            raise
        except (expat.ExpatError, LookupError, ValueError) as error:
            raise InputError(
                f"{self.name}: the GraphML is damaged, cut short or not in the encoding that it declares ({error})"
            ) from None
        if not self.elements["graph"]:
            raise InputError(f"{self.name}: the GraphML has no <graph> element")

    def cells(self, kind: str) -> Cells:
        """The attributes of all elements of one kind, by name."""
        keys = {key.tag["id"]: key for key in self.elements["key"] if key.tag.get("for", "all") in (kind, "all")}
        keys = {name: key for name, key in keys.items() if "yfiles.type" not in key.tag}
        declared = {key.tag["id"] for key in self.elements["key"] if "yfiles.type" in key.tag} | set(keys)
        defaults = {name: key.data["default"] for name, key in keys.items() if "default" in key.data}
        headers = {name: _header(key) for name, key in keys.items()}
        rows = []
        for element in self.elements[kind]:
            if unknown := element.data.keys() - declared:
                raise InputError(f"{self.place(element.line)}: no <key> declares {min(unknown)!r} for a {kind}")
            texts = (defaults | element.data).items()
            rows.append({headers[k]: self._typed(text, keys[k], element) for k, text in texts if k in keys and text})
        cells = columns_of(rows)
        return {header: cells[header] for header in headers.values() if header in cells}

    def _typed(self, text: str, key: _Element, element: _Element) -> Any:
        kind = key.tag.get("attr.type", "string")
        if kind == "boolean":
            return {"true": True, "1": True, "false": False, "0": False}.get(text.strip().lower(), text)
        if kind not in ("int", "long", "float", "double", "integer"):
            return text
        try:
            return float(text) if text.strip().lower() == "nan" else parse_number(text)
        except InputError as error:
            raise InputError(f"{self.place(element.line)}, {_header(key)}: {error}") from None

    def _start(self, name: str, tag: dict[str, str]) -> None:
        element = _Element(name.rpartition(":")[2], tag, self._parser.CurrentLineNumber)
        inside_data = any(outer.kind in ("data", "default") for outer in self._open)
        self._open.append(element)
        self._text.clear()
        if len(self._open) > MOST_NESTING:
            raise InputError(f"{self.place()}: the XML is nested more than {MOST_NESTING} levels deep")
        if inside_data:  # a program's own markup
            element.kind = ""
            return
        for kind, attribute in self._REQUIRED:
            if element.kind == kind and not tag.get(attribute):
                raise InputError(f"{self.place()}: the <{kind}> has no {attribute}")
        if element.kind == "hyperedge" or (element.kind == "graph" and self.elements["graph"]):
            raise InputError(f"{self.place()}: netftp reads one flat graph; remove groups, hyperedges and other graphs")
        if element.kind == "graph" and tag.get("edgedefault") == "undirected":
            self.directed = "false"
        if element.kind in self.elements:
            self.elements[element.kind].append(element)

    def _end(self, _: str) -> None:
        element = self._open.pop()
        if element.kind in ("data", "default") and self._open:
            key, data = element.tag.get("key", "default"), self._open[-1].data
            if key in data:
                raise InputError(f"{self.place()}: {key!r} is given twice; keep one")
            data[key] = "".join(self._text)
        self._text.clear()

    def _refuse_entity(self, *_: Any) -> None:
        raise InputError(f"{self.place()}: netftp does not expand XML entities; save the graph without a DOCTYPE")


def _header(key: _Element) -> str:
    name = key.tag.get("attr.name", key.tag["id"])
    return name.lower() if name.lower() in _MODEL_NAMES else name
