"""Networks from files as people save them."""

from __future__ import annotations

import csv
from importlib import import_module
from pathlib import Path
from typing import Any

from netftp.errors import InputError
from netftp.model.network import Network


def read(*inputs: Any, **options: Any) -> Network:
    """A network from a folder, a pair of CSV tables, or a DIMACS, JSON or GraphML file."""
    paths = [Path(path) for path in inputs]
    if paths[0].is_dir():
        paths = [path for name in ("nodes", "arcs", "items") if (path := paths[0] / f"{name}.csv").exists()]
    tables: dict[str, Any] = {"nodes": []}
    for path in paths:
        data = path.read_bytes()
        for name in () if path.suffix == ".csv" else ("dimacs", "network_json", "graphml"):
            module = import_module(f"netftp.io.{name}")
            if module.recognises(data[:65536]):
                network: Network = module.parse(data, str(path))
                return network
        rows = list(csv.DictReader(data.decode("utf-8-sig").splitlines()))
        tables["arcs" if "from" in rows[0] else "nodes" if "weight" not in rows[0] else "items"] = rows
    if "arcs" not in tables:
        raise InputError("no arc table")
    return from_tables(**tables)


def from_tables(nodes: Any, arcs: Any, items: Any = None) -> Network:
    """A network from lists of dicts."""
    network = Network()
    for row in items or ():
        network.add_item(row.get("item") or row["name"], _value("weight", row["weight"]))
    for row in nodes:
        network.add_node(**{key: _value(key, value) for key, value in row.items() if value != ""})
    for row in arcs:
        values = {key: _value(key, value) for key, value in row.items() if value != ""}
        network.add_arc(values.pop("from"), values.pop("to"), **values)
    return network


def _value(key: str, text: Any) -> Any:
    if not isinstance(text, str) or key in ("name", "from", "to", "item"):
        return text
    if key in ("transit", "two_way"):
        return text.lower() == "yes"
    try:
        numbers = [int(x) if x.strip().lstrip("-").isdigit() else float(x) for x in text.strip("()").split(",")]
    except ValueError:
        return text
    return numbers[0] if len(numbers) == 1 else numbers
